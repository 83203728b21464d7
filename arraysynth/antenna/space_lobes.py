"""The main beam and the highest sidelobe among all directions."""

import math

import numpy as np

from arraysynth.antenna.arcs import fine_step_deg
from arraysynth.antenna.climbing import TIE_DB
from arraysynth.antenna.directions import heading, onto_cone, separation_deg
from arraysynth.antenna.lobes import EQUAL_PEAKS_DB, NO_LOBE_DB, Lobe
from arraysynth.antenna.pattern import Pattern
from arraysynth.antenna.zones import Zone
from arraysynth.arrays import Floats


def space_peak(pattern: Pattern, space: Zone, wanted: Floats) -> tuple[Lobe, float]:
    """The beam among all directions, chosen as in a cut, and the highest level of all."""
    points, levels_db = space.extremes(pattern, within_db=EQUAL_PEAKS_DB)
    highest_db = float(levels_db.max())
    wanted_db = float(pattern.level_db(wanted))
    # A line's beam is a ridge, and the wanted direction may be on it.
    if wanted_db >= highest_db - TIE_DB and space.contains(wanted):
        return Lobe(wanted, wanted_db), max(highest_db, wanted_db)
    equal = levels_db >= highest_db - EQUAL_PEAKS_DB
    directions, levels_db = points.directions[equal], levels_db[equal]
    if (axis := pattern.antenna.line_axis) is not None:
        turned = np.array([onto_cone(wanted, axis, direction) for direction in directions])
        on_ridge = pattern.level_db(turned) >= levels_db - 1e-6
        directions = np.where(on_ridge[:, None], turned, directions)
    # The nearest may be a point of an edge, just under the top of its lobe.
    peak = space.summit_above(pattern, directions[np.argmin(separation_deg(directions, wanted))])
    return Lobe(peak, float(pattern.level_db(peak))), highest_db


def space_sidelobe(pattern: Pattern, space: Zone, peak: Lobe, shaped: Zone | None) -> Lobe | None:
    """The highest lobe that a dip parts from the main beam."""
    # Most patterns have thousands of low lobes, which need not be climbed.
    for depth_db in (16.0, 32.0, 64.0, NO_LOBE_DB):
        if lobe := _space_sidelobe_within(pattern, space, peak, shaped, depth_db):
            return lobe
    return None


def _space_sidelobe_within(
    pattern: Pattern, space: Zone, peak: Lobe, shaped: Zone | None, within_db: float
) -> Lobe | None:
    points, levels_db = space.extremes(pattern, within_db=within_db)
    step_deg = fine_step_deg(pattern.antenna)
    for index in np.argsort(-levels_db):
        direction, level_db = points.directions[index], float(levels_db[index])
        if level_db < peak.level_db - within_db:
            break
        start = peak.direction if shaped is None else shaped.nearest(direction)
        if is_parted(pattern, start, direction) and _is_summit(pattern, space, direction, step_deg):
            return Lobe(direction, level_db)
    return None


def is_parted(pattern: Pattern, beam: Floats, direction: Floats) -> bool:
    """Whether the pattern dips on the way from the beam to a direction."""
    if (axis := pattern.antenna.line_axis) is not None:
        # A line's beam is a cone, so the way out of it starts at the cone's nearest point.
        beam = onto_cone(direction, axis, beam)
    path_db = pattern.level_db(_great_circle(beam, direction, fine_step_deg(pattern.antenna)))
    return bool(path_db.min() < min(path_db[0], path_db[-1]) - 1e-3)


def _is_summit(pattern: Pattern, space: Zone, direction: Floats, step_deg: float) -> bool:
    """False for the highest point of an edge from which the pattern rises inward."""
    around = Zone(direction, step_deg / 4, step_deg / 4, False).edges[0].circle
    ring = around.at(np.arange(0.0, 360.0, 30.0))
    ring_db = pattern.level_db(ring[space.contains(ring)])
    return bool(ring_db.max(initial=-np.inf) <= pattern.level_db(direction) + 1e-3)


def _great_circle(start: Floats, stop: Floats, step_deg: float) -> Floats:
    length_deg = float(separation_deg(start, stop))
    angle = np.radians(np.linspace(0, length_deg, math.ceil(length_deg / step_deg) + 2))[:, None]
    return np.asarray(start * np.cos(angle) + heading(start, stop) * np.sin(angle))
