"""Chooses how a design's dipoles lie in a NEC deck, and in which directions NEC prints the pattern.

The aim is that NEC's output shows the same cuts as the mask, although NEC has only wires for
elements and only grids of θ and φ for directions.
"""

import math
from typing import Literal

import numpy as np

from arraysynth.antenna.elements.element_types import Dipole
from arraysynth.antenna.elements.rotated_elements import RotatedElements
from arraysynth.antenna.field.pattern import Antenna
from arraysynth.antenna.geometry import Placement
from arraysynth.antenna.regions.arcs import Arc
from arraysynth.antenna.sphere.directions import X_AXIS, Y_AXIS, Z_AXIS, Cut, polar_angles_deg
from arraysynth.antenna.sphere.rotations import is_unrotated
from arraysynth.arrays import Floats
from arraysynth.formats.writers.nec_deck import PatternGrid
from arraysynth.formulation.mask.beam import Beam

Axis = Literal["x", "y", "z"]


def dipole_axis(antenna: Antenna, beam: Beam) -> Axis:
    """Return the element's own axis if it is a dipole, or else an axis across the beam's cut.

    A dipole radiates equally all round the plane across it, so it leaves that cut unchanged.
    """
    if isinstance(antenna.source, Dipole):
        return antenna.source.axis
    if isinstance(antenna.element, RotatedElements) or not is_unrotated(antenna.frame):
        return "y"  # Upright, across the way that the element faces.
    return "z" if _is_azimuth(beam) or _is_isotropic_line(antenna) else "y"


def wire_directions(placement: Placement, axis: Axis) -> Floats:
    """Return (elements, 3): each element's own `axis`, in the spec's coordinates."""
    frames = placement.frame if placement.element_frames is None else placement.element_frames
    return np.broadcast_to(frames[..., "xyz".index(axis)], placement.positions.shape)


def is_seen_in_xy_plane(antenna: Antenna, beam: Beam, axis: Axis) -> bool:
    """Return whether the beam's cut is printed in NEC's x-y plane in place of its own.

    A line of isotropic elements has the same pattern in every plane through it, and dipoles along z
    are isotropic in the x-y plane.
    """
    return axis == "z" and _is_isotropic_line(antenna) and not _is_azimuth(beam)


def pattern_grids(antenna: Antenna, beam: Beam, axis: Axis) -> list[PatternGrid]:
    """Return a grid for each cut and for each null outside the cuts, or one for all directions."""
    if is_seen_in_xy_plane(antenna, beam, axis):
        return [_along(Arc.whole(Cut.azimuth(90.0, 0.0, 180.0)), antenna)]
    if beam.sphere:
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
    """Return whether θ or φ is constant along the arc, so that one RP card can follow it."""
    cosine, sine = arc.circle.cosine, arc.circle.sine
    if np.allclose(cosine, Z_AXIS) or np.allclose([cosine, sine], [X_AXIS, Z_AXIS]):
        return True
    return bool(cosine[0] > 0) and np.allclose(
        [cosine / cosine[0], sine / cosine[0]], [X_AXIS, Y_AXIS]
    )


def _is_azimuth(beam: Beam) -> bool:
    return beam.cuts[0].angle_name == "φ"


def _is_isotropic_line(antenna: Antenna) -> bool:
    return antenna.is_on_x and antenna.is_isotropic and is_unrotated(antenna.frame)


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
    """Return the largest round step up to `most_deg`, and at least the 0.01° that NEC prints."""
    return max(
        step for step in (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1.0) if step <= max(most_deg, 0.01)
    )
