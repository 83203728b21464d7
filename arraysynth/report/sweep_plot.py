"""A sweep: the margin against what was swept, and the trade of beamwidth for sidelobe level."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from arraysynth.arrays import Floats
from arraysynth.report import style
from arraysynth.report.style import named

Row = dict[str, Any]
_MOST_TICKS = 12
_MOST_LEGEND_LINES = 20


@style.png
def sweep_png(keys: list[str], rows: list[Row]) -> Figure:
    """The first key runs along the axis, and each value of a second gets its own line."""
    has_margin = bool(np.isfinite(_column(rows, "margin_db")).any())
    has_trade = bool(np.isfinite(_column(rows, "hpbw_deg") + _column(rows, "sll_db")).any())
    figure = style.new_figure(3.4)
    panels = figure.subplots(1, 1 + has_trade, squeeze=False)[0]
    x_of = _set_key_axis(panels[0], keys[0], [row["values"][0] for row in rows])
    lines: dict[str, list[Row]] = {}
    for row in sorted(rows, key=lambda row: x_of[row["values"][0]]):
        label = f"{keys[1]} = {row['values'][1]}" if len(keys) > 1 else ""
        lines.setdefault(label, []).append(row)
    for index, (label, own) in enumerate(lines.items()):
        look = style.line_style(index)
        x = np.array([x_of[row["values"][0]] for row in own])
        y = _column(own, "margin_db" if has_margin else "sll_db")
        _draw_line(panels[0], x, y, own, look | named(label * (len(lines) <= _MOST_LEGEND_LINES)))
        panels[0].plot(x, _column(own, "bound_db"), "_", color=look["color"], markersize=11)
        if has_trade:
            _draw_line(panels[1], _column(own, "hpbw_deg"), _column(own, "sll_db"), own, look)
    panels[0].set_ylabel("Margin (dB)" if has_margin else "Sidelobe level (dB)")
    if has_margin:
        panels[0].axhline(0, color=style.MASK_EDGE, linewidth=0.8, zorder=1)
    if has_trade:
        panels[1].set(xlabel="Half-power beamwidth (degrees)", ylabel="Sidelobe level (dB)")
    _add_key(panels[0], rows)
    style.add_legend(figure, panels)
    return figure


def _column(rows: Sequence[Row], key: str) -> Floats:
    return np.array([row[key] for row in rows], dtype=float)


def _set_key_axis(axes: Axes, key: str, values: list[str]) -> dict[str, float]:
    """Numbers lie to scale. Anything else is evenly spaced, in the order given."""
    distinct = list(dict.fromkeys(values))
    axes.set_xlabel(style.shortened(key))
    try:
        numbers = np.array([float(value) for value in distinct])
    except ValueError:
        numbers = np.array([np.nan])
    if np.isfinite(numbers).all():
        is_whole = bool((numbers % 1 == 0).all())
        axes.xaxis.set_major_locator(MaxNLocator(7, integer=is_whole, steps=[1, 2, 5, 10]))
        return dict(zip(distinct, numbers.tolist(), strict=True))
    ticks = range(0, len(distinct), -(-len(distinct) // _MOST_TICKS))
    labels = [style.shortened(distinct[tick], 18) for tick in ticks]
    axes.set_xticks(ticks, labels, rotation=30, ha="right", rotation_mode="anchor")
    return {value: float(place) for place, value in enumerate(distinct)}


def _draw_line(axes: Axes, x: Floats, y: Floats, rows: Sequence[Row], look: dict[str, Any]) -> None:
    meets, is_pareto = (_column(rows, key) == 1 for key in ("meets_spec", "pareto"))
    axes.plot(x, y, **look)
    axes.plot(x[meets], y[meets], "o", color=look["color"], markersize=4)
    axes.plot(x[~meets], y[~meets], "o", color=look["color"], markersize=4, mfc="white")
    axes.plot(x[is_pareto], y[is_pareto], "s", color=style.INK, markersize=8, mfc="none", mew=0.6)


def _add_key(axes: Axes, rows: Sequence[Row]) -> None:
    meets = _column(rows, "meets_spec") == 1
    marks: list[tuple[Any, str, dict[str, Any]]] = [
        (meets.any(), "Meets the spec", {"marker": "o"}),
        (not meets.all(), "Misses it", {"marker": "o", "mfc": "white"}),
        (
            any(row["pareto"] for row in rows),
            "Pareto-optimal",
            {"marker": "s", "mfc": "none", "ms": 8},
        ),
        (np.isfinite(_column(rows, "bound_db")).any(), "Proven bound", {"marker": "_", "ms": 11}),
    ]
    for applies, label, look in marks:
        if applies:
            axes.plot([], [], linestyle="none", color=style.INK, **look, **named(label))
