"""The files that a person looks at, by name."""

from collections.abc import Sequence
from dataclasses import replace

from arraysynth.experiment.records import Run
from arraysynth.formulation.design import Design
from arraysynth.formulation.problem import Problem
from arraysynth.report.html.page import PageContent, design_page, run_page
from arraysynth.report.plot_data.cut_patterns import CutPattern, cuts_of
from arraysynth.report.plot_data.plotted_beams import plotted_beams
from arraysynth.report.plot_data.plotted_designs import (
    PlottedDesign,
    plotted_alone,
    plotted_designs_of,
)
from arraysynth.report.plot_data.plotted_excitations import PlottedExcitations
from arraysynth.report.plots.array.excitation_plot import excitations_png
from arraysynth.report.plots.array.layout_plot import layout_png
from arraysynth.report.plots.patterns.band_and_scan_plots import band_png, scan_png
from arraysynth.report.plots.patterns.beam_table_plots import (
    PlottedTable,
    table_overlay_png,
    table_scan_png,
)
from arraysynth.report.plots.patterns.cut_plots import level_range_db, pattern_png, polar_png
from arraysynth.report.plots.patterns.pattern_maps import space_png
from arraysynth.report.plots.trial_plots import convergence_png, spread_png
from arraysynth.report.tables.pattern_csv import pattern_csv
from arraysynth.report.tables.verdict_tables import MOST_BEAMS_APART, has_searches, worst_first
from arraysynth.verdict.judge import Verdict

_MOST_LISTED_BEAMS = 64  # Whose cuts and weights are written out. Of more, the worst are.
_WORST_LISTED_BEAMS = 8


def run_files(run: Run) -> dict[str, bytes]:
    shows = _shows(run.problem, plotted_designs_of(run), run.best.verdict)
    if has_searches(run):
        shows.files["convergence.png"] = convergence_png(run)
    if len(run.trials) > len(run.by_algorithm):
        shows.files["spread.png"] = spread_png(run)
    return shows.files | {"report.html": run_page(run, shows).encode()}


def design_files(
    problem: Problem, design: Design, verdict: Verdict, warnings: Sequence[str] = ()
) -> dict[str, bytes]:
    shows = _shows(problem, plotted_alone(design), verdict)
    return shows.files | {"report.html": design_page(verdict, shows, warnings).encode()}


def pattern_picture(run: Run) -> bytes:
    """pattern.png alone."""
    problem, designs, verdict = run.problem, plotted_designs_of(run), run.best.verdict
    if _is_table(problem, verdict):
        return table_overlay_png(PlottedTable(problem, verdict), designs[0])
    return pattern_png(cuts_of(plotted_beams(problem, designs, verdict=verdict)), designs)


def _is_table(problem: Problem, verdict: Verdict) -> bool:
    has_peaks = any(mask.peaks for mask in problem.settings.mask)
    return len(verdict.beams) > (1 if has_peaks else MOST_BEAMS_APART)


def _shows(problem: Problem, designs: Sequence[PlottedDesign], verdict: Verdict) -> PageContent:
    """Maps, layouts and beam tables are of the first design alone."""
    count, design = len(verdict.beams), designs[0].design
    is_table = _is_table(problem, verdict)
    worst_to_best = worst_first(verdict)
    listed = range(count) if count <= _MOST_LISTED_BEAMS else worst_to_best[:_WORST_LISTED_BEAMS]
    beams = plotted_beams(problem, designs, listed, verdict)
    if is_table:
        table = PlottedTable(problem, verdict)
        every_cut = cuts_of(beams, with_traces=False)
        cuts = cuts_of([plotted for plotted in beams if plotted.index == worst_to_best[0]])
        fed = [worst_to_best[0], table.central]
        files = {
            "pattern.png": table_overlay_png(table, designs[0]),
            "scan.png": table_scan_png(table),
        }
    else:
        cuts = every_cut = cuts_of(beams)
        fed = list(listed)
        files = {"pattern.png": pattern_png(cuts, designs)}
        if scanned := [plotted for plotted in beams if plotted.beam.scan_deg]:
            files["scan.png"] = scan_png(scanned[0])
    excitations = PlottedExcitations.as_built(
        problem, design, {i: verdict.beams[i].name for i in fed}
    )
    files["pattern.csv"] = pattern_csv(every_cut, designs).encode()
    files["excitations.png"] = excitations_png(excitations, designs)
    if not beams[0].pattern.antenna.is_on_x:
        files["layout.png"] = layout_png(excitations)
    weights = replace(excitations, names={index: verdict.beams[index].name for index in listed})
    return PageContent(designs, cuts, weights, files | _further_patterns(cuts, designs), is_table)


def _further_patterns(
    cuts: Sequence[CutPattern], designs: Sequence[PlottedDesign]
) -> dict[str, bytes]:
    files = {}
    floors_db = {cut.plotted: level_range_db(cut)[0] for cut in cuts}
    if azimuth_cuts := [cut for cut in cuts if cut.cut.angle_name == "φ"]:
        files["polar.png"] = polar_png(azimuth_cuts, designs)
    if maps := [
        (plotted, floor_db) for plotted, floor_db in floors_db.items() if plotted.beam.space
    ]:
        files["uv.png"] = space_png(maps)
    problem = cuts[0].plotted.problem
    if problem.has_band and problem.beams:
        files["band.png"] = band_png(list(floors_db))
    return files
