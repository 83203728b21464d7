"""How the elements are fed."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from arraysynth.antenna.directions import wrap_deg
from arraysynth.arrays import Floats, Ints
from arraysynth.problem.design import Design
from arraysynth.problem.problem import Problem
from arraysynth.report import style
from arraysynth.report.shown import Shown
from arraysynth.report.style import named

MOST_BEAMS = 5
_MOST_JOINED = 128


@style.png
def excitations_png(problem: Problem, shown: Sequence[Shown], beams: Sequence[str]) -> Figure:
    """Positions if they vary, amplitudes, and each beam's phases unless all are 0."""
    designs = [one.design for one in shown]
    elements, counted = _elements_to_show(problem, designs)
    moves = problem.variables.line is not None
    phased = [b for b in range(len(beams)) if any(shown_phases_deg(d)[b].any() for d in designs)]
    if moves and not phased and not any(np.ptp(design.amplitudes) for design in designs):
        figure = style.new_figure(1.1 + 0.25 * len(shown))
        _draw_positions(figure.add_subplot(title="All elements are fed alike"), shown)
        return figure
    heights = [0.5 + 0.22 * len(shown)] * moves + [1.9] * (1 + len(phased[:MOST_BEAMS]))
    figure = style.new_figure(sum(heights) + 0.7)
    panels = list(figure.subplots(len(heights), squeeze=False, height_ratios=heights)[:, 0])
    if moves:
        _draw_positions(panels.pop(0), shown)
    amplitudes = [design.amplitudes[elements] for design in designs]
    is_line = problem.antenna.is_on_x and problem.variables.active is None
    is_smooth = (is_line or counted == "Ring") and len(elements) <= _MOST_JOINED
    _draw_values(panels[0], amplitudes, shown, joined=is_smooth)
    highest = max(own.max() for own in amplitudes) or 1.0
    panels[0].set(ylabel="Amplitude", ylim=(-0.05 * highest, 1.08 * highest))
    for axes, beam in zip(panels[1:], phased, strict=False):
        phases_deg = [
            np.where(d.amplitudes > 0, shown_phases_deg(d)[beam], np.nan) for d in designs
        ]
        _draw_values(axes, [own[elements] for own in phases_deg], shown, joined=False)
        axes.set(ylabel="Phase (degrees)", ylim=(-195, 195), yticks=range(-180, 181, 90))
        axes.set_title(style.shortened(beams[beam]) if len(beams) > 1 else "")
    panels[-1].set_xlabel(counted if phased else f"{counted} (all phases are 0)")
    if len(phased) > MOST_BEAMS:
        figure.suptitle(f"The phases of {MOST_BEAMS} of {len(beams)} beams")
    style.add_legend(figure, panels)
    return figure


def shown_phases_deg(design: Design) -> Floats:
    """In (−180, 180], where rounding cannot send equal phases to opposite ends."""
    return -wrap_deg(-design.phases_deg.round(6))


def _elements_to_show(problem: Problem, designs: Sequence[Design]) -> tuple[Ints, str]:
    """One of each ring, if all of a ring are fed alike."""
    rings = problem.placement.ring_of_element
    if rings is not None:
        _, first, ring = np.unique(rings, return_index=True, return_inverse=True)
        if len(first) > 1 and all(
            np.allclose(d.weights, d.weights[:, first[ring]]) for d in designs
        ):
            return first, "Ring"
    return np.arange(len(designs[0].amplitudes)), "Element"


def _draw_values(axes: Axes, values: list[Floats], shown: Sequence[Shown], joined: bool) -> None:
    count = len(values[0])
    size = float(np.clip(30 / np.sqrt(count), 1.0, 4.0))
    for index, (one, own) in enumerate(zip(shown, values, strict=True)):
        look: dict[str, Any] = one.style | {"marker": one.marker, "markersize": size}
        look |= {"linewidth": 0.5, "mfc": "none", "mew": 0.6} if index else {"zorder": 4}
        look |= {} if joined else {"linestyle": "none"}
        axes.plot(np.arange(1, count + 1), own, **look, **named(one.label))
    axes.set_xlim(0.5 - count / 100, count + 0.5 + count / 100)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))


def _draw_positions(axes: Axes, shown: Sequence[Shown]) -> None:
    for row, one in enumerate(shown):
        x = one.design.positions[:, 0]
        axes.plot(x, np.full(len(x), row), one.marker, color=one.style["color"])
    axes.set_yticks(range(len(shown)), [style.shortened(one.label, 30) for one in shown])
    axes.set(xlabel="x (wavelengths)", ylim=(len(shown) - 0.4, -0.6))
