"""The main lobe and the sidelobes along one cut: the peak, the first nulls and the beamwidths.

- The peak is the highest point of the cut. Of lobes within 0.01 dB, it is the one nearest to the
  wanted angle.
- A first null is the first minimum, outward from the peak, that lies 3 dB or more under it.
- The half-power width lies between the first points that are 10 log₁₀ 2 dB under the peak.
- The sidelobe is the highest point beyond the first nulls.

Each is found on samples a small part of a lobe apart, and then on finer ones. Angles are the cut's
own, in degrees, and levels are the pattern's own, in dB.
"""

import math
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from arraysynth.antenna.field.pattern import Pattern
from arraysynth.antenna.lobes.first_null_search import HALF_POWER_DB, NOISE_DB, least_rise_db
from arraysynth.antenna.regions.arcs import Arc, fine_step_deg
from arraysynth.antenna.sphere.directions import Cut
from arraysynth.arrays import Floats

EQUAL_PEAKS_DB = 0.01
# A lobe this far under the beam is rounding noise in the weights.
NO_LOBE_DB = 200.0


@dataclass(frozen=True, eq=False)
class Lobe:
    """The peak of a lobe: its direction, and the pattern's own level there."""

    direction: Floats
    level_db: float


@dataclass(frozen=True, eq=False)
class CutLobes:
    """What one cut shows. A sidelobe or a width is None where the cut has none.

    `highest_db` may be up to 0.01 dB over the level of `peak`, if another lobe is as high.
    """

    peak: Lobe
    peak_deg: float
    highest_db: float
    sidelobe: Lobe | None
    hpbw_deg: float | None
    fnbw_deg: float | None


def cut_peak(pattern: Pattern, cut: Cut, wanted_deg: float) -> tuple[float, float, float]:
    """The angle and the level of the beam's peak, and the highest level in the cut."""
    # An end can pass for a peak, so a closed cut is opened as far from the beam as can be.
    arc = Arc(cut.circle, wanted_deg - 180, wanted_deg + 180) if cut.wraps else Arc.whole(cut)
    angles_deg, levels_db = arc.extreme_angles(pattern, within_db=EQUAL_PEAKS_DB)
    highest_db = float(levels_db.max())
    equal = levels_db >= highest_db - EQUAL_PEAKS_DB
    chosen = np.argmin(np.where(equal, np.abs(angles_deg - wanted_deg), np.inf))
    peak_deg, peak_db = float(angles_deg[chosen]), float(levels_db[chosen])
    if abs(peak_deg - wanted_deg) > 0.005:
        # Where the pattern is level, any angle is a peak.
        between = np.linspace(peak_deg, wanted_deg, 33)
        if np.ptp(pattern.level_db(cut.circle.at(between))) < NOISE_DB:
            peak_deg = wanted_deg
    return peak_deg, peak_db, highest_db


