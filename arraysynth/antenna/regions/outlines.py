"""The outlines of areas: cones, boxes in azimuth and elevation, and polygons in u and v.

Each is bounded by arcs of circles, and tells by the sign of its `depth` what lies inside.
"""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from arraysynth.antenna.regions.arcs import Arc
from arraysynth.antenna.sphere.azimuth_elevation import AzElFrame
from arraysynth.antenna.sphere.directions import Circle
from arraysynth.arrays import Floats


class Outline(Protocol):
    """A closed set of directions, with no level."""

    @property
    def border(self) -> tuple[Arc, ...]:
        """Arcs that hold all of its border. They may run on beyond it."""

    def depth(self, directions: Floats) -> Floats:
        """About how many radians inside the border each direction is; negative outside."""


@dataclass(frozen=True, eq=False)
class ConeOutline:
    """The directions from `inner_deg` to `outer_deg` off an axis."""

    axis: Floats
    inner_deg: float
    outer_deg: float

    @property
    def border(self) -> tuple[Arc, ...]:
        radii_deg = [radius for radius in (self.inner_deg, self.outer_deg) if 0 < radius < 180]
        return tuple(Arc(Circle.around(self.axis, radius), 0.0, 360.0) for radius in radii_deg)

    def depth(self, directions: Floats) -> Floats:
        off = np.arccos(np.clip(directions @ self.axis, -1, 1))
        inner = math.radians(self.inner_deg) if self.inner_deg > 0 else -math.inf
        outer = math.radians(self.outer_deg) if self.outer_deg < 180 else math.inf
        return np.asarray(np.minimum(off - inner, outer - off))


@dataclass(frozen=True, eq=False)
class AzElBox:
    """A range of azimuths, at most a turn wide, and a range of elevations. Both ascend."""

    frame: AzElFrame
    az_deg: tuple[float, float]
    el_deg: tuple[float, float]

    @property
    def _elevations(self) -> ConeOutline:
        return ConeOutline(self.frame.up, 90 - self.el_deg[1], 90 - self.el_deg[0])

    @property
    def _wraps(self) -> bool:
        return self.az_deg[1] - self.az_deg[0] >= 360

    @property
    def border(self) -> tuple[Arc, ...]:
        sides = [
            Arc(Circle.great(self.frame.from_az_el(az_deg, 0.0), self.frame.up), *self.el_deg)
            for az_deg in (() if self._wraps else self.az_deg)
        ]
        return (*sides, *self._elevations.border)

    def depth(self, directions: Floats) -> Floats:
        depth = self._elevations.depth(directions)
        if self._wraps:
            return depth
        middle_deg, half_deg = sum(self.az_deg) / 2, (self.az_deg[1] - self.az_deg[0]) / 2
        ahead, aside = (directions @ self.frame.from_az_el(middle_deg + a, 0.0) for a in (0, 90))
        spare = math.radians(half_deg) - np.abs(np.arctan2(aside, ahead))
        return np.asarray(np.minimum(depth, spare * np.hypot(ahead, aside)))


@dataclass(frozen=True, eq=False)
class Polygon:
    """Straight sides between corners (count, 2) in u and v, in front of the array.

    A straight line in u and v is a plane along the way that the array faces, which cuts the
    sphere in a circle. Corners may lie outside the unit circle.
    """

    frame: AzElFrame
    corners: Floats

    @property
    def _sides(self) -> list[tuple[Floats, Floats]]:
        return list(zip(self.corners, np.roll(self.corners, -1, axis=0), strict=True))

    @property
    def border(self) -> tuple[Arc, ...]:
        plane = np.stack([self.frame.right, self.frame.up])
        arcs = [Arc(Circle.great(*plane), 0.0, 360.0)]
        for start, stop in self._sides:
            along = (stop - start) / np.linalg.norm(stop - start)
            foot = start - along * (start @ along)
            if foot @ foot >= 1:
                continue
            radius = math.sqrt(1 - foot @ foot)
            circle = Circle(radius * self.frame.facing, radius * along @ plane, foot @ plane)
            sines = np.clip(np.array([start @ along, stop @ along]) / radius, -1, 1)
            arcs.append(Arc(circle, *np.degrees(np.arcsin(sines)).tolist()))
        return tuple(arcs)

    def depth(self, directions: Floats) -> Floats:
        all_u, all_v = directions @ self.frame.right, directions @ self.frame.up
        # Most of a search's grid lies far from the polygon, where its bounding box says enough.
        (least_u, least_v), (most_u, most_v) = self.corners.min(axis=0), self.corners.max(axis=0)
        spares = [all_u - least_u, most_u - all_u, all_v - least_v, most_v - all_v]
        depth = np.array(np.min(spares, axis=0))
        near = depth > -0.01
        u, v = np.asarray(all_u)[near], np.asarray(all_v)[near]
        inside, distance = np.zeros(u.shape, dtype=bool), np.full(u.shape, np.inf)
        for (start_u, start_v), (stop_u, stop_v) in self._sides:
            run, rise, off_u, off_v = stop_u - start_u, stop_v - start_v, u - start_u, v - start_v
            share = np.clip((off_u * run + off_v * rise) / (run**2 + rise**2), 0, 1)
            distance = np.minimum(distance, np.hypot(off_u - share * run, off_v - share * rise))
            # A point is inside if the line from it toward +u crosses an odd number of sides.
            is_level = (start_v > v) != (stop_v > v)
            inside ^= is_level & ((off_v * run - off_u * rise) * rise > 0)
        depth[near] = np.where(inside, distance, -distance)
        return np.asarray(np.minimum(depth, directions @ self.frame.facing))


@dataclass(frozen=True, eq=False)
class Outside:
    """All that is not inside another outline. The two share their border."""

    outline: Outline

    @property
    def border(self) -> tuple[Arc, ...]:
        return self.outline.border

    def depth(self, directions: Floats) -> Floats:
        return -self.outline.depth(directions)
