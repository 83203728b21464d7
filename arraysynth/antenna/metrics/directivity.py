"""Directivity, radiated power and taper efficiency.

    D(û) = |F(û)|² / P,   where   P = (1 / 4π) ∮ |F|² dΩ = wᴴ Q w.

P is the mean power, and Q (elements, elements) the radiation matrix. For isotropic elements, Qₘₙ =
sin(2π d) / (2π d) at the distance d between them, in wavelengths. For any others the integral is
numerical: see `sphere/quadrature.py`.
"""

import math
from dataclasses import replace

import numpy as np

from arraysynth import input_limits
from arraysynth.antenna.field.nufft import Nufft
from arraysynth.antenna.field.pattern import Antenna, Pattern
from arraysynth.antenna.sphere.quadrature import node_count, nodes, radiating
from arraysynth.arrays import Complexes, Floats

_BLOCK_ENTRIES = 2**18
_SEPARATION_BLOCK = 512
_SEPARATION_DECIMALS = 10
_BY_SEPARATION_FROM = 64  # elements
# Only the full verdict asks for a mean, once a beam, so it may take longer than a pass of a search.
_MOST_TERMS = 3 * input_limits.PATTERN_TERMS


def directivity_dbi(pattern: Pattern, direction: Floats) -> float | None:
    """|F|² in a direction over its mean on the sphere; None where the mean cannot be known."""
    mean = mean_power(pattern)
    if mean is None or mean <= pattern.noise_power:
        return None
    return float(pattern.level_db(direction)) - 10 * math.log10(mean)


def efficiency(
    pattern: Pattern, direction: Floats, elements_on: int, wanted: Floats | None = None
) -> float:
    """The taper efficiency |F|² / (N Σ|w|²) in a direction: 1 for a uniform array at its peak.

    F is the array factor, with the phases that the elements' own patterns have toward `wanted`, or
    else in that same direction.
    """
    weights = pattern.weights
    antenna = pattern.antenna.with_phases_alone(direction if wanted is None else wanted)
    total = antenna.responses(direction[None])[0, 0] @ weights
    fed = elements_on * float(np.vdot(pattern.set_weights, pattern.set_weights).real)
    return float(abs(total) ** 2 / fed) if fed else 0.0


def mean_power(pattern: Pattern) -> float | None:
    """The mean of |F|² over the sphere, with all polarisations; None where it cannot be known."""
    antenna = radiating(pattern.antenna)
    if antenna is None:
        return None
    terms = node_count(antenna) * antenna.terms_per_direction
    if antenna.is_isotropic and antenna.size**2 <= max(10**7, terms / 2):
        mean = _isotropic_mean_power(antenna, pattern.weights)
        # In a superdirective array the closed form cancels to noise; the integral does not.
        if mean > 1e-9 * float(np.abs(pattern.weights).sum()) ** 2 / antenna.size:
            return mean
    if terms > _MOST_TERMS:
        return None
    factor = Pattern(
        antenna if antenna.is_embedded else antenna.with_isotropic_elements(), pattern.weights
    )
    return sum(float(factor.power(directions) @ shares) for directions, shares in nodes(antenna))


def radiation_matrix(antenna: Antenna) -> Complexes | None:
    """The Hermitian matrix Q, on the scale of `Antenna.manifold`, with all polarisations.

    It is None where it cannot be known, or would take minutes.
    """
    whole = radiating(antenna)
    if whole is None or whole.size**2 > input_limits.MATRIX_ENTRIES:
        return None
    if whole.is_isotropic:
        squares = sum((axis[:, None] - axis) ** 2 for axis in whole.positions.T)
        return np.asarray(np.sinc(2 * np.sqrt(squares)), dtype=complex)
    matrix = None
    if not whole.is_embedded and whole.size >= _BY_SEPARATION_FROM:
        matrix = _matrix_by_separation(whole)
    if matrix is None:
        matrix = _matrix_by_sum(whole)
    return None if matrix is None else (matrix + matrix.conj().T) / 2


def _matrix_by_sum(antenna: Antenna) -> Complexes | None:
    # A product in a matrix multiplication is about a thirtieth of a term.
    if node_count(antenna) * antenna.size * (25 + antenna.size / 30) > _MOST_TERMS:
        return None
    matrix = np.zeros((antenna.size, antenna.size), dtype=complex)
    block = max(256, _BLOCK_ENTRIES // antenna.size)
    for directions, shares in nodes(antenna):
        roots = np.sqrt(shares)
        for start in range(0, len(roots), block):
            part = slice(start, start + block)
            rows = (antenna.responses(directions[part]) * roots[part, None]).reshape(
                -1, antenna.size
            )
            matrix += rows.conj().T @ rows
    return matrix


def _matrix_by_separation(antenna: Antenna) -> Complexes | None:
    """Qₘₙ = Σᵢ sᵢ exp(j 2π ûᵢ·(rₙ − rₘ)), over nodes û with shares s, for a line or a plane.

    That is the array factor of "elements" at D ûᵢ toward the "direction" (rₙ − rₘ) / D, for an
    array D across, so `Nufft` gives it.
    """
    axes, across = antenna.axes, max(antenna.diameter, 1.0)
    places = antenna.positions @ axes.T
    if len(axes) > 2 or np.ptp(antenna.positions - places @ axes, axis=0).max() > 1e-9:
        return None
    unit_axes = np.eye(len(axes))
    corners = across * np.array([[-1.0] * len(axes), [1.0] * len(axes)])  # They centre the grid.
    if (empty := Nufft.fit(corners, unit_axes)) is None:
        return None
    grid = empty.arrange(np.zeros(2, dtype=complex))
    for directions, shares in nodes(antenna):
        sources = replace(empty, coordinates=across * axes @ directions.T)
        grid += sources.arrange(shares.astype(complex))
    rows, columns = np.triu_indices(antenna.size)
    separations = places[columns] - places[rows]
    keys = separations.round(_SEPARATION_DECIMALS) @ np.array([1, 1j])[: len(axes)]
    _, firsts, same_as = np.unique(keys, return_index=True, return_inverse=True)
    blocks = np.array_split(separations[firsts] / across, 1 + len(firsts) // _SEPARATION_BLOCK)
    values = np.concatenate([empty.array_factor(grid, block) for block in blocks])[same_as]
    matrix = np.empty((antenna.size, antenna.size), dtype=complex)
    matrix[rows, columns], matrix[columns, rows] = values, values.conj()
    return matrix


def _isotropic_mean_power(antenna: Antenna, weights: Complexes) -> float:
    """Σₘ Σₙ wₘ w̄ₙ sinc(2 |rₘ − rₙ|), over the upper triangle in blocks of rows."""
    positions, total = antenna.positions, 0.0
    parts = np.stack([weights.real, weights.imag], axis=1)
    block = max(1, _BLOCK_ENTRIES // len(positions))
    for start in range(0, len(positions), block):
        own, later = positions[start : start + block], positions[start:]
        distances = np.sqrt(sum((own[:, k, None] - later[:, k]) ** 2 for k in range(3)))
        coupling = np.sinc(2 * distances)
        coupling[:, block:] *= 2
        total += float(np.vdot(parts[start : start + block], coupling @ parts[start:]))
    return total
