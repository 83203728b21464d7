"""Algorithms side by side, over one run or many. Fitness is compared only within one problem."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from arraysynth.errors import InputError, suggest
from arraysynth.experiment.records import Run, Trial
from arraysynth.experiment.statistics.across_problems import Overall, compare_across
from arraysynth.experiment.statistics.rank_tests import (
    SIGNIFICANCE,
    SLIGHT,
    RankTest,
    is_slight,
    rank_tests,
    tied_levels,
)
from arraysynth.experiment.statistics.trial_summary import Statistics, fitnesses
from arraysynth.experiment.store.atomic_files import replace_non_finite
from arraysynth.formulation.goal import Goal
from arraysynth.units import describe


@dataclass(frozen=True)
class Entry:
    """One algorithm on one problem. `test` is against the baseline.

    `label` is the algorithm's, followed by its run's name where two runs use one label for
    different trials.
    """

    label: str
    algorithm: str
    runs: tuple[str, ...]
    statistics: Statistics
    test: RankTest | None
    sample: tuple[float, ...] = ()  # The fitness of its trials, if it takes part in the tests.

    def as_data(self) -> dict[str, Any]:
        return {
            "label": self.label,
            "algorithm": self.algorithm,
            "runs": list(self.runs),
            **self.statistics.as_data(),
            "test": asdict(self.test) if self.test else None,
        }


@dataclass(frozen=True)
class ProblemComparison:
    """The algorithms of one problem. The `baseline` is the `winner` if all others test as worse.

    With `is_post_hoc`, nobody chose the baseline: it has the lowest median fitness.
    `by_best_design` lists the labels as the verdict ranks each one's best design.
    """

    name: str
    fingerprint: str
    objective: str
    goal: Goal
    runs: tuple[str, ...]
    entries: tuple[Entry, ...]
    baseline: str | None
    winner: str | None
    by_best_design: tuple[str, ...]
    notes: tuple[str, ...]
    is_post_hoc: bool = True

    def as_data(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "fingerprint": self.fingerprint,
            "objective": self.objective,
            "goal": self.goal,
            "runs": list(self.runs),
            "baseline": self.baseline,
            "is_post_hoc": self.is_post_hoc,
            "winner": self.winner,
            "by_best_design": list(self.by_best_design),
            "notes": list(self.notes),
            "algorithms": [entry.as_data() for entry in self.entries],
        }


@dataclass(frozen=True)
class Comparison:
    """Each problem on its own, and `overall` across them, where they share algorithms."""

    problems: tuple[ProblemComparison, ...]
    overall: Overall | None = None

    def as_data(self) -> dict[str, Any]:
        """Ready for JSON: what is infinite or undefined is None."""
        return {
            "significance": SIGNIFICANCE,
            "problems": [problem.as_data() for problem in self.problems],
            "overall": replace_non_finite(self.overall and asdict(self.overall), lambda _: None),
        }


@dataclass(eq=False)
class _Series:
    """The trials of one algorithm's entry at one budget and seed, from however many runs."""

    label: str
    recipe: object
    runs: list[str]
    trials: dict[int, Trial]

    def is_repeated_by(self, other: "_Series") -> bool:
        """Whether the two are the same experiment: equal settings, and equal shared trials."""
        shared = self.trials.keys() & other.trials.keys()
        ours, theirs = (fitnesses(s.trials[index] for index in shared) for s in (self, other))
        return (self.label, self.recipe, ours) == (other.label, other.recipe, theirs)


def compare_runs(runs: Iterable[Run], baseline: str | None = None) -> Comparison:
    """Group the runs by problem, and test the algorithms against `baseline`, or else the best."""
    distinct = list({run.folder.resolve(): run for run in runs}.values())
    problems: dict[str, dict[str, Run]] = {}
    for name, run in zip(_run_names(distinct), distinct, strict=True):
        problems.setdefault(run.problem_fingerprint, {})[name] = run
    compared = tuple(_compare_problem(group, baseline) for group in problems.values())
    if baseline is not None:
        _check_baseline(baseline, [entry for problem in compared for entry in problem.entries])
    samples = {p.name: {e.label: e.sample for e in p.entries if e.sample} for p in compared}
    return Comparison(compared, compare_across(samples, baseline))


def _check_baseline(baseline: str, entries: Sequence[Entry]) -> None:
    tested = dict.fromkeys(entry.label for entry in entries if entry.sample)
    if baseline not in tested:
        is_known = any(entry.label == baseline for entry in entries)
        cause = "has fewer than two finished trials" if is_known else "is in none of the runs"
        advice = suggest(baseline, tested) if tested else "No algorithm has trials to test."
        raise InputError(f"the baseline {describe(baseline)} {cause}. {advice}")


def _run_names(runs: Sequence[Run]) -> list[str]:
    """The spec's name, or as much of the folder's path as tells runs of one name apart."""
    names = [run.name for run in runs]
    paths = [run.folder.resolve().parts for run in runs]
    for depth in range(1, max(map(len, paths), default=0) + 1):
        counts = Counter(names)
        names = [
            "/".join(parts[-depth:]) if counts[name] > 1 else name
            for name, parts in zip(names, paths, strict=True)
        ]
    return names


