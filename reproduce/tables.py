"""The tables of the replication report."""

from collections.abc import Mapping, Sequence

import numpy as np

from arraysynth.experiment.records import Run, Trial
from arraysynth.experiment.statistics.trial_summary import Statistics
from arraysynth.formulation.problem import Problem
from arraysynth.report.plot_data.plotted_designs import PlottedDesign
from arraysynth.report.tables.text_table import MISSING, Table, fixed, significant
from arraysynth.verdict.judge import Verdict
from reproduce.claims import JudgedClaim
from reproduce.measures import FITNESS, Judged, Measure
from reproduce.other_cut import OTHER_PHI_DEG, OWN_PHI_DEG, assessment_in_cut
from reproduce.papers import PAPERS, Paper
from reproduce.printed import PRINTED, PRINTED_SECONDS, PRINTED_TESTS, printed_design
from reproduce.readings import DEFAULT
from reproduce.rules import Runs, tests_against


def short_name(spec: str) -> str:
    return spec.partition("_")[2]


def best_search(run: Run) -> Trial:
    """Of all stochastic trials, by the verdict's ranking."""
    return min((t for t in run.trials if not t.is_reference), key=lambda t: t.verdict.rank)


def overview_table(runs: Runs) -> Table:
    rows = []
    for paper in PAPERS:
        for spec in paper.specs:
            run, printed = runs[spec], printed_design(spec, paper.algorithm)
            best = best_search(run)
            rows.append(
                [
                    spec,
                    _margin(printed.verdict) if printed else MISSING,
                    f"{_margin(best.verdict)} ({best.algorithm})",
                    _margin(run.fittest("auto").verdict),
                    fixed(run.bound_db),
                ]
            )
    return Table("", ["Spec", "Printed design", "Best stochastic trial", "auto", "Bound"], rows)


def claims_table(claims: Sequence[JudgedClaim]) -> str:
    """Markdown, since its cells hold line breaks."""
    lines = ["| Claim | Status | Rule | Evidence, by default |", "| :-- | :-- | :-- | :-- |"]
    marks = {"holds": "✓", "fails": "✗", "indistinct": "="}
    for one in claims:
        evidence = dict.fromkeys(
            found.evidence
            if found.outcome == "unknown"
            else f"{marks[found.outcome]} {short_name(spec)}: {found.evidence}"
            for spec, found in one.findings[DEFAULT.name].items()
        )
        cells = [one.claim.text, f"**{one.status}**", one.claim.rule.text, "<br>".join(evidence)]
        lines.append(f"| {' | '.join(cells)} |")
    return "\n".join(lines)


def statuses_table(paper: Paper, claims: Sequence[JudgedClaim]) -> Table:
    """Of the claims that depend on the reading."""
    varying = [one for one in claims if one.status == "depends on the reading"]
    rows = [[r.name, *(one.status_under(r.name) for one in varying)] for r in paper.readings]
    headings = ["Reading", *(one.claim.text for one in varying)]
    return Table("", headings, rows, label_columns=len(headings))


def readings_table(paper: Paper, runs_by_reading: Mapping[str, Runs]) -> Table:
    """Each algorithm's median fitness, and its best, wherever a reading changes anything."""
    labels = list(_searches(runs_by_reading[DEFAULT.name][paper.specs[0]]))
    rows = []
    for spec in paper.specs:
        for reading in paper.readings:
            if reading is DEFAULT or reading.bears_on(spec):
                run = runs_by_reading[reading.name][spec]
                summaries = [Statistics.of(run.by_algorithm[label]).fitness for label in labels]
                cells = [
                    f"{significant(s.median, 3)} ({significant(s.best, 3)})" for s in summaries
                ]
                rows.append([short_name(spec) if reading is DEFAULT else "", reading.name, *cells])
    return Table("", ["Spec", "Reading", *labels], rows, label_columns=2)


def designs_table(paper: Paper, spec: str, run: Run) -> Table:
    """The printed figures, the printed design judged again, and our own design."""
    rows = []
    for label, trial in paper.shown_trials(run).items():
        if figures := PRINTED.get(spec, {}).get(label):
            cells = [figures.get(measure, MISSING) for measure in paper.measures]
            rows.append([label, "printed figures", *cells, MISSING])
        if printed := printed_design(spec, label):
            rows.append([label, "printed design", *_cells(paper.measures, printed)])
        source = "our median trial" if paper.prints_median else "our best trial"
        cells = _cells(paper.measures, Judged.of(run, trial))
        rows.append([label, source, *cells])
    headings = ["Algorithm", "Source", *(m.heading for m in paper.measures), "Spec met"]
    return Table("", headings, rows, label_columns=2).without_empty_columns()


def trials_table(paper: Paper, run: Run, with_tests: bool = True) -> Table:
    tests, rows = tests_against(paper.algorithm, run, FITNESS) if with_tests else {}, []
    for label, trials in run.by_algorithm.items():
        own, test = Statistics.of(trials), tests.get(label)
        if not own.reference:
            fitness = own.fitness
            rows.append(
                [
                    label,
                    *map(significant, (fitness.best, fitness.median, fitness.mean)),
                    significant(fitness.sd, 2),
                    significant(fitness.worst),
                    significant(test.p_holm if test else None, 2),
                    fixed(test.a12 if test else None),
                    f"{own.trials_meeting_spec}/{own.trials}",
                ]
            )
    headings = ["Algorithm", "Best fitness", "Median", "Mean", "SD", "Worst", "Holm's p", "A12"]
    return Table("", [*headings, "Spec met"], rows).without_empty_columns()


