"""The cases of a band or a scan that are drawn."""

import math

import numpy as np

from arraysynth.antenna.field.pattern import Antenna
from arraysynth.antenna.sphere.directions import Cut, separation_deg
from arraysynth.arrays import Floats
from arraysynth.formulation.mask.beam import Beam
from arraysynth.formulation.problem import Problem

_STEPS_PER_LOBE = 8  # An envelope then dips by under 0.2 dB between two cases.
# A case costs about as much as its elements, and this many take about a second.
_ELEMENT_CASES = 20_000
_FEWEST_CASES, _MOST_CASES = 5, 161


def most_cases(antenna: Antenna) -> int:
    """Odd, so that the middle of a range is among them."""
    return int(np.clip(_ELEMENT_CASES // antenna.size, _FEWEST_CASES, _MOST_CASES)) | 1


def ratios_over_band(problem: Problem, most: int) -> Floats:
    """Frequencies over `frequency`, with the band's ends among them."""
    low, high = problem.band_ratios
    lobes = (high - low) / math.radians(problem.antenna.lobe_deg)
    count = min(max(math.ceil(lobes * _STEPS_PER_LOBE), 21) | 1, most)
    return np.unique(np.linspace(low, high, count))


def steerings_along(beam: Beam, cut: Cut, count: int) -> Floats:
    """Even steps in a cut's angle, from one end of the scan to the other. None off the peak."""
    if not beam.scan_deg or not cut.holds(beam.wanted):
        return np.empty(0)
    turns_deg = np.linspace(-180, 180, 36_001)
    angles_deg = cut.angle_of(beam.wanted) + turns_deg
    is_reached = separation_deg(cut.circle.at(angles_deg), beam.wanted) <= beam.scan_deg + 1e-9
    if not cut.wraps:
        is_reached &= (angles_deg >= cut.start_deg) & (angles_deg <= cut.stop_deg)
    reached_deg = angles_deg[is_reached]
    return np.linspace(float(reached_deg[0]), float(reached_deg[-1]), count)
