"""Estimates of a uniform array's beamwidth, for limits that a mask leaves unsaid."""

import math

import numpy as np

from arraysynth.antenna.field.pattern import Antenna
from arraysynth.antenna.lobes.first_null_search import position_covariance
from arraysynth.arrays import Floats

# A uniform line's width between half-power points, over the angle to its first null.
HALF_POWER_WIDTH_IN_NULLS = 0.886


def first_null_deg(antenna: Antenna, peak: Floats, tangents: Floats) -> float:
    """A uniform array's angle from peak to first null: the greatest along tangents (count, 3).

    A uniform line whose positions have the variance σ² is L = √12 σ wavelengths long. Its first
    null lies 1 / L radians from a broadside beam, and √(2 / L) from an endfire one.
    """
    covariance = position_covariance(antenna)
    across = math.sqrt(
        12 * max(float(((tangents @ covariance) * tangents).sum(axis=1).min()), 1e-12)
    )
    along = math.sqrt(12 * max(float(peak @ covariance @ peak), 1e-12))
    return math.degrees(min(1 / across, math.sqrt(2 / along), np.pi / 2))