def _compare_problem(runs: dict[str, Run], chosen: str | None) -> ProblemComparison:
    series, repeats = _distinct_series(runs)
    labels = _labels(series)
    trials = {label: list(one.trials.values()) for label, one in zip(labels, series, strict=True)}
    statistics = {label: Statistics.of(own) for label, own in trials.items()}
    searches = {label: own for label, own in statistics.items() if not own.reference}
    finished = {label: [t for t in trials[label] if not t.unfinished] for label in searches}
    samples = {label: fitnesses(own) for label, own in finished.items() if len(own) > 1}
    is_post_hoc = chosen not in samples
    baseline, tests = None, {}
    if len(samples) > 1:
        baseline = chosen if chosen in samples else _best_by_median(samples)
        others = {label: sample for label, sample in samples.items() if label != baseline}
        found = rank_tests(samples[baseline], list(others.values()), is_post_hoc)
        tests = dict(zip(others, found, strict=True))
    is_clear = len(samples) == len(searches) and all(t.outcome == "worse" for t in tests.values())
    slight = [
        label
        for label, test in tests.items()
        if test.outcome != "undecided" and baseline and is_slight(samples[baseline], samples[label])
    ]
    first = next(iter(runs.values()))
    return ProblemComparison(
        name=", ".join(runs),
        fingerprint=first.problem_fingerprint,
        objective=first.spec.objective.title,
        goal=first.problem.goal,
        runs=tuple(runs),
        entries=tuple(
            Entry(
                label,
                one.label,
                tuple(one.runs),
                statistics[label],
                tests.get(label),
                tuple(samples.get(label, ())),
            )
            for label, one in zip(labels, series, strict=True)
        ),
        baseline=baseline,
        winner=baseline if is_clear else None,
        by_best_design=tuple(
            sorted(labels, key=lambda own: min(t.verdict.rank for t in trials[own]))
        ),
        notes=_notes(searches, slight, repeats)
        + tuple(
            f"No trial of {label} has run to its end, so it is not tested."
            for label, own in finished.items()
            if not own
        ),
        is_post_hoc=is_post_hoc,
    )


def _distinct_series(runs: dict[str, Run]) -> tuple[list[_Series], int]:
    """Merge the series that repeat each other. Also returns how many trials were repeats."""
    kept: list[_Series] = []
    repeats = 0
    for name, run in runs.items():
        settings = {algorithm.title: algorithm for algorithm in run.spec.algorithms}
        for label, trials in run.by_algorithm.items():
            search = None if trials[0].is_reference else (run.spec.evaluations, run.spec.seed)
            new = _Series(
                label, (settings.get(label), search), [name], {t.index: t for t in trials}
            )
            if same := next((old for old in kept if old.is_repeated_by(new)), None):
                repeats += len(same.trials.keys() & new.trials.keys())
                same.trials = new.trials | same.trials
                same.runs.append(name)
            else:
                kept.append(new)
    return kept, repeats


def _labels(series: Sequence[_Series]) -> list[str]:
    counts = Counter(one.label for one in series)
    # Runs of one name are told apart by the folders above, so the name itself adds nothing.
    is_one_name = len({one.runs[0].rpartition("/")[2] for one in series}) == 1
    labels: list[str] = []
    for one in series:
        run = one.runs[0].rsplit("/", 1)[0] if is_one_name else one.runs[0]
        label = one.label
        while counts[label] > (label == one.label) or label in labels:
            label = f"{label} ({run})"
        labels.append(label)
    return labels


def _best_by_median(samples: dict[str, list[float]]) -> str:
    medians = tied_levels([[float(np.median(sample))] for sample in samples.values()])
    levels = tied_levels(list(samples.values()))
    # Of equal medians, the sample that ranks lower as a whole is the better.
    order = [(median[0], level.mean()) for median, level in zip(medians, levels, strict=True)]
    return list(samples)[order.index(min(order))]


def _notes(searches: dict[str, Statistics], slight: list[str], repeats: int) -> tuple[str, ...]:
    notes = []
    if slight:
        notes.append(
            f"The difference is significant but slight, under {SLIGHT:g} of the fitness, "
            f"for {', '.join(slight)}."
        )
    budgets: dict[int, list[str]] = {}
    for label, own in searches.items():
        budgets.setdefault(own.evaluations, []).append(label)
    if len(budgets) > 1:
        each = "; ".join(f"{count:,} for {', '.join(budgets[count])}" for count in sorted(budgets))
        notes.append(f"The budgets differ, which favours the larger. Evaluations a trial: {each}.")
    single = [label for label, own in searches.items() if own.trials == 1]
    if single and len(searches) > 1:
        notes.append(f"A single trial cannot be tested: {', '.join(single)}.")
    if repeats:
        notes.append(f"Trials that stand in more than one run count once ({repeats:,} left out).")
    return tuple(notes)
