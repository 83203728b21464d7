"""A beam table's coverage: the best beam's gain in each direction, and the worst crossover."""

import numpy as np
from matplotlib.figure import Figure

from arraysynth.antenna.sphere.azimuth_elevation import AzElFrame
from arraysynth.report.plot_data.plotted_beams import plotted_beams
from arraysynth.report.plot_data.plotted_designs import PlottedDesign
from arraysynth.report.plot_data.table_coverage import TableCoverage
from arraysynth.report.plots import style
from arraysynth.report.plots.patterns.beam_table_plots import PlottedTable
from arraysynth.report.plots.style import named

_MOST_TERMS = 3e5  # Beams times the work of a direction: a few seconds in all.
_UNDER_THE_CROSSOVER_DB = 4.0


def has_coverage(table: PlottedTable) -> bool:
    """Whether the beams are pencil beams that point different ways, with known directivities."""
    problem, beams = table.problem, table.problem.beams
    return (
        bool(beams)
        and all(b.peak is not None and b.difference_axis is None and not b.channel for b in beams)
        and bool(np.ptp(table.steerings, axis=0).max() > 1e-6)
        and all(figures.peak_directivity_dbi is not None for figures in table.verdict.beams)
        and len(beams) * problem.antenna.terms_per_direction <= _MOST_TERMS
    )


def coverage_of(
    table: PlottedTable, design: PlottedDesign
) -> tuple[TableCoverage, np.ndarray, str]:
    """The coverage, the peaks' places in it, and the name of its first angle."""
    beams = plotted_beams(table.problem, [design], verdict=table.verdict)
    frame, peaks = AzElFrame.about(table.problem.antenna.facing), table.steerings
    peaks_deg = np.stack(table.az_el_deg, axis=1)
    if cut := table.shared_cut:
        circle, name = cut.circle, cut.angle_name
        peaks_deg = np.array([[cut.angle_of(peak)] for peak in peaks])
        return TableCoverage.of(beams, peaks_deg, lambda at: circle.at(at[..., 0])), peaks_deg, name
    offsets = peaks_deg - peaks_deg[0]
    _, sizes, ways = np.linalg.svd(offsets, full_matrices=False)
    if sizes[1] > 1e-4 * sizes[0]:
        found = TableCoverage.of(
            beams, peaks_deg, lambda at: frame.from_az_el(at[..., 0], at[..., 1])
        )
        return found, peaks_deg, "Azimuth"
    # The beams lie in one row, which is told by the angle that changes more along it.
    axis = int(np.abs(ways[0]).argmax())

    def along_the_row(at: np.ndarray) -> np.ndarray:
        both = peaks_deg[0] + (at - peaks_deg[0, axis]) * ways[0] / ways[0, axis]
        return frame.from_az_el(both[..., 0], both[..., 1])

    own_deg = peaks_deg[:, [axis]]
    return TableCoverage.of(beams, own_deg, along_the_row), own_deg, ("Azimuth", "Elevation")[axis]


@style.plot
def coverage_plot(table: PlottedTable, design: PlottedDesign) -> Figure:
    found, peaks_deg, name = coverage_of(table, design)
    top_dbi, label = float(found.gains_dbi.max()), "The best beam's gain (dBi)"
    lowest_dbi, is_map = found.crossover_dbi - _UNDER_THE_CROSSOVER_DB, peaks_deg.shape[1] == 2
    figure = style.new_figure(4.2 if is_map else 3.0)
    axes = figure.add_subplot()
    if is_map:
        x, y = np.moveaxis(found.places_deg, -1, 0)
        image = axes.pcolormesh(x, y, found.gains_dbi, vmin=lowest_dbi, rasterized=True)
        figure.colorbar(image, label=label)
        axes.plot(*peaks_deg.T, "k.", markersize=2, **named("Peaks"))
        axes.plot(*found.crossover_deg, "rx", **named("Worst crossover"))
        axes.set_ylabel("Elevation (degrees)")
    else:
        axes.plot(found.places_deg[:, 0], found.gains_dbi)
        axes.plot(found.crossover_deg, found.crossover_dbi, "rx", **named("Worst crossover"))
        axes.set(ylabel=label, ylim=(lowest_dbi, top_dbi + 1), xmargin=0)
    axes.set_xlabel(f"{name} (degrees)")
    axes.set_title(
        f"The worst crossover is {found.crossover_dbi:.2f} dBi, "
        f"{top_dbi - found.crossover_dbi:.2f} dB under the highest gain"
    )
    style.add_legend(figure, [axes])
    return figure
