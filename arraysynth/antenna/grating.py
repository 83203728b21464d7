"""Grating lobes: where the layout itself repeats a beam, whatever the phases do."""

from collections.abc import Sequence

import numpy as np

from arraysynth.antenna.directions import Z_AXIS, Circle, Cut, heading
from arraysynth.antenna.lobes import Lobe, cut_lobes
from arraysynth.antenna.pattern import Antenna, Pattern, steered
from arraysynth.antenna.space_lobes import space_sidelobe
from arraysynth.antenna.zones import Zone, can_survey
from arraysynth.arrays import Floats

GRATING_LOBE_DB = 3.0


def grating_lobe(
    antenna: Antenna, amplitudes: Floats, peak: Floats, cuts: Sequence[Cut]
) -> Floats | None:
    """The direction of a second lobe within 3 dB in the array factor, steered to the peak.

    A line's cone and a plane's mirror image are the main lobe itself. An array that is too
    large to search in all directions is searched in the cuts.
    """
    on = amplitudes > 0
    bare = Antenna(antenna.positions[on])
    pattern = steered(bare, amplitudes[on], peak)
    if (axis := bare.line_axis) is not None:
        cuts = [Cut(Circle.great(axis, heading(axis, peak)), 0.0, 180.0, "meridian")]
    elif can_survey(bare):
        return _in_space(pattern, peak)
    lobes = [cut_lobes(pattern, cut, cut.angle_of(peak)).sidelobe for cut in cuts]
    highest = max(filter(None, lobes), key=lambda lobe: lobe.level_db, default=None)
    if highest is None or highest.level_db < pattern.level_db(peak) - GRATING_LOBE_DB:
        return None
    return highest.direction


def _in_space(pattern: Pattern, peak: Floats) -> Floats | None:
    antenna = pattern.antenna
    space = Zone(Z_AXIS, 0.0, 180.0, False)
    if len(antenna.axes) == 2:
        normal = np.cross(*antenna.axes)
        facing = float(normal @ peak) if abs(normal @ peak) > 1e-9 else float(normal.sum())
        normal = normal if facing >= 0 else -normal
        space = Zone(normal, 0.0, 90.0, bool(normal[2] > 1 - 1e-12))
    main = Lobe(peak, float(pattern.level_db(peak)))
    lobe = space_sidelobe(pattern, space, main, None, GRATING_LOBE_DB)
    return lobe.direction if lobe else None
