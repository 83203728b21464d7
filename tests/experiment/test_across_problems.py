import itertools
import json
import math

import numpy as np
import pytest
from scipy import stats

from arraysynth import InputError
from arraysynth.experiment.statistics.across_problems import compare_across, friedman_test
from arraysynth.experiment.statistics.comparison import compare_runs
from arraysynth.report.tables.comparison_table import comparison_text
from tests.report.support import run_with_fitness

# The ranks of table 6 in Demšar, Journal of Machine Learning Research 7, 2006.
METHODS = ["C4.5", "C4.5+m", "C4.5+cf", "C4.5+m+cf"]
RANKS = np.array(
    [
        [4, 1, 4, 4, 4, 1, 3, 2.5, 4, 2.5, 4, 3, 4, 3],
        [3, 2, 1, 1, 2, 2.5, 2, 2.5, 3, 2.5, 2.5, 2, 1, 1],
        [2, 3, 2, 3, 3, 4, 4, 4, 2, 2.5, 1, 4, 2, 4],
        [1, 4, 3, 2, 1, 2.5, 1, 1, 1, 2.5, 2.5, 1, 3, 2],
    ]
).T
LOW, HIGH = list(range(10)), list(range(20, 30))


def test_the_published_example():
    problems = {
        str(row): {name: [rank, rank] for name, rank in zip(METHODS, ranks, strict=True)}
        for row, ranks in enumerate(RANKS)
    }
    overall = compare_across(problems, "C4.5")
    entries = overall.algorithms
    assert [round(entry.mean_rank, 3) for entry in entries] == [3.143, 2.0, 2.893, 1.964]
    assert [entry.p_value for entry in entries[1:]] == pytest.approx(
        [0.019, 0.607, 0.016], abs=2e-3
    )
    assert [entry.outcome for entry in entries] == [None, "better", "undecided", "better"]
    # The paper's 9.28 has no correction for its three pairs of ties and its one tie of four.
    correction = 1 - (3 * (2**3 - 2) + (4**3 - 4)) / (14 * (4**3 - 4))
    assert overall.friedman.statistic * correction == pytest.approx(9.28, abs=0.005)
    scipys = stats.friedmanchisquare(*RANKS.T)
    assert (overall.friedman.statistic, overall.friedman.p_value) == pytest.approx(tuple(scipys))


def test_few_problems_have_the_exact_p_value_ties_included():
    ranks = np.array([[1, 2, 3], [1.5, 1.5, 3], [1, 3, 2], [1, 2, 3]])
    shuffles = np.array(list(itertools.product(*(itertools.permutations(row) for row in ranks))))
    unevenness = (shuffles.sum(axis=1) ** 2).sum(axis=1)
    expected = np.mean(unevenness >= (ranks.sum(axis=0) ** 2).sum())
    assert friedman_test(ranks).p_permutation == pytest.approx(expected)


def test_four_wins_of_four_are_not_significant_whatever_chi_squared_says():
    overall = compare_across({name: {"a": LOW, "b": HIGH} for name in "wxyz"})
    assert overall.friedman.p_value < 0.05 and overall.friedman.p_permutation == 2 / 2**4
    assert (overall.algorithms[1].wins, overall.algorithms[1].outcome) == (4, "undecided")


def three_problems():
    samples = [
        {"mine": LOW, "de": HIGH, "ga": HIGH, "pso": LOW},
        {"mine": LOW, "de": LOW, "ga": [math.inf] * 10},
        {"mine": HIGH, "de": LOW, "ga": [40.0] * 10},
    ]
    return [
        run_with_fitness(own, name=f"p{n}", fingerprint=str(n)) for n, own in enumerate(samples)
    ]


def test_a_chosen_baseline_is_tested_against_every_rival_on_every_problem():
    comparison = compare_runs(three_problems(), "mine")
    assert [(p.baseline, p.is_post_hoc) for p in comparison.problems] == [("mine", False)] * 3
    overall = json.loads(comparison_text(comparison, "json"))["overall"]
    assert [
        (entry["label"], entry["ranks"], entry["wins"], entry["ties"], entry["losses"])
        for entry in overall["algorithms"]
    ] == [
        ("mine", [1, 1.5, 2], None, None, None),
        ("de", [2.5, 1.5, 1], 1, 1, 1),
        ("ga", [2.5, 3, 3], 3, 0, 0),
    ]
    assert overall["left_out"] == ["pso"]
    assert "| p2 | 24.5 | 4.5 (+) | 40 (-) |" in comparison_text(comparison, "markdown").replace(
        "\\", ""
    )
    assert "4.5 (+) & 40 ($-$)" in comparison_text(comparison, "latex")
    assert "overall_mean_rank" in comparison_text(comparison, "csv")


def test_a_baseline_picked_for_its_results_is_corrected_over_every_pair():
    picked, chosen = (compare_runs(three_problems()[2:], name).problems[0] for name in (None, "de"))
    p_value = picked.entries[0].test.p_value
    assert picked.baseline == "de" and picked.entries[0].test.p_holm == pytest.approx(3 * p_value)
    assert chosen.entries[0].test.p_holm == pytest.approx(2 * p_value)


def test_one_problem_has_no_overall_and_an_unknown_baseline_is_refused():
    assert compare_runs(three_problems()[:1]).overall is None
    with pytest.raises(InputError, match=r"'mien' is in none of the runs\. Did you mean 'mine'"):
        compare_runs(three_problems(), "mien")
