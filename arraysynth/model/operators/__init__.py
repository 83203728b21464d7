"""Linear maps from an array's weights to its field, with a matrix or without one."""

import math

import numpy as np

from arraysynth.antenna.field.pattern import Antenna, Pattern
from arraysynth.arrays import Complexes, Floats
from arraysynth.model.operators.aperture import aperture_of
from arraysynth.model.operators.base import Dense, FieldOperator
from arraysynth.model.operators.fourier import Fourier, FourierPattern, fourier_terms
from arraysynth.model.operators.layered import Layered, stack_of

_REACH_STEPS = 4  # A reach is rounded up to quarters, so that few apertures are ever made.
_DENSE_SURCHARGE = 2  # Filling a matrix takes as long as the fifty or so products that it serves.


def field_operator(antenna: Antenna, directions: Floats) -> FieldOperator:
    """The quickest operator for these directions (points, 3).

    For isotropic elements they may have any length: the array factor at r times the frequency,
    and steered by s, is its value at r û − s.
    """
    longest = float(np.linalg.norm(directions, axis=1).max(initial=1.0))
    reach = math.ceil(_REACH_STEPS * longest - 1e-6) / _REACH_STEPS
    if transform_terms(antenna, len(directions), reach) < (
        _DENSE_SURCHARGE * antenna.size * len(directions)
    ):
        if aperture := aperture_of(antenna, reach):
            return Fourier(antenna, aperture, directions)
        if stack := stack_of(antenna, reach):
            return Layered(antenna, stack, directions)
    return Dense(antenna, directions)


def transform_terms(antenna: Antenna, points: int, reach: float = 1.0) -> float:
    """The work of a product without a matrix; infinite if the antenna needs one."""
    if aperture := aperture_of(antenna, reach):
        return fourier_terms(aperture, points)
    if stack := stack_of(antenna, reach):
        return len(stack.factors) * fourier_terms(stack.aperture, points)
    return math.inf


def quick_pattern(antenna: Antenna, weights: Complexes) -> Pattern:
    """To steer a search, not to judge one."""
    aperture = aperture_of(antenna, 1.0)
    return FourierPattern(antenna, weights, aperture) if aperture else Pattern(antenna, weights)


__all__ = ["FieldOperator", "field_operator", "quick_pattern", "transform_terms"]
