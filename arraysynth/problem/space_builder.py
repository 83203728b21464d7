"""A mask over all directions, whose regions are zones."""

import numpy as np

from arraysynth.antenna.arcs import Region
from arraysynth.antenna.directions import (
    Z_AXIS,
    principal_cuts,
    unit_vector,
)
from arraysynth.antenna.levels import Level, constant
from arraysynth.antenna.pattern import Antenna
from arraysynth.antenna.zones import Zone
from arraysynth.arrays import Floats
from arraysynth.errors import SpecError
from arraysynth.problem.beam_builder import Builder, Key
from arraysynth.problem.mask import BeamMask, Direction, Null


class SpaceBuilder(Builder):
    def __init__(self, mask: BeamMask, antenna: Antenna, space: Zone) -> None:
        super().__init__(mask, antenna)
        self.front_only = space.front_only
        self.space = space
        self.peak = None
        if mask.peak is not None:
            peak = mask.peak if isinstance(mask.peak, Direction) else Direction(theta=mask.peak)
            self.peak = unit_vector(self._in_space(peak.theta, ("peak",)), peak.phi)
            self.cuts = principal_cuts(peak.theta, peak.phi, not self.front_only)
        else:
            self.cuts = principal_cuts(0.0, 0.0, not self.front_only)

    def ends_deg(self, first_deg: float, second_deg: float, key: Key) -> tuple[float, float]:
        first_deg, second_deg = self._in_space(first_deg, key), self._in_space(second_deg, key)
        sign = 1 if max(first_deg, second_deg) > 0 else -1
        return sign * first_deg, sign * second_deg

    def between(self, start_deg: float, stop_deg: float, level: Level, key: Key) -> list[Region]:
        # A negative θ is the same cone as the positive one, so it cannot have another level.
        if start_deg < 0 and np.ptp(level(np.linspace(start_deg, stop_deg))) > 0:
            raise SpecError("with 'phi: all', theta starts at 0", (*key, "theta"))
        return [
            Zone(Z_AXIS, max(start_deg, 0.0), max(stop_deg, -start_deg), self.front_only, level)
        ]

    def outside(self, peak: Floats, off_deg: float, level: Level) -> list[Region]:
        zone = Zone(peak, off_deg, 180.0, self.front_only, level)
        return [zone] if zone.edges else []

    def null(self, null: Null, key: Key) -> list[Region]:
        if null.theta is None or (null.phi is None and null.theta % 180):
            raise SpecError("with 'phi: all', a null needs both 'theta' and 'phi'", key)
        axis = unit_vector(self._in_space(null.theta, (*key, "theta")), null.phi or 0.0)
        return [Zone(axis, 0.0, null.width / 2, self.front_only, constant(null.max_db))]

    def _in_space(self, theta_deg: float, key: Key) -> float:
        reach_deg = 90 if self.front_only else 180
        if abs(theta_deg) > reach_deg:
            raise SpecError(f"theta runs up to {reach_deg} here, so {theta_deg:g} is too far", key)
        return theta_deg
