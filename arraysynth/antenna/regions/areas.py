"""A region of any outline: a box, a polygon, all that is outside one, or the overlap of several.

An area is a base region, which gives the level and the horizon, cut down by outlines. Every outline
is bounded by arcs of circles, so the area's own edges are found exactly: each arc is cut where the
others cross it, and the pieces that have the area on one side are kept.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Protocol

import numpy as np

from arraysynth.antenna.regions.arcs import Arc, Region
from arraysynth.antenna.regions.level_profiles import Level, along_circle
from arraysynth.antenna.regions.outlines import ConeOutline, Outline
from arraysynth.antenna.regions.surfaces import Surface
from arraysynth.arrays import Bools, Floats

_ON_BORDER = 1e-9  # radians
# A step to either side of an edge, and up from the horizon: far above rounding, far below a lobe.
_NUDGE = 1e-6
_SHORTEST_EDGE_DEG = 1e-5


class BaseRegion(Protocol):
    """The annular cone that an area is cut from, and takes its level from."""

    @property
    def axis(self) -> Floats: ...

    @property
    def level(self) -> Level: ...

    @property
    def edges(self) -> tuple[Arc, ...]: ...

    @property
    def zenith(self) -> Floats | None: ...

    def contains(self, directions: Floats) -> Bools: ...

    def level_db(self, directions: Floats) -> Floats: ...

    def raised(self, by_db: float) -> "BaseRegion": ...


@dataclass(frozen=True, eq=False)
class Area(Surface):
    """The directions of `base` that are in every one of the outlines."""

    base: BaseRegion
    outlines: tuple[Outline, ...]

    @property
    def level(self) -> Level:
        return self.base.level

    @property
    def sky(self) -> Floats | None:
        return self.base.zenith

    @property
    def is_empty(self) -> bool:
        return not self.edges

    def contains(self, directions: Floats) -> Bools:
        inside = np.array(self.base.contains(directions))
        directions = directions[inside]
        if (zenith := self.sky) is not None:
            # Where a border runs along the horizon, only the side above it counts.
            lift = np.maximum(_NUDGE / 100 - directions @ zenith, 0.0)
            directions = directions + lift[..., None] * zenith
        depths = [outline.depth(directions) for outline in self.outlines]
        inside[inside] = np.min(depths, axis=0) >= -_ON_BORDER
        return inside

    def level_db(self, directions: Floats) -> Floats:
        return self.base.level_db(directions)

    def raised(self, by_db: float) -> "Area":
        return replace(self, base=self.base.raised(by_db))

    def away_from(self, direction: Floats, off_deg: float) -> tuple[Region, ...]:
        area = replace(self, outlines=(*self.outlines, ConeOutline(direction, off_deg, 180.0)))
        return () if off_deg >= 180 or area.is_empty else (area,)

    @cached_property
    def edges(self) -> tuple[Arc, ...]:
        """The pieces of the base's edges and the outlines' borders that bound the area."""
        borders = [list(self.base.edges)]
        for outline in self.outlines:
            borders.append([self._with_level(arc) for arc in outline.border])
        everything = [arc for border in borders for arc in border if arc.stop_deg > arc.start_deg]
        points = [arc for arc in borders[0] if arc.stop_deg == arc.start_deg]
        kept = [point for point in points if self.contains(point.circle.at(point.start_deg))]
        cones = [_cone(arc) for arc in everything]
        axes, cosines = np.array([axis for axis, _ in cones]), np.array([c for _, c in cones])
        for arc in everything:
            kept += self._pieces_beside(arc, _crossings_deg(arc, axes, cosines))
        return tuple(kept)

    def _with_level(self, arc: Arc) -> Arc:
        return replace(arc, level=along_circle(self.level, arc.circle, self.base.axis))

    def _pieces_beside(self, arc: Arc, crossings_deg: Floats) -> list[Arc]:
        """The parts of an arc, between its crossings, that have the area on one side."""
        ends_deg = np.concatenate([[arc.start_deg], crossings_deg, [arc.stop_deg]])
        # Each piece is tested off its middle, where a border that only touches it tends to lie.
        on_arc = arc.circle.at(ends_deg[:-1] + 0.382 * np.diff(ends_deg))
        axis = _cone(arc)[0]
        across = (axis - on_arc * (on_arc @ axis)[:, None]) / arc.circle.radius
        is_beside = self.contains(on_arc + _NUDGE * across)
        is_beside |= self.contains(on_arc - _NUDGE * across)
        spans: list[tuple[float, float]] = []
        for (start_deg, stop_deg), is_kept in zip(pairwise(ends_deg), is_beside, strict=True):
            if is_kept and stop_deg - start_deg > _SHORTEST_EDGE_DEG:
                if spans and start_deg - spans[-1][1] <= 10 * _SHORTEST_EDGE_DEG:
                    start_deg = spans.pop()[0]
                spans.append((float(start_deg), float(stop_deg)))
        return [replace(arc, start_deg=start, stop_deg=stop) for start, stop in spans]


def _cone(arc: Arc) -> tuple[Floats, float]:
    """The axis of an arc's circle, and the cosine of the circle's angle from it."""
    axis = np.cross(arc.circle.cosine, arc.circle.sine) / arc.circle.radius**2
    return axis, float(axis @ arc.circle.centre)


def _crossings_deg(arc: Arc, axes: Floats, cosines: Floats) -> Floats:
    """The angles inside an arc at which it meets the cones û · axis = cosine, in order."""
    circle = arc.circle
    along, across = axes @ circle.cosine, axes @ circle.sine
    swing, needed = np.hypot(along, across), cosines - axes @ circle.centre
    meets = (swing > 1e-12) & (np.abs(needed) <= swing)
    middle = np.arctan2(across[meets], along[meets])
    half = np.arccos(needed[meets] / swing[meets])
    angles_deg = np.concatenate([middle - half, middle + half]) * (180 / math.pi)
    angles_deg = arc.start_deg + (angles_deg - arc.start_deg) % 360
    return np.unique(angles_deg[angles_deg < arc.stop_deg])
