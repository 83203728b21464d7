"""Estimates of a uniform array's beamwidth, for limits that a mask leaves unsaid."""

import math

import numpy as np

from arraysynth.antenna.field.pattern import Antenna
from arraysynth.antenna.lobes.first_null_search import position_covariance
from arraysynth.arrays import Floats

# A uniform line's width between half-power points, over the angle to its first null.
HALF_POWER_WIDTH_IN_NULLS = 0.886


def first_null_deg(antenna: Antenna, peak: Floats, tangents: Floats) -> float:
    """The angle from a peak to the first null, the greatest along some tangents (count, 3).

    A uniform line whose positions have the variance σ² is L = √12 σ long. Its first null lies
    1 / L from a beam at right angles to it, and √(2 / L) from one along it.
    """
    covariance = position_covariance(antenna)
    across = math.sqrt(
        12 * max(float(((tangents @ covariance) * tangents).sum(axis=1).min()), 1e-12)
    )
    along = math.sqrt(12 * max(float(peak @ covariance @ peak), 1e-12))
    return math.degrees(min(1 / across, math.sqrt(2 / along), np.pi / 2))
