"""Wilcoxon's rank-sum test with Holm's correction, and the A12 effect size. Lower is better."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from arraysynth.arrays import Ints

SIGNIFICANCE = 0.05
# Searches that reach one optimum stop a few digits from it, and those must not make a winner.
# Of a margin of 10 dB this is 0.001 dB.
TIE_TOLERANCE = 1e-4
SLIGHT = 1e-3
_MOST_PERMUTATIONS = 13_000  # Eight trials against eight.


@dataclass(frozen=True)
class RankTest:
    """One sample against a baseline. `a12` is the chance that the baseline's value is lower."""

    p_value: float
    p_holm: float
    a12: float
    outcome: Literal["worse", "better", "undecided"]


def rank_tests(baseline: Sequence[float], samples: Sequence[Sequence[float]]) -> list[RankTest]:
    """Two-sided, and corrected as one family. Ties count half in A12 (Vargha and Delaney 2000)."""
    raw = [_rank_sum(baseline, sample) for sample in samples]
    return [
        RankTest(
            p_value,
            p_holm,
            a12,
            "undecided" if p_holm >= SIGNIFICANCE else "worse" if a12 > 0.5 else "better",
        )
        for (p_value, a12), p_holm in zip(raw, holm([p for p, _ in raw]), strict=True)
    ]


def is_slight(first: Sequence[float], second: Sequence[float]) -> bool:
    """Ranks show that two samples differ, but not that the difference is too small to matter."""
    return all(
        math.isclose(centre(first), centre(second), rel_tol=SLIGHT)
        for centre in (np.median, np.mean)
    )


def holm(p_values: Sequence[float]) -> list[float]:
    """Holm's (1979) adjusted p-values, in the order given."""
    order = np.argsort(p_values, kind="stable")
    adjusted = np.empty(len(order))
    adjusted[order] = np.maximum.accumulate(np.sort(p_values) * np.arange(len(order), 0, -1))
    return [min(float(p), 1.0) for p in adjusted]


def tied_levels(samples: Sequence[Sequence[float]]) -> list[Ints]:
    """Each value's place among the distinct values of all samples, so infinity is a value too."""
    distinct, inverse = np.unique(np.concatenate(samples), return_inverse=True)
    firsts: list[float] = []
    for value in distinct.tolist():
        # Against the first of a tie, or a chain of near values would all count as one.
        if not firsts or not math.isclose(value, firsts[-1], rel_tol=TIE_TOLERANCE):
            firsts.append(value)
    levels = (np.searchsorted(firsts, distinct, side="right") - 1)[inverse]
    return np.split(levels, np.cumsum([len(sample) for sample in samples])[:-1])


def _rank_sum(baseline: Sequence[float], sample: Sequence[float]) -> tuple[float, float]:
    from scipy import stats  # Slow to import, and a run of `auto` alone never needs it.

    first, second = tied_levels([baseline, sample])
    count, distinct = len(first) + len(second), max(first.max(), second.max()) + 1
    if distinct == 1:
        return 1.0, 0.5
    method = "auto"
    if distinct < count and math.comb(count, len(first)) <= _MOST_PERMUTATIONS:
        # The normal approximation would call [1, 1, 1] against [2, 2, 2] significant.
        method = stats.PermutationMethod(n_resamples=_MOST_PERMUTATIONS)
    result = stats.mannwhitneyu(second, first, alternative="two-sided", method=method)
    return float(result.pvalue), float(result.statistic) / (len(first) * len(second))
