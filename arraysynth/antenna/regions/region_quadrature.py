"""Nodes and shares by which a sum of |F|² gives its mean over some regions.

Along cuts the mean is by angle, and over a surface by solid angle. Where regions overlap, a
direction counts once. Each stretch of a cut, or of a ray from the beam, gets a Gauss–Legendre rule.
The rays are evenly spaced in bearing, which is exact for a ring about the beam.
"""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from arraysynth.antenna.field.pattern import Antenna
from arraysynth.antenna.regions.arcs import Arc, Region
from arraysynth.antenna.sphere.directions import Cut, check_direction_count, tangents
from arraysynth.arrays import Bools, Floats

# |F|² has one period in a lobe, and this rule integrates six periods to about 1e-9.
_RULE, _LOBES_A_PANEL = np.polynomial.legendre.leggauss(18), 6.0
_RAYS_A_LOBE, _FEWEST_RAYS = 1.3, 180
_SEARCH_STEP_DEG, _HALVINGS = 0.25, 24  # For where a ray enters and leaves the regions.


def nodes_in_cuts(
    regions: Sequence[Region], cuts: Sequence[Cut], antenna: Antenna
) -> tuple[Floats, Floats]:
    """Directions (nodes, 3) and shares (nodes,). There are none if the regions have no width."""
    directions: list[Floats] = [np.empty((0, 3))]
    weights: list[Floats] = [np.empty(0)]
    for cut in cuts:
        arcs = [arc for arc in regions if isinstance(arc, Arc) and arc.circle is cut.circle]
        ends_deg = np.array([[arc.start_deg, arc.stop_deg] for arc in arcs]).ravel()
        ends_deg = np.unique(np.r_[0.0, 360.0, ends_deg % 360])
        for start_deg, stop_deg in pairwise(ends_deg):
            if _is_in(arcs, cut.circle.at((start_deg + stop_deg) / 2)):
                angles_deg, own = _gauss_legendre(start_deg, stop_deg, antenna)
                directions.append(cut.circle.at(angles_deg))
                weights.append(own)
    return _as_shares(directions, weights)


def nodes_on_sphere(
    regions: Sequence[Region], about: Floats, antenna: Antenna
) -> tuple[Floats, Floats]:
    """As `nodes_in_cuts`, along rays from a direction."""
    count = max(math.ceil(_RAYS_A_LOBE * 360 / antenna.lobe_deg), _FEWEST_RAYS)
    check_direction_count(count * 180 / _SEARCH_STEP_DEG)
    bearings, (first, second) = 2 * np.pi * (np.arange(count) + 0.5) / count, tangents(about)
    headings = np.outer(np.cos(bearings), first) + np.outer(np.sin(bearings), second)

    def along(heading: Floats, off_deg: Floats) -> Floats:
        off = np.radians(off_deg)[..., None]
        return np.asarray(np.cos(off) * about + np.sin(off) * heading)

    grid_deg = np.pad(np.linspace(0.0, 180.0, round(180 / _SEARCH_STEP_DEG) + 1), 1, "edge")
    is_in = np.pad(_is_in(regions, along(headings[:, None], grid_deg[1:-1])), ((0, 0), (1, 1)))
    rays, steps = np.nonzero(np.diff(is_in))
    low_deg, high_deg = grid_deg[steps], grid_deg[steps + 1]
    for _ in range(_HALVINGS):
        middle_deg = (low_deg + high_deg) / 2
        is_before = _is_in(regions, along(headings[rays], middle_deg)) == is_in[rays, steps]
        low_deg = np.where(is_before, middle_deg, low_deg)
        high_deg = np.where(is_before, high_deg, middle_deg)
    directions: list[Floats] = [np.empty((0, 3))]
    weights: list[Floats] = [np.empty(0)]
    for ray, start_deg, stop_deg in zip(rays[::2], high_deg[::2], low_deg[1::2], strict=True):
        off_deg, own = _gauss_legendre(start_deg, stop_deg, antenna)
        directions.append(along(headings[ray], off_deg))
        weights.append(own * np.sin(np.radians(off_deg)))
    return _as_shares(directions, weights)


def _is_in(regions: Sequence[Region], directions: Floats) -> Bools:
    is_in = np.zeros(directions.shape[:-1], dtype=bool)
    for region in regions:
        is_in |= region.contains(directions)
    return is_in


def _gauss_legendre(start_deg: float, stop_deg: float, antenna: Antenna) -> tuple[Floats, Floats]:
    panels = max(math.ceil((stop_deg - start_deg) / (_LOBES_A_PANEL * antenna.lobe_deg)), 1)
    width_deg, (places, weights) = (stop_deg - start_deg) / panels, _RULE
    angles_deg = start_deg + width_deg * (np.arange(panels)[:, None] + (places + 1) / 2)
    return angles_deg.ravel(), np.tile(weights * width_deg, panels)


def _as_shares(directions: list[Floats], weights: list[Floats]) -> tuple[Floats, Floats]:
    joined = np.concatenate(weights)
    return np.concatenate(directions)[joined > 0], joined[joined > 0] / (joined.sum() or 1.0)
