"""Bounds from above on the peak of a lobe, whose direction is not known.

A difference beam's 0 dB is the peak of its weaker lobe. Samples bound a peak only from below, and a
proof needs a denominator bounded from above. So the lobe's arc is cut into intervals, and if the
peak lies in one of them,

    peak ≤ |a · x| + slack · ‖w‖

where a is the field at the interval's middle. The slack falls with the square of its width.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from arraysynth.antenna.regions.arcs import Arc, Points
from arraysynth.arrays import Complexes, Floats
from arraysynth.model.quantities import FedArray, Field

_FIRST_INTERVALS_A_LOBE = 1.5
_CHORD_PAST_THE_INTERVAL = 1.25
# A field's curvature is smooth within a third of a lobe, so it is read at these places along the
# chord, and then raised by this factor.
_PLACES, _SAFETY_FACTOR = np.linspace(0.0, 1.0, 13)[1:], 1.2


@dataclass(frozen=True, eq=False)
class PeakInterval:
    """An interval of an arc, in which a lobe's peak may lie.

    One of no width is an end of its arc, where the pattern may still be rising.
    """

    array: FedArray
    term: Field
    arc: Arc | None  # None for a single direction of the region, which `middle_deg` then numbers.
    middle_deg: float
    reach_deg: float

    def halves(self) -> list["PeakInterval"]:
        reach_deg = self.reach_deg / 2
        middles_deg = (self.middle_deg - reach_deg, self.middle_deg + reach_deg)
        return [replace(self, middle_deg=m, reach_deg=reach_deg) for m in middles_deg]

    @cached_property
    def middle(self) -> Complexes:
        """a, of shape (parts, 1, channels)."""
        return self._fields(np.array([self.middle_deg]))

    @cached_property
    def slack(self) -> float:
        """How far the peak can lie over the field at the middle, for each unit of ‖w‖.

        Draw a chord from the middle to a point beyond the peak, which it passes at λ of its length.
        The far end is no higher than the peak, so (1 − λ) peak ≤ (1 − λ) middle + the amount by
        which the field departs from the chord there.
        """
        if (arc := self.arc) is None:
            return 0.0
        slack, powers = 0.0, self.array.excitations.channel_powers
        for room_deg in (arc.start_deg - self.middle_deg, arc.stop_deg - self.middle_deg):
            length_deg = min(_CHORD_PAST_THE_INTERVAL * self.reach_deg, abs(room_deg))
            if length_deg <= 0:
                continue
            places = _PLACES * min(self.reach_deg / length_deg, 0.99)
            offsets_deg = math.copysign(length_deg, room_deg) * np.append(places, 1.0)
            fields = self._fields(self.middle_deg + offsets_deg) - self.middle
            departures = fields[:, :-1] - places[:, None] * fields[:, -1:]
            sizes = np.sqrt((np.abs(departures) ** 2 / powers).sum(axis=(0, 2)))
            slack = max(slack, _SAFETY_FACTOR * float((sizes / (1 - places)).max()))
        return slack

    def _fields(self, angles_deg: Floats) -> Complexes:
        region = self.term.region
        points: Points = (
            self.arc.points(angles_deg) if self.arc else region.directions[angles_deg.astype(int)]
        )
        return self.array.field(region, points).matrix()


def peak_intervals(array: FedArray, term: Field, fineness: float = 1.0) -> list[PeakInterval]:
    """They cover the term's region. There are none unless all its areas are arcs."""
    region = term.region
    arcs = [area for area in region.areas if isinstance(area, Arc)]
    if not arcs or len(arcs) < len(region.areas) or region.follows:
        return []
    found = [PeakInterval(array, term, None, n, 0.0) for n in range(len(region.directions))]
    for arc in arcs:
        width_deg = arc.stop_deg - arc.start_deg
        lobes = width_deg / min(region.antenna.lobe_deg, 20.0)
        count = max(math.ceil(fineness * _FIRST_INTERVALS_A_LOBE * lobes), 1)
        reach_deg = width_deg / count / 2
        middles_deg = arc.start_deg + reach_deg * np.arange(1, 2 * count, 2)
        found += [PeakInterval(array, term, arc, float(deg), reach_deg) for deg in middles_deg]
        found += [PeakInterval(array, term, arc, deg, 0.0) for deg in (arc.start_deg, arc.stop_deg)]
    return found
