"""The rules that decide whether a claim holds on one spec."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.stats import binomtest

from arraysynth.experiment.records import Run
from arraysynth.experiment.statistics.rank_tests import (
    SIGNIFICANCE,
    TIE_TOLERANCE,
    RankTest,
    is_slight,
    rank_tests,
    tied_levels,
)
from arraysynth.report.tables.text_table import fixed, significant
from arraysynth.verdict.assessment import LEVEL_TOLERANCE_DB
from reproduce.measures import Judged, Measure
from reproduce.other_cut import OTHER_PHI_DEG, Figure, is_worse_in_other_cut
from reproduce.printed import PRINTED, numbers, printed_design

Runs = Mapping[str, Run]


@dataclass(frozen=True)
class Finding:
    """An outcome is "indistinct" where the algorithms all end at one design."""

    outcome: Literal["holds", "fails", "indistinct", "unknown"]
    evidence: str

    @classmethod
    def of(cls, holds: bool, evidence: str) -> "Finding":
        return cls("holds" if holds else "fails", evidence)


@dataclass(frozen=True)
class Rule:
    """`decide` gets the name of a spec, and all runs."""

    text: str
    decide: Callable[[str, Runs], Finding]


def beats(algorithm: str, rivals: Sequence[str], measure: Measure) -> Rule:
    return _ranked("Beats", algorithm, rivals, measure, ties_count=False)


def on_a_par(algorithm: str, rivals: Sequence[str], measure: Measure) -> Rule:
    return _ranked("On a par", algorithm, rivals, measure, ties_count=True)


def has_the_best_trial(algorithm: str, rivals: Sequence[str]) -> Rule:
    def decide(spec: str, runs: Runs) -> Finding:
        own, results = runs[spec].fittest(algorithm).fitness, []
        for rival in rivals:
            other = runs[spec].fittest(rival).fitness
            is_tie = math.isclose(own, other, rel_tol=TIE_TOLERANCE)
            verb = _TIES if is_tie else _BEATS if own < other else _LOSES
            results.append((verb, f"{rival} ({other:.3g})"))
        found = _against_all(results)
        return Finding(found.outcome, f"{own:.3g} {found.evidence}")

    return Rule("The lowest fitness of all trials", decide)


def tests_against(algorithm: str, run: Run, measure: Measure) -> dict[str, RankTest]:
    """Of every other stochastic algorithm, corrected as one family."""
    sign = -1 if measure.higher_is_better else 1
    samples = {
        label: [sign * value for value in sample(run, label, measure)]
        for label, trials in run.by_algorithm.items()
        if not trials[0].is_reference
    }
    baseline = samples.pop(algorithm)
    return dict(zip(samples, rank_tests(baseline, list(samples.values())), strict=True))


def sample(run: Run, algorithm: str, measure: Measure) -> list[float]:
    return [measure.worst(Judged.of(run, trial)) for trial in run.by_algorithm[algorithm]]


def printed_design_keeps(algorithm: str, measure: Measure, limit: float) -> Rule:
    def decide(spec: str, runs: Runs) -> Finding:
        judged = printed_design(spec, algorithm)
        assert judged is not None
        return _within(measure, measure.worst(judged), limit)

    return Rule(f"Printed design: {_limit_text(measure, limit)}", decide)


def fittest_keeps(algorithm: str, measure: Measure, limit: float) -> Rule:
    def decide(spec: str, runs: Runs) -> Finding:
        run = runs[spec]
        return _within(measure, measure.worst(Judged.of(run, run.fittest(algorithm))), limit)

    return Rule(f"Our trial of lowest fitness: {_limit_text(measure, limit)}", decide)


def every_trial_keeps(algorithm: str, measure: Measure, limit: float) -> Rule:
    def decide(spec: str, runs: Runs) -> Finding:
        worst = min if measure.higher_is_better else max
        return _within(measure, worst(sample(runs[spec], algorithm, measure)), limit)

    return Rule(f"Every trial: {_limit_text(measure, limit)}", decide)


def as_printed(algorithm: str, measure: Measure, tolerance: float) -> Rule:
    def decide(spec: str, runs: Runs) -> Finding:
        judged = printed_design(spec, algorithm)
        assert judged is not None
        pairs = zip(numbers(PRINTED[spec][algorithm][measure]), measure.of(judged), strict=True)
        off = [abs(a - b) for a, b in pairs if a is not None and b is not None]
        return Finding.of(max(off) <= tolerance, f"off by {' and '.join(map(fixed, off))}")

    return Rule(f"Printed design: {measure.heading} within {tolerance:g} of the print", decide)


def mean_as_printed(algorithm: str, measure: Measure, share: float) -> Rule:
    def decide(spec: str, runs: Runs) -> Finding:
        printed = float(PRINTED[spec][algorithm][measure])
        mean = float(np.mean(sample(runs[spec], algorithm, measure)))
        return Finding.of(
            mean <= printed * (1 + share), f"{mean:{measure.format}} against {printed:g}"
        )

    return Rule(f"Our mean: {measure.heading} at most {share:.0%} over the print", decide)


def printed_design_is_fittest(algorithm: str, rivals: Sequence[str]) -> Rule:
    def decide(spec: str, runs: Runs) -> Finding:
        designs = {one: printed_design(spec, one) for one in (algorithm, *rivals)}
        fitness = {one: judged.fitness for one, judged in designs.items() if judged}
        own = fitness.pop(algorithm)
        nearest = min(fitness, key=fitness.__getitem__)
        evidence = f"{own:.4g}, and the next is {nearest} with {fitness[nearest]:.4g}"
        return Finding.of(own < fitness[nearest], evidence)

    return Rule("Printed designs: the lowest fitness, computed again", decide)


def worse_in_the_other_cut(algorithm: str, figure: Figure) -> Rule:
    def decide(spec: str, runs: Runs) -> Finding:
        trials = runs[spec].by_algorithm[algorithm]
        if 2 * 0.5 ** len(trials) >= SIGNIFICANCE:
            return _TOO_FEW
        worse = sum(is_worse_in_other_cut(spec, trial.design, figure) for trial in trials)
        p_value = binomtest(worse, len(trials)).pvalue
        evidence = f"in {worse} of {len(trials)} trials (p = {significant(p_value, 2)})"
        return Finding.of(bool(p_value < SIGNIFICANCE and 2 * worse > len(trials)), evidence)

    return Rule(
        f"Sign test: a worse {figure} at {OTHER_PHI_DEG}° than in any optimised cut", decide
    )


def untestable(reason: str) -> Rule:
    return Rule("None", lambda spec, runs: Finding("unknown", reason))


_BEATS, _TIES, _LOSES = "beats", "ties with", "loses to"
_VERBS = {"worse": _BEATS, "undecided": _TIES, "better": _LOSES}
_TOO_FEW = Finding("unknown", "too few trials for any result to be significant")


def _too_few(first: int, second: int, family: int) -> bool:
    """Even samples that do not overlap have a p-value no lower than this."""
    return family * 2 / math.comb(first + second, first) >= SIGNIFICANCE


def _ranked(
    name: str, algorithm: str, rivals: Sequence[str], measure: Measure, ties_count: bool
) -> Rule:
    def decide(spec: str, runs: Runs) -> Finding:
        run = runs[spec]
        tests, count = tests_against(algorithm, run, measure), len(run.by_algorithm[algorithm])
        if any(_too_few(count, len(run.by_algorithm[rival]), len(tests)) for rival in rivals):
            return _TOO_FEW
        samples = [sample(run, one, measure) for one in (algorithm, *rivals)]
        values = np.concatenate(samples)
        is_one_value = not tied_levels([values])[0].any() or np.ptp(values) < measure.resolution
        if is_one_value and not ties_count:
            return Finding("indistinct", "every trial ends at the same value")
        results = []
        for rival in rivals:
            test, pair = tests[rival], (sample(run, one, measure) for one in (algorithm, rival))
            slightly = ", slightly" if test.outcome != "undecided" and is_slight(*pair) else ""
            text = f"{rival} (p = {significant(test.p_holm, 2)}{slightly})"
            results.append((_VERBS[test.outcome], text))
        return _against_all(results, ties_count)

    return Rule(f"{name}: {measure.heading}", decide)


def _against_all(results: Sequence[tuple[str, str]], ties_count: bool = False) -> Finding:
    """From a verb and a text for each rival. The claim must hold against every one of them."""
    groups: dict[str, list[str]] = {}
    for verb, text in results:
        groups.setdefault(verb, []).append(text)
    evidence = "; ".join(f"{verb} {', '.join(group)}" for verb, group in groups.items())
    return Finding.of(_LOSES not in groups and (ties_count or _TIES not in groups), evidence)


def _limit_text(measure: Measure, limit: float) -> str:
    return f"{measure.heading} {'≥' if measure.higher_is_better else '≤'} {limit:.4g}"


def _within(measure: Measure, value: float, limit: float) -> Finding:
    slack = value - limit if measure.higher_is_better else limit - value
    return Finding.of(bool(slack >= -LEVEL_TOLERANCE_DB), f"{value:z{measure.format}}")
