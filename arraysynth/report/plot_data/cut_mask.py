"""The part of a beam's mask that lies on one cut, as levels against the cut's angle.

A region of the mask is an arc, or with `phi: all` an area. An arc belongs to the cut if it lies on
the same circle. An area is crossed by the cut: the ends of the crossing are found in closed form
for a ring between two cones, and by bisection for any other area.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from arraysynth.antenna.lobes.first_null_search import HALF_POWER_DB
from arraysynth.antenna.regions.annular_cones import AnnularCone
from arraysynth.antenna.regions.arcs import Arc, Region
from arraysynth.antenna.sphere.directions import Cut
from arraysynth.arrays import Floats
from arraysynth.formulation.limit_kinds import BEAMWIDTH, Drawing, LimitKind, drawn_as
from arraysynth.formulation.mask.beam import Beam

_STEP_DEG = 0.25
_SEARCH_STEP_DEG, _HALVINGS = 0.02, 30  # For where a cut enters and leaves an area.


@dataclass(frozen=True, eq=False)
class MaskSegment:
    """One limit's levels at ascending angles of a cut. A null of no width has one angle."""

    kind: LimitKind
    angles_deg: Floats
    levels_db: Floats


@dataclass(frozen=True, eq=False)
class CutMask:
    """The limits along a cut, sorted by how they are drawn."""

    sidelobes: list[MaskSegment]
    nulls: list[MaskSegment]
    shape: list[MaskSegment]
    lines: list[MaskSegment]

    @classmethod
    def of(cls, beam: Beam, cut: Cut, middle_deg: float | None = None) -> "CutMask":
        """`middle_deg` is the middle of the design's own beam, where its widths are drawn."""

        def segments(drawing: Drawing) -> list[MaskSegment]:
            return [
                MaskSegment(kind, angles_deg, levels_db)
                for kind, regions in drawn_as(drawing, beam)
                for region in regions
                for angles_deg, levels_db in _segments(region, cut)
            ]

        lines = segments("line") + list(_width_limits(beam, cut, middle_deg))
        return cls(segments("shaded"), segments("notch"), segments("band"), lines)

    @property
    def ceilings(self) -> list[MaskSegment]:
        """The segments that the co-polar pattern must stay under."""
        return self.sidelobes + self.nulls

    @property
    def edges_deg(self) -> list[float]:
        """The ends of the segments. A pattern is often nearest to its limit there."""
        return [s.angles_deg[end] for s in (*self.ceilings, *self.shape) for end in (0, -1)]


def lowest_level_db(segments: Iterable[MaskSegment], angles_deg: Floats) -> Floats:
    """The lowest of the segments' levels at ascending angles, and NaN where none reaches."""
    levels_db = np.full(len(angles_deg), np.nan)
    for segment in segments:
        inside = slice(*np.searchsorted(angles_deg, segment.angles_deg[[0, -1]] + [-1e-8, 1e-8]))
        own_db = np.interp(angles_deg[inside], segment.angles_deg, segment.levels_db)
        levels_db[inside] = np.fmin(levels_db[inside], own_db)
    return levels_db


def _width_limits(beam: Beam, cut: Cut, middle_deg: float | None) -> Iterator[MaskSegment]:
    """At half power, the stretch on each side in which the beam's edge may lie."""
    if beam.beamwidths_deg and middle_deg is not None:
        for side in (-1, 1):
            ends_deg = np.sort(middle_deg + side * np.array(beam.beamwidths_deg) / 2)
            yield MaskSegment(BEAMWIDTH, ends_deg, np.full(2, -HALF_POWER_DB))


def _segments(region: Region, cut: Cut) -> Iterator[tuple[Floats, Floats]]:
    """The angles and the levels of each part of the cut that lies in the region."""
    if not isinstance(region, Arc):
        for start_deg, stop_deg in _spans_deg(region, cut):
            angles_deg = Arc(cut.circle, start_deg, stop_deg).angles_deg(_STEP_DEG)
            yield angles_deg, region.level_db(cut.circle.at(angles_deg))
        return
    ours, theirs = cut.circle, region.circle
    # The cut at φ + 180 is the same circle, run the other way.
    alignment = float(ours.sine @ theirs.sine) / (ours.radius * theirs.radius)
    if abs(alignment) < 1 - 1e-14:
        return
    if np.abs([ours.cosine - theirs.cosine, ours.centre - theirs.centre]).max() > 1e-9:
        return
    sense = 1 if alignment > 0 else -1
    own_deg = sense * region.angles_deg(_STEP_DEG)
    for turn_deg in (-720, -360, 0, 360):
        turned_deg = own_deg + turn_deg
        if turned_deg.max() >= cut.start_deg and turned_deg.min() <= cut.stop_deg:
            angles_deg = np.unique(np.clip(turned_deg, cut.start_deg, cut.stop_deg))
            yield angles_deg, region.level(sense * (angles_deg - turn_deg))


def _spans_deg(region: Region, cut: Cut) -> list[tuple[float, float]]:
    """The parts of a cut that lie in a two-dimensional region."""
    if isinstance(region, AnnularCone):
        within_deg = (cut.start_deg, cut.stop_deg)
        spans = cut.circle.spans_deg(region.axis, region.inner_deg, region.outer_deg, within_deg)
        return _joined(spans)
    angles_deg = Arc.whole(cut).angles_deg(_SEARCH_STEP_DEG)
    is_in = np.r_[False, region.contains(cut.circle.at(angles_deg)), False]
    changes = np.flatnonzero(np.diff(is_in))
    padded_deg = np.r_[angles_deg[0], angles_deg, angles_deg[-1]]
    inside_deg = padded_deg[changes + is_in[changes + 1]]
    outside_deg = padded_deg[changes + is_in[changes]]
    for _ in range(_HALVINGS if len(changes) else 0):
        middle_deg = (inside_deg + outside_deg) / 2
        holds = region.contains(cut.circle.at(middle_deg))
        inside_deg = np.where(holds, middle_deg, inside_deg)
        outside_deg = np.where(holds, outside_deg, middle_deg)
    return list(zip(inside_deg[::2].tolist(), inside_deg[1::2].tolist(), strict=True))


def _joined(spans: list[tuple[float, float]]) -> list[tuple[float, float]]:
    """The spans, with those that touch made one, as the two halves of a cone do on its axis."""
    joined: list[tuple[float, float]] = []
    for start_deg, stop_deg in sorted(spans):
        if joined and start_deg <= joined[-1][1] + 1e-5:
            start_deg, earlier_stop_deg = joined.pop()
            stop_deg = max(stop_deg, earlier_stop_deg)
        joined.append((start_deg, stop_deg))
    return joined
