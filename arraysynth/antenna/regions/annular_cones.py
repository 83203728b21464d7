"""The region between two cones about one axis: inner ≤ angle(û, axis) ≤ outer.

It serves for a range of θ, for all that is `outside` an angle from the peak, for a null's cone and
for the whole visible sphere.
"""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from arraysynth.antenna.regions.arcs import Arc, Region
from arraysynth.antenna.regions.areas import Area
from arraysynth.antenna.regions.level_profiles import (
    Level,
    Shifted,
    along_circle,
    constant,
    is_constant,
)
from arraysynth.antenna.regions.outlines import ConeOutline
from arraysynth.antenna.regions.surfaces import Surface
from arraysynth.antenna.sphere.directions import Circle, separation_deg, tangents
from arraysynth.arrays import Bools, Floats


@dataclass(frozen=True, eq=False)
class AnnularCone(Surface):
    """The directions from `inner_deg` to `outer_deg` off an axis. `level` is a function of that
    angle.

    With a `zenith`, the ground hides all that lies more than 90° from it.
    """

    axis: Floats
    inner_deg: float
    outer_deg: float
    zenith: Floats | None
    level: Level = field(default_factory=constant)

    @classmethod
    def above(cls, zenith: Floats) -> "AnnularCone":
        """The hemisphere about a zenith."""
        return cls(zenith, 0.0, 90.0, zenith)

    @property
    def front_only(self) -> bool:
        return self.zenith is not None

    @property
    def sky(self) -> Floats | None:
        return self.zenith

    @property
    def has_interior(self) -> bool:
        return self.outer_deg > self.inner_deg

    @property
    def is_empty(self) -> bool:
        if self.inner_deg > self.outer_deg:
            return True
        if self.zenith is None:
            return False
        tilt_deg = float(separation_deg(self.axis, self.zenith))
        return self.inner_deg > tilt_deg + 90 + 1e-9 or self.outer_deg < tilt_deg - 90 - 1e-9

    def contains(self, directions: Floats) -> Bools:
        cosine = directions @ self.axis
        inside = (cosine <= math.cos(math.radians(self.inner_deg)) + 1e-14) & (
            cosine >= math.cos(math.radians(self.outer_deg)) - 1e-14
        )
        if self.zenith is not None:
            inside &= directions @ self.zenith >= -1e-12
        return np.asarray(inside)

    def level_db(self, directions: Floats) -> Floats:
        if is_constant(self.level):
            return np.full(directions.shape[:-1], self.level(np.zeros(())))
        return self.level(np.degrees(np.arccos(np.clip(directions @ self.axis, -1, 1))))

    def raised(self, by_db: float) -> "AnnularCone":
        return replace(self, level=Shifted(self.level, by_db))

    def away_from(self, direction: Floats, off_deg: float) -> tuple[Region, ...]:
        if separation_deg(self.axis, direction) > 1e-6:
            return Area(self, (ConeOutline(direction, 0.0, 180.0),)).away_from(direction, off_deg)
        zone = replace(self, inner_deg=max(self.inner_deg, off_deg))
        return () if zone.is_empty else (zone,)

    @cached_property
    def edges(self) -> tuple[Arc, ...]:
        """The two cones, those at the level's corners, and then the part of the horizon between."""
        arcs = []
        creases = [c for c in self.level.corners_deg if self.inner_deg < c < self.outer_deg]
        for radius_deg in sorted({self.inner_deg, self.outer_deg, *creases}):
            boundary = Circle.around(self.axis, radius_deg)
            whole = (0.0, 360.0 if 0 < radius_deg < 180 else 0.0)
            spans = (
                [whole] if self.zenith is None else boundary.spans_deg(self.zenith, 0, 90, whole)
            )
            level = constant(float(self.level(np.array(radius_deg))))
            arcs += [Arc(boundary, start, stop, level) for start, stop in spans]
        if self.zenith is not None and not (self.axis @ self.zenith == 1 and self.outer_deg == 90):
            circle = Circle.great(*tangents(self.zenith))
            horizon = Arc(circle, 0.0, 360.0, along_circle(self.level, circle, self.axis))
            arcs += horizon.within(self.axis, self.inner_deg, self.outer_deg)
        return tuple(arcs)