def cut_lobes(
    pattern: Pattern,
    cut: Cut,
    wanted_deg: float,
    shaped_deg: tuple[float, float] | None = None,
    transitions_deg: tuple[float, float] = (0.0, 0.0),
) -> CutLobes:
    """The figures of a cut. `shaped_deg` gives the ends of a shaped or a difference beam.

    First nulls are sought outward from those ends, or else from the peak. No sidelobe is counted
    within `transitions_deg` before the first end and after the second.
    """
    peak_deg, peak_db, highest_db = cut_peak(pattern, cut, wanted_deg)
    left_deg, right_deg = shaped_deg or (peak_deg, peak_deg)
    ends_deg = (right_deg - 360, left_deg + 360) if cut.wraps else (cut.start_deg, cut.stop_deg)
    first_null_deg = partial(_first_null_deg, pattern, cut, peak_db - HALF_POWER_DB)
    left_null = first_null_deg(left_deg, ends_deg[0])
    right_null = first_null_deg(right_deg, ends_deg[1])
    before = None if left_null is None else min(left_null, left_deg - transitions_deg[0])
    after = None if right_null is None else max(right_null, right_deg + transitions_deg[1])
    outside = [(cut.start_deg, before), (after, cut.stop_deg)]
    if cut.wraps:
        outside = [(after, None if before is None else before + 360)]
    sidelobes = [
        _highest_lobe(pattern, Arc(cut.circle, start, stop))
        for start, stop in outside
        if start is not None and stop is not None and stop - start > 0.005
    ]
    sidelobe = max(sidelobes, key=lambda lobe: lobe.level_db, default=None)
    if sidelobe is not None and sidelobe.level_db < peak_db - NO_LOBE_DB:
        sidelobe = None

    halves = [_half_power_deg(pattern, cut, peak_deg, peak_db, side) for side in (-1, 1)]
    nulls = [left_null, right_null]
    for index, side in enumerate((-1, 1)):
        # A beam at or near endfire goes on past the end of its cut.
        half_deg, end_deg = halves[index], ends_deg[index]
        if cut.wraps or nulls[index] not in (None, end_deg):
            continue
        if half_deg is not None and side * (half_deg - end_deg) > 0.005:
            nulls[index] = first_null_deg(half_deg, end_deg + side * 180)
        elif nulls[index] is None and abs((left_deg, right_deg)[index] - end_deg) < 0.05:
            nulls[index] = first_null_deg(end_deg, end_deg + side * 180)
    halves, nulls = (_if_known(pattern, cut, ends) for ends in (halves, nulls))
    return CutLobes(
        peak=Lobe(cut.circle.at(peak_deg), peak_db),
        peak_deg=peak_deg,
        highest_db=highest_db,
        sidelobe=sidelobe,
        hpbw_deg=_width_deg(*halves),
        fnbw_deg=_width_deg(*nulls),
    )


def half_power_edges_deg(
    pattern: Pattern, cut: Cut, wanted_deg: float
) -> tuple[float, float] | None:
    """The two angles between which `CutLobes.hpbw_deg` lies; None if the level never falls."""
    peak_deg, peak_db, _ = cut_peak(pattern, cut, wanted_deg)
    left_deg, right_deg = (_half_power_deg(pattern, cut, peak_deg, peak_db, s) for s in (-1, 1))
    return None if left_deg is None or right_deg is None else (left_deg, right_deg)


def _if_known(pattern: Pattern, cut: Cut, ends_deg: list[float | None]) -> list[float | None]:
    """Return the two ends of a width, or none if one is only where the element's data stop."""
    element = pattern.antenna.element
    left_deg, right_deg = ends_deg
    if left_deg is None or right_deg is None or not element.is_partly_known:
        return ends_deg
    # The ends of a whole cut are the horizon, to which a main lobe may truly fall.
    is_whole = cut.stop_deg - cut.start_deg >= 180 and cut.angle_name == "θ"
    beyond_deg = [
        end_deg + side * 0.06 * (not is_whole or end_deg not in (cut.start_deg, cut.stop_deg))
        for end_deg, side in ((left_deg, -1), (right_deg, 1))
    ]
    return ends_deg if element.covers(cut.circle.at(beyond_deg)).all() else [None, None]


def _highest_lobe(pattern: Pattern, arc: Arc) -> Lobe:
    points, levels_db = arc.extremes(pattern)
    best = np.argmax(levels_db)
    return Lobe(points.directions[best], float(levels_db[best]))


def _width_deg(left_deg: float | None, right_deg: float | None) -> float | None:
    return None if left_deg is None or right_deg is None else min(right_deg - left_deg, 360.0)


def _outward_deg(start_deg: float, end_deg: float, step_deg: float, count: int) -> Floats:
    """The first `count` steps from start toward end, or all of them and the end itself."""
    steps = math.ceil(abs(end_deg - start_deg) / step_deg)
    if steps < count:
        return np.linspace(start_deg, end_deg, max(steps, 2) + 1)
    return start_deg + math.copysign(step_deg, end_deg - start_deg) * np.arange(count)


