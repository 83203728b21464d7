import itertools
import math

import numpy as np
import pytest
from scipy import stats

from arraysynth.experiment.statistics.rank_tests import holm, rank_tests


def test_separate_samples_have_the_exact_p_value():
    (test,) = rank_tests([1, 2, 3, 4], [[5, 6, 7, 8, 9]])
    assert test.p_value == pytest.approx(2 / math.comb(9, 4))
    assert (test.a12, test.outcome) == (1, "worse")
    (test,) = rank_tests([5, 6, 7, 8, 9], [[1, 2, 3, 4]])
    assert (test.a12, test.outcome) == (0, "better")


@pytest.mark.parametrize(
    ("trials", "first_worse", "second_worse"), [(10, 0, 4), (50, 2, 9), (7, 5, 1), (400, 3, 10)]
)
def test_two_tied_values_give_the_hypergeometric_tail(trials, first_worse, second_worse):
    first, second = ([1.0] * (trials - n) + [2.0] * n for n in (first_worse, second_worse))
    chances = stats.hypergeom(2 * trials, first_worse + second_worse, trials)
    expected = 2 * chances.cdf(min(first_worse, second_worse))  # 0.087 for the first.
    (test,) = rank_tests(first, [second])
    assert test.p_value == pytest.approx(expected, rel=1e-9 if trials < 400 else 0.05)


def test_samples_without_ties_agree_with_scipys_exact_test():
    rng = np.random.default_rng(1)
    first, second = rng.permutation(51).astype(float)[:20] * 2, np.arange(31) * 4.0 + 21
    expected = stats.mannwhitneyu(first, second, method="exact").pvalue
    assert rank_tests(first, [second])[0].p_value == pytest.approx(expected, rel=1e-9)


def test_large_samples_with_few_ties_agree_with_scipy():
    first, second = np.random.default_rng(1).normal([[0], [0.3]], size=(2, 300)).round(2)
    expected = stats.mannwhitneyu(first, second, use_continuity=False).pvalue
    assert rank_tests(first, [second])[0].p_value == pytest.approx(expected)


def test_the_best_of_identical_algorithms_seldom_beats_another():
    rng, false_alarms = np.random.default_rng(1), {True: 0, False: 0}
    for _ in range(400):
        best, *others = sorted(rng.normal(size=(10, 10)), key=np.median)
        p_values = [test.p_value for test in rank_tests(best, others)]
        for is_post_hoc in false_alarms:
            false_alarms[is_post_hoc] += min(holm(p_values, is_post_hoc)) < 0.05
    assert false_alarms[True] / 400 < 0.05 < false_alarms[False] / 400


@pytest.mark.parametrize("decimals", [0, 1])
def test_large_tied_samples_agree_with_permuting_and_with_counting_pairs(decimals):
    rng = np.random.default_rng(decimals)
    first, second = rng.normal(0, 1, 20).round(decimals), rng.normal(0.6, 1, 31).round(decimals)
    (test,) = rank_tests(first, [second])
    permuted = stats.mannwhitneyu(first, second, method=stats.PermutationMethod(20_000, rng=1))
    assert test.p_value == pytest.approx(permuted.pvalue, abs=4 * math.sqrt(test.p_value / 10_000))
    assert test.a12 == pytest.approx(
        np.mean([(a < b) + (a == b) / 2 for a in first for b in second])
    )


@pytest.mark.parametrize(
    ("first", "second"), [([1, 1, 1], [2, 2, 2]), ([1, 1, 2, 3, 3], [2, 3, 4, 4, 4])]
)
def test_small_tied_samples_agree_with_every_permutation(first, second):
    ranks = stats.rankdata(first + second)
    sums = np.array([sum(chosen) for chosen in itertools.combinations(ranks, len(first))])
    (test,) = rank_tests(first, [second])
    assert test.p_value == pytest.approx(2 * np.mean(sums <= ranks[: len(first)].sum()))
    assert test.outcome == "undecided"


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ([2.0] * 20, [2.0] * 20),
        (range(20), range(20)),
        ([math.inf] * 20, [math.inf] * 20),
        ([0.3] * 20, [0.1 + 0.2] * 20),
        ([0.0089246] * 20, np.linspace(0.00892461, 0.0089247, 20)),
    ],
)
def test_samples_that_are_alike_or_differ_in_their_last_digits_tie(first, second):
    (test,) = rank_tests(list(first), [list(second)])
    assert (test.p_value, test.a12, test.outcome) == (1, 0.5, "undecided")


def test_a_chain_of_near_values_is_not_one_tie():
    values = np.linspace(1, 1.01, 1000).tolist()
    assert rank_tests(values[:500], [values[500:]])[0].a12 > 0.99


def test_infinity_is_the_worst_value():
    assert rank_tests([1e300] * 10, [[math.inf] * 10])[0].outcome == "worse"


def test_holm_worked_by_hand():
    # In order: 4 x 0.005, 3 x 0.01, 2 x 0.03, and 0.04 raised to the one before it.
    assert holm([0.01, 0.04, 0.03, 0.005]) == pytest.approx([0.03, 0.06, 0.06, 0.02])
    assert holm([0.6, 0.7]) == [1, 1]


def test_the_outcome_rests_on_the_corrected_value():
    alone, *_ = rank_tests([1, 2, 3, 4], [[5, 6, 7, 8]])
    in_family, _ = rank_tests([1, 2, 3, 4], [[5, 6, 7, 8], [6, 7, 8, 9]])
    assert (alone.outcome, in_family.outcome) == ("worse", "undecided")
    assert in_family.p_holm == pytest.approx(4 / 70)
