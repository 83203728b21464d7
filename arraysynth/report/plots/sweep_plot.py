"""A sweep: the goal against what was swept, and the trade of beamwidth for sidelobe level."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from arraysynth.arrays import Floats
from arraysynth.formulation.goal import Goal
from arraysynth.report import colours
from arraysynth.report.plots import style
from arraysynth.report.plots.style import named
from arraysynth.report.tables.goal_columns import GOAL_COLUMNS, GoalColumn
from arraysynth.report.tables.text_table import shortened
from arraysynth.units import split_unit

Row = dict[str, Any]
_SIDELOBES = GoalColumn("sll_db", "Sidelobe level (dB)", 2)
_SENSE_OF_GAP = {"gain_loss_db": -1.0, "eirp_loss_db": -1.0, "peak_directivity_dbi": 1.0}
_MOST_TICKS = 12
_MOST_LEGEND_LINES = 20


@style.plot
def sweep_plot(keys: list[str], rows: list[Row]) -> Figure:
    """The goal's figure against the first key, with a line for each value of a second key.

    Each goal has a panel. A sweep whose only goal is the margin also gets a panel of sidelobe level
    against beamwidth.
    """
    goals = list(dict.fromkeys(row["goal"] for row in rows))
    trade = _column(rows, "hpbw_deg") + _column(rows, "sll_db")
    has_trade = goals == ["margin"] and bool(np.isfinite(trade).any())
    figure = style.new_figure(3.4)
    panels = figure.subplots(1, len(goals) + has_trade, squeeze=False)[0]
    for axes, goal in zip(panels, goals, strict=False):
        x_of = set_key_axis(axes, keys[0], [row["values"][0] for row in rows])
        lines = _lines(keys, sorted(rows, key=lambda row: x_of[row["values"][0]]))
        _draw_goal(axes, _shown(goal, rows), lines, x_of, has_labels=axes is panels[0])
    if has_trade:
        for index, own in enumerate(lines.values()):
            width_deg, level_db = _column(own, "hpbw_deg"), _column(own, "sll_db")
            _draw_line(panels[1], width_deg, level_db, own, colours.line_style(index))
        panels[1].set(xlabel="Half-power beamwidth (degrees)", ylabel=_SIDELOBES.heading)
    _add_key(panels[0], rows, any(np.isfinite(_bounds(rows, _shown(g, rows))).any() for g in goals))
    style.add_legend(figure, panels)
    return figure


def _shown(goal: Goal, rows: Sequence[Row]) -> GoalColumn:
    """The goal's column, or the sidelobe level if it is empty, as with no sidelobe limit."""
    column = GOAL_COLUMNS[goal]
    return column if np.isfinite(_column(rows, column.key)).any() else _SIDELOBES


def _lines(keys: list[str], rows: Sequence[Row]) -> dict[str, list[Row]]:
    lines: dict[str, list[Row]] = {}
    for row in rows:
        label = f"{keys[1]} = {row['values'][1]}" if len(keys) > 1 else ""
        lines.setdefault(label, []).append(row)
    return lines


def _draw_goal(
    axes: Axes,
    column: GoalColumn,
    lines: dict[str, list[Row]],
    x_of: dict[str, float],
    has_labels: bool,
) -> None:
    for index, (label, own) in enumerate(lines.items()):
        look = colours.line_style(index)
        x = np.array([x_of[row["values"][0]] for row in own])
        name = label if has_labels and len(lines) <= _MOST_LEGEND_LINES else ""
        _draw_line(axes, x, _column(own, column.key), own, look | named(name))
        axes.plot(x, _bounds(own, column), "_", color=look["color"], markersize=11)
    axes.set_ylabel(column.heading)
    if column.key == "margin_db":
        axes.axhline(0, color=colours.MASK_EDGE, linewidth=0.8, zorder=1)
    if column.key == "elements_on":
        axes.yaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))


def _bounds(rows: Sequence[Row], column: GoalColumn) -> Floats:
    """Each row's proven bound on this figure, and NaN where there is none."""
    if column.key == "margin_db":
        return _column(rows, "bound_db")
    sense = _SENSE_OF_GAP.get(column.key, np.nan)
    return np.array(
        [
            row[column.key] + sense * row["goal_gap_db"]
            if GOAL_COLUMNS[row["goal"]] == column and row["goal_gap_db"] is not None
            else np.nan
            for row in rows
        ]
    )


def _column(rows: Sequence[Row], key: str) -> Floats:
    return np.array([row[key] for row in rows], dtype=float)


def set_key_axis(axes: Axes, key: str, values: list[str]) -> dict[str, float]:
    """Labels the horizontal axis, and returns where each value lies on it.

    Numbers that share a unit lie to scale. Other values are evenly spaced, in the order given.
    """
    distinct = list(dict.fromkeys(values))
    axes.set_xlabel(shortened(key))
    try:
        split = [split_unit(value) for value in distinct]
    except ValueError:
        split = []
    if len({unit for _, unit in split}) == 1:
        numbers = np.array([number for number, _ in split])
        if unit := distinct[0][len(distinct[0]) - len(split[0][1]) :]:
            axes.set_xlabel(f"{shortened(key)} ({unit})")
        is_whole = bool((numbers % 1 == 0).all())
        axes.xaxis.set_major_locator(MaxNLocator(7, integer=is_whole, steps=[1, 2, 5, 10]))
        return dict(zip(distinct, numbers.tolist(), strict=True))
    ticks = range(0, len(distinct), -(-len(distinct) // _MOST_TICKS))
    labels = [shortened(distinct[tick], 18) for tick in ticks]
    axes.set_xticks(ticks, labels, rotation=30, ha="right", rotation_mode="anchor")
    return {value: float(place) for place, value in enumerate(distinct)}


def _draw_line(axes: Axes, x: Floats, y: Floats, rows: Sequence[Row], look: dict[str, Any]) -> None:
    meets, is_pareto = (_column(rows, key) == 1 for key in ("meets_spec", "pareto"))
    axes.plot(x, y, **look)
    axes.plot(x[meets], y[meets], "o", color=look["color"], markersize=4)
    axes.plot(x[~meets], y[~meets], "o", color=look["color"], markersize=4, mfc="white")
    axes.plot(x[is_pareto], y[is_pareto], "s", color=colours.INK, markersize=8, mfc="none", mew=0.6)


def _add_key(axes: Axes, rows: Sequence[Row], has_bounds: bool) -> None:
    """Adds to the legend the marks that the plot uses."""
    meets = _column(rows, "meets_spec") == 1
    marks: list[tuple[Any, str, dict[str, Any]]] = [
        (meets.any(), "Meets the spec", {"marker": "o"}),
        (not meets.all(), "Misses it", {"marker": "o", "mfc": "white"}),
        (
            any(row["pareto"] for row in rows),
            "Pareto-optimal",
            {"marker": "s", "mfc": "none", "ms": 8},
        ),
        (has_bounds, "Proven bound", {"marker": "_", "ms": 11}),
    ]
    for applies, label, look in marks:
        if applies:
            axes.plot([], [], linestyle="none", color=colours.INK, **look, **named(label))
