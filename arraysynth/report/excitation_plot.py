"""How the elements are fed, and where they are."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from arraysynth.antenna.directions import wrap_deg
from arraysynth.arrays import Floats, Ints
from arraysynth.problem.design import Design
from arraysynth.problem.problem import Problem
from arraysynth.report import style
from arraysynth.report.shown import Shown
from arraysynth.report.style import named

_MOST_BEAMS = 5


@style.png
def excitations_png(problem: Problem, shown: Sequence[Shown], beams: Sequence[str]) -> Figure:
    """Positions if they vary, amplitudes, and each beam's phases unless all are 0."""
    designs = [one.design for one in shown]
    elements, counted = _elements_to_show(problem, designs)
    moves = problem.variables.line is not None
    phased = [b for b in range(len(beams)) if any(_phases_deg(d)[b].any() for d in designs)]
    heights = [0.5 + 0.22 * len(shown)] * moves + [1.9] * (1 + len(phased[:_MOST_BEAMS]))
    figure = style.new_figure(sum(heights) + 0.7)
    panels = list(figure.subplots(len(heights), squeeze=False, height_ratios=heights)[:, 0])
    if moves:
        _draw_positions(panels.pop(0), shown)
    amplitudes = [design.amplitudes[elements] for design in designs]
    is_smooth = counted == "Ring" or (problem.antenna.is_on_x and problem.variables.active is None)
    _draw_values(panels[0], amplitudes, shown, joined=is_smooth)
    highest = max(own.max() for own in amplitudes) or 1.0
    panels[0].set(ylabel="Amplitude", ylim=(-0.05 * highest, 1.08 * highest))
    for axes, beam in zip(panels[1:], phased, strict=False):
        phases_deg = [np.where(d.amplitudes > 0, _phases_deg(d)[beam], np.nan) for d in designs]
        _draw_values(axes, [own[elements] for own in phases_deg], shown, joined=False)
        axes.set(ylabel="Phase (degrees)", ylim=(-195, 195), yticks=range(-180, 181, 90))
        axes.set_title(style.shortened(beams[beam]) if len(beams) > 1 else "")
    panels[-1].set_xlabel(counted if phased else f"{counted} (all phases are 0)")
    if len(phased) > _MOST_BEAMS:
        figure.suptitle(f"The phases of {_MOST_BEAMS} of {len(beams)} beams")
    style.add_legend(figure, panels)
    return figure


@style.png
def layout_png(design: Design, beams: Sequence[str]) -> Figure:
    """The elements coloured by amplitude and by phase, seen along the array's thinnest axis."""
    across, up = sorted(np.argsort(-np.ptp(design.positions, axis=0), kind="stable")[:2])
    points = design.positions[:, [across, up]]
    size = _marker_diameter(points)
    low, high = points.min(axis=0) - size, points.max(axis=0) + size
    panels = [("", design.amplitudes, "Amplitude", "viridis", (0, design.amplitudes.max()))]
    for name, phases_deg in zip(beams[:_MOST_BEAMS], _phases_deg(design), strict=False):
        title = style.shortened(name, 24) if len(beams) > 1 else ""
        panels.append((title, phases_deg, "Phase (degrees)", "twilight", (-180, 180)))
    rows = -(-len(panels) // 2)
    aspect = float(np.clip((high - low)[1] / (high - low)[0], 0.4, 1.6))
    figure = style.new_figure(rows * (2.3 * aspect + 0.7))
    is_on = design.amplitudes > 0
    for place, (title, values, label, colours, ends) in enumerate(panels, 1):
        axes = figure.add_subplot(rows, 2, place, aspect="equal", adjustable="datalim")
        discs = _draw_discs(axes, points[is_on], size, array=values[is_on], cmap=colours, clim=ends)
        _draw_discs(axes, points[~is_on], size / 3, facecolors="none")
        bar = figure.colorbar(discs, label=label)
        if ends[0] < 0:
            bar.set_ticks(range(-180, 181, 90))
        axes.update_datalim([low, high])
        axes.autoscale_view()
        axes.set(xlabel=f"{'xyz'[across]} (wavelengths)", ylabel=f"{'xyz'[up]} (wavelengths)")
        axes.set_title(title)
        axes.grid(False)
    notes = ["Small rings are elements that are off"] * (not is_on.all())
    notes += [f"The first {_MOST_BEAMS} of {len(beams)} beams"] * (len(beams) > _MOST_BEAMS)
    if notes:
        figure.suptitle(". ".join(notes))
    return figure


def _phases_deg(design: Design) -> Floats:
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
    axes.set_yticks(range(len(shown)), [style.shortened(one.label, 24) for one in shown])
    axes.set(xlabel="x (wavelengths)", ylim=(len(shown) - 0.4, -0.6))


def _marker_diameter(points: Floats) -> float:
    """A little under the usual distance between neighbours."""
    from scipy.spatial import KDTree  # Slow to import, and a line never needs it.

    distinct = np.unique(points.round(6), axis=0)
    if len(distinct) < 2:
        return 0.5
    nearest = KDTree(distinct).query(distinct, k=2)[0][:, 1]
    return max(0.85 * float(np.median(nearest)), float(np.ptp(points, axis=0).max()) / 200)


def _draw_discs(axes: Axes, points: Floats, size: float, **look: Any) -> EllipseCollection:
    discs = EllipseCollection(
        size,
        size,
        0,
        units="xy",
        offsets=points,
        offset_transform=axes.transData,
        edgecolors=style.MASK_EDGE,
        linewidths=0.3 if len(points) < 2000 else 0,
        **look,
    )
    axes.add_collection(discs, autolim=False)
    return discs
