"""Algorithms side by side over several problems: their mean ranks, and their curves in a sweep."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from arraysynth.experiment.statistics.across_problems import Overall
from arraysynth.report import colours
from arraysynth.report.plots import style
from arraysynth.report.plots.style import named
from arraysynth.report.plots.sweep_plot import set_key_axis
from arraysynth.report.plots.trial_plots import set_fitness_scale
from arraysynth.report.tables.goal_columns import GOAL_COLUMNS
from arraysynth.report.tables.text_table import fixed, shortened, significant

Row = dict[str, Any]
_MOST_PANEL_ROWS = 8
_RANK_MARKS: dict[str | None, tuple[str, dict[str, Any]]] = {
    None: ("Baseline", {"marker": "D"}),
    "undecided": ("Not shown to differ from it", {"marker": "o", "mfc": "white"}),
    "worse": ("Significantly worse", {"marker": ">"}),
    "better": ("Significantly better", {"marker": "<"}),
}


@style.plot
def mean_ranks_plot(overall: Overall) -> Figure:
    """Each algorithm's mean rank, the best at the top, over its rank on each problem."""
    entries = sorted(overall.algorithms, key=lambda entry: entry.mean_rank)
    figure = style.new_figure(1.0 + 0.36 * len(entries))
    axes = figure.add_subplot(xlabel="Rank by median fitness (1 is the best)")
    # The ranks of the problems are fanned out vertically, so that equal ones can be counted.
    offsets = np.linspace(-0.25, 0.25, len(overall.problems))
    for row, entry in enumerate(entries):
        axes.plot(entry.ranks, row + offsets, ".", color="#888888", ms=3, **named("One problem"))
        label, look = _RANK_MARKS[entry.outcome]
        axes.plot(entry.mean_rank, row, ls="none", color=colours.INK, ms=7, **look, **named(label))
    labels = [f"{shortened(entry.label, 24)} ({fixed(entry.mean_rank)})" for entry in entries]
    axes.set_yticks(range(len(entries)), labels)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set(
        xlim=(0.8, len(entries) + 0.2),
        ylim=(len(entries) - 0.5, -0.5),
        title=f"Mean ranks over {len(overall.problems):,} problems; "
        f"Friedman's p = {significant(overall.friedman.p_permutation, 2)}",
    )
    style.add_legend(figure, [axes])
    return figure


@style.plot
def algorithm_curves_plot(keys: list[str], rows: list[Row]) -> Figure:
    """The median and quartiles of each algorithm's fitness and goal, along a sweep's first key.

    Each value of a second key has its own row of panels.
    """
    groups: dict[str, list[Row]] = {}
    for row in rows:
        groups.setdefault(f"{keys[1]} = {row['values'][1]}" if keys[1:] else "", []).append(row)
    shown = dict(list(groups.items())[:_MOST_PANEL_ROWS])
    algorithms = list(dict.fromkeys(row["algorithm"] for row in rows))
    goals = {row["goal"] for row in rows}
    headings = {"fitness": "Fitness"}
    if len(goals) == 1 and any(row["median_goal_figure"] is not None for row in rows):
        headings["goal_figure"] = GOAL_COLUMNS[goals.pop()].heading
    figure = style.new_figure(0.6 + 2.4 * len(shown))
    panels = figure.subplots(len(shown), len(headings), squeeze=False)
    for pair, (title, own) in zip(panels, shown.items(), strict=True):
        for axes, (quantity, heading) in zip(pair, headings.items(), strict=True):
            x_of = set_key_axis(axes, keys[0], [row["values"][0] for row in rows])
            for index, algorithm in enumerate(algorithms):
                points = [row for row in own if row["algorithm"] == algorithm]
                points.sort(key=lambda row: x_of[row["values"][0]])
                x = [x_of[row["values"][0]] for row in points]
                _draw_curve(axes, x, points, quantity, index, algorithm)
            axes.set(ylabel=heading, title=shortened(title, 60))
        set_fitness_scale(pair[0], "y", np.array([row["median_fitness"] for row in own], float))
    more = f" The first {len(shown)} of {len(groups)} values." if len(shown) < len(groups) else ""
    figure.suptitle(f"Median and quartiles of the trials.{more}")
    style.add_legend(figure, panels.flat)
    return figure


def _draw_curve(
    axes: Axes, x: Sequence[float], rows: Sequence[Row], quantity: str, index: int, label: str
) -> None:
    low, median, high = (
        np.array([row[f"{part}_{quantity}"] for row in rows], dtype=float)
        for part in ("q1", "median", "q3")
    )
    look = colours.line_style(index)
    axes.fill_between(x, low, high, color=look["color"], alpha=0.15, linewidth=0)
    axes.plot(x, median, marker=colours.marker(index), ms=4.5, **look, **named(label))
