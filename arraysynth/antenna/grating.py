"""Grating lobes: where the layout itself repeats a beam, whatever the phases do."""

from collections.abc import Sequence

import numpy as np

from arraysynth.antenna.arcs import Arc, Points, Region
from arraysynth.antenna.directions import Z_AXIS, Circle, Cut, separation_deg
from arraysynth.antenna.pattern import Antenna, steered
from arraysynth.antenna.space_lobes import is_parted
from arraysynth.antenna.zones import Zone, can_survey
from arraysynth.arrays import Floats

GRATING_LOBE_DB = 3.0


def grating_lobe(
    antenna: Antenna, amplitudes: Floats, peak: Floats, cuts: Sequence[Cut]
) -> Floats | None:
    """The direction of a second lobe within 3 dB in the array factor, steered to the peak.

    It is the highest such lobe, and of equal ones the nearest. An array that is too large to
    search in all directions is searched in the cuts.
    """
    on = amplitudes > 0
    bare = Antenna(antenna.positions[on])
    pattern = steered(bare, amplitudes[on], peak)
    regions = _distinct_directions(bare, peak) or [Arc.whole(cut) for cut in cuts]
    tops = Points.joined(region.extremes(pattern, 1, GRATING_LOBE_DB)[0] for region in regions)
    under_db = pattern.level_db(peak) - pattern.level_db(tops.directions)
    for index in np.lexsort((separation_deg(tops.directions, peak), under_db.round(3))):
        if under_db[index] <= GRATING_LOBE_DB and is_parted(pattern, peak, tops.directions[index]):
            return np.asarray(tops.directions[index])
    return None


def _distinct_directions(antenna: Antenna, peak: Floats) -> list[Region]:
    """All of space, without the cone of a line or the mirror image behind a plane."""
    if (axis := antenna.line_axis) is not None:
        return [Arc(Circle.meridian(axis, peak), 0.0, 180.0)]
    if not can_survey(antenna):
        return []
    if len(antenna.axes) == 3:
        return [Zone(Z_AXIS, 0.0, 180.0, False)]
    normal = np.cross(*antenna.axes)
    facing = float(normal @ peak) if abs(normal @ peak) > 1e-9 else float(normal.sum())
    normal = normal if facing >= 0 else -normal
    return [Zone(normal, 0.0, 90.0, bool(normal[2] > 1 - 1e-12))]
