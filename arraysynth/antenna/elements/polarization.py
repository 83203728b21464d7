"""The polarisation components of a far field (Eθ, Eφ), in the exp(+jωt) convention.

    x = Eθ cos φ − Eφ sin φ        rhcp = (x + j y) / √2
    y = Eθ sin φ + Eφ cos φ        lhcp = (x − j y) / √2

x and y follow the third definition in A. C. Ludwig, "The definition of cross polarization", IEEE
Transactions on Antennas and Propagation 21 (1973). The hands are IEEE's.
"""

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
    """Return the orthogonal polarisation. Raises SpecError for `total` or None, which have none."""
    if polarization not in _OTHER:
        raise no_co_polar_error()
    return _OTHER[polarization]


def no_co_polar_error() -> SpecError:
    """Return the error for a cross-polar limit on an element that names no polarisation."""
    return SpecError(
        "a cross-polar level needs a co-polar one. Give the element a 'polarization': "
        f"{', '.join(map(str, _OTHER))}",
        ("array", "element", "polarization"),
    )


def varies_in_size(fields: Floats | Complexes) -> bool:
    """Return whether |fields| (components, directions, patterns) differs between directions."""
    return bool(fields.size and np.ptp(np.abs(fields), axis=1).max() > _NOTICEABLE_FIELD)


def unit_fields(polarization: Polarization, directions: Floats) -> Floats | Complexes:
    """Return a polarisation's unit vectors (components, ..., 3) in directions (..., 3).

    There is one component, or θ̂ and φ̂ for `total`. On the z axis, φ is taken to be 0.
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
    """Return the one component that a polarisation names, or Eθ and Eφ for `total`."""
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
