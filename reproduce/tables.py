"""The tables of results/README.md."""

from collections.abc import Mapping, Sequence

from arraysynth.experiment.records import Run, Trial
from arraysynth.experiment.statistics.trial_summary import Statistics
from arraysynth.report.tables.text_table import MISSING, Table, fixed, significant
from arraysynth.verdict.judge import Verdict
from reproduce.claims import JudgedClaim
from reproduce.measures import FITNESS, Judged, Measure
from reproduce.other_cut import OTHER_PHI_DEG, OWN_PHI_DEG, standing_in_cut
from reproduce.papers import PAPERS, Paper
from reproduce.printed import PRINTED, printed_design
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
    marks = {"holds": "✓", "partly": "~", "fails": "✗"}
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
    names = [reading.name for reading in paper.readings]
    rows = [
        [one.claim.text, *map(one.status_under, names)]
        for one in claims
        if one.status == "depends on the reading"
    ]
    return Table("", ["Claim", *names], rows, label_columns=1 + len(names))


def readings_table(paper: Paper, runs_by_reading: Mapping[str, Runs]) -> Table:
    """Each algorithm's median fitness, and its best, wherever a reading changes anything."""
    labels = list(_searches(runs_by_reading[DEFAULT.name][paper.specs[0]]))
    rows = []
    for spec in paper.specs:
        for reading in paper.readings:
            if reading is DEFAULT or reading.bears_on(spec):
                run = runs_by_reading[reading.name][spec]
                spreads = [Statistics.of(run.by_algorithm[label]).fitness for label in labels]
                cells = [f"{significant(s.median, 3)} ({significant(s.best, 3)})" for s in spreads]
                rows.append([short_name(spec) if reading is DEFAULT else "", reading.name, *cells])
    return Table("", ["Spec", "Reading", *labels], rows, label_columns=2)


def designs_table(paper: Paper, spec: str, run: Run) -> Table:
    """The printed figures, the printed design judged again, and our own design."""
    rows = []
    for label, trials in _searches(run).items():
        if figures := PRINTED.get(spec, {}).get(label):
            cells = [figures.get(measure, MISSING) for measure in paper.measures]
            rows.append([label, "printed figures", *cells, MISSING])
        if printed := printed_design(spec, label):
            rows.append([label, "printed design", *_cells(paper.measures, printed)])
        place = (len(trials) - 1) // 2 if paper.prints_median else 0
        trial = sorted(trials, key=lambda trial: trial.fitness)[place]
        source = "our median trial" if paper.prints_median else "our best trial"
        cells = _cells(paper.measures, Judged.of(run, trial))
        rows.append([label, source, *cells])
    headings = ["Algorithm", "Source", *(m.heading for m in paper.measures), "Spec met"]
    return Table("", headings, rows, label_columns=2).without_empty_columns()


def trials_table(paper: Paper, run: Run) -> Table:
    tests, rows = tests_against(paper.algorithm, run, FITNESS), []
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
    return Table("", [*headings, "Spec met"], rows)


def other_cut_table(paper: Paper, runs: Runs) -> Table:
    cuts_deg, rows = (*OWN_PHI_DEG, OTHER_PHI_DEG), []
    for spec in paper.specs:
        for label in _searches(runs[spec]):
            design = runs[spec].fittest(label).design
            cuts = [standing_in_cut(spec, design, phi_deg) for phi_deg in cuts_deg]
            cells = [f"{fixed(cut.ripple_db)}, {fixed(cut.margin_db)}" for cut in cuts]
            rows.append([short_name(spec), label, *cells])
    return Table("", ["Spec", "Algorithm", *(f"φ = {phi}°" for phi in cuts_deg)], rows, 2)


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
