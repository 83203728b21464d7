"""Simulated far fields, interpolated between the directions that their files hold."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, Literal

import numpy as np

from arraysynth.antenna.directions import polar_angles_deg, unit_vector
from arraysynth.arrays import Bools, Complexes, Floats
from arraysynth.errors import InputError
from arraysynth.formats.far_field import FarField

Polarization = Literal["total", "theta", "phi", "x", "y", "rhcp", "lhcp"]

_EDGE_DEG = 1e-6
_NEGLIGIBLE_FIELD = 1e-9


class SimulatedPatterns:
    """One pattern for all elements or, given `phase_offsets`, an embedded pattern for each.

    `phase_offsets` (elements, 3) are the positions whose path phase the files include. It is
    taken out before interpolating, since what is left varies slowly.
    """

    def __init__(
        self, fields: Sequence[FarField], polarization: Polarization, phase_offsets: Floats | None
    ) -> None:
        fields = [_closed_through_the_pole(field) for field in fields]
        first = fields[0]
        for field in fields:
            if not (
                np.array_equal(field.theta_deg, first.theta_deg)
                and np.array_equal(field.phi_deg, first.phi_deg)
            ):
                raise InputError(f"{field.source} holds other directions than {first.source}")
        self.source = first.source
        self.embedded = phase_offsets is not None
        self.polarization = polarization
        self.theta_deg, self.phi_deg = first.theta_deg, first.phi_deg
        table = np.stack([_components(field, polarization) for field in fields], axis=-1)
        strongest = max(np.abs([field.e_theta, field.e_phi]).max() for field in fields)
        keep = np.abs(table).max(axis=(0, 1, 3)) > _NEGLIGIBLE_FIELD * strongest
        if not keep.any():
            raise InputError(f"{self.source} has no field in the polarization '{polarization}'")
        table = table[:, :, keep] / strongest
        if phase_offsets is not None:
            grid = unit_vector(self.theta_deg[:, None], self.phi_deg[None, :])
            table = table * np.exp(-2j * np.pi * grid @ phase_offsets.T)[:, :, None, :]
        self.components = int(keep.sum())
        self.phi_deg, table = _closed_in_phi(self.phi_deg, table)
        self._values_shape = table.shape[2:]
        self._spline = _fit([self.theta_deg, self.phi_deg], table)
        # Directivity counts all the power, whichever component the mask looks at.
        self.total: SimulatedPatterns = (
            self if polarization == "total" else SimulatedPatterns(fields, "total", phase_offsets)
        )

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
        directions = unit_vector(1e-3, np.arange(0.0, 360.0, 15.0))
        sizes = np.abs(self.field(directions[self.covers(directions)]))
        return bool(sizes.size and np.ptp(sizes, axis=1).max() > 0.05)

    def covers(self, directions: Floats) -> Bools:
        return self._locate(directions)[1]

    def field(self, directions: Floats) -> Complexes:
        """(components, directions, patterns), each referred to its element; 0 where not covered."""
        angles_deg, covered = self._locate(directions)
        varying = [len(self.theta_deg) > 1, len(self.phi_deg) > 1]
        values = np.ascontiguousarray(self._spline(angles_deg[:, varying])).view(complex)
        values = values.reshape(len(directions), *self._values_shape) * covered[:, None, None]
        return np.asarray(values.transpose(1, 0, 2))

    def power_gain(self, directions: Floats) -> Floats:
        return np.asarray((np.abs(self.field(directions)[:, :, 0]) ** 2).sum(axis=0))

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


def _components(field: FarField, polarization: Polarization) -> Complexes:
    """(θ, φ, components) of the wanted polarization, in the exp(+jωt) convention."""
    e_theta, e_phi = field.e_theta, field.e_phi
    phi = np.radians(field.phi_deg)
    e_x = e_theta * np.cos(phi) - e_phi * np.sin(phi)
    e_y = e_theta * np.sin(phi) + e_phi * np.cos(phi)
    chosen: dict[str, list[Complexes]] = {
        "total": [e_theta, e_phi],
        "theta": [e_theta],
        "phi": [e_phi],
        "x": [e_x],
        "y": [e_y],
        "rhcp": [(e_x + 1j * e_y) / np.sqrt(2)],
        "lhcp": [(e_x - 1j * e_y) / np.sqrt(2)],
    }
    return np.stack(chosen[polarization], axis=-1)


def _closed_through_the_pole(field: FarField) -> FarField:
    """Add φ + 180 where a file with both signs of θ stops one step short of it."""
    theta_deg, phi_deg = field.theta_deg, field.phi_deg
    if not (_stops_one_step_short(phi_deg, 180) and np.allclose(theta_deg, -theta_deg[::-1])):
        return field
    # The same direction is (−θ, φ), where both unit vectors point the other way.
    return replace(
        field,
        phi_deg=np.append(phi_deg, phi_deg[0] + 180),
        e_theta=np.hstack([field.e_theta, -field.e_theta[::-1, :1]]),
        e_phi=np.hstack([field.e_phi, -field.e_phi[::-1, :1]]),
    )


def _stops_one_step_short(phi_deg: Floats, turn_deg: float) -> bool:
    gap_deg = phi_deg[0] + turn_deg - phi_deg[-1]
    return bool(len(phi_deg) > 2 and 0 < gap_deg < np.diff(phi_deg).max() * 1.01)


def _closed_in_phi(phi_deg: Floats, table: Complexes) -> tuple[Floats, Complexes]:
    """Repeat the first column at φ + 360 where a file stops one step short of it."""
    if _stops_one_step_short(phi_deg, 360):
        return np.append(phi_deg, phi_deg[0] + 360), np.concatenate([table, table[:, :1]], axis=1)
    return phi_deg, table


def _fit(axes_deg: list[Floats], table: Complexes) -> Any:
    """A tensor-product cubic spline over the axes that have more than one value."""
    from scipy.interpolate import NdBSpline, make_interp_spline

    axes_deg = [axis for axis in axes_deg if len(axis) > 1]
    if not axes_deg:
        raise InputError("a far field needs more than one direction")
    coefficients = np.ascontiguousarray(table).view(float).reshape(*map(len, axes_deg), -1)
    knots, degrees = [], []
    for index, axis in enumerate(axes_deg):
        spline = make_interp_spline(axis, coefficients, k=min(3, len(axis) - 1), axis=index)
        coefficients = np.moveaxis(spline.c, 0, index)
        knots.append(spline.t)
        degrees.append(spline.k)
    return NdBSpline(tuple(knots), np.ascontiguousarray(coefficients), tuple(degrees))
