"""Panels of a design's figures, such as its directivity and margin, one figure to a panel.

They are curves against a frequency or an angle, or maps over azimuth and elevation.
"""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.figure import FigureBase

from arraysynth.arrays import Floats
from arraysynth.report import colours
from arraysynth.report.plots import style
from arraysynth.report.plots.style import named
from arraysynth.report.tables.verdict_tables import BEAM_COLUMNS, BETTER_HIGH

Metrics = Mapping[str, Floats]  # By their names in BEAM_COLUMNS.

_LEAST_RANGE_DB = 0.2  # A narrower scale would show only rounding errors.
_MOST_MARKED = 64


def draw_metric_lines(
    figure: FigureBase, x: Floats, x_label: str, curves: Mapping[str, Metrics]
) -> None:
    """Draws each figure against `x`. `curves` holds each beam's figures, by the beam's name."""
    keys = list(dict.fromkeys(key for figures in curves.values() for key in figures))
    order = np.argsort(x)
    for axes, key in zip(_panels(figure, len(keys)), keys, strict=True):
        for index, (name, figures) in enumerate(curves.items()):
            if key in figures:
                look = colours.line_style(index) | named(name if len(curves) > 1 else "")
                marker = "o" if len(x) <= _MOST_MARKED else ""
                axes.plot(x[order], figures[key][order], marker=marker, markersize=2, **look)
        if key == "margin_db":
            axes.axhline(0, color=colours.MASK_EDGE, linewidth=0.8)
        axes.set(xlabel=x_label, title=BEAM_COLUMNS[key][0], ylim=_wide_enough(*axes.get_ylim()))
        axes.locator_params(nbins=5)


def draw_metric_maps(
    figure: FigureBase,
    az_deg: Floats,
    el_deg: Floats,
    figures: Metrics,
    noun: str,
    names: Sequence[str],
) -> None:
    """Draws each figure at the given directions. In every map, brighter is better.

    The page's readout calls a direction by the `noun` and its entry in `names`.
    """
    for axes, (key, values) in zip(_panels(figure, len(figures)), figures.items(), strict=True):
        drawn = _draw_map(axes, az_deg.round(6), el_deg.round(6), values)
        drawn.set_cmap("viridis" if key in BETTER_HIGH else "viridis_r")
        drawn.set_clim(*_wide_enough(float(np.nanmin(values)), float(np.nanmax(values))))
        figure.colorbar(drawn, ax=axes)
        places = np.column_stack([az_deg, el_deg])
        style.add_readout(axes, places, noun, names, BEAM_COLUMNS[key][0], values)
        if key == "margin_db" and 0 < (is_missed := values < -0.01).sum() <= _MOST_MARKED:
            axes.plot(az_deg[is_missed], el_deg[is_missed], **style.FAILED, **named("Missed"))
        axes.set(xlabel="Azimuth (degrees)", title=BEAM_COLUMNS[key][0])
        if axes.get_subplotspec().is_first_col():  # type: ignore[union-attr]
            axes.set_ylabel("Elevation (degrees)")
        axes.locator_params(nbins=6, steps=[1, 1.5, 3, 5, 10])
        axes.grid(False)


def _panels(figure: FigureBase, count: int) -> list[Axes]:
    """Axes for so many figures: up to three in one row, and more in two."""
    rows = 2 if count > 3 else 1
    return [figure.add_subplot(rows, -(-count // rows), place + 1) for place in range(count)]


def _draw_map(axes: Axes, az_deg: Floats, el_deg: Floats, values: Floats) -> ScalarMappable:
    """Draws cells if the directions fill most of a grid, and dots otherwise."""
    azimuths, column = np.unique(az_deg, return_inverse=True)
    elevations, row = np.unique(el_deg, return_inverse=True)
    if len(azimuths) * len(elevations) > 1.5 * len(values):
        axes.margins(0.08)
        return axes.scatter(az_deg, el_deg, c=values, s=np.clip(2500 / len(values), 2, 70), lw=0)
    cells = np.full((len(elevations), len(azimuths)), np.nan)
    cells[row, column] = values
    return axes.pcolormesh(azimuths, elevations, cells, shading="nearest")


def _wide_enough(low: float, high: float) -> tuple[float, float]:
    room = max(_LEAST_RANGE_DB - (high - low), 0.0) / 2
    return low - room, high + room
