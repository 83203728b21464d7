"""The grids of angles on which simulated far fields are given."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from arraysynth.arrays import Floats
from arraysynth.errors import InputError
from arraysynth.formats.far_fields.far_field import FarField


def check_same_directions(fields: Sequence[FarField]) -> None:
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
    """The same field, with what is missing where its angles stop one step short of a turn."""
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
    sign = -1 if field.has_phase else 1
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
    return bool(len(angles_deg) > 2 and 0 < gap_deg < np.diff(angles_deg).max() * 1.01)
