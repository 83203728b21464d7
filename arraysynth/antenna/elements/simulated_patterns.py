"""Simulated far fields, interpolated between the directions and frequencies of their files."""

from collections.abc import Mapping, Sequence
from copy import copy
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from arraysynth.antenna.elements.angle_grids import check_same_directions, closed_grid
from arraysynth.antenna.elements.frequency_interpolation import lagrange_weights, phase_drifts
from arraysynth.antenna.elements.polarization import (
    AROUND_THE_ZENITH,
    Polarization,
    components,
    other_polarization,
    varies_in_size,
)
from arraysynth.antenna.sphere.directions import polar_angles_deg, unit_vector
from arraysynth.arrays import Bools, Complexes, Floats
from arraysynth.errors import InputError
from arraysynth.formats.far_fields.far_field import FarField

_EDGE_DEG = 1e-6
_NEGLIGIBLE_FIELD = 1e-9


class SimulatedPatterns:
    """One pattern for all elements or, given `phase_offsets`, an embedded pattern for each.

    `fields` are those at the spec's frequency, or those at each of several ratios to it.
    `phase_offsets` (elements, 3) are the positions whose path phase the files include. It is
    taken out before interpolating, since what is left varies slowly.
    """

    def __init__(
        self,
        fields: Sequence[FarField] | Mapping[float, Sequence[FarField]],
        polarization: Polarization,
        phase_offsets: Floats | None,
    ) -> None:
        sweep = fields if isinstance(fields, Mapping) else {1.0: fields}
        ratios = sorted(sweep)
        check_same_directions([field for ratio in ratios for field in sweep[ratio]])
        closed = [[closed_grid(field) for field in sweep[ratio]] for ratio in ratios]
        first = closed[0][0]
        self.source = first.source
        self.has_phase = first.has_phase
        self.embedded = phase_offsets is not None
        self.polarization = polarization
        self.theta_deg, self.phi_deg = first.theta_deg, first.phi_deg
        self._ratio, self._held_ratios = 1.0, np.array(ratios)
        # (frequencies, θ, φ, Eθ and Eφ, patterns)
        table = np.array([[[f.e_theta, f.e_phi] for f in row] for row in closed], dtype=complex)
        table = table.transpose(0, 3, 4, 2, 1) / np.abs(table).max()
        if phase_offsets is not None:
            turns = unit_vector(self.theta_deg[:, None], self.phi_deg) @ phase_offsets.T
            for layer, ratio in zip(table, ratios, strict=True):
                layer *= np.exp(-2j * np.pi * ratio * turns)[:, :, None, :]
        steps = [np.einsum("tpcn,tpcn->n", low.conj(), high) for low, high in pairwise(table)]
        self._drifts = phase_drifts(np.reshape(steps, (-1, table.shape[-1])))
        self._table = table
        self._splines: dict[Polarization, tuple[list[Any], Bools]] = {}  # Copies share these.
        if np.abs(self._chosen()).max() <= _NEGLIGIBLE_FIELD:
            raise InputError(f"{self.source} has no field in the polarization '{polarization}'")

    def as_polarization(self, polarization: Polarization) -> "SimulatedPatterns":
        return self._variant(polarization, self._ratio)

    @cached_property
    def total(self) -> "SimulatedPatterns":
        """Directivity counts all the power, whichever component the mask looks at."""
        return self if self.polarization == "total" else self.as_polarization("total")

    @cached_property
    def cross(self) -> "SimulatedPatterns":
        return self.as_polarization(other_polarization(self.polarization))

    def at_frequency(self, ratio: float) -> "SimulatedPatterns":
        """Patterns of a single frequency stay as they are."""
        is_single = len(self._held_ratios) == 1
        return self if is_single else self._variant(self.polarization, self._ratio * ratio)

    @property
    def components(self) -> int:
        return int(self._fitted[1].sum())

    @property
    def step_deg(self) -> float:
        steps = [np.median(np.diff(a)) for a in (self.theta_deg, self.phi_deg) if len(a) > 1]
        return float(min(steps, default=180.0))

    @property
    def coverage(self) -> str:
        theta, phi = self.theta_deg, self.phi_deg
        return f"θ from {theta[0]:g} to {theta[-1]:g} and φ from {phi[0]:g} to {phi[-1]:g} degrees"

    @cached_property
    def covers_all_that_radiates(self) -> bool:
        """The sphere, or exactly the front, which is that of an element over a ground plane."""
        theta_deg, phi_deg = np.arange(0.25, 180, 0.5), np.arange(0.25, 360, 0.5)
        covered = self.covers(unit_vector(theta_deg[:, None], phi_deg).reshape(-1, 3))
        front, behind = covered.reshape(2, -1)
        return bool(front.all() and (behind.all() or not behind.any()))

    @property
    def is_ambiguous_at_zenith(self) -> bool:
        """Whether the component's size at θ = 0 depends on φ, as that of Eθ or Eφ does."""
        if self.polarization not in ("theta", "phi"):
            return False
        return varies_in_size(self.field(AROUND_THE_ZENITH[self.covers(AROUND_THE_ZENITH)]))

    def covers(self, directions: Floats) -> Bools:
        return self._locate(directions)[1]

    def field(self, directions: Floats) -> Complexes:
        """(components, directions, patterns), each referred to its element; 0 where not covered."""
        return self._field_at(*self._locate(directions))

    def vector_field(self, directions: Floats) -> Complexes:
        """(directions, patterns, 3): the whole field, along x, y and z."""
        angles_deg, covered = self._locate(directions)
        parts = self.total._field_at(angles_deg, covered)
        theta_deg, phi_deg = angles_deg.T
        units = np.stack([unit_vector(theta_deg + 90, phi_deg), unit_vector(90, phi_deg + 90)])
        return np.asarray(np.einsum("cdn,cdk->dnk", parts, units[self.total._fitted[1]]))

    def power_gain(self, directions: Floats) -> Floats:
        return np.asarray((np.abs(self.field(directions)[:, :, 0]) ** 2).sum(axis=0))

    def _variant(self, polarization: Polarization, ratio: float) -> "SimulatedPatterns":
        variant = copy(self)
        variant.polarization, variant._ratio = polarization, ratio
        for cached in ("total", "cross", "_spline"):
            vars(variant).pop(cached, None)
        return variant

    def _chosen(self) -> Complexes:
        """The table, with the components of this polarization in place of Eθ and Eφ."""
        phi = np.radians(self.phi_deg)[:, None]
        e_theta, e_phi = np.moveaxis(self._table, 3, 0)
        parts = components(self.polarization, e_theta, e_phi, np.cos(phi), np.sin(phi))
        return np.asarray(np.stack(parts, axis=3), dtype=complex)

    @property
    def _fitted(self) -> tuple[list[Any], Bools]:
        """A spline for each frequency held, and which components are strong enough to be in it."""
        if self.polarization not in self._splines:
            table = self._chosen()
            strengths = np.abs(table).max(axis=(0, 1, 2, 4))
            kept = strengths >= min(_NEGLIGIBLE_FIELD, strengths.max())
            splines = [_fit([self.theta_deg, self.phi_deg], layer[:, :, kept]) for layer in table]
            self._splines[self.polarization] = splines, kept
        return self._splines[self.polarization]

    @cached_property
    def _spline(self) -> Any:
        """A spline is linear in its data, so frequencies are mixed through the coefficients."""
        splines = self._fitted[0]
        weights = lagrange_weights(self._held_ratios, self._ratio)
        first = splines[min(weights)]
        if len(weights) == 1:
            return first
        drift = sum(weight * self._drifts[index] for index, weight in weights.items())
        shape = (*first.c.shape[:-1], self.components, -1)
        mixed = sum(
            splines[index].c.view(complex).reshape(shape)
            * (weight * np.exp(1j * (drift - self._drifts[index])))
            for index, weight in weights.items()
        )
        return type(first)(first.t, np.asarray(mixed).view(float).reshape(first.c.shape), first.k)

    def _field_at(self, angles_deg: Floats, covered: Bools) -> Complexes:
        varying = [len(self.theta_deg) > 1, len(self.phi_deg) > 1]
        values = np.ascontiguousarray(self._spline(angles_deg[:, varying])).view(complex)
        values = values.reshape(len(covered), self.components, self._table.shape[-1])
        return np.asarray((values * covered[:, None, None]).transpose(1, 0, 2))

    def _locate(self, directions: Floats) -> tuple[Floats, Bools]:
        """The file's own (θ, φ) for each direction, which it may hold as (−θ, φ + 180)."""
        theta, phi = polar_angles_deg(directions)
        at_pole = np.minimum(theta, 180 - theta) < _EDGE_DEG
        low = np.array([self.theta_deg[0], self.phi_deg[0]])
        high = np.array([self.theta_deg[-1], self.phi_deg[-1]])
        found = np.tile(low, (len(theta), 1))
        covered = np.zeros(len(theta), dtype=bool)
        for angles in (np.stack([-theta, phi + 180], 1), np.stack([theta, phi], 1)):
            angles = low + (angles - low + _EDGE_DEG) % 360 - _EDGE_DEG
            angles[at_pole & (angles[:, 1] > high[1]), 1] = low[1]
            inside = (angles <= high + _EDGE_DEG).all(axis=1)
            found[inside] = np.clip(angles[inside], low, high)
            covered |= inside
        return found, covered


def _fit(axes_deg: list[Floats], table: Complexes) -> Any:
    """A tensor-product cubic spline over the axes that have more than one value."""
    from scipy.interpolate import NdBSpline, make_interp_spline

    axes_deg = [axis for axis in axes_deg if len(axis) > 1]
    coefficients = np.ascontiguousarray(table).view(float).reshape(*map(len, axes_deg), -1)
    knots, degrees = [], []
    for index, axis in enumerate(axes_deg):
        spline = make_interp_spline(axis, coefficients, k=min(3, len(axis) - 1), axis=index)
        coefficients = np.moveaxis(spline.c, 0, index)
        knots.append(spline.t)
        degrees.append(spline.k)
    return NdBSpline(tuple(knots), np.ascontiguousarray(coefficients), tuple(degrees))
