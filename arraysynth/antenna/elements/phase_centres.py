"""Finds where an element is from the phase of its pattern.

A source at r, in wavelengths from the point that the phase is referred to, multiplies its field by
exp(+j 2π r·û). Between two neighbouring directions a and b of the grid, the product
p = E(b) · E(a)* therefore has the phase 2π r·(b − a). The phase centre is the r that maximises

    coherence(r) = Re Σ p · exp(−j 2π r·(b − a)) / Σ |p|,

which is 1 for a point source. It is found by Gauss-Newton steps, with the normal matrix
M = Σ |p| (b − a)(b − a)ᵀ. The phase is never unwrapped, so nulls and coarse grids do no harm.

Coupling drives the neighbours too, so an element's phase centre is near it but not on it. A single
cut shows nothing of the position across its plane: M is then singular.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from arraysynth.antenna.elements.angle_grids import grid_directions, grid_vectors
from arraysynth.arrays import Complexes, Floats, Ints
from arraysynth.formats.far_fields.far_field import FarField

_MOST_PRODUCTS, _FEWEST_PAIRS = 500_000, 1000  # They bound the time that a large array takes.
_NEIGHBOURS_WITHIN = np.radians(16.0)
_STEPS = 6
_UNSEEN = 1e-3  # An eigenvalue of M, relative to the largest, that tells no position.
_GOOD_COHERENCE = 0.8
# Gauss-Newton converges from a quarter of a turn of phase between neighbours.
_START_SPACING_TURNS, _STARTS_EACH_WAY = 0.35, 6


@dataclass(frozen=True, eq=False)
class PhaseCentres:
    """Where some patterns radiate from."""

    positions: Floats
    """(patterns, 3), in wavelengths."""
    coherence: Floats
    """(patterns,): near 1 where the pattern is that of a compact source."""
    visibility: Floats
    """(3, 3): the root of M, scaled to 1. An offset times this is the part that the data show."""


def phase_centres(fields: Sequence[FarField], guesses: Floats | None = None) -> PhaseCentres:
    """Return the phase centres of patterns on one grid. `guesses` (patterns, 3) save a search."""
    directions = grid_directions(fields[0]).reshape(-1, 3)
    first, second = _neighbours(fields[0], max(_FEWEST_PAIRS, _MOST_PRODUCTS // len(fields)))
    chords = directions[second] - directions[first]
    if not len(chords):
        return PhaseCentres(np.zeros((len(fields), 3)), np.zeros(len(fields)), np.zeros((3, 3)))
    products = _products(fields, first, second)
    positions: Floats = np.zeros((len(fields), 3))
    if guesses is not None:
        is_better = _coherence(products, chords, guesses) > _coherence(products, chords, positions)
        positions[is_better] = guesses[is_better]
    positions = _refined(products, chords, positions)
    coherence = _coherence(products, chords, positions)
    if (poor := np.flatnonzero(coherence < _GOOD_COHERENCE)).size:
        found = _refined(products[poor], chords, _best_starts(products[poor], chords))
        is_found = _coherence(products[poor], chords, found) > _GOOD_COHERENCE
        positions[poor[is_found]] = found[is_found]
        coherence = _coherence(products, chords, positions)
    values, vectors = np.linalg.eigh((np.abs(products).sum(axis=0) * chords.T) @ chords)
    values = values / (values.max() or 1.0)
    visibility = vectors * np.sqrt(np.where(values > _UNSEEN, values, 0.0)) @ vectors.T
    return PhaseCentres(positions, coherence, visibility)


def _neighbours(field: FarField, most: int) -> tuple[Ints, Ints]:
    """Return pairs of near directions, as indices into the flattened grid."""
    directions = grid_directions(field).reshape(-1, 3)
    index = np.arange(len(directions)).reshape(field.e_theta.shape)
    first = np.concatenate([index[:-1].ravel(), index[:, :-1].ravel()])
    second = np.concatenate([index[1:].ravel(), index[:, 1:].ravel()])
    lengths = np.linalg.norm(directions[second] - directions[first], axis=1)
    finest_step = min(
        float(np.median(np.diff(a))) for a in (field.theta_deg, field.phi_deg) if len(a) > 1
    )
    longest = max(_NEIGHBOURS_WITHIN, np.radians(min(finest_step, 60.0)))
    kept = np.flatnonzero((lengths > 1e-9) & (lengths <= longest))
    if len(kept) > most:  # At random, since every nth pair might lie in one cut.
        kept = np.random.default_rng(0).choice(kept, most, replace=False)
    return first[kept], second[kept]


def _products(fields: Sequence[FarField], first: Ints, second: Ints) -> Complexes:
    """Return p (patterns, pairs), scaled so that each pattern's magnitudes add up to 1."""
    overlaps = np.eye(2)
    if fields[0].has_polarization:  # θ̂ and φ̂ turn between the two directions.
        units = grid_vectors(fields[0]).reshape(-1, 2, 3)
        overlaps = units[second] @ units[first].transpose(0, 2, 1)
    products = np.empty((len(fields), len(first)), dtype=complex)
    for row, field in zip(products, fields, strict=True):
        at_first, at_second = (
            np.stack([field.e_theta.flat[end], field.e_phi.flat[end]], 1) for end in (first, second)
        )
        row[:] = np.einsum("...i,...ij,...j", at_second, overlaps, at_first.conj())
        row /= np.abs(row).sum() or 1.0
    return products


def _residuals(products: Complexes, chords: Floats, positions: Floats) -> Complexes:
    return np.asarray(products * np.exp(-2j * np.pi * (positions @ chords.T)))


def _coherence(products: Complexes, chords: Floats, positions: Floats) -> Floats:
    return np.asarray(_residuals(products, chords, positions).real.sum(axis=1))


def _refined(products: Complexes, chords: Floats, positions: Floats) -> Floats:
    outer = (chords[:, :, None] * chords[:, None]).reshape(-1, 9)
    normal = (np.abs(products) @ outer).reshape(-1, 3, 3)
    inverse = np.linalg.pinv(normal, rcond=_UNSEEN, hermitian=True)
    for _ in range(_STEPS):
        gradients = _residuals(products, chords, positions).imag @ chords
        positions = positions + np.einsum("nij,nj->ni", inverse, gradients) / (2 * np.pi)
    return positions


def _best_starts(products: Complexes, chords: Floats) -> Floats:
    """Return each pattern's most coherent point on a lattice in the directions that are seen."""
    _, sizes, axes = np.linalg.svd(chords, full_matrices=False)
    axes = axes[sizes**2 > _UNSEEN * sizes[0] ** 2]
    spacing = _START_SPACING_TURNS / np.linalg.norm(chords, axis=1).max()
    line = spacing * np.arange(-_STARTS_EACH_WAY, _STARTS_EACH_WAY + 1)
    starts = np.stack(np.meshgrid(*[line] * len(axes)), axis=-1).reshape(-1, len(axes)) @ axes
    some = slice(None, None, 1 + len(chords) // (2 * _FEWEST_PAIRS))
    coherence = products[:, some] @ np.exp(-2j * np.pi * (chords[some] @ starts.T))
    return np.asarray(starts[coherence.real.argmax(axis=1)])
