"""Compares k algorithms across N problems: mean ranks, Friedman's test, and wins, ties and losses.

Fitness cannot be averaged over problems, so on each problem the algorithms are ranked by their
median fitness, from 1 for the lowest, with ties sharing their mean rank. With rᵢⱼ those ranks, and
Rⱼ the mean rank of algorithm j, Friedman's statistic, corrected for ties, is

    χ² = (k − 1) N² Σⱼ (Rⱼ − (k + 1) / 2)² / Σᵢⱼ (rᵢⱼ − (k + 1) / 2)².

Papers quote its p-value from the χ² distribution with k − 1 degrees of freedom. That is poor for
few problems, so decisions rest on the permutation p-value, which shuffles the ranks within each
problem. Each algorithm is then set against the baseline b by

    z = (Rⱼ − R_b) / √(k (k + 1) / (6 N)),

with Holm's correction. Source: J. Demšar, "Statistical comparisons of classifiers over multiple
data sets", Journal of Machine Learning Research 7, 2006.
"""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from arraysynth.arrays import Floats
from arraysynth.experiment.statistics.rank_tests import (
    Decision,
    holm,
    mean_ranks_of_ties,
    outcome_of,
    rank_tests,
    tied_levels,
)

Samples = Mapping[str, Sequence[float]]  # Of one problem: each algorithm's fitness in each trial.

_PERMUTATIONS = 20_000  # Where there are no more than this, all are taken, and p is exact.


@dataclass(frozen=True)
class FriedmanTest:
    """`p_value` is the χ² approximation, and `p_permutation` the one that decides."""

    statistic: float
    p_value: float
    p_permutation: float


@dataclass(frozen=True)
class OverallEntry:
    """One algorithm across the problems. For the baseline, all from `outcomes` on is None.

    `wins`, `ties` and `losses` count the problems on which the baseline is significantly better
    than this algorithm, undecided, and significantly worse. `outcomes` has this algorithm's own
    result on each problem, and `outcome` that of its mean rank.
    """

    label: str
    mean_rank: float
    ranks: tuple[float, ...]
    medians: tuple[float, ...]
    outcomes: tuple[Decision, ...] | None = None
    wins: int | None = None
    ties: int | None = None
    losses: int | None = None
    p_value: float | None = None
    p_holm: float | None = None
    outcome: Decision | None = None


@dataclass(frozen=True)
class Overall:
    """`is_post_hoc` says that nobody chose the baseline: it has the best mean rank."""

    problems: tuple[str, ...]
    baseline: str
    is_post_hoc: bool
    friedman: FriedmanTest
    algorithms: tuple[OverallEntry, ...]
    left_out: tuple[str, ...]  # The algorithms that some of the problems lack.


def compare_across(problems: Mapping[str, Samples], baseline: str | None = None) -> Overall | None:
    """None unless at least two problems have at least two algorithms in common.

    A problem with a single algorithm, or without the chosen baseline, takes no part.
    """
    problems = {
        name: samples
        for name, samples in problems.items()
        if len(samples) > 1 and (baseline is None or baseline in samples)
    }
    counts = Counter(label for samples in problems.values() for label in samples)
    labels = [label for label, count in counts.items() if count == len(problems)]
    if len(problems) < 2 or len(labels) < 2:
        return None
    medians = np.array([[np.median(own[label]) for label in labels] for own in problems.values()])
    ranks = np.array([_ranks(row) for row in medians.tolist()])  # (problems, algorithms)
    mean_ranks, is_post_hoc = ranks.mean(axis=0), baseline is None
    base = int(mean_ranks.argmin()) if baseline is None else labels.index(baseline)
    others = [column for column in range(len(labels)) if column != base]

    friedman = friedman_test(ranks)
    error = math.sqrt(len(labels) * (len(labels) + 1) / (6 * len(problems)))
    z_scores = (mean_ranks[others] - mean_ranks[base]) / error
    p_values = [math.erfc(abs(z) / math.sqrt(2)) for z in z_scores]
    corrected = holm(p_values, is_post_hoc)
    tests = [
        rank_tests(own[labels[base]], [own[labels[column]] for column in others], is_post_hoc)
        for own in problems.values()
    ]

    def entry(column: int) -> OverallEntry:
        own = tuple(ranks[:, column].tolist()), tuple(medians[:, column].tolist())
        if column == base:
            return OverallEntry(labels[column], float(mean_ranks[column]), *own)
        place = others.index(column)
        outcomes = tuple(of_problem[place].outcome for of_problem in tests)
        # A pair counts as different only if Friedman's test finds any difference at all.
        deciding_p = max(corrected[place], friedman.p_permutation)
        return OverallEntry(
            labels[column],
            float(mean_ranks[column]),
            *own,
            outcomes=outcomes,
            wins=outcomes.count("worse"),
            ties=outcomes.count("undecided"),
            losses=outcomes.count("better"),
            p_value=p_values[place],
            p_holm=corrected[place],
            outcome=outcome_of(deciding_p, is_worse=z_scores[place] > 0),
        )

    return Overall(
        problems=tuple(problems),
        baseline=labels[base],
        is_post_hoc=is_post_hoc,
        friedman=friedman,
        algorithms=tuple(map(entry, range(len(labels)))),
        left_out=tuple(label for label in counts if label not in labels),
    )


def friedman_test(ranks: Floats) -> FriedmanTest:
    """Of ranks (problems, algorithms)."""
    from scipy import stats  # It is slow to import, and most commands never need it.

    centred = ranks - (ranks.shape[1] + 1) / 2
    if not centred.any():
        return FriedmanTest(0.0, 1.0, 1.0)
    scale = (ranks.shape[1] - 1) / (centred**2).sum()

    def statistic(*columns: Floats, axis: int) -> Floats:
        return np.asarray(scale * sum(column.sum(axis=axis) ** 2 for column in columns))

    found = stats.permutation_test(
        list(centred.T),
        statistic,
        permutation_type="samples",
        alternative="greater",
        n_resamples=_PERMUTATIONS,
        batch=1000,
        rng=0,
    )
    approximate = stats.chi2.sf(found.statistic, ranks.shape[1] - 1)
    return FriedmanTest(float(found.statistic), float(approximate), float(found.pvalue))


def _ranks(values: Sequence[float]) -> Floats:
    (levels,) = tied_levels([values])
    return mean_ranks_of_ties(np.bincount(levels))[levels]
