"""How a design's patterns and figures change over its band, or over its scan."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure

from arraysynth.arrays import Floats
from arraysynth.errors import InputError
from arraysynth.formulation.scan import ConeScan, scans_of
from arraysynth.report.plot_data.plotted_beams import PlottedBeam
from arraysynth.report.plot_data.plotted_cases import most_cases, ratios_over_band, steerings_along
from arraysynth.report.plots import style
from arraysynth.report.plots.patterns.cut_plots import angle_label
from arraysynth.report.plots.patterns.map_projections import frame_of
from arraysynth.report.plots.patterns.metric_panels import draw_metric_lines, draw_metric_maps
from arraysynth.report.plots.patterns.pattern_overlay import draw_overlay
from arraysynth.report.tables.text_table import hertz, hertz_unit
from arraysynth.verdict.reading import Reading

_OVERLAID_STEERINGS = 7
# Each point of a curve is a search for the pattern's true lobes: quick in a cut, slow in space.
_MOST_IN_CUTS, _MOST_IN_SPACE = 41, 9
_CONE_RINGS = 3
_MOST_ELEMENTS_RINGED = 256  # A larger array's cone gets its middle and its rim alone.


@style.png
def band_png(beams: Sequence[PlottedBeam]) -> Figure:
    """The first beam at the band's ends and middle, over every beam's figures."""
    first, problem = beams[0], beams[0].problem
    frequency_hz = problem.settings.frequency
    unit, size = hertz_unit(frequency_hz) if frequency_hz else ("over the nominal", 1.0)
    figure, top, lower = _two_rows(2.2)
    ends = dict.fromkeys([problem.band_ratios[0], 1.0, problem.band_ratios[1]])
    cut = first.beam.cuts[0]
    labels = [hertz(frequency_hz * r) if frequency_hz else f"{r:.4g} of nominal" for r in ends]
    draw_overlay(top, [first.in_case(ratio) for ratio in ends], cut, labels)
    unscanned = "Without the scan" if first.beam.scan_deg else ""
    top.set(xlabel=angle_label(cut), title=". ".join(filter(None, (_title(first), unscanned))))
    ratios = ratios_over_band(problem, _most_points(first))
    curves = {
        plotted.beam.name: _figures([[plotted.in_case(ratio)] for ratio in ratios])
        for plotted in beams
    }
    x = ratios * (frequency_hz or 1.0) / size
    draw_metric_lines(lower, x, f"Frequency ({unit})", curves)
    style.add_legend(figure, figure.axes)
    return figure


@style.png
def scan_png(plotted: PlottedBeam) -> Figure:
    """The beam steered along its first cut, over its figures. Those are the worst in a band."""
    scan = scans_of(plotted.beam)[0]
    figure, top, lower = _two_rows(2.5 if isinstance(scan, ConeScan) else 2.2)
    cut = (plotted.beam.cuts_through_peak or plotted.beam.cuts)[0]
    steerings = cut.circle.at(steerings_along(plotted.beam, cut, _OVERLAID_STEERINGS))
    draw_overlay(
        top, [plotted.in_case(steering=steering) for steering in steerings] or [plotted], cut
    )
    top.set(xlabel=angle_label(cut), title=_title(plotted))
    if isinstance(scan, ConeScan):
        steerings = _steerings_in_cone(scan, plotted.pattern.antenna.size)
    else:
        angles_deg = steerings_along(plotted.beam, cut, _most_points(plotted))
        steerings = cut.circle.at(angles_deg)
    ratios = sorted(set(plotted.problem.band_ratios))
    figures = _figures(
        [[plotted.in_case(ratio, steering) for ratio in ratios] for steering in steerings]
    )
    if isinstance(scan, ConeScan):
        draw_metric_maps(lower, *frame_of(plotted.pattern.antenna).az_el_deg(steerings), figures)
    else:
        draw_metric_lines(lower, angles_deg, "Steered to (degrees)", {"": figures})
    style.add_legend(figure, figure.axes)
    return figure


def _two_rows(lower_inches: float) -> tuple[Figure, Axes, SubFigure]:
    figure = style.new_figure(2.9 + lower_inches)
    grid = figure.add_gridspec(2, height_ratios=[2.9, lower_inches])
    return figure, figure.add_subfigure(grid[0]).add_subplot(), figure.add_subfigure(grid[1])


def _title(plotted: PlottedBeam) -> str:
    return style.shortened(plotted.beam.name) if len(plotted.design.phases_deg) > 1 else ""


def _most_points(plotted: PlottedBeam) -> int:
    most = _MOST_IN_SPACE if plotted.beam.space else _MOST_IN_CUTS
    return min(most, most_cases(plotted.pattern.antenna))


def _steerings_in_cone(scan: ConeScan, elements: int) -> Floats:
    rings = _CONE_RINGS if elements <= _MOST_ELEMENTS_RINGED else 1
    steerings = [scan.peak]
    for ring in range(1, rings + 1):
        around = np.linspace(0, 2 * np.pi, 8 if ring < _CONE_RINGS else 16, endpoint=False)
        places = scan.radius_deg * ring / rings * np.column_stack([np.cos(around), np.sin(around)])
        steerings += [steering for place in places if (steering := scan.aim(place)) is not None]
    return np.array(steerings)


def _figures(points: Sequence[Sequence[PlottedBeam]]) -> dict[str, Floats]:
    """At each point, the worst of its cases. A figure that cannot be known is left out."""
    readings = [
        [Reading(case.relative_mask, case.pattern, case.pattern.antenna.size) for case in cases]
        for cases in points
    ]
    figures = {}
    for key, worst in (("directivity_dbi", min), ("gain_loss_db", max), ("margin_db", min)):
        with suppress(InputError):
            figures[key] = np.array([worst(getattr(one, key) for one in own) for own in readings])
    return {key: values for key, values in figures.items() if np.isfinite(values).all()}
