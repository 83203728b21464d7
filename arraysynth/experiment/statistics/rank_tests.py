"""Wilcoxon's rank-sum test between two algorithms on one problem, exact under ties.

The n₁ + n₂ fitness values are ranked together, and tied values share their mean rank. If the two
algorithms are alike, every choice of n₁ of those ranks is equally likely to be the first sample's.
With W the sum of such a choice, and w the sum that was observed,

    p = min(1, 2 min(P(W ≤ w), P(W ≥ w))).

The distribution of W is built up one rank at a time (the shift algorithm of Streitberg and Röhmel,
1986). The usual normal approximation will not do, since converged searches tie heavily: for ten
equal values against six of the same and four worse, it gives 0.035, where the truth is 0.087.
Beyond about 125 trials a side, W is sampled by random permutations instead, or is taken as normal
if no tie holds more than 5% of the values.

The effect size is Vargha and Delaney's A12 (2000), and several tests are corrected by Holm's method
(1979). Lower values are better throughout.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from arraysynth.arrays import Floats, Ints

SIGNIFICANCE = 0.05
# Searches that reach one optimum stop a few digits from it, and those digits must not make a
# winner. Of a margin of 10 dB this is 0.001 dB.
TIE_TOLERANCE = 1e-4
SLIGHT = 1e-3  # A relative difference under this is significant at most, and never important.

_MOST_EXACT_STEPS = 5e8  # Of n₁² · n₂ · (n₁ + n₂): 125 trials against 125, in under a second.
_PERMUTATIONS = 100_000
_PERMUTED_ENTRIES = 20_000_000  # Permutations times distinct values, which bounds their time.

Decision = Literal["worse", "better", "undecided"]


@dataclass(frozen=True)
class RankTest:
    """One sample against a baseline. `outcome` says how that sample compares with the baseline.

    `a12` is the chance that a value of the baseline is the lower, with ties counted half.
    """

    p_value: float
    p_holm: float
    a12: float
    outcome: Decision


def rank_tests(
    baseline: Sequence[float], samples: Sequence[Sequence[float]], is_post_hoc: bool = False
) -> list[RankTest]:
    """A two-sided test of each sample against the baseline. See `holm` for `is_post_hoc`."""
    raw = [_rank_sum_test(baseline, sample) for sample in samples]
    corrected = holm([p_value for p_value, _ in raw], is_post_hoc)
    return [
        RankTest(p_value, p_holm, a12, outcome_of(p_holm, is_worse=a12 > 0.5))
        for (p_value, a12), p_holm in zip(raw, corrected, strict=True)
    ]


def outcome_of(p_value: float, is_worse: bool) -> Decision:
    """How a sample compares with the baseline, given the corrected p-value and which is ahead."""
    return "undecided" if p_value >= SIGNIFICANCE else "worse" if is_worse else "better"


def is_slight(first: Sequence[float], second: Sequence[float]) -> bool:
    """Whether both the medians and the means are too close to matter, which ranks cannot show."""
    return all(
        math.isclose(centre(first), centre(second), rel_tol=SLIGHT)
        for centre in (np.median, np.mean)
    )


def holm(p_values: Sequence[float], is_post_hoc: bool = False) -> list[float]:
    """Holm's adjusted p-values of tests against one baseline, in the order given.

    `is_post_hoc` says that the baseline was picked for its results. Any algorithm might have been,
    so the family is then every pair of algorithms, and not only the pairs that were tested.
    """
    count = len(p_values)
    family = math.comb(count + 1, 2) if is_post_hoc else count
    adjusted = np.empty(count)
    adjusted[np.argsort(p_values, kind="stable")] = np.maximum.accumulate(
        np.sort(p_values) * (family - np.arange(count))
    )
    return [min(float(p), 1.0) for p in adjusted]


def tied_levels(samples: Sequence[Sequence[float]]) -> list[Ints]:
    """Each value's place among the distinct values of all the samples, counted from 0.

    Values within `TIE_TOLERANCE` of each other share a place. Infinity is a value like any other.
    """
    distinct, inverse = np.unique(np.concatenate(samples), return_inverse=True)
    firsts: list[float] = []
    for value in distinct.tolist():
        # Compare with the first value of a tie, or a long chain of near values would be one tie.
        if not firsts or not math.isclose(value, firsts[-1], rel_tol=TIE_TOLERANCE):
            firsts.append(value)
    levels = (np.searchsorted(firsts, distinct, side="right") - 1)[inverse]
    return np.split(levels, np.cumsum([len(sample) for sample in samples])[:-1])


def mean_ranks_of_ties(tie_sizes: Ints) -> Floats:
    """The rank, from 1, that the values at each level share."""
    return np.asarray(np.cumsum(tie_sizes) - (tie_sizes - 1) / 2)


def _rank_sum_test(baseline: Sequence[float], sample: Sequence[float]) -> tuple[float, float]:
    """The p-value, and A12."""
    first, second = tied_levels([baseline, sample])
    tie_sizes = np.bincount(np.concatenate([first, second]))
    # Mean ranks are whole or end in a half, so doubled ones are integers.
    doubled = np.rint(2 * mean_ranks_of_ties(tie_sizes)).astype(np.int64)
    pairs_won = (doubled[second].sum() - len(second) * (len(second) + 1)) / 2
    smaller, larger = sorted((first, second), key=len)
    observed, count = int(doubled[smaller].sum()), len(smaller)
    if count**2 * len(larger) * (count + len(larger)) <= _MOST_EXACT_STEPS:
        chances = _rank_sum_distribution(np.repeat(doubled, tie_sizes), count)
        tail = min(chances[: observed + 1].sum(), chances[observed:].sum())
    elif count >= 100 and tie_sizes.max() <= (count + len(larger)) / 20:
        tail = _normal_tail(np.repeat(doubled, tie_sizes), count, observed)
    else:
        tail = _permuted_tail(doubled, tie_sizes, count, observed)
    return min(1.0, 2 * float(tail)), float(pairs_won) / (len(first) * len(second))


def _rank_sum_distribution(ranks: Ints, count: int) -> Floats:
    """P(W = s) for s = 0, 1, ..., where W sums `count` of these ascending whole ranks."""
    largest_sum = int(ranks[-count:].sum())
    ways = np.zeros((count + 1, largest_sum + 1))  # ways[k, s]: choices of k ranks that sum to s.
    ways[0, 0] = 1.0
    for seen, rank in enumerate(ranks.tolist()):
        # Only the rows that hold something, and that can still reach `count`, are worth shifting.
        low, high = max(0, count - (len(ranks) - seen)), min(seen + 1, count)
        width = min(high * rank, largest_sum) - rank + 1
        ways[low + 1 : high + 1, rank : rank + width] += ways[low:high, :width]
    return np.asarray(ways[count] / ways[count].sum())


def _normal_tail(ranks: Ints, count: int, observed: int) -> float:
    """The smaller tail, for large samples in which no tie is large. There W is nearly normal."""
    variance = count * (len(ranks) - count) / (len(ranks) - 1) * ranks.var()
    return math.erfc(abs(observed - count * ranks.mean()) / math.sqrt(2 * variance)) / 2


def _permuted_tail(ranks: Ints, tie_sizes: Ints, count: int, observed: int) -> float:
    """The smaller tail, from random choices. The seed is fixed, so a comparison repeats."""
    rng = np.random.default_rng(0)
    batches = max(20, min(_PERMUTATIONS, _PERMUTED_ENTRIES // len(ranks)) // 100)
    sums = np.concatenate(
        [rng.multivariate_hypergeometric(tie_sizes, count, 100) @ ranks for _ in range(batches)]
    )
    # The observed choice counts as one of them, so that p is never 0.
    return (1 + int(min((sums <= observed).sum(), (sums >= observed).sum()))) / (1 + len(sums))
