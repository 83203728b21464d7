"""Tells from embedded patterns whether their phase is referred to the origin or to each element."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from arraysynth.antenna.sphere.directions import unit_vector
from arraysynth.arrays import Floats
from arraysynth.formats.far_fields.far_field import FarField

PhaseReference = Literal["origin", "element"]

_MOST_PATTERNS = 64  # More would not change the answer.
# Coupling spreads an element's current toward the middle, so real scores fall short of ±1.
_CLEAR_SCORE = 0.3


def detected_reference(fields: Sequence[FarField], positions: Floats) -> PhaseReference | None:
    """None where the patterns do not say clearly. Positions are in wavelengths.

    Referred to the origin, the phase between neighbouring directions a and b gains 2π r·(b − a).
    The score is how much smoother the patterns are with that taken out, over the most that it
    could be: +1 if they hold all of it, and −1 if they hold none. Positions count from their
    mean, so a slope that all patterns share cancels.
    """
    grid = unit_vector(fields[0].theta_deg[:, None], fields[0].phi_deg)
    offsets = positions - positions.mean(axis=0)
    gained = most = 0.0
    for index in np.unique(np.linspace(0, len(fields) - 1, _MOST_PATTERNS).round().astype(int)):
        field = np.stack([fields[index].e_theta, fields[index].e_phi], axis=-1)
        for axis in (0, 1):
            along = np.moveaxis(field, axis, 0)
            links = (along[1:] * along[:-1].conj()).sum(axis=-1)
            turns = np.diff(np.moveaxis(grid, axis, 0), axis=0) @ offsets[index]
            slopes = np.exp(2j * np.pi * turns)
            gained += float((links * slopes.conj() - links).real.sum())
            most += float((np.abs(links) * (1 - slopes.real)).sum())
    if abs(gained) <= _CLEAR_SCORE * most or most == 0:
        return None
    return "origin" if gained > 0 else "element"
