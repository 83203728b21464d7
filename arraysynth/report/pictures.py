"""The files that a person looks at, by name."""

from collections.abc import Sequence
from dataclasses import replace

from arraysynth.experiment.records import Run
from arraysynth.formulation.design import Design
from arraysynth.formulation.problem import Problem
from arraysynth.report.html.page import Shows, design_page, run_page
from arraysynth.report.plots.array.excitation_plot import excitations_png
from arraysynth.report.plots.array.layout_plot import layout_png
from arraysynth.report.plots.array.shown_excitations import Feeding
from arraysynth.report.plots.patterns.beam_table_plots import (
    BeamTable,
    table_overlay_png,
    table_scan_png,
)
from arraysynth.report.plots.patterns.cut_patterns import CutPattern, cuts_of
from arraysynth.report.plots.patterns.pattern_plot import level_range_db, pattern_png, polar_png
from arraysynth.report.plots.patterns.range_plots import band_png, scan_png
from arraysynth.report.plots.patterns.shown_beams import shown_beams
from arraysynth.report.plots.patterns.sphere_plot import space_png
from arraysynth.report.plots.shown_designs import Shown, shown_alone, shown_of_run
from arraysynth.report.plots.trial_plots import convergence_png, spread_png
from arraysynth.report.tables.figure_tables import MOST_BEAMS_APART, has_searches, worst_first
from arraysynth.report.tables.pattern_csv import pattern_csv
from arraysynth.verdict.judge import Verdict

_MOST_LISTED_BEAMS = 64  # Whose cuts and weights are written out. Of more, the worst are.
_WORST_LISTED_BEAMS = 8


def run_files(run: Run) -> dict[str, bytes]:
    shows = _shows(run.problem, shown_of_run(run), run.best.verdict)
    if has_searches(run):
        shows.files["convergence.png"] = convergence_png(run)
    if len(run.trials) > len(run.by_algorithm):
        shows.files["spread.png"] = spread_png(run)
    return shows.files | {"report.html": run_page(run, shows).encode()}


def design_files(
    problem: Problem, design: Design, verdict: Verdict, warnings: Sequence[str] = ()
) -> dict[str, bytes]:
    shows = _shows(problem, shown_alone(design), verdict)
    return shows.files | {"report.html": design_page(verdict, shows, warnings).encode()}


def pattern_picture(run: Run) -> bytes:
    """pattern.png alone."""
    problem, shown, verdict = run.problem, shown_of_run(run), run.best.verdict
    if _is_table(problem, verdict):
        return table_overlay_png(BeamTable(problem, verdict), shown[0])
    return pattern_png(cuts_of(shown_beams(problem, shown, verdict=verdict)), shown)


def _is_table(problem: Problem, verdict: Verdict) -> bool:
    has_peaks = any(mask.peaks for mask in problem.settings.mask)
    return len(verdict.beams) > (1 if has_peaks else MOST_BEAMS_APART)


def _shows(problem: Problem, shown: Sequence[Shown], verdict: Verdict) -> Shows:
    """Maps, layouts and beam tables are of the first design alone."""
    count, design = len(verdict.beams), shown[0].design
    is_table = _is_table(problem, verdict)
    by_standing = worst_first(verdict)
    listed = range(count) if count <= _MOST_LISTED_BEAMS else by_standing[:_WORST_LISTED_BEAMS]
    sources = shown_beams(problem, shown, listed, verdict)
    if is_table:
        table = BeamTable(problem, verdict)
        every_cut = cuts_of(sources, with_traces=False)
        cuts = cuts_of([source for source in sources if source.index == by_standing[0]])
        fed = [by_standing[0], table.central]
        files = {
            "pattern.png": table_overlay_png(table, shown[0]),
            "scan.png": table_scan_png(table),
        }
    else:
        cuts = every_cut = cuts_of(sources)
        fed = list(listed)
        files = {"pattern.png": pattern_png(cuts, shown)}
        if scanned := [source for source in sources if source.beam.scan_deg]:
            files["scan.png"] = scan_png(scanned[0])
    feeding = Feeding.as_built(problem, design, {i: verdict.beams[i].name for i in fed})
    files["pattern.csv"] = pattern_csv(every_cut, shown).encode()
    files["excitations.png"] = excitations_png(feeding, shown)
    if not sources[0].pattern.antenna.is_on_x:
        files["layout.png"] = layout_png(feeding)
    weights = replace(feeding, names={index: verdict.beams[index].name for index in listed})
    return Shows(shown, cuts, weights, files | _further_patterns(cuts, shown), is_table)


def _further_patterns(cuts: Sequence[CutPattern], shown: Sequence[Shown]) -> dict[str, bytes]:
    files = {}
    floors_db = {cut.source: level_range_db(cut)[0] for cut in cuts}
    if azimuth_cuts := [cut for cut in cuts if cut.cut.angle_name == "φ"]:
        files["polar.png"] = polar_png(azimuth_cuts, shown)
    if maps := [(source, floor_db) for source, floor_db in floors_db.items() if source.beam.space]:
        files["uv.png"] = space_png(maps)
    problem = cuts[0].source.problem
    if problem.has_band and problem.beams:
        files["band.png"] = band_png(list(floors_db))
    return files
