"""A beam with weights for each frequency channel, as a map over angle and frequency."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullLocator

from arraysynth.antenna.lobes.first_null_search import HALF_POWER_DB
from arraysynth.antenna.regions.arcs import Arc
from arraysynth.formulation.design import Design
from arraysynth.formulation.problem import Problem
from arraysynth.report.plot_data.cut_patterns import angle_label
from arraysynth.report.plots import style
from arraysynth.report.plots.patterns.metric_panels import draw_metric_lines
from arraysynth.report.tables.text_table import hertz_unit
from arraysynth.verdict.judge import Verdict
from arraysynth.verdict.reading import reference_of

_ROWS, _DEPTH_DB = 96, 40.0
_FIGURES = ("hpbw_deg", "gain_loss_db", "margin_db")


@style.plot
def channel_plot(problem: Problem, design: Design, verdict: Verdict, index: int) -> Figure:
    """The first cut of the beam at `index` in all its channels, above each channel's figures."""
    count, frequency_hz = problem.variables.vary.per_frequency or 1, problem.settings.frequency
    indices = range(index - index % count, index - index % count + count)
    unit, size = hertz_unit(frequency_hz) if frequency_hz else ("over the nominal", 1.0)
    scale, cut = (frequency_hz or 1.0) / size, problem.beams[index].cuts[0]
    angles_deg = Arc.whole(cut).angles_deg(min(0.25, problem.antenna.lobe_deg / 8))
    ratios, levels_db, rows = [], [], max(_ROWS // count, 1)
    for own in indices:
        for ratio in np.geomspace(*problem.for_beam(own).band_ratios, 2 * rows + 1)[1::2]:
            case = problem.case(own, float(ratio))
            pattern = problem.pattern(case, design)
            zero_db = reference_of(case.beam, pattern)[1]
            ratios.append(ratio * scale)
            levels_db.append(pattern.level_db(cut.circle.at(angles_deg)) - zero_db)
    figure = style.new_figure(5.6)
    grid = figure.add_gridspec(2, height_ratios=[5, 3])
    top, lower = figure.add_subfigure(grid[0]), figure.add_subfigure(grid[1])
    axes, label = top.add_subplot(), f"Frequency ({unit})"
    image = axes.pcolormesh(angles_deg, ratios, levels_db, vmin=-_DEPTH_DB, vmax=0, rasterized=True)
    if np.min(levels_db) < -HALF_POWER_DB:
        axes.contour(angles_deg, ratios, levels_db, [-HALF_POWER_DB], colors="k", linewidths=0.7)
    axes.set(xlabel=angle_label(cut), ylabel=label, title="The line is at half power")
    if ratios[-1] > 3 * ratios[0]:
        axes.set_yscale("log")
        axes.yaxis.set(
            major_locator=LogLocator(subs=(1, 1.5, 2, 3, 5, 7)), minor_locator=NullLocator()
        )
        axes.yaxis.set_major_formatter("{x:g}")
    top.colorbar(image, label="Level (dB)")
    figures = {
        key: np.array([getattr(verdict.beams[own], key) for own in indices], dtype=float)
        for key in _FIGURES
    }
    middles = np.array([problem.beams[own].frequency_ratio for own in indices]) * scale
    known = {key: values for key, values in figures.items() if np.isfinite(values).any()}
    draw_metric_lines(lower, middles, label, {"": known})
    return figure
