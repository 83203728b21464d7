"""A mask over the whole sphere, for maps: its limit in any direction, and its regions' outlines."""

from collections.abc import Sequence

import numpy as np

from arraysynth.antenna.regions.arcs import Region
from arraysynth.arrays import Bools, Floats

_SEAM_STEP_RAD = 1e-5


def lowest_limit_db(regions: Sequence[Region], directions: Floats) -> Floats:
    """The lowest of the regions' levels in directions (points, 3); NaN outside all of them."""
    limits_db = np.full(len(directions), np.nan)
    for region in regions:
        inside = region.contains(directions)
        limits_db[inside] = np.fmin(limits_db[inside], region.level_db(directions[inside]))
    return limits_db


def outline(regions: Sequence[Region], step_deg: float, horizon_axis: Floats | None) -> Floats:
    """Directions (points, 3) along the regions' edges. A row of NaN breaks the line.

    Arcs that meet are joined, so that dashes run on. Seams inside an area are left out, and so are
    edges that run along the horizon about `horizon_axis`, where a map ends in any case.
    """
    parts = [np.full((1, 3), np.nan)]
    for arc in (arc for region in regions for arc in region.edges):
        edge = arc.circle.at(arc.angles_deg(step_deg))
        is_horizon = horizon_axis is not None and np.abs(edge @ horizon_axis).max() < 1e-4
        if len(edge) > 1 and not is_horizon:
            if not np.allclose(parts[-1][-1], edge[0], atol=1e-6):
                parts.append(parts[0])
            parts.append(np.where(_is_seam(regions, edge)[:, None], np.nan, edge))
    return np.concatenate(parts)


def _is_seam(regions: Sequence[Region], edge: Floats) -> Bools:
    """Whether the limit is the same on both sides of the edge, as between pieces of one area."""
    across = np.cross(edge, np.gradient(edge, axis=0))
    across *= _SEAM_STEP_RAD / np.maximum(np.linalg.norm(across, axis=1, keepdims=True), 1e-300)
    one_db, other_db = (lowest_limit_db(regions, edge + side) for side in (across, -across))
    return np.isclose(one_db, other_db, rtol=0, atol=0.1)
