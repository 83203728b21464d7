"""Image lobes: where a line or a plane repeats its beam by symmetry alone, whatever its weights.

A line's array factor is the same all round its axis, so its beam is a cone. A plane's is the same
on both of its sides, so its beam has a mirror image. No weights can lower either, but an element
that faces one way can.
"""

import numpy as np

from arraysynth.antenna.field.pattern import Antenna
from arraysynth.antenna.lobes.first_null_search import element_gain
from arraysynth.antenna.regions.annular_cones import AnnularCone
from arraysynth.antenna.regions.arcs import Arc
from arraysynth.antenna.sphere.directions import Z_AXIS, Circle, Cut, separation_deg
from arraysynth.arrays import Floats

_SAME_GAIN = 1e-3  # A share of the power.
_SAME_PATH_TURNS = 0.45  # A uniform array loses 3 dB to so wide a spread of phase.
_THIN_SHARE = 0.1


def beam_cone(antenna: Antenna, peak: Floats) -> tuple[Floats, float] | None:
    """A line's axis and the peak's angle from it, if its pattern is the same all round."""
    axis = antenna.line_axis
    if axis is None or antenna.size < 2 or antenna.is_embedded:
        return None
    cone_deg = float(separation_deg(peak, axis))
    around = Circle.around(axis, cone_deg).at(np.arange(5.0, 360.0, 30.0))
    return (axis, cone_deg) if has_gain_of_peak(antenna, around, peak).all() else None


def plane_image(antenna: Antenna, peak: Floats) -> Floats | None:
    """The peak's mirror image in a flat array's plane, unless it lies in that plane."""
    if len(antenna.axes) != 2:
        return None
    normal = np.cross(*antenna.axes)
    return peak - 2 * (peak @ normal) * normal if abs(peak @ normal) > 1e-9 else None


def images_in_cut(antenna: Antenna, peak: Floats, cut: Cut) -> list[Floats]:
    """The other directions of a cut in which the pattern is always as strong as at the peak."""
    if antenna.size < 2 or antenna.is_embedded:
        return []
    found = []
    if (axis := antenna.line_axis) is not None:
        cone_deg = float(separation_deg(peak, axis))
        spans = cut.circle.spans_deg(axis, cone_deg, cone_deg, (cut.start_deg, cut.stop_deg))
        found = [
            cut.circle.at(start_deg) for start_deg, stop_deg in spans if stop_deg < start_deg + 1e-3
        ]
    elif (image := plane_image(antenna, peak)) is not None and cut.holds(image):
        found = [image]
    return [
        image
        for image in found
        if separation_deg(image, peak) > 1e-3 and has_gain_of_peak(antenna, image, peak)
    ]


def is_image(antenna: Antenna, peak: Floats, direction: Floats) -> bool:
    """Whether the array is too thin, along the chord from the peak to a direction, to tell them
    apart.

    The elements' path differences are then all near zero. Toward a grating lobe they are whole
    wavelengths.
    """
    chord = direction - peak
    range_turns = float(np.ptp(antenna.positions @ chord))
    is_thin = range_turns < _THIN_SHARE * antenna.diameter * float(np.linalg.norm(chord))
    return is_thin and range_turns < _SAME_PATH_TURNS


def distinct_directions(antenna: Antenna, peak: Floats) -> Arc | AnnularCone:
    """The directions that the array factor can tell apart, and that the ground does not hide.

    They are half of a great circle for a line, and one hemisphere for a plane.
    """
    if (axis := antenna.line_axis) is not None:
        return Arc(Circle.meridian(axis, peak), 0.0, 180.0)
    if antenna.ground and peak @ antenna.zenith >= -1e-9 and len(antenna.axes) == 3:
        return AnnularCone.above(antenna.zenith)
    if len(antenna.axes) == 3:
        return AnnularCone(Z_AXIS, 0.0, 180.0, None)
    normal = np.cross(*antenna.axes)
    side = float(normal @ peak) if abs(normal @ peak) > 1e-9 else float(normal.sum())
    return AnnularCone.above(normal if side >= 0 else -normal)


def has_gain_of_peak(antenna: Antenna, directions: Floats, peak: Floats) -> np.ndarray:
    """Whether the elements radiate as strongly in each direction as toward the peak."""
    at_peak = element_gain(antenna, peak)
    return np.asarray(np.abs(element_gain(antenna, directions) - at_peak) <= _SAME_GAIN * at_peak)
