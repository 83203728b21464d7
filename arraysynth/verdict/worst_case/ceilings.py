"""A ceiling on the pattern, cut into parts that are each searched in their own way.

The sidelobes, a null and the cross-polar level are ceilings. The slack of each part is

    reference − max over its regions of (pattern − limit),

where the reference is the beam's 0 dB or, for a limit in dBi, the mean over the sphere.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from arraysynth.antenna.field.pattern import Pattern
from arraysynth.antenna.regions.arcs import Points, Region
from arraysynth.arrays import Floats
from arraysynth.formulation.limit_kinds import SIDELOBES
from arraysynth.formulation.mask.beam import Beam
from arraysynth.formulation.mask.swept_regions import SweptRegion
from arraysynth.verdict.criteria import Criterion, LimitCriterion
from arraysynth.verdict.reading import Reading

# Where a part's regions lie: fixed while the beam scans past them; as the mask states them, which
# under a scan is about the beam; or outside the main lobe, wherever that ends.
Extent = Literal["fixed", "stated", "bare"]


@dataclass(frozen=True, eq=False)
class CeilingPart:
    """The regions of one limit that have the same extent, and count from the same level."""

    limit: LimitCriterion
    extent: Extent
    is_dbi: bool = False

    @cached_property
    def criterion(self) -> Criterion:
        def slack_db(reading: Reading) -> float:
            return float(self.lobes(reading)[1].min(initial=math.inf))

        return Criterion(self.limit.name, slack_db, self.stated_regions)

    def stated_regions(self, beam: Beam) -> tuple[Region, ...]:
        if self.extent == "bare":
            return ()
        fixed = beam.fixed_regions if beam.scan_deg else frozenset()
        return tuple(
            region
            for region in self.limit.regions(beam)
            if (region in fixed) == (self.extent == "fixed") and beam.is_dbi(region) == self.is_dbi
        )

    def regions(self, reading: Reading) -> tuple[Region, ...]:
        is_bare = self.extent == "bare"
        return reading.outside_main_lobe if is_bare else self.stated_regions(reading.beam)

    def swept_regions(self, beam: Beam) -> list[SweptRegion] | None:
        """Its regions under every steering; None if one of them has no such form.

        Those of a bare limit hold the main lobe too, which a search must keep out of.
        """
        if self.extent == "bare":
            return [SweptRegion(view.raised(beam.lobe_limit_db or 0.0)) for view in beam.view]
        found: list[SweptRegion] = []
        for region in self.stated_regions(beam):
            if forms := beam.swept.get(region):
                found += forms
            elif self.extent == "fixed" or not beam.scan_deg:
                found.append(SweptRegion(region))
            else:
                return None
        return list(dict.fromkeys(found))

    def reference_db(self, reading: Reading) -> float:
        return reading.mean_db if self.is_dbi else reading.reference[1]

    def lobes(self, reading: Reading, within_db: float = 0.0) -> tuple[Floats, Floats]:
        """The directions and slacks of the highest lobe, and of those within so much of it."""
        pattern = self._pattern(reading)
        found = [region.extremes(pattern, 1, within_db) for region in self.regions(reading)]
        excess_db = np.concatenate([np.empty(0), *(excess for _, excess in found)])
        directions = Points.joined(points for points, _ in found).directions
        return directions, self.reference_db(reading) - excess_db

    def sampled_lobes(self, reading: Reading) -> tuple[Floats, Floats]:
        """The directions and slacks of all lobes, each at its highest sample."""
        found = [region.sampled_maxima(self._pattern(reading)) for region in self.regions(reading)]
        directions, excess_db = zip((np.empty((0, 3)), np.empty(0)), *found, strict=True)
        return np.concatenate(directions), self.reference_db(reading) - np.concatenate(excess_db)

    def _pattern(self, reading: Reading) -> Pattern:
        return reading.cross_polar if self.limit.kind.is_cross_polar else reading.pattern


def parts_of(limit: LimitCriterion, beam: Beam) -> list[CeilingPart]:
    """The least of their slacks is the limit's. A limit that is no ceiling has no parts."""
    if not limit.is_ceiling:
        return []
    extents: tuple[Extent, ...] = ("fixed", "stated")
    parts = [CeilingPart(limit, extent, is_dbi) for extent in extents for is_dbi in (False, True)]
    parts = [part for part in parts if part.stated_regions(beam)]
    if limit.kind is SIDELOBES and beam.lobe_limit_db is not None:
        parts.append(CeilingPart(limit, "bare"))
    return parts
