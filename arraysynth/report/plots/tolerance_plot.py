"""The plot of a tolerance study: the patterns of arrays with errors, and their margins."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from arraysynth.arrays import Floats
from arraysynth.experiment.tolerance_study import Sample
from arraysynth.formulation.limit_kinds import SIDELOBES
from arraysynth.report import colours
from arraysynth.report.plot_data.cut_patterns import CutPattern
from arraysynth.report.plot_data.plotted_designs import PlottedDesign
from arraysynth.report.plots import style
from arraysynth.report.plots.patterns.cut_plots import draw_cut
from arraysynth.report.plots.style import named

_BAND_COLOUR, _WORST_COLOUR = colours.SERIES[:2]


@style.plot
def tolerance_plot(
    cuts: Sequence[CutPattern], design: PlottedDesign, sample: Sample, title: str
) -> Figure:
    """The design's cuts among those of the simulated arrays, and how their margins are spread.

    `sample.levels_db` holds, for each cut, the arrays' levels (arrays, angles).
    """
    has_margin = not np.isnan(sample.slacks[SIDELOBES][0])
    heights = [3.2 if len(cuts) == 1 else 2.3] * len(cuts) + [1.7] * has_margin
    figure = style.new_figure(sum(heights) + 0.2)
    rows = figure.subplots(len(heights), squeeze=False, height_ratios=heights)[:, 0]
    for axes, cut, levels_db in zip(rows, cuts, sample.levels_db, strict=False):
        draw_cut(axes, cut, [design])
        _draw_envelope(axes, cut.angles_deg, levels_db)
        axes.set_title(cut.title)
    if has_margin:
        _draw_margins(rows[-1], sample.slacks[SIDELOBES])
    figure.suptitle(title)
    style.add_legend(figure, figure.axes)
    return figure


def _draw_envelope(axes: Axes, angles_deg: Floats, levels_db: Floats) -> None:
    low_db, high_db, worst_db = np.percentile(levels_db, [5, 95, 100], axis=0)
    mean_db = 10 * np.log10(np.mean(10 ** (levels_db.astype(float) / 10), axis=0))
    band = named("5% to 95%")
    axes.fill_between(angles_deg, low_db, high_db, color=_BAND_COLOUR, alpha=0.25, lw=0, **band)
    axes.plot(angles_deg, mean_db, color=_BAND_COLOUR, lw=0.8, **named("Mean power"))
    highest = named(f"Highest of {len(levels_db):,}")
    axes.plot(angles_deg, worst_db, color=_WORST_COLOUR, lw=0.8, **highest)


def _draw_margins(axes: Axes, margins_db: Floats) -> None:
    ordered_db = np.sort(margins_db)
    share = 100 * np.arange(len(ordered_db), -1, -1) / len(ordered_db)
    axes.step(np.r_[ordered_db[0], ordered_db], share, where="post", color=_BAND_COLOUR)
    axes.axvline(0, color=colours.MASK_EDGE, linewidth=0.8)
    axes.set(xlabel="Sidelobe margin (dB)", ylabel="Arrays above it (%)", ylim=(-3, 103))
