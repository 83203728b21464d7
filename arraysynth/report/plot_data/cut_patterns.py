"""The designs' patterns along the cuts of a mask, sampled so that no lobe is lost.

The samples are a grid of round angles, with at least twelve to a lobe, and the edges of the mask.
Where the grid passes under a lobe's maximum, that maximum is added. It is the vertex of the
parabola through the field magnitudes a, b, c of three neighbouring samples, which lies

    (c − a) / (2 (2b − a − c))

steps from the middle one. Angles are (angles,), and levels are (designs, angles).
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from arraysynth.antenna.field.pattern import Pattern
from arraysynth.antenna.regions.arcs import fine_step_deg
from arraysynth.antenna.sphere.directions import Cut
from arraysynth.arrays import Floats
from arraysynth.formulation.mask.beam import Beam
from arraysynth.formulation.problem import Problem
from arraysynth.report.plot_data.cut_mask import CutMask, lowest_level_db
from arraysynth.report.plot_data.plotted_beams import PlottedBeam, plotted_beams
from arraysynth.report.plot_data.plotted_cases import direction_name, frequency_name
from arraysynth.report.plot_data.plotted_designs import PlottedDesign
from arraysynth.report.plot_data.traces import Trace, traces_of
from arraysynth.report.tables.text_table import shortened

_DEEPEST_FLOOR_DB = -220  # Under this lie the ripples of rounding noise.
_COARSEST_STEP_DEG = 0.1
_MISSED_DB = 0.005  # A maximum gets a sample of its own if the grid misses it by more.
_NEIGHBOURS = np.array([[-1], [0], [1]])
_DRAWN_BINS = 1500  # About one for each column of pixels.


@dataclass(frozen=True, eq=False)
class CutPattern:
    """One beam along one cut, with its mask. Levels are in dB from each design's own 0 dB."""

    plotted: PlottedBeam
    cut: Cut
    mask: CutMask
    angles_deg: Floats
    levels_db: Floats
    traces: tuple[Trace, ...] = ()  # Of the first design.

    @property
    def beam(self) -> Beam:
        return self.plotted.beam

    @property
    def excess_db(self) -> float:
        """The most by which the first design is over a sidelobe or null limit in this cut."""
        excess_db = self.levels_db[0] - lowest_level_db(self.mask.ceilings, self.angles_deg)
        return float(np.fmax.reduce(excess_db, initial=-np.inf))

    @property
    def title(self) -> str:
        """The beam's name and the cut's, and the frequency and steering unless they are nominal."""
        plotted, name = self.plotted, self.cut.name.replace("across", "across the peak")
        if "=" in name:
            name = name.replace("phi=", "φ=").replace("theta=", "θ=").replace("=", " = ") + "°"
        parts = [shortened(self.beam.name), name]
        if plotted.frequency_ratio != 1:
            parts.append(f"at {frequency_name(plotted.problem, plotted.frequency_ratio)}")
        if plotted.steering is not None:
            parts.append(f"steered to {direction_name(self.beam, plotted.steering)}")
        return ", ".join(parts)

    @property
    def angle_label(self) -> str:
        return angle_label(self.cut)

    @cached_property
    def level_range_db(self) -> tuple[float, float]:
        """The ends of the level axis.

        The bottom lies under the mask and under the first design's usual lobes. The top lies over
        the highest level of any curve.
        """
        levels_db, mask = self.levels_db[0], self.mask
        middle_db = levels_db[1:-1]
        maxima_db = middle_db[(middle_db > levels_db[:-2]) & (middle_db > levels_db[2:])]
        maxima_db = maxima_db[maxima_db > _DEEPEST_FLOOR_DB]
        lowest_db = min(
            -40,
            float(np.median(maxima_db)) - 12 if len(maxima_db) else 0,
            *(segment.levels_db.min() - 15 for segment in (*mask.sidelobes, *mask.shape)),
            *(segment.levels_db.min() - 8 for segment in (*mask.nulls, *mask.lines)),
        )
        floor_db = max(10 * math.floor(lowest_db / 10), _DEEPEST_FLOOR_DB)
        curves_db = np.concatenate([*self.levels_db, *(trace.levels_db for trace in self.traces)])
        return floor_db, float(np.fmax.reduce(curves_db, initial=0.0)) - floor_db / 20

    def without_traces(self) -> "CutPattern":
        return replace(self, traces=())

    def thinned(self) -> "CutPattern":
        """The same with few enough samples to draw.

        The angles are put in bins about a pixel wide. Each curve keeps its highest and lowest
        sample in each bin, so the picture does not change.
        """
        count = len(self.angles_deg)
        if count <= 4 * _DRAWN_BINS:
            return self
        size = -(-count // _DRAWN_BINS)
        bins = np.minimum(np.arange(-(-count // size) * size), count - 1).reshape(-1, size)
        kept = np.isin(self.angles_deg, np.round(self.mask.edges_deg, 9))
        kept[[0, -1]] = True
        for levels_db in (*self.levels_db, *(trace.levels_db for trace in self.traces)):
            for pick in (np.argmax, np.argmin):
                kept[bins[:, 0] + pick(levels_db[bins], axis=1)] = True
        traces = tuple(replace(trace, levels_db=trace.levels_db[kept]) for trace in self.traces)
        return replace(
            self, angles_deg=self.angles_deg[kept], levels_db=self.levels_db[:, kept], traces=traces
        )


def cut_patterns(problem: Problem, designs: Sequence[PlottedDesign]) -> list[CutPattern]:
    """The designs along each cut of each beam, at `frequency` and with no scan."""
    return [cut for plotted in plotted_beams(problem, designs) for cut in cuts_of(plotted)]


def cuts_of(plotted: PlottedBeam, others: Sequence[PlottedBeam] | None = None) -> list[CutPattern]:
    """One beam along each of its cuts.

    If the design's `others` beams are given, each cut also gets its further curves. Those take
    longer, and one of them is the sum beam beside a difference beam.
    """
    cuts = []
    references_db = np.array(plotted.references_db)[:, None]
    for cut in plotted.beam.cuts:
        mask = CutMask.of(plotted.relative_mask, cut, plotted.beam_middle_deg(cut))
        angles_deg, levels_db = _sampled(plotted.patterns, cut, mask.edges_deg)
        traces = () if others is None else tuple(traces_of(plotted, others, cut, angles_deg))
        cuts.append(CutPattern(plotted, cut, mask, angles_deg, levels_db - references_db, traces))
    return cuts


def angle_label(cut: Cut) -> str:
    """The label of a cut's horizontal axis."""
    name = cut.angle_name
    return f"{name.capitalize() if name.isascii() else name} (degrees)"


def tightest(cuts: Sequence[CutPattern], count: int) -> list[CutPattern]:
    """At most `count` of the cuts, in their own order.

    Each beam gets the cut in which it is nearest to its limit, then its next nearest, and so on.
    """
    places: dict[CutPattern, int] = {}
    taken: dict[Beam, int] = {}
    for cut in sorted(cuts, key=lambda cut: -cut.excess_db):
        places[cut] = taken[cut.beam] = taken.get(cut.beam, 0) + 1
    chosen = set(sorted(places, key=places.__getitem__)[:count])
    return [cut for cut in cuts if cut in chosen]


def _sampled(
    patterns: Sequence[Pattern], cut: Cut, edges_deg: list[float]
) -> tuple[Floats, Floats]:
    """The angles of the samples, and each pattern's own levels there."""

    def levels_at(angles_deg: Floats) -> Floats:
        directions = cut.circle.at(angles_deg)
        return np.array([pattern.level_db(directions) for pattern in patterns])

    finest_deg = min(_COARSEST_STEP_DEG, *(fine_step_deg(pattern.antenna) for pattern in patterns))
    decade = 10.0 ** math.floor(math.log10(finest_deg))
    step_deg = max(k * decade for k in (1, 2, 2.5, 4, 5) if k * decade <= finest_deg * 1.001)
    count = round((cut.stop_deg - cut.start_deg) / step_deg) + 1
    grid_deg = np.linspace(cut.start_deg, cut.stop_deg, count).round(9)
    grid_db = levels_at(grid_deg)
    maxima_deg = [
        _missed_maxima_deg(pattern, cut, grid_deg, levels_db)
        for pattern, levels_db in zip(patterns, grid_db, strict=True)
    ]
    extra_deg = np.setdiff1d(np.concatenate([edges_deg, *maxima_deg]).round(9), grid_deg)
    angles_deg = np.concatenate([grid_deg, extra_deg])
    order = np.argsort(angles_deg)
    return angles_deg[order], np.hstack([grid_db, levels_at(extra_deg)])[:, order]


def _missed_maxima_deg(pattern: Pattern, cut: Cut, grid_deg: Floats, levels_db: Floats) -> Floats:
    """The angles of the maxima that lie between samples of the grid, and well above them."""
    middle_db = levels_db[1:-1]
    maxima = 1 + np.flatnonzero((middle_db > levels_db[:-2]) & (middle_db >= levels_db[2:]))
    step_deg = grid_deg[1] - grid_deg[0]
    shift, gain_db = _vertex(levels_db[maxima + _NEIGHBOURS])
    maxima_deg = (grid_deg[maxima] + shift * step_deg)[gain_db > _MISSED_DB]
    # A narrow lobe beside the main beam is too lopsided for one parabola, so a finer one follows.
    shift, _ = _vertex(pattern.level_db(cut.circle.at(maxima_deg + _NEIGHBOURS * step_deg / 8)))
    return np.asarray(maxima_deg + shift * step_deg / 8)


def _vertex(levels_db: Floats) -> tuple[Floats, Floats]:
    """The vertex of the parabola through each column of three levels (3, maxima).

    It returns the steps from the middle sample to the vertex, and the dB by which that is higher.
    """
    before, middle, after = 10 ** ((levels_db - levels_db[1]) / 20)
    slope, curvature = (after - before) / 2, np.maximum(2 * middle - before - after, 1e-15)
    shift = np.clip(slope / curvature, -2, 2)
    return shift, 20 * np.log10(1 + slope * shift / 2)
