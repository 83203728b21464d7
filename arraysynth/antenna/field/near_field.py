"""The field at a finite distance, as a sum of spherical waves.

    F(p) = Σₙ wₙ g(ρ̂ₙ) (R / ρₙ) exp(−j 2π (ρₙ − R)),     ρₙ = p − rₙ,     R = |p|

Lengths are wavelengths. It tends to the far field as R grows. Each element's field is a scalar, and
the point must lie in that element's own far field.
"""

import numpy as np

from arraysynth.antenna.elements.analytic import Analytic, Isotropic
from arraysynth.antenna.elements.rotated_elements import RotatedElements
from arraysynth.antenna.elements.simulated_patterns import SimulatedPatterns
from arraysynth.arrays import Complexes, Floats


def spherical_waves(
    element: Analytic | SimulatedPatterns | RotatedElements, positions: Floats, points: Floats
) -> Complexes:
    """Each element's term (points, elements) of F, at points (points, 3)."""
    radii = np.linalg.norm(points, axis=1, keepdims=True)
    leads = _leads(positions, points, radii)
    paths = np.maximum(radii - leads, 1e-9)
    waves = radii / paths * np.exp(2j * np.pi * leads)
    if isinstance(element, Isotropic):
        return np.asarray(waves)
    toward = ((points[:, None] - positions) / paths[..., None]).reshape(-1, 3)
    if isinstance(element, Analytic):
        return np.asarray(waves * element.field(toward).reshape(waves.shape))
    return np.asarray(waves * np.sqrt(element.power_gain(toward)).reshape(waves.shape))


def focusing_turns(positions: Floats, steering: Floats, distance: float) -> Floats:
    """What a focus adds (..., elements) to r · s, for steering vectors s (..., 3).

    The steering phases are −2π times the sum. The length of s is the ratio of the frequency that
    they are for, and the focus lies along it.
    """
    ratio = np.linalg.norm(steering, axis=-1, keepdims=True)
    focus = distance * steering / np.maximum(ratio, 1e-300)
    return np.asarray(ratio * _leads(positions, focus, distance) - steering @ positions.T)


def _leads(positions: Floats, points: Floats, radii: Floats | float) -> Floats:
    """R − ρ, in a form that keeps its digits however far off the points are."""
    squares = 2 * points @ positions.T - (positions**2).sum(axis=1)
    return np.asarray(squares / (radii + np.sqrt(np.maximum(np.square(radii) - squares, 0.0))))
