"""A design as dipoles for NEC: which way they lie, and where NEC prints their pattern."""

import math
from typing import Literal

import numpy as np

from arraysynth.antenna.elements.element_types import Dipole
from arraysynth.antenna.elements.rotated_elements import RotatedElements
from arraysynth.antenna.field.pattern import Antenna
from arraysynth.antenna.geometry import Placement
from arraysynth.antenna.regions.arcs import Arc
from arraysynth.antenna.sphere.directions import X_AXIS, Y_AXIS, Z_AXIS, Cut, polar_angles_deg
from arraysynth.antenna.sphere.rotations import is_unturned
from arraysynth.arrays import Floats
from arraysynth.formats.writers.nec_deck import PatternGrid
from arraysynth.formulation.mask.beam import Beam

Axis = Literal["x", "y", "z"]


def dipole_axis(antenna: Antenna, beam: Beam) -> Axis:
    """The element's own if it is a dipole, or else one that stands across the cut."""
    if isinstance(antenna.source, Dipole):
        return antenna.source.axis
    if isinstance(antenna.element, RotatedElements) or not is_unturned(antenna.frame):
        return "y"  # Upright, across the way that the element faces.
    return "z" if _is_azimuth(beam) or _is_bare_line(antenna) else "y"


def wire_directions(placement: Placement, axis: Axis) -> Floats:
    """(elements, 3): each element's own axis, turned the way that it faces."""
    frames = placement.frame if placement.element_frames is None else placement.element_frames
    return np.broadcast_to(frames[..., "xyz".index(axis)], placement.positions.shape)


def is_seen_in_xy_plane(antenna: Antenna, beam: Beam, axis: Axis) -> bool:
    """A line's pattern is the same in every plane through it, and upright dipoles suit this one."""
    return axis == "z" and _is_bare_line(antenna) and not _is_azimuth(beam)


def pattern_grids(antenna: Antenna, beam: Beam, axis: Axis) -> list[PatternGrid]:
    """A grid for each cut and each null off the cuts, or one for all directions."""
    if is_seen_in_xy_plane(antenna, beam, axis):
        return [_along(Arc.whole(Cut.azimuth(90.0, 0.0, 180.0)), antenna)]
    if beam.space:
        is_above_xy = antenna.ground and np.allclose(antenna.zenith, Z_AXIS)
        return [_all_directions(antenna, 90.0 if is_above_xy else 180.0)]
    arcs = [Arc.whole(cut) for cut in beam.cuts]
    for null in beam.null_regions:
        assert isinstance(null, Arc)
        ends = null.circle.at([null.start_deg, null.stop_deg])
        if not any(all(map(cut.holds, ends)) for cut in beam.cuts):
            arcs.append(null)
    if not all(map(_keeps_theta_or_phi, arcs)):
        return [_all_directions(antenna, 180.0)]
    return [_along(arc, antenna) for arc in arcs]


def _all_directions(antenna: Antenna, last_theta_deg: float) -> PatternGrid:
    step_deg = _round_step_deg(min(1.0, antenna.lobe_deg / 8))
    thetas, phis = (round(span_deg / step_deg) + 1 for span_deg in (last_theta_deg, 360))
    return PatternGrid(0.0, step_deg, thetas, 0.0, step_deg, phis)


def _keeps_theta_or_phi(arc: Arc) -> bool:
    """Whether it has one of the forms that `_along` knows, and an RP card can follow."""
    cosine, sine = arc.circle.cosine, arc.circle.sine
    if np.allclose(cosine, Z_AXIS) or np.allclose([cosine, sine], [X_AXIS, Z_AXIS]):
        return True
    return bool(cosine[0] > 0) and np.allclose(
        [cosine / cosine[0], sine / cosine[0]], [X_AXIS, Y_AXIS]
    )


def _is_azimuth(beam: Beam) -> bool:
    return beam.cuts[0].angle_name == "φ"


def _is_bare_line(antenna: Antenna) -> bool:
    return antenna.is_on_x and antenna.is_isotropic and is_unturned(antenna.frame)


def _along(arc: Arc, antenna: Antenna) -> PatternGrid:
    circle, width_deg = arc.circle, arc.stop_deg - arc.start_deg
    steps = math.ceil(width_deg / _round_step_deg(min(0.1, antenna.lobe_deg / 24)) - 1e-9)
    step_deg = width_deg / max(steps, 1)
    if abs(circle.sine[2]) > 0.5:  # Angles from the axis cover the cut at φ = 0.
        return PatternGrid(90 - arc.stop_deg, step_deg, steps + 1, 0.0, 0.0, 1)
    if abs(circle.cosine[2]) > 0.5:
        phi_deg = float(np.round(polar_angles_deg(circle.sine)[1], 9))
        return PatternGrid(arc.start_deg, step_deg, steps + 1, phi_deg, 0.0, 1)
    theta_deg = float(np.round(polar_angles_deg(circle.at(0.0))[0], 9))
    return PatternGrid(theta_deg, 0.0, 1, arc.start_deg, step_deg, steps + 1)


def _round_step_deg(most_deg: float) -> float:
    """NEC prints angles to 0.01 degrees, so no step is finer."""
    return max(
        step for step in (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1.0) if step <= max(most_deg, 0.01)
    )