def tests_table(paper: Paper, run: Run) -> Table:
    """Each rival against the paper's own algorithm."""
    rows = [
        [label, significant(t.p_value, 2), significant(t.p_holm, 2), fixed(t.a12), t.outcome]
        for label, t in tests_against(paper.algorithm, run, FITNESS).items()
    ]
    return Table("", ["Algorithm", "p", "Holm's p", "A12", "Outcome"], rows)


def printed_statistics_table(paper: Paper, spec: str, run: Run) -> Table:
    tests, rows = tests_against(paper.algorithm, run, FITNESS), []
    for label, trials in _searches(run).items():
        ours, (deviation, p_value) = Statistics.of(trials).fitness, PRINTED_TESTS[spec][label]
        rows.append(
            [
                label,
                *(PRINTED[spec][label][FITNESS], significant(ours.mean)),
                *(deviation, significant(ours.sd, 3)),
                *(p_value, significant(tests[label].p_value if label in tests else None, 3)),
                tests[label].outcome if label in tests else MISSING,
            ]
        )
    headings = [f"{source} {name}" for name in ("mean", "SD", "p") for source in ("Printed", "Our")]
    return Table("", ["Algorithm", *headings, "Our outcome, after Holm's correction"], rows)


def cuts_table(paper: Paper, spec: str, run: Run) -> Table:
    """The ripple and the margin of each algorithm's trial in paper 4's four cuts."""
    cuts_deg, rows = (*OWN_PHI_DEG, OTHER_PHI_DEG), []
    for label, trial in paper.shown_trials(run).items():
        cuts = [assessment_in_cut(spec, trial.design, phi_deg) for phi_deg in cuts_deg]
        rows.append([label, *(f"{fixed(cut.ripple_db)}, {fixed(cut.margin_db)}" for cut in cuts)])
    return Table("", ["Algorithm", *(f"φ = {phi}°" for phi in cuts_deg)], rows)


def element_table(designs: Sequence[PlottedDesign], phases: bool = False) -> Table:
    """The amplitudes, or the first beam's phases, ten elements to a row."""
    rows = []
    for one in designs:
        values = one.design.phases_deg[0] if phases else one.design.amplitudes
        for start in range(0, len(values), 10):
            cells = [fixed(value, 2 if phases else 4) for value in values[start : start + 10]]
            rows.append(["" if start else one.label, f"{start + 1} to {start + 10}", *cells])
    return Table("", ["Design", "Elements", *map(str, range(1, 11))], rows, label_columns=2)


def ring_table(problem: Problem, designs: Sequence[PlottedDesign]) -> Table:
    """Each ring's amplitude, and its phase in degrees in each beam."""
    _, firsts = np.unique(problem.placement.ring_of_element, return_index=True)
    rows = []
    for one in designs:
        rows.append([one.label, "amplitude", *(fixed(a, 4) for a in one.design.amplitudes[firsts])])
        for beam, phases_deg in zip(problem.beams, one.design.phases_deg, strict=True):
            rows.append(["", f"phase of {beam.name}", *map(fixed, phases_deg[firsts])])
    return Table("", ["Design", "Ring", *map(str, range(1, len(firsts) + 1))], rows, 2)


def positions_table(printed: Sequence[PlottedDesign], ours: Sequence[PlottedDesign]) -> Table:
    """One side of each symmetric line, in half wavelengths, as paper 5 prints it."""
    rows = []
    for pair in zip(printed, ours, strict=True):
        for source, one in zip(("printed", "our median trial"), pair, strict=True):
            x = np.sort(one.design.positions[:, 0])
            rows.append([one.label, source, *(fixed(2 * at, 3) for at in x[len(x) // 2 :])])
    return Table("", ["Algorithm", "Source", *map(str, range(1, len(rows[0]) - 1))], rows, 2)


def times_table(paper: Paper, runs: Runs) -> Table:
    labels, rows = list(_searches(runs[paper.specs[0]])), []
    for spec in paper.specs:
        ours = [Statistics.of(runs[spec].by_algorithm[label]).median_seconds for label in labels]
        rows.append([short_name(spec), "printed", *(PRINTED_SECONDS[spec][one] for one in labels)])
        rows.append(["", "ours", *map(fixed, ours)])
    return Table("", ["Spec", "Source", *labels], rows, label_columns=2)


def settings_table(run: Run) -> Table:
    rows = [
        [entry.title, ", ".join(f"{key} {value}" for key, value in settings.items())]
        for entry in run.spec.algorithms
        if entry.title in _searches(run)
        and (settings := entry.model_dump(exclude_none=True, exclude={"name", "label"}))
    ]
    return Table("", ["Algorithm", "Settings"], rows, label_columns=2)


def _searches(run: Run) -> dict[str, list[Trial]]:
    return {label: own for label, own in run.by_algorithm.items() if not own[0].is_reference}


def _margin(verdict: Verdict) -> str:
    return fixed(verdict.margin_db) + " †" * bool(verdict.broken_limits)


def _cells(measures: Sequence[Measure], judged: Judged) -> list[str]:
    cells = []
    for measure in measures:
        texts = [MISSING if v is None else f"{v:z{measure.format}}" for v in measure.of(judged)]
        cells.append(MISSING if set(texts) == {MISSING} else ", ".join(texts))
    return [*cells, "yes" if judged.verdict.meets_spec else "no"]
