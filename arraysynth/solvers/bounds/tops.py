"""Stretches of a lobe's region in which its top may lie, and how high the top can then be."""

import math
from dataclasses import dataclass, replace

import numpy as np

from arraysynth.antenna.regions.arcs import Arc
from arraysynth.arrays import Complexes
from arraysynth.formulation.hardware.parameterisation import Parameterisation
from arraysynth.model.limits import Patch
from arraysynth.model.matrices import field_matrix

_FIRST_STRETCHES_A_LOBE = 1.5
_CHORD_PAST_THE_STRETCH = 1.25
# A field's bend is smooth within a third of a lobe, so it is read at these places, and raised.
_PLACES, _ROOM = np.linspace(0.0, 1.0, 13)[1:], 1.2


@dataclass(frozen=True)
class Stretch:
    """One of no width is an end of its arc, where the pattern may still be climbing."""

    patch: Patch
    arc: Arc
    middle_deg: float
    reach_deg: float

    def halves(self) -> list["Stretch"]:
        reach_deg = self.reach_deg / 2
        middles_deg = (self.middle_deg - reach_deg, self.middle_deg + reach_deg)
        return [replace(self, middle_deg=m, reach_deg=reach_deg) for m in middles_deg]

    def cap(self, variables: Parameterisation) -> tuple[Complexes, float]:
        """Fields a and a sag, for which the top is at most |a · w| + sag · ‖w‖.

        Draw a chord from the middle to a point beyond the top, which it passes at λ. The far end
        is no higher than the top, so (1 − λ) top ≤ (1 − λ) middle + the field's bend off the chord.
        """
        arc, middle, sag = self.arc, self._fields(variables, np.array([self.middle_deg])), 0.0
        for room_deg in (arc.start_deg - self.middle_deg, arc.stop_deg - self.middle_deg):
            length_deg = min(_CHORD_PAST_THE_STRETCH * self.reach_deg, abs(room_deg))
            if length_deg <= 0:
                continue
            places = _PLACES * min(self.reach_deg / length_deg, 0.99)
            offsets_deg = math.copysign(length_deg, room_deg) * np.append(places, 1.0)
            fields = self._fields(variables, self.middle_deg + offsets_deg) - middle
            bends = fields[:, :-1] - places[:, None] * fields[:, -1:]
            sizes = np.sqrt((np.abs(bends) ** 2 / variables.channel_sizes).sum(axis=(0, 2)))
            sag = max(sag, _ROOM * float((sizes / (1 - places)).max()))
        return middle, sag

    def _fields(self, variables: Parameterisation, angles_deg: np.ndarray) -> Complexes:
        return field_matrix(variables, self.patch, self.arc.points(angles_deg))


def stretches(patch: Patch, fineness: float = 1.0) -> list[Stretch]:
    """They cover the patch's regions. There are none unless all of those are arcs."""
    arcs = [region for region in patch.regions if isinstance(region, Arc)]
    if len(arcs) < len(patch.regions) or patch.follows:
        return []
    found = []
    for arc in arcs:
        width_deg = arc.stop_deg - arc.start_deg
        lobes = width_deg / min(patch.antenna.lobe_deg, 20.0)
        count = max(math.ceil(fineness * _FIRST_STRETCHES_A_LOBE * lobes), 1)
        reach_deg = width_deg / count / 2
        middles_deg = arc.start_deg + reach_deg * np.arange(1, 2 * count, 2)
        found += [Stretch(patch, arc, float(middle_deg), reach_deg) for middle_deg in middles_deg]
        found += [Stretch(patch, arc, end_deg, 0.0) for end_deg in (arc.start_deg, arc.stop_deg)]
    return found
