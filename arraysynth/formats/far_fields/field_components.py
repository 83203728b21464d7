"""Converts the components in a file to (Eθ, Eφ), and tells their convention from the data.

    from Ludwig 3:   Eθ = Ex cos φ + Ey sin φ     Eφ = Ey cos φ − Ex sin φ
    from circular:   E₁ = (R + L) / √2            E₂ = j (L − R) / √2

E₁ and E₂ are the linear pair on which the circular one is built: (Eθ, Eφ), or (Ex, Ey). Some
files do not say which, or how their components go on past θ = 0. Both are told from one fact: a
real field is smooth through the pole, and has one value there whatever φ is.

Fields are (samples, 2) unless they are in a `FarField`.
"""

from dataclasses import replace
from typing import Literal

import numpy as np

from arraysynth.arrays import Bools, Complexes, Floats
from arraysynth.formats.far_fields.far_field import FarField

_NOTICEABLE_FIELD = 0.02  # Of the strongest. A simulation's own noise at the pole is less.
_CLEARLY_SMALLER = 0.1  # As a ratio of powers.
_SIDE_SAMPLES = 4  # On each side of a pole, as a fourth difference across it needs.
_COARSEST_STEP_DEG = 30.0


def phasor(magnitude: Floats, phase_deg: Floats) -> Complexes:
    """Return magnitude · exp(j phase)."""
    return np.asarray(magnitude * np.exp(1j * np.radians(phase_deg)))


def from_ludwig3(fields: Complexes, phi_deg: Floats) -> Complexes:
    """Return (Eθ, Eφ) from the components along x and y of Ludwig's third definition."""
    along_x, along_y = np.moveaxis(fields, -1, 0)
    cos, sin = np.cos(np.radians(phi_deg)), np.sin(np.radians(phi_deg))
    return np.stack([along_x * cos + along_y * sin, along_y * cos - along_x * sin], axis=-1)


def to_ludwig3(fields: Complexes, phi_deg: Floats) -> Complexes:
    """Undo `from_ludwig3`."""
    return from_ludwig3(fields, -phi_deg)


def from_circular(fields: Complexes) -> Complexes:
    """Return the linear pair (E₁, E₂) from the right-hand and left-hand components."""
    right, left = fields.T
    return np.asarray(np.column_stack([right + left, 1j * (left - right)]) / np.sqrt(2))


def unpolarized(fields: Floats | Complexes) -> Complexes:
    """Return the two components that stand for a scalar field (samples,)."""
    return np.column_stack([fields, np.zeros_like(fields)]).astype(complex)


def basis_at_zenith(
    angles_deg: Floats, fields: Complexes
) -> Literal["spherical", "ludwig3"] | None:
    """Tell whether a linear pair is (Eθ, Eφ) or (Ex, Ey), or return None if the data do not.

    At θ = 0, Ex and Ey are the same for every φ, while Eθ and Eφ rotate with it.
    """
    at_zenith = np.abs(angles_deg[:, 0]) < 1e-6
    pair, phi_deg = fields[at_zenith], angles_deg[at_zenith, 1]
    if not len(pair):
        return None
    as_ludwig3, as_spherical = (
        float(np.var(one, axis=0).sum()) for one in (pair, to_ludwig3(pair, phi_deg))
    )
    smaller, larger = sorted([as_ludwig3, as_spherical])
    noise = (_NOTICEABLE_FIELD * np.abs(fields).max()) ** 2
    if not (larger > noise and smaller < _CLEARLY_SMALLER * larger):
        return None
    return "ludwig3" if as_ludwig3 < as_spherical else "spherical"


def continuous_through_poles(field: FarField) -> FarField:
    """Return the field with components that run on smoothly where θ passes 0 or 180°.

    Past a pole, the unit vectors of (−θ, φ) are opposite to those of the same direction written
    as (θ, φ + 180°). Most files give the former components and some the latter, which jump by
    180° at the pole. Interpolating across that jump would dig a notch into the main beam.
    """
    if not field.is_vector:
        return field
    theta_deg = field.theta_deg
    for pole_deg, outward in ((0.0, -1), (180.0, 1)):
        beyond_deg = outward * (theta_deg - pole_deg)
        flipped = _flipped_rows(field, pole_deg, [beyond_deg > 0, beyond_deg >= 0])
        if flipped is not None:
            signs = np.where(flipped, -1, 1)[:, None]
            field = replace(field, e_theta=signs * field.e_theta, e_phi=signs * field.e_phi)
            field = field.with_warning(
                f"has components that change sign where θ passes {pole_deg:g}°. Beyond that they "
                "were taken as those of the same direction at φ + 180°."
            )
    return field


def _flipped_rows(field: FarField, pole_deg: float, choices: list[Bools]) -> Bools | None:
    """Return the choice of rows whose negation makes the field clearly smoother at a pole."""
    below, above = (np.flatnonzero(side * (field.theta_deg - pole_deg) > 0) for side in (-1, 1))
    if min(len(below), len(above)) < _SIDE_SAMPLES:
        return None
    near = slice(below[-_SIDE_SAMPLES], above[_SIDE_SAMPLES - 1] + 1)
    steps_deg = np.diff(field.theta_deg[near])
    if steps_deg.max() > min(_COARSEST_STEP_DEG, 1.1 * steps_deg.min()):
        return None
    rows = np.stack([field.e_theta[near], field.e_phi[near]], axis=-1)
    # An element far from the origin has a steep phase slope, which would hide the jump.
    products = (rows[1:] * rows[:-1].conj()).sum(axis=-1)
    slopes = np.angle(products[: _SIDE_SAMPLES - 1].sum(0) + products[1 - _SIDE_SAMPLES :].sum(0))
    rows = rows * np.exp(-1j * np.outer(np.arange(len(rows)), slopes))[..., None]

    def roughness(flipped: Bools) -> float:
        signed = rows * np.where(flipped[near], -1, 1)[:, None, None]
        return float(np.mean(np.abs(np.diff(signed, _SIDE_SAMPLES, axis=0)) ** 2))

    as_given, best = roughness(np.zeros_like(choices[0])), min(choices, key=roughness)
    strongest = max(np.abs(field.e_theta).max(), np.abs(field.e_phi).max())
    is_jump = as_given > (_NOTICEABLE_FIELD * strongest) ** 2
    return best if is_jump and roughness(best) < _CLEARLY_SMALLER * as_given else None
