"""What a beam table covers: the best beam's directive gain in each direction.

    G(û) = the greatest over the beams b of Dᵦ(û)

The worst crossover is the least G between the beams' peaks: along their cut or their line, or over
the convex hull of their azimuths and elevations. It is found on a grid, and then on finer ones.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial import Delaunay

from arraysynth.arrays import Floats
from arraysynth.report.plot_data.plotted_beams import PlottedBeam

_TERMS, _FEWEST_POINTS, _MOST_POINTS = 1e8, 1600, 20_000
_CANDIDATES, _ZOOMS, _ZOOM_STEPS = 12, 4, np.linspace(-1.0, 1.0, 9)


@dataclass(frozen=True, eq=False)
class TableCoverage:
    """Places (..., 1) are angles along a cut, and places (..., 2) azimuths and elevations."""

    places_deg: Floats
    gains_dbi: Floats
    crossover_deg: Floats
    crossover_dbi: float

    @classmethod
    def of(
        cls, beams: Sequence[PlottedBeam], peaks_deg: Floats, toward: Callable[[Floats], Floats]
    ) -> "TableCoverage":
        """`peaks_deg` holds the beams' places, and `toward` turns places into directions."""

        def best_dbi(places_deg: Floats) -> Floats:
            directions, best = toward(places_deg), np.full(places_deg.shape[:-1], -np.inf)
            for beam in beams:
                best = np.maximum(best, beam.level_db(directions) + (beam.zero_dbi or 0.0))
            return best

        antenna, dimensions = beams[0].pattern.antenna, peaks_deg.shape[1]
        count = np.clip(
            _TERMS / len(beams) / antenna.terms_per_direction, _FEWEST_POINTS, _MOST_POINTS
        )
        across = round(math.sqrt(count)) if dimensions == 2 else _FEWEST_POINTS
        low, high = peaks_deg.min(axis=0), peaks_deg.max(axis=0)
        rim_deg = min(antenna.lobe_deg, 15.0)
        places = _grid(np.linspace(low - rim_deg, high + rim_deg, across).T)
        gains_dbi, is_between = best_dbi(places), _between(peaks_deg)
        # The peaks are among the candidates, as a coarse grid may have no point between them.
        tried = np.concatenate([places[is_between(places)], peaks_deg])
        tried_dbi = np.concatenate([gains_dbi[is_between(places)], best_dbi(peaks_deg)])
        lowest, step_deg = (
            tried[np.argsort(tried_dbi)[:_CANDIDATES]],
            (high - low + 2 * rim_deg) / across,
        )
        offsets = _grid([_ZOOM_STEPS] * dimensions).reshape(-1, dimensions)
        for zoom in range(_ZOOMS):
            near = lowest[:, None] + offsets * 2 * step_deg / 3**zoom
            near_dbi = np.where(is_between(near), best_dbi(near), np.inf)
            lowest = near[np.arange(len(near)), near_dbi.argmin(axis=1)]
        return cls(places, gains_dbi, lowest[near_dbi.min(axis=1).argmin()], float(near_dbi.min()))


def _grid(axes: Floats | Sequence[Floats]) -> Floats:
    return np.stack(np.meshgrid(*axes), axis=-1)


def _between(peaks_deg: Floats) -> Callable[[Floats], np.ndarray]:
    if peaks_deg.shape[1] == 1:
        return lambda at: (at[..., 0] >= peaks_deg.min()) & (at[..., 0] <= peaks_deg.max())
    hull = Delaunay(peaks_deg)
    return lambda at: np.asarray(hull.find_simplex(at) >= 0)
