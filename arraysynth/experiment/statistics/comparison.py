"""Algorithms side by side, over one run or many. Fitness is compared only within one problem."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from arraysynth.experiment.records import Run, Trial
from arraysynth.experiment.statistics.rank_tests import (
    SIGNIFICANCE,
    SLIGHT,
    RankTest,
    is_slight,
    rank_tests,
    tied_levels,
)
from arraysynth.experiment.statistics.trial_summary import Statistics, fitnesses
from arraysynth.formulation.goal import Goal


@dataclass(frozen=True)
class Entry:
    """`label` is the algorithm's, with its run's where two share it. `test` is against the best."""

    label: str
    algorithm: str
    runs: tuple[str, ...]
    statistics: Statistics
    test: RankTest | None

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
    """`baseline` has the lowest median fitness. It is the `winner` if all others test as worse.

    `by_best_design` has the entries' labels in the verdict's ranking of each one's best design.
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

    def as_data(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "fingerprint": self.fingerprint,
            "objective": self.objective,
            "goal": self.goal,
            "runs": list(self.runs),
            "baseline": self.baseline,
            "winner": self.winner,
            "by_best_design": list(self.by_best_design),
            "notes": list(self.notes),
            "algorithms": [entry.as_data() for entry in self.entries],
        }


@dataclass(frozen=True)
class Comparison:
    problems: tuple[ProblemComparison, ...]

    def as_data(self) -> dict[str, Any]:
        """Ready for JSON: what is infinite or undefined is None."""
        return {
            "significance": SIGNIFICANCE,
            "problems": [problem.as_data() for problem in self.problems],
        }


@dataclass(eq=False)
class _Series:
    """The trials of one algorithm's entry at one budget and seed, from however many runs."""

    label: str
    recipe: object
    runs: list[str]
    trials: dict[int, Trial]

    def is_repeated_by(self, other: "_Series") -> bool:
        shared = self.trials.keys() & other.trials.keys()
        ours, theirs = (fitnesses(s.trials[index] for index in shared) for s in (self, other))
        return (self.label, self.recipe, ours) == (other.label, other.recipe, theirs)


def compare_runs(runs: Iterable[Run]) -> Comparison:
    distinct = list({run.folder.resolve(): run for run in runs}.values())
    problems: dict[str, dict[str, Run]] = {}
    for name, run in zip(_run_names(distinct), distinct, strict=True):
        problems.setdefault(run.problem_fingerprint, {})[name] = run
    return Comparison(tuple(_compare_problem(group) for group in problems.values()))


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


def _compare_problem(runs: dict[str, Run]) -> ProblemComparison:
    series, repeats = _distinct_series(runs)
    labels = _labels(series)
    trials = {label: list(one.trials.values()) for label, one in zip(labels, series, strict=True)}
    statistics = {label: Statistics.of(own) for label, own in trials.items()}
    searches = {label: own for label, own in statistics.items() if not own.reference}
    samples = {label: fitnesses(trials[label]) for label in searches if len(trials[label]) > 1}
    baseline, tests = _tests_against_best(samples)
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
        objective=first.spec.objective.type,
        goal=first.problem.goal,
        runs=tuple(runs),
        entries=tuple(
            Entry(label, one.label, tuple(one.runs), statistics[label], tests.get(label))
            for label, one in zip(labels, series, strict=True)
        ),
        baseline=baseline,
        winner=baseline if is_clear else None,
        by_best_design=tuple(
            sorted(labels, key=lambda own: min(t.verdict.rank for t in trials[own]))
        ),
        notes=_notes(searches, slight, repeats),
    )


def _distinct_series(runs: dict[str, Run]) -> tuple[list[_Series], int]:
    """And how many trials stood in more than one run."""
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


def _tests_against_best(samples: dict[str, list[float]]) -> tuple[str | None, dict[str, RankTest]]:
    if len(samples) < 2:
        return None, {}
    medians = tied_levels([[float(np.median(sample))] for sample in samples.values()])
    levels = tied_levels(list(samples.values()))
    # Of equal medians, the sample that ranks lower as a whole is the better.
    order = [(median[0], level.mean()) for median, level in zip(medians, levels, strict=True)]
    best = list(samples)[order.index(min(order))]
    others = {label: sample for label, sample in samples.items() if label != best}
    return best, dict(zip(others, rank_tests(samples[best], list(others.values())), strict=True))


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
