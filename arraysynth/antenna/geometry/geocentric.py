"""Converts a survey about the Earth's centre (ECEF, ITRF, ETRS89) to east, north and up.

Up is the normal of the WGS 84 ellipsoid at the array's mean position (x, y, z). It lies along (x /
a², y / a², z / b²), for the equatorial radius a and the polar radius b, and differs from the
direction away from the Earth's centre by up to 0.19°. Positions are (elements, 3), in metres.
"""

import math

import numpy as np

from arraysynth.antenna.sphere.rotations import upright_frames
from arraysynth.arrays import Floats

_EQUATORIAL_RADIUS_M, _POLAR_RADIUS_M = 6_378_137.0, 6_356_752.3  # WGS 84
_MOST_HEIGHT_M = 10_000.0


def lie_on_the_earth(positions_m: Floats) -> bool:
    """Return whether the first position is within 10 km of the Earth's surface."""
    radius_m = math.hypot(*positions_m[0])
    return _POLAR_RADIUS_M - _MOST_HEIGHT_M < radius_m < _EQUATORIAL_RADIUS_M + _MOST_HEIGHT_M


def east_north_up(positions_m: Floats) -> Floats:
    """Return the positions as east, north and up from their mean."""
    middle = positions_m.mean(axis=0)
    up = middle / np.square([_EQUATORIAL_RADIUS_M, _EQUATORIAL_RADIUS_M, _POLAR_RADIUS_M])
    return np.asarray((positions_m - middle) @ upright_frames(up / np.linalg.norm(up)))
