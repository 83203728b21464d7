import json
import math

import pytest

from arraysynth.experiment.statistics.comparison import compare_runs
from tests.report.support import run_of, run_with_fitness, trial_of

LOW, HIGH = list(range(10)), list(range(20, 30))


def only_problem(*runs):
    (problem,) = compare_runs(runs).problems
    return problem


def trial_counts(problem):
    return {entry.label: entry.statistics.trials for entry in problem.entries}


def test_a_winner_beats_every_other():
    problem = only_problem(run_with_fitness({"ga": HIGH, "de": LOW, "pso": HIGH}))
    assert (problem.baseline, problem.winner) == ("de", "de")
    assert [entry.test and entry.test.outcome for entry in problem.entries] == [
        "worse",
        None,
        "worse",
    ]


@pytest.mark.parametrize(
    "samples",
    [
        {"de": LOW, "jade": LOW, "ga": HIGH},
        {"de": [1.0] * 10, "jade": [1.0] * 10},
        {"de": [math.inf] * 10, "jade": [math.inf] * 10},
        {"de": [1.0], "jade": [2.0]},
        {"de": [0.0], "jade": list(range(1, 200))},
        {"de": LOW, "ga": HIGH, "jade": [-5.0]},
        {"de": LOW},
    ],
)
def test_no_false_winner_and_no_nan(samples):
    comparison = compare_runs([run_with_fitness(samples)])
    assert comparison.problems[0].winner is None
    json.dumps(comparison.as_data(), allow_nan=False)


def test_of_equal_medians_the_lower_ranks_lead():
    problem = only_problem(run_with_fitness({"ga": [1] * 11 + [9] * 9, "de": [1] * 20}))
    assert problem.winner == "de"


def test_a_significant_difference_that_is_slight_is_noted():
    problem = only_problem(run_with_fitness({"de": [4.0] * 9, "iwo": [4.002] * 9, "ga": HIGH}))
    assert problem.winner == "de"
    assert problem.notes[0].endswith("slight, under 0.001 of the fitness, for iwo.")


def test_a_reference_stands_outside_the_tests():
    searched = run_with_fitness({"de": LOW, "ga": HIGH}).trials
    problem = only_problem(run_of([trial_of("auto", 1, -50.0, method="linear program"), *searched]))
    assert problem.winner == "de"
    assert problem.entries[0].test is None
    assert problem.entries[2].test.p_holm == problem.entries[2].test.p_value
    assert not problem.notes


def test_problems_are_kept_apart():
    first = run_with_fitness({"de": LOW}, name="one", fingerprint="a")
    second = run_with_fitness({"ga": HIGH}, name="two", fingerprint="b")
    third = run_with_fitness({"pso": HIGH}, name="three", fingerprint="a")
    problems = compare_runs([first, second, third]).problems
    assert [list(trial_counts(problem)) for problem in problems] == [["de", "pso"], ["ga"]]
    assert [problem.winner for problem in problems] == ["de", None]


def test_the_same_trials_count_once():
    short = run_with_fitness({"de": LOW[:4], "ga": HIGH}, folder="old")
    long = run_with_fitness({"de": LOW}, folder="new")
    problem = only_problem(short, long, long)
    assert trial_counts(problem) == {"de": 10, "ga": 10}
    assert problem.entries[0].runs == ("old", "new")
    assert "(4 left out)" in problem.notes[0]


@pytest.mark.parametrize(
    ("sample", "change"),
    [
        (LOW, {"seed": 2}),
        (LOW, {"evaluations": 200}),
        (LOW, {"algorithms": [{"name": "de", "population": 77}]}),
        (HIGH, {}),
    ],
)
def test_one_label_in_two_different_runs_stays_two_rows(sample, change):
    first = run_with_fitness({"de": LOW}, folder="a/study", algorithms=["de"])
    second = run_with_fitness({"de": sample}, folder="b/study", **{"algorithms": ["de"]} | change)
    assert trial_counts(only_problem(first, second)) == {"de (a)": 10, "de (b)": 10}


def test_a_made_up_label_never_takes_a_real_one():
    first = run_with_fitness({"de": LOW, "de (two)": LOW}, name="one")
    assert len(trial_counts(only_problem(first, run_with_fitness({"de": HIGH}, name="two")))) == 3


def test_differing_budgets_are_noted():
    first = run_with_fitness({"de": LOW}, evaluations=5000, name="one")
    (note,) = only_problem(first, run_with_fitness({"ga": HIGH}, name="two")).notes
    assert "100 for ga; 5,000 for de" in note
