"""The first points that stand for a patch. They may be coarse, as true extremes are added."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from arraysynth.antenna.field.pattern import Antenna
from arraysynth.antenna.regions.arcs import Arc, Points, Region
from arraysynth.arrays import Floats, Ints
from arraysynth.model.limits import Patch

# A band's or a scan's further cases see much the same lobes as its first.
_SHARE_IN_FURTHER_CASES = 0.6


@dataclass(frozen=True)
class Density:
    """So many points a lobe's width; `narrow_factor` times as many where a patch is not broad."""

    in_cuts: float
    in_space: float
    narrow_factor: float = 2.0
    fewest: int = 0  # A pattern can bend between a few points more than their span suggests.

    def __call__(self, patch: Patch) -> Points:
        case, regions = patch.case, patch.regions
        per_lobe = self.in_space if case.beam.space else self.in_cuts
        if case.frequency_ratio != 1 or case.shift.any():
            per_lobe *= _SHARE_IN_FURTHER_CASES
        if patch.is_broad:
            points = _sampled_by_lobe(regions, patch.antenna, per_lobe)
        else:
            per_lobe *= self.narrow_factor
            points = sampled(regions, patch.antenna, per_lobe)
        if 0 < len(points) < self.fewest:
            points = sampled(regions, patch.antenna, per_lobe * self.fewest / len(points))
        is_open = np.ones(len(points), dtype=bool)
        for region in patch.covered:
            is_open &= ~region.contains(points.directions)
        # One stays in any event, so that the patch has a level.
        is_open[:1] |= not is_open.any()
        return Points.joined([points[is_open], patch.spots])


def sampled(regions: Iterable[Region], antenna: Antenna, per_lobe: float) -> Points:
    return Points.joined(region.samples(antenna, antenna.lobe_deg / per_lobe) for region in regions)


def distinct_rows(probes: Floats) -> Ints:
    """One of each set of points whose magnitudes (points, probes) agree, as mirror images do."""
    keys = np.round(np.log(np.maximum(probes, 1e-300)), 9)
    return np.sort(np.unique(keys, axis=0, return_index=True)[1])


def _sampled_by_lobe(regions: Iterable[Region], antenna: Antenna, per_lobe: float) -> Points:
    """Sparser in a cut toward a flat array's horizon, where its lobes are wider."""
    parts = []
    for region in regions:
        if not (isinstance(region, Arc) and antenna.is_flat):
            parts.append(sampled([region], antenna, per_lobe))
            continue
        fine = sampled([region], antenna, 8 * per_lobe)
        moves = np.diff(fine.directions, axis=0, prepend=fine.directions[:1])
        # A move along which the array has no extent still changes the element's pattern.
        lengths = np.linalg.norm(moves * [1, 0.3 if antenna.is_on_x else 1, 0.3], axis=1).cumsum()
        count = math.ceil(math.degrees(lengths[-1]) / antenna.lobe_deg * per_lobe) + 2
        parts.append(fine[np.unique(np.searchsorted(lengths, np.linspace(0, lengths[-1], count)))])
    return Points.joined(parts)
