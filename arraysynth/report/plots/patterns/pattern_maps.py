"""A pattern over all directions, as a map with its mask's edges on it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from arraysynth.antenna.field.pattern import Pattern
from arraysynth.antenna.regions.annular_cones import AnnularCone
from arraysynth.antenna.regions.arcs import Region
from arraysynth.arrays import Floats
from arraysynth.formulation.limit_kinds import drawn_as
from arraysynth.report import colours
from arraysynth.report.plot_data.mask_areas import outline
from arraysynth.report.plot_data.plotted_beams import PlottedBeam
from arraysynth.report.plots import style
from arraysynth.report.plots.patterns.map_projections import MapProjection, projections_of
from arraysynth.report.plots.style import named
from arraysynth.report.tables.text_table import shortened
from arraysynth.verdict.reading import highest_point

_MOST_BEAMS = 4
_SAMPLES_PER_LOBE = 5
_FEWEST_PIXELS, _MOST_PIXELS = 241, 500
_MOST_SAMPLES = 1000  # Along a side. Finer lobes than they catch cannot be seen in any case.
_EDGE_STEP_DEG = 0.2
_MARK_COLOUR = "#ff3b30"
_CONTOURS_DB = (-20, -10, -6, -3, -1)


@dataclass(frozen=True, eq=False)
class _MapPanel:
    plotted: PlottedBeam
    floor_db: float
    projection: MapProjection
    kind: Literal["co-polar", "cross-polar", "contours"]


@style.plot
def pattern_map_plot(beams: Sequence[tuple[PlottedBeam, float]]) -> Figure:
    """The maps of the first few beams. Each beam comes with the lowest level of its colour scale.

    A beam with a cross-polar limit also gets that map, and a shaped beam the contours of its
    footprint.
    """
    panels = [panel for beam in beams[:_MOST_BEAMS] for panel in _panels(*beam)]
    left, right, bottom, top = panels[0].projection.extent
    is_wide = right - left > 1.5 * (top - bottom)
    columns = 1 if is_wide else min(len(panels), 2)
    rows = -(-len(panels) // columns)
    is_lone = len(panels) == 1 and not is_wide
    figure = style.new_figure(4.8, 6.0) if is_lone else style.new_figure((3.1 + is_wide / 3) * rows)
    has_beams = len(beams[0][0].design.phases_deg) > 1
    for place, panel in enumerate(panels, 1):
        axes = figure.add_subplot(rows, columns, place, aspect="equal")
        (_draw_contours if panel.kind == "contours" else _draw_map)(axes, panel)
        name = shortened(panel.plotted.beam.name, 24) if has_beams else ""
        kind = "" if panel.kind == "co-polar" and not panel.plotted.beam.cross_pol else panel.kind
        axes.set_title(", ".join(filter(None, (name, kind, panel.projection.name))))
    if len(beams) > _MOST_BEAMS:
        figure.suptitle(f"The first {_MOST_BEAMS} of {len(beams)} beams")
    style.add_legend(figure, figure.axes)
    return figure


def map_levels_db(pattern: Pattern, projection: MapProjection) -> Floats:
    """The pattern's own levels at the pixels (rows, columns) of a map, from the bottom row up.

    Where lobes are finer than pixels, a pixel holds the highest of several samples.
    """
    left, right, bottom, top = projection.extent
    across = (right - left) * _SAMPLES_PER_LOBE / projection.lobe(pattern.antenna)
    needed = min(across, _MOST_SAMPLES)
    finer = math.ceil(needed / _MOST_PIXELS)
    columns = max(math.ceil(needed / finer), _FEWEST_PIXELS)
    rows = math.ceil(columns * (top - bottom) / (right - left))
    x, y = np.meshgrid(_centres(left, right, columns * finer), _centres(bottom, top, rows * finer))
    directions, is_seen = projection.directions(x, y, 3 * (right - left) / columns)
    seen_db = pattern.level_db(directions[is_seen])
    levels_db = np.full(x.shape, seen_db.min())
    levels_db[is_seen] = seen_db
    return np.asarray(levels_db.reshape(rows, finer, columns, finer).max(axis=(1, 3)))


def _centres(start: float, stop: float, count: int) -> Floats:
    return start + (np.arange(count) + 0.5) * (stop - start) / count


def _panels(plotted: PlottedBeam, floor_db: float) -> Iterator[_MapPanel]:
    for projection in projections_of(plotted.beam, plotted.pattern.antenna):
        yield _MapPanel(plotted, floor_db, projection, "co-polar")
        if plotted.beam.cross_pol:
            yield _MapPanel(plotted, floor_db, projection, "cross-polar")
        if plotted.beam.shape and (close := _around_shape(plotted, projection)):
            yield _MapPanel(plotted, floor_db, close, "contours")


def _around_shape(plotted: PlottedBeam, projection: Any) -> MapProjection | None:
    """The part of a map that holds the shape and its skirts; None if the shape is not on it."""
    x, y = projection.place(outline(plotted.beam.shape, _EDGE_STEP_DEG, None))
    if np.isnan(x).all():
        return None
    reach = 3 * projection.lobe(plotted.pattern.antenna)
    left, right, bottom, top = projection.extent
    extent = (
        *(max(np.nanmin(x) - reach, left), min(np.nanmax(x) + reach, right)),
        *(max(np.nanmin(y) - reach, bottom), min(np.nanmax(y) + reach, top)),
    )
    close: MapProjection = replace(projection, extent=extent)
    return close


def _draw_map(axes: Axes, panel: _MapPanel) -> None:
    plotted, is_cross = panel.plotted, panel.kind == "cross-polar"
    pattern = plotted.cross_polar if is_cross else plotted.pattern
    levels_db = map_levels_db(pattern, panel.projection) - plotted.reference_db
    nulls_db = [float(null.level(np.zeros(1))[0]) - 5 for null in plotted.beam.null_regions]
    image = axes.imshow(
        levels_db,
        extent=panel.projection.extent,
        origin="lower",
        interpolation="bilinear",
        vmin=min([panel.floor_db, *nulls_db]),
        vmax=max(0.0, float(levels_db.max())),
    )
    if border := panel.projection.label_axes(axes):
        image.set_clip_path(border)
    in_dbi = "" if plotted.zero_dbi is None else f" from {plotted.zero_dbi:.1f} dBi"
    axes.figure.colorbar(image, label=f"Level (dB{in_dbi})", shrink=0.85)
    for kind, regions in drawn_as("line", plotted.beam):
        if kind.is_cross_polar == is_cross:
            _outline(axes, panel.projection, regions, "-.", f"Edge of a {kind.legend.lower()}")
    if not is_cross:
        _draw_mask(axes, plotted, panel.projection)
    _fit(axes, panel.projection)


def _draw_contours(axes: Axes, panel: _MapPanel) -> None:
    plotted, projection = panel.plotted, panel.projection
    levels_db = map_levels_db(plotted.pattern, projection) - plotted.reference_db
    left, right, bottom, top = projection.extent
    x, y = _centres(left, right, levels_db.shape[1]), _centres(bottom, top, len(levels_db))
    directions, is_seen = projection.directions(*np.meshgrid(x, y), 0.0)
    inside = plotted.beam.shape[0].contains(directions) & is_seen
    axes.contourf(x, y, inside.astype(float), [0.5, 1.5], colors=[colours.RIPPLE_BAND])
    axes.fill([], [], color=colours.RIPPLE_BAND, **named("The shape's area"))
    seen_db = np.ma.masked_array(levels_db, ~is_seen)  # type: ignore[no-untyped-call, unused-ignore]
    lines = axes.contour(
        x, y, seen_db, _CONTOURS_DB, colors=colours.SERIES[0], linewidths=0.7, linestyles="-"
    )
    axes.clabel(lines, fmt=lambda level_db: f"{level_db:g}".replace("-", "−"), fontsize=6)
    axes.plot([], [], color=colours.SERIES[0], lw=0.7, **named("Level (dB)"))
    _outline(axes, projection, plotted.relative_mask.sidelobes, "--", "Edge of a sidelobe region")
    projection.label_axes(axes)
    _fit(axes, projection)


def _fit(axes: Axes, projection: MapProjection) -> None:
    left, right, bottom, top = projection.extent
    room = 0.015 * (right - left)
    axes.set(xlim=(left - room, right + room), ylim=(bottom - room, top + room))
    axes.grid(False)


def _draw_mask(axes: Axes, plotted: PlottedBeam, projection: MapProjection) -> None:
    beam = plotted.relative_mask
    _outline(axes, projection, beam.sidelobes, "--", "Edge of a sidelobe region")
    _outline(axes, projection, beam.shape, ":", "Edge of the shape")
    _outline(axes, projection, beam.null_regions + beam.isolation, "-", "")
    for null in beam.null_regions + beam.isolation:
        if isinstance(null, AnnularCone):
            _mark(axes, projection, null.axis[None], "+", "Null")
    if beam.sidelobes:
        worst, _ = highest_point(beam.sidelobes, plotted.pattern)
        _mark(axes, projection, worst[None], "o", "Least margin")


def _outline(
    axes: Axes, projection: MapProjection, regions: Sequence[Region], line: str, label: str
) -> None:
    _mark(axes, projection, outline(regions, _EDGE_STEP_DEG, projection.horizon_axis), line, label)


def _mark(axes: Axes, projection: MapProjection, directions: Floats, line: str, label: str) -> None:
    x, y = projection.place(directions)
    if not np.isnan(x).all():
        axes.plot(x, y, line, color=_MARK_COLOUR, lw=0.9, ms=6, mfc="none", **named(label))
