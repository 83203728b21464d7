"""A mask's region under every steering of a scan at once.

`Beam` holds the regions of one steering, as objects. The search over a scan must test thousands of
pairs of a direction û and a steering direction â, so it uses this form of the same regions:

    û lies in a fixed region,  and  inner ≤ angle(û, â) ≤ outer.

Directions and steering directions are both (pairs, 3).
"""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from arraysynth.antenna.regions.arcs import Arc, Region
from arraysynth.antenna.regions.level_profiles import Level, is_constant
from arraysynth.antenna.sphere.directions import cosines, normalised
from arraysynth.arrays import Bools, Floats

_ON_BORDER_DEG = 1e-6


@dataclass(frozen=True, eq=False)
class SweptRegion:
    """`level` is a function of the angle from the beam. Without it, the fixed region's holds."""

    fixed: Region
    inner_deg: float = 0.0
    outer_deg: float = 180.0
    level: Level | None = None

    @property
    def has_moving_edge(self) -> bool:
        return self.inner_deg > 0 or self.outer_deg < 180

    def split_at_corners(self) -> list["SweptRegion"]:
        """Parts on each of which the level is smooth, so that a corner becomes an edge."""
        if self.level is None or is_constant(self.level):
            return [self]
        corners_deg = [c for c in self.level.corners_deg if self.inner_deg < c < self.outer_deg]
        ends_deg = pairwise([self.inner_deg, *corners_deg, self.outer_deg])
        return [replace(self, inner_deg=inner, outer_deg=outer) for inner, outer in ends_deg]

    def contains(self, directions: Floats, aims: Floats) -> Bools:
        inside = self.fixed.contains(directions)
        if self.has_moving_edge:
            off_deg = _angles_deg(directions, aims)
            inside = inside & (off_deg >= self.inner_deg - _ON_BORDER_DEG)
            inside &= off_deg <= self.outer_deg + _ON_BORDER_DEG
        return inside

    def level_db(self, directions: Floats, aims: Floats) -> Floats:
        if self.level is None:
            return self.fixed.level_db(directions)
        return self.level(_angles_deg(directions, aims))

    def projected(self, directions: Floats, aims: Floats, onto_edge: Bools) -> Floats:
        """The nearest points of the region or, where `onto_edge` is set, of its border.

        Where a steering leaves none of the region nearby, the point is outside it.
        """
        inside = self.fixed.nearest(directions)
        found = inside.copy()
        if onto_edge.any():
            found[onto_edge] = self.fixed.nearest_on_border(directions[onto_edge])
        if not self.has_moving_edge:
            return found
        off_deg = _angles_deg(inside, aims)
        edges_deg = np.array([end for end in (self.inner_deg, self.outer_deg) if 0 < end < 180])
        edge_deg = edges_deg[np.abs(off_deg[:, None] - edges_deg).argmin(axis=1)]
        moves = (off_deg < self.inner_deg) | (off_deg > self.outer_deg)
        moves |= onto_edge & (np.abs(off_deg - edge_deg) < _angles_deg(inside, found))
        if moves.any():
            found[moves] = self._at_angle(inside[moves], aims[moves], np.radians(edge_deg[moves]))
        return found

    def _at_angle(self, near: Floats, aims: Floats, angles: Floats) -> Floats:
        """The nearest points of the fixed region at these angles from the beam, in radians."""
        if isinstance(self.fixed, Arc):
            return _crossings(self.fixed, near, aims, angles)
        outward = normalised(near - cosines(near, aims)[:, None] * aims)
        found = np.cos(angles)[:, None] * aims + np.sin(angles)[:, None] * outward
        is_hidden = ~self.fixed.contains(found)
        if is_hidden.any() and self.fixed.edges:
            # The cone about the beam runs under the horizon, so the two meet in a corner.
            horizon = self.fixed.edges[-1]
            found[is_hidden] = _crossings(
                horizon, near[is_hidden], aims[is_hidden], angles[is_hidden]
            )
        return np.asarray(found)


def _angles_deg(directions: Floats, aims: Floats) -> Floats:
    return np.asarray(np.degrees(np.arccos(np.clip(cosines(directions, aims), -1.0, 1.0))))


def _crossings(arc: Arc, near: Floats, aims: Floats, angles: Floats) -> Floats:
    """Where an arc's circle is at these angles from the aims: of the two points, the nearer.

    On the circle, û·â = centre·â + swing · cos(t − t₀), where t₀ is the angle nearest to â.
    """
    circle = arc.circle
    along, across = aims @ circle.cosine, aims @ circle.sine
    swing = np.maximum(np.hypot(along, across), 1e-12)
    half = np.arccos(np.clip((np.cos(angles) - aims @ circle.centre) / swing, -1.0, 1.0))
    side = np.copysign(1.0, along * (near @ circle.sine) - across * (near @ circle.cosine))
    return circle.at(np.degrees(np.arctan2(across, along) + side * half))
