"""The polarisations of a far field, as unit vectors in the exp(+jωt) convention."""

from typing import Any, Literal

import numpy as np

from arraysynth.antenna.sphere.directions import unit_vector
from arraysynth.arrays import Complexes, Floats
from arraysynth.errors import SpecError

Polarization = Literal["total", "theta", "phi", "x", "y", "rhcp", "lhcp"]

AROUND_THE_ZENITH = unit_vector(1e-3, np.arange(0.0, 360.0, 15.0))
_NOTICEABLE_FIELD = 0.05  # Of the strongest. A simulation's own noise at the pole is less.

_OTHER: dict[Polarization | None, Polarization] = {
    "theta": "phi",
    "phi": "theta",
    "x": "y",
    "y": "x",
    "rhcp": "lhcp",
    "lhcp": "rhcp",
}


def other_polarization(polarization: Polarization | None) -> Polarization:
    if polarization not in _OTHER:
        raise no_co_polar_error()
    return _OTHER[polarization]


def no_co_polar_error() -> SpecError:
    return SpecError(
        "a cross-polar level needs a co-polar one. Give the element a 'polarization': "
        f"{', '.join(map(str, _OTHER))}",
        ("array", "element", "polarization"),
    )


def varies_in_size(fields: Floats | Complexes) -> bool:
    """Whether fields (components, directions, patterns) differ in size between the directions."""
    return bool(fields.size and np.ptp(np.abs(fields), axis=1).max() > _NOTICEABLE_FIELD)


def unit_fields(polarization: Polarization, directions: Floats) -> Floats | Complexes:
    """(components, ..., 3) for directions (..., 3): one component, or θ̂ and φ̂ for `total`.

    `x` and `y` follow Ludwig's third definition, about +z. On the z axis, φ is taken to be 0.
    """
    x, y, z = np.moveaxis(directions, -1, 0)
    sin_theta = np.sqrt(x * x + y * y)
    on_axis = sin_theta < 1e-12
    radius = np.where(on_axis, 1.0, sin_theta)
    cos_phi, sin_phi = np.where(on_axis, 1.0, x / radius), np.where(on_axis, 0.0, y / radius)
    theta_hat = np.stack([z * cos_phi, z * sin_phi, -sin_theta], axis=-1)
    phi_hat = np.stack([-sin_phi, cos_phi, np.zeros_like(z)], axis=-1)
    cos_phi, sin_phi = cos_phi[..., None], sin_phi[..., None]
    # A component is the field's product with the conjugate of its unit vector.
    parts: Any = np.stack(components(polarization, theta_hat, phi_hat, cos_phi, sin_phi))
    return np.asarray(parts.conj())


def components(
    polarization: Polarization,
    e_theta: Floats | Complexes,
    e_phi: Floats | Complexes,
    cos_phi: Floats,
    sin_phi: Floats,
) -> list[Floats | Complexes]:
    """The parts of a field that a polarisation names."""
    if polarization == "total":
        return [e_theta, e_phi]
    if polarization in ("theta", "phi"):
        return [e_theta if polarization == "theta" else e_phi]
    e_x = e_theta * cos_phi - e_phi * sin_phi
    e_y = e_theta * sin_phi + e_phi * cos_phi
    if polarization in ("x", "y"):
        return [e_x if polarization == "x" else e_y]
    hand = 1j if polarization == "rhcp" else -1j
    return [(e_x + hand * e_y) / np.sqrt(2)]
