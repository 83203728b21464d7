"""The grids of θ and φ on which far fields are given, and which directions a grid covers.

A grid covers its nodes, and the space between two neighbours that are close enough to interpolate.
A wider step is a gap. The cuts φ = 0 and φ = 90°, for one, say nothing of φ = 45°.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from arraysynth.antenna.sphere.directions import unit_vector
from arraysynth.arrays import Bools, Floats
from arraysynth.errors import InputError
from arraysynth.formats.far_fields.far_field import FarField

EDGE_DEG = 1e-6
# A grid of azimuth and elevation is one of θ and φ whose x, y and z are the element's z, x and y.
AZIMUTH_ELEVATION_AXES = [2, 0, 1]

# A cubic follows cos φ to within 3% at steps of 60°, and is off by a fifth at steps of 90°.
_WIDEST_STEP_DEG = 60.0
# A step that is this wide, and so many times the usual one, is a sector that was not measured.
_HOLE_DEG, _HOLE_STEPS = 20.0, 4.0


def grid_directions(field: FarField) -> Floats:
    """Return the unit vectors (θ, φ, 3) of a field's grid, in the element's own frame."""
    directions = unit_vector(field.theta_deg[:, None], field.phi_deg)
    return (
        directions[..., np.argsort(AZIMUTH_ELEVATION_AXES)]
        if field.is_azimuth_elevation
        else directions
    )


def grid_vectors(field: FarField) -> Floats:
    """Return θ̂ and φ̂ on a field's grid, as (θ, φ, 2, 3)."""
    return spherical_units(field.theta_deg[:, None], field.phi_deg)


def spherical_units(theta_deg: Floats, phi_deg: Floats) -> Floats:
    """Return θ̂ and φ̂ as (..., 2, 3). For a negative θ they run on smoothly through the pole."""
    along_theta = unit_vector(theta_deg + 90, phi_deg)
    return np.stack(np.broadcast_arrays(along_theta, unit_vector(90, phi_deg + 90)), axis=-2)


def without_path_phase(field: FarField, position: Floats) -> FarField:
    """Return the field with its phase referred to `position` (3,), in wavelengths."""
    if not position.any():
        return field
    phasors = np.exp(-2j * np.pi * (grid_directions(field) @ position))
    return replace(field, e_theta=field.e_theta * phasors, e_phi=field.e_phi * phasors)


def is_interpolable(axis_deg: Floats) -> Bools:
    """Return, for each step of an ascending axis, whether it is no gap."""
    steps_deg = np.diff(axis_deg)
    usual_deg = np.median(steps_deg) if len(steps_deg) else 0.0
    widest_deg = min(_WIDEST_STEP_DEG, max(_HOLE_DEG, _HOLE_STEPS * usual_deg))
    return np.asarray(steps_deg <= widest_deg + EDGE_DEG)


class AngleAxis:
    """The ascending angles of one axis of a grid, with its gaps."""

    def __init__(self, nodes_deg: Floats) -> None:
        self.low_deg, self.high_deg = float(nodes_deg[0]), float(nodes_deg[-1])
        gaps = np.flatnonzero(~is_interpolable(nodes_deg))
        self._gaps_deg = list(zip(nodes_deg[gaps], nodes_deg[gaps + 1], strict=True))

    def locate(self, angles_deg: Floats) -> tuple[Floats, Bools]:
        """Return each angle moved by whole turns onto the axis, and whether the axis covers it."""
        angles_deg = self.low_deg - EDGE_DEG + (angles_deg - (self.low_deg - EDGE_DEG)) % 360
        covered = angles_deg <= self.high_deg + EDGE_DEG
        for start_deg, stop_deg in self._gaps_deg:
            covered &= (angles_deg <= start_deg + EDGE_DEG) | (angles_deg >= stop_deg - EDGE_DEG)
        return np.minimum(np.maximum(angles_deg, self.low_deg), self.high_deg), covered


def covered_text(name: str, axis_deg: Floats) -> str:
    """Return such as `φ from 0 to 90`, or `φ = 0 and 90` for separate cuts."""
    parts = np.split(axis_deg, np.flatnonzero(~is_interpolable(axis_deg)) + 1)
    texts = [f"{one[0]:g}" if len(one) == 1 else f"from {one[0]:g} to {one[-1]:g}" for one in parts]
    return f"{name} {'= ' * (len(parts[0]) == 1)}{' and '.join(texts[:8])}"


def check_same_directions(fields: Sequence[FarField]) -> None:
    """Refuse patterns that are not all on one grid of two directions or more."""
    first = fields[0]
    for field in fields:
        if not (
            np.array_equal(field.theta_deg, first.theta_deg)
            and np.array_equal(field.phi_deg, first.phi_deg)
        ):
            raise InputError(f"{field.source} holds other directions than {first.source}")
    if first.e_theta.size == 1:
        raise InputError("a far field needs more than one direction")


def closed_grid(field: FarField) -> FarField:
    """Return the field with the last step added where its angles stop just short of a full turn."""
    return _closed_in_phi(_closed_through_the_pole(_closed_in_theta(field)))


def _closed_in_theta(field: FarField) -> FarField:
    if not _stops_one_step_short(field.theta_deg, 360):
        return field
    return replace(
        field,
        theta_deg=np.append(field.theta_deg, field.theta_deg[0] + 360),
        e_theta=np.vstack([field.e_theta, field.e_theta[:1]]),
        e_phi=np.vstack([field.e_phi, field.e_phi[:1]]),
    )


def _closed_through_the_pole(field: FarField) -> FarField:
    """Add φ + 180 where a file with both signs of θ stops one step short of it."""
    theta_deg, phi_deg = field.theta_deg, field.phi_deg
    mirror_sum_deg = theta_deg + theta_deg[::-1]  # 0, or 360 where θ runs from 0 to 360.
    is_mirrored = np.allclose(mirror_sum_deg, 0) or np.allclose(mirror_sum_deg, 360)
    if not (_stops_one_step_short(phi_deg, 180) and is_mirrored):
        return field
    # The same direction is (−θ, φ), where both unit vectors point the other way.
    sign = -1 if field.is_vector else 1
    return replace(
        field,
        phi_deg=np.append(phi_deg, phi_deg[0] + 180),
        e_theta=np.hstack([field.e_theta, sign * field.e_theta[::-1, :1]]),
        e_phi=np.hstack([field.e_phi, sign * field.e_phi[::-1, :1]]),
    )


def _closed_in_phi(field: FarField) -> FarField:
    if not _stops_one_step_short(field.phi_deg, 360):
        return field
    return replace(
        field,
        phi_deg=np.append(field.phi_deg, field.phi_deg[0] + 360),
        e_theta=np.hstack([field.e_theta, field.e_theta[:, :1]]),
        e_phi=np.hstack([field.e_phi, field.e_phi[:, :1]]),
    )


def _stops_one_step_short(angles_deg: Floats, turn_deg: float) -> bool:
    gap_deg = angles_deg[0] + turn_deg - angles_deg[-1]
    steps_deg = np.diff(angles_deg)
    usual_deg = steps_deg[is_interpolable(angles_deg)].max(initial=0.0)
    return bool(len(angles_deg) > 2 and 0 < gap_deg < usual_deg * 1.01)
