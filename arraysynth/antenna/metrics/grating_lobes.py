"""Grating lobes: the directions in which the layout itself repeats a beam.

They are sought in the array factor of the design's amplitudes, plainly steered, so that they do not
depend on its phase offsets or on the element.
"""

from collections.abc import Sequence

import numpy as np

from arraysynth.antenna.field.pattern import Antenna, steered
from arraysynth.antenna.lobes.peak_search import can_search_sphere
from arraysynth.antenna.lobes.sphere_lobes import has_null_between
from arraysynth.antenna.metrics.image_lobes import distinct_directions, is_image
from arraysynth.antenna.regions.arcs import Arc, Points, Region
from arraysynth.antenna.sphere.directions import Cut, separation_deg
from arraysynth.arrays import Floats

GRATING_LOBE_DB = 3.0


def grating_lobe(
    antenna: Antenna, amplitudes: Floats, peak: Floats, cuts: Sequence[Cut]
) -> Floats | None:
    """The direction of a second lobe within 3 dB of the peak in the array factor, if there is one.

    It is the highest such lobe, and of equal ones the nearest. A mirror image does not count. An
    array that is too large to search in all directions is searched in the cuts.
    """
    on = amplitudes > 0
    isotropic = antenna.with_isotropic_elements().moved_to(antenna.positions[on])
    pattern = steered(isotropic, amplitudes[on], peak)
    regions: list[Region] = [Arc.whole(cut) for cut in cuts]
    if isotropic.line_axis is not None or can_search_sphere(isotropic):
        regions = [distinct_directions(isotropic, peak)]
    peaks = Points.joined(region.extremes(pattern, 1, GRATING_LOBE_DB)[0] for region in regions)
    under_db = pattern.level_db(peak) - pattern.level_db(peaks.directions)
    for index in np.lexsort((separation_deg(peaks.directions, peak), under_db.round(3))):
        direction = peaks.directions[index]
        is_strong = under_db[index] <= GRATING_LOBE_DB and not is_image(isotropic, peak, direction)
        if is_strong and has_null_between(pattern, peak, direction):
            return np.asarray(direction)
    return None
