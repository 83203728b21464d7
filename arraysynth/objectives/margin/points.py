"""How densely a search looks. Its points are never refined, so it would find any gap in them."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from arraysynth import input_limits
from arraysynth.antenna.field.pattern import Antenna
from arraysynth.antenna.regions.arcs import Arc, Points, Region
from arraysynth.antenna.sphere.directions import Circle, check_direction_count, separation_deg
from arraysynth.arrays import Floats
from arraysynth.errors import InputError
from arraysynth.formulation.problem import Problem
from arraysynth.model.limits import Patch
from arraysynth.model.sampling import Density

# Points a lobe's width. A lobe's top is 0.1 dB over the level 0.048 widths from it.
_IN_CUTS, _NARROW_FACTOR = 14, 3
_IN_SPACE = Density(in_cuts=12.0, in_space=12.0, narrow_factor=1.5)
# A search crowds zeros, and so narrow lobes, into a small region.
_FEWEST_ON_ARC, _FEWEST_IN_AREA, _MOST_REFINEMENT = 49, 400, 3.0
# Toward a flat array's horizon its lobes widen, but the element's pattern goes on changing.
_PACE_AT_HORIZON = 0.15
# Chebyshev's pattern is cos(π √(z² − A²)) at z lobe widths, so its first lobes are narrow. Even
# steps in that root, for a taper of 120 dB, give how far inside a region's edge to add points.
_DEEP_TAPER = math.acosh(1e6) / math.pi
_INSIDE_EDGE = np.hypot(np.arange(1.0, 5.0, 0.09), _DEEP_TAPER) - math.hypot(1.0, _DEEP_TAPER)


def search_points(patch: Patch, samples: int | None) -> Points:
    """With `samples`, as dense as so many even angles over a cut, or over 180° of space."""
    beam = patch.case.beam
    # `Density` would thin out the further cases of a band or a scan, which are often the worst.
    patch = replace(patch, case=replace(patch.case, frequency_ratio=1.0, shift=np.zeros(3)))
    if samples is not None:
        span_deg = 180.0 if beam.space else beam.cuts[0].stop_deg - beam.cuts[0].start_deg
        per_lobe = patch.antenna.lobe_deg * (samples - 1) / span_deg
        return Density(per_lobe, per_lobe, 1.0)(replace(patch, is_broad=False))
    parts = [_in_space(patch) if beam.space else _in_cuts(patch)]
    if patch.is_broad:
        parts += [_beside_the_beam(region, patch) for region in patch.regions]
    check_direction_count(sum(map(len, parts)))
    return Points.joined(parts)


def is_too_large_to_search(problem: Problem) -> bool:
    """A quick estimate, from the points that the disc of all (u, v) would take."""
    points = math.pi * (_IN_SPACE.in_space / math.radians(problem.antenna.lobe_deg)) ** 2
    in_space = any(beam.space for beam in problem.beams)
    return in_space and points * problem.variables.channels > input_limits.MATRIX_ENTRIES


def _in_space(patch: Patch) -> Points:
    points = _IN_SPACE(patch)
    if patch.regions and len(points) < _FEWEST_IN_AREA:
        finer = min(math.sqrt(_FEWEST_IN_AREA / len(points)), _MOST_REFINEMENT)
        with suppress(InputError):  # An area is sampled by covering the whole sphere.
            return replace(_IN_SPACE, in_space=finer * _IN_SPACE.in_space)(patch)
    return points


def _in_cuts(patch: Patch) -> Points:
    per_lobe = _IN_CUTS * (1 if patch.is_broad else _NARROW_FACTOR)
    arcs = [region for region in patch.regions if isinstance(region, Arc)]
    points = Points.joined(arc.points(_grid_deg(arc, patch.antenna, per_lobe)) for arc in arcs)
    is_open = np.ones(len(points), dtype=bool)
    for region in patch.covered:
        is_open &= ~region.contains(points.directions)
    return Points.joined([points[is_open] if is_open.any() else points[:1], patch.spots])


def _grid_deg(arc: Arc, antenna: Antenna, per_lobe: int) -> Floats:
    """All arcs of a cut share one grid, mirrored about broadside, which halves the work."""
    circle, step_deg = arc.circle, antenna.lobe_deg / per_lobe / arc.circle.radius
    check_direction_count(180 / step_deg)
    middle_deg = circle.nearest_deg(antenna.facing)
    off_deg = np.linspace(0.0, 90.0, 2 + math.ceil(90 / step_deg))
    is_upright = abs(circle.at(middle_deg) @ antenna.facing - 1) < 1e-9
    if is_upright and np.ptp(antenna.positions @ antenna.facing) < 1e-9:
        off = np.radians(off_deg)
        along = (1 - _PACE_AT_HORIZON) * np.sin(off) + _PACE_AT_HORIZON * off
        off_deg = np.interp(np.arange(0.0, along[-1], math.radians(step_deg)), along, off_deg)
    angles_deg = middle_deg + np.concatenate([off_deg, -off_deg, 180 - off_deg, off_deg - 180])
    angles_deg = np.unique(arc.start_deg + (angles_deg - arc.start_deg) % 360)
    angles_deg = angles_deg[angles_deg < arc.stop_deg]
    if len(angles_deg) < _FEWEST_ON_ARC:
        return arc.angles_deg(360.0, _FEWEST_ON_ARC)
    return np.append(angles_deg, arc.angles_deg(360.0))


def _beside_the_beam(region: Region, patch: Patch) -> Points:
    peak, lobe_deg = patch.case.beam.wanted, patch.antenna.lobe_deg
    edge_deg = float(separation_deg(region.nearest(peak), peak))
    radii_deg = edge_deg + _INSIDE_EDGE[1:] * lobe_deg
    if isinstance(region, Arc):
        middle_deg = region.circle.nearest_deg(peak)
        directions = region.circle.at(middle_deg + np.append(-radii_deg, radii_deg))
    else:
        rims = (Arc(Circle.around(peak, radius), 0.0, 360.0) for radius in radii_deg[::2])
        step_deg = lobe_deg / _IN_SPACE.in_space
        directions = Points.joined(rim.points(rim.angles_deg(step_deg)) for rim in rims).directions
    directions = directions[region.contains(directions)]
    return Points(directions, region.level_db(directions))