def _first_null_deg(
    pattern: Pattern, cut: Cut, under_db: float, start_deg: float, end_deg: float
) -> float | None:
    """The first minimum under a level, going outward from `start_deg`.

    It is `end_deg` if the pattern falls all the way, and None if it never falls under the level.
    """
    count, rise_db = 512, least_rise_db(pattern.antenna)
    while True:
        # A shallow dip is narrower than any lobe, and one may lie right at a shape's edge.
        angles_deg = _outward_deg(start_deg, end_deg, fine_step_deg(pattern.antenna) / 4, count)
        angles_deg = np.insert(angles_deg, 1, start_deg + (angles_deg[1] - start_deg) / 64)
        bottom = _first_bottom(pattern.level_db(cut.circle.at(angles_deg)), under_db, rise_db)
        at_end = angles_deg[-1] == end_deg
        if at_end or (bottom is not None and bottom.has_risen):
            break
        count *= 8
    if bottom is None:
        return None
    if rise_db > NOISE_DB and not bottom.has_risen:
        return end_deg  # The rest is level, but for a simulation's ripple.
    # The finer search starts two samples early, as two close nulls can hide a lobe between samples.
    for _ in range(2):
        first, last = max(bottom.first - 2, 0), min(bottom.last + 1, len(angles_deg) - 1)
        finer_deg = np.linspace(angles_deg[first], angles_deg[last], 49)
        finer = _first_bottom(pattern.level_db(cut.circle.at(finer_deg)), under_db, rise_db)
        if finer is None:
            break
        angles_deg, bottom = finer_deg, finer
    if angles_deg[bottom.last] == end_deg:
        return end_deg
    # A null of high order sinks under the rounding noise for a stretch, and lies in its middle.
    return float(angles_deg[bottom.first] + angles_deg[bottom.last]) / 2


class _Bottom(NamedTuple):
    """The first and last sample of a valley's floor, and whether its far side was seen."""

    first: int
    last: int
    has_risen: bool


def _first_bottom(levels_db: Floats, under_db: float, rise_db: float) -> _Bottom | None:
    """The first valley that lies under a level, and after which the samples rise by `rise_db`."""
    fallen = levels_db < np.minimum(np.maximum.accumulate(levels_db) - NOISE_DB, under_db)
    if not fallen.any():
        return None
    start = int(fallen.argmax())
    rest_db = levels_db[start:]
    risen = rest_db > np.minimum.accumulate(rest_db) + rise_db
    valley_db = rest_db[: int(risen.argmax())] if risen.any() else rest_db
    floor = np.flatnonzero(valley_db <= valley_db.min() + NOISE_DB)
    return _Bottom(start + int(floor[0]), start + int(floor[-1]), bool(risen.any()))


def _half_power_deg(
    pattern: Pattern, cut: Cut, peak_deg: float, peak_db: float, side: int
) -> float | None:
    """Where the power first falls to half on one side of the peak, even past the cut's end."""
    half_db = peak_db - HALF_POWER_DB + NOISE_DB
    end_deg, count = peak_deg + side * 180, 64
    while True:
        angles_deg = _outward_deg(peak_deg, end_deg, fine_step_deg(pattern.antenna), count)
        levels_db = pattern.level_db(cut.circle.at(angles_deg))
        if (levels_db[1:] <= half_db).any():
            break
        if angles_deg[-1] == end_deg:
            return None
        count *= 8
    index = int((levels_db[1:] <= half_db).argmax())
    angles_deg = np.linspace(angles_deg[index], angles_deg[index + 1], 33)
    levels_db = pattern.level_db(cut.circle.at(angles_deg))
    index = int((levels_db[1:] <= half_db + NOISE_DB).argmax())
    pair = [index + 1, index]
    return float(np.interp(half_db, levels_db[pair], angles_deg[pair]))
