"""How a design's patterns and figures change over its band, or over its scan."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure

from arraysynth.antenna.sphere.azimuth_elevation import AzElFrame
from arraysynth.arrays import Floats
from arraysynth.errors import InputError
from arraysynth.formulation.scan import ConeScan, scans_of
from arraysynth.report.plot_data.cut_patterns import angle_label
from arraysynth.report.plot_data.plotted_beams import PlottedBeam
from arraysynth.report.plot_data.plotted_cases import (
    band_ends,
    direction_name,
    frequency_name,
    most_cases,
    ratios_over_band,
    steerings_along,
    steerings_on_ring,
)
from arraysynth.report.plots import style
from arraysynth.report.plots.patterns.metric_panels import draw_metric_lines, draw_metric_maps
from arraysynth.report.plots.patterns.pattern_overlay import draw_overlay
from arraysynth.report.tables.text_table import hertz_unit, shortened

_OVERLAID_STEERINGS = 7
# Each point of a curve needs a search for the highest lobe, which is slow over all directions.
_MOST_IN_CUTS, _MOST_IN_SPACE = 41, 9
_CONE_RINGS = 3
_MOST_ELEMENTS_RINGED = 256  # A larger array's cone gets only its axis and its edge.


@style.plot
def band_plot(beams: Sequence[PlottedBeam]) -> Figure:
    """The first beam at the band's ends and at `frequency`, above every beam's figures."""
    first, problem = beams[0], beams[0].problem
    frequency_hz = problem.settings.frequency
    unit, size = hertz_unit(frequency_hz) if frequency_hz else ("over the nominal", 1.0)
    figure, top, lower = _two_rows(2.2)
    ends = band_ends(problem)
    cut = first.beam.cuts[0]
    labels = [frequency_name(problem, ratio) for ratio in ends]
    draw_overlay(top, [first.in_case(ratio) for ratio in ends], cut, labels)
    unscanned = "Without the scan" if first.beam.scan_deg else ""
    top.set(xlabel=angle_label(cut), title=". ".join(filter(None, (_title(first), unscanned))))
    ratios = ratios_over_band(problem, _most_points(first))
    curves = {
        plotted.beam.name: _metrics([[plotted.in_case(ratio)] for ratio in ratios])
        for plotted in beams
    }
    x = ratios * (frequency_hz or 1.0) / size
    draw_metric_lines(lower, x, f"Frequency ({unit})", curves)
    style.add_legend(figure, figure.axes)
    return figure


@style.plot
def scan_plot(plotted: PlottedBeam) -> Figure:
    """The beam steered along its first cut, above its figures over the scan.

    With a band, each figure is the worse of those at the band's two ends.
    """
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
    figures = _metrics(
        [[plotted.in_case(ratio, steering) for ratio in ratios] for steering in steerings]
    )
    if isinstance(scan, ConeScan):
        az_deg, el_deg = AzElFrame.about(plotted.pattern.antenna.facing).az_el_deg(steerings)
        names = [direction_name(plotted.beam, steering) for steering in steerings]
        draw_metric_maps(lower, az_deg, el_deg, figures, "Steered to", names)
    else:
        draw_metric_lines(lower, angles_deg, "Steered to (degrees)", {"": figures})
    style.add_legend(figure, figure.axes)
    return figure


def _two_rows(lower_inches: float) -> tuple[Figure, Axes, SubFigure]:
    figure = style.new_figure(2.9 + lower_inches)
    grid = figure.add_gridspec(2, height_ratios=[2.9, lower_inches])
    return figure, figure.add_subfigure(grid[0]).add_subplot(), figure.add_subfigure(grid[1])


def _title(plotted: PlottedBeam) -> str:
    return shortened(plotted.beam.name) if len(plotted.design.phases_deg) > 1 else ""


def _most_points(plotted: PlottedBeam) -> int:
    most = _MOST_IN_SPACE if plotted.beam.sphere else _MOST_IN_CUTS
    return min(most, most_cases(plotted.pattern.antenna))


def _steerings_in_cone(scan: ConeScan, elements: int) -> Floats:
    rings = _CONE_RINGS if elements <= _MOST_ELEMENTS_RINGED else 1
    steerings = [scan.peak]
    for ring in range(1, rings + 1):
        steerings += steerings_on_ring(scan, ring / rings, 8 if ring < _CONE_RINGS else 16)
    return np.array(steerings)


def _metrics(points: Sequence[Sequence[PlottedBeam]]) -> dict[str, Floats]:
    """The directivity, gain loss and margin at each point, as the worst of that point's cases.

    A figure that cannot be known is left out.
    """
    figures = {}
    for key, worst in (("directivity_dbi", min), ("gain_loss_db", max), ("margin_db", min)):
        with suppress(InputError):
            values = [worst(getattr(case.reading, key) for case in cases) for cases in points]
            figures[key] = np.array(values)
    return {key: values for key, values in figures.items() if np.isfinite(values).all()}
