"""What `auto` finds by trying, and a search must be told: where beams end, and room for errors."""

import math
from statistics import NormalDist

import numpy as np

from arraysynth.antenna.field.pattern import Antenna
from arraysynth.arrays import Complexes, Floats
from arraysynth.formulation.design import Design
from arraysynth.formulation.mask.beam import Beam
from arraysynth.formulation.problem import Problem
from arraysynth.model.limits import field_ratio
from arraysynth.model.sampling import sampled

# Chebyshev's main beam is the narrowest for its sidelobes. One of good gain is this much wider.
_WIDENING = 1.05
_CHANCES_A_LOBE = 2  # Errors move a lobe's top as well as raise it.


def sigmas_for_yield(problem: Problem, share: float) -> float:
    """The `Model.sigmas` with which about this share of built arrays keep the mask, or more.

    Every lobe is taken to stand at its limit. The part of the errors' field that is in phase with
    it is normal, with the standard deviation σ / √2.
    """
    antenna, lobes = problem.antenna, 0.0
    across = max(2 * antenna.diameter, 1.0)
    for beam in problem.beams:
        is_surface = beam.space is not None and antenna.line_axis is None
        lobes += math.pi / 4 * across**2 if is_surface else across * len(beam.cuts)
    chance = -math.log(min(share, 0.9999)) / (_CHANCES_A_LOBE * lobes)
    return -NormalDist().inv_cdf(min(chance, 0.25)) / math.sqrt(2)


def usual_main_beams(problem: Problem) -> Design | None:
    """A tapered design whose main beams are as wide as a bare sidelobe limit needs, if any does."""
    if all(beam.lobe_limit_db is None for beam in problem.beams):
        return None
    antenna = problem.antenna
    weights = np.array([_taper(antenna, beam) * _aimed(antenna, beam) for beam in problem.beams])
    return Design(antenna.positions, np.abs(weights), np.angle(weights, deg=True))


def _taper(antenna: Antenna, beam: Beam) -> Floats:
    """Kaiser's along each axis, whose first null lies √(1 + B²) lobes out for β = πB."""
    depth = math.acosh(max(float(field_ratio(-(beam.lobe_limit_db or 0.0))), 1.0)) / math.pi
    first_null = _WIDENING * math.hypot(depth, 0.5)
    beta = math.pi * math.sqrt(max(first_null**2 - 1, 0.0))
    along = (antenna.positions - antenna.centre) @ antenna.axes.T
    # The aperture reaches about half a spacing past the last element.
    reach = np.abs(along).max(axis=0) + 0.25
    return np.asarray(np.i0(beta * np.sqrt(1 - (along / reach) ** 2)).prod(axis=1))


def _aimed(antenna: Antenna, beam: Beam) -> Complexes:
    """Steered to the peak, or the sum of beams that fill a shape (Woodward and Lawson)."""
    points = sampled(beam.shape, antenna, 3.0)
    directions = points.directions if beam.shape else beam.wanted[None]
    levels = field_ratio(points.level_db) if beam.shape else np.ones(1)
    weights = levels @ np.exp(-2j * np.pi * antenna.path_turns(directions))
    if beam.difference_axis is not None:
        weights = weights * ((antenna.positions - antenna.centre) @ beam.difference_axis)
    return np.asarray(weights)
