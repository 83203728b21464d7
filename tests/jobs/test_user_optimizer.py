"""Users' own optimisers: as functions that a run calls, and outside it through `problem`."""

import functools
import os
import pickle
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest

import arraysynth
from arraysynth import InputError, RunError
from arraysynth.experiment.store.run_folder import open_run
from arraysynth.spec.user_code.functions import UserFunction
from tests.jobs.support import SMALL, command, contents, numbers, run_script, stored_trials


def run(*algorithms, out="out", **options):
    options = {"workers": 1, "pictures": False} | options
    return arraysynth.run(SMALL, out, algorithms=algorithms, **options)


def sampling(fitness, lower, upper, rng, members=70):
    while True:
        with suppress(Exception):
            fitness(rng.uniform(lower, upper, (members, len(lower))))


def test_a_function_is_seeded_counted_and_stopped_at_the_budget():
    found, problem = run(sampling, "de", seed=7), arraysynth.problem(SMALL)
    assert list(found.by_algorithm) == ["sampling", "de"]
    for trial in found.by_algorithm["sampling"]:
        drawn = np.random.default_rng([7, trial.index]).uniform(0, 1, (300, 8))
        fitness = problem.fitness(drawn)
        assert trial.evaluations == 300 and trial.history[-1] == fitness.min()
        assert trial.verdict == problem.verdict(drawn[fitness.argmin()])
    labels = [entry["label"] for entry in arraysynth.compare(found)["problems"][0]["algorithms"]]
    assert labels == ["sampling", "de"]


def test_a_function_is_told_its_budget_and_what_it_has_used():
    def frugal(fitness, lower, upper, rng):
        assert (fitness.budget, fitness.evaluations) == (300, 0)
        while fitness.evaluations + 70 <= fitness.budget:
            fitness(rng.uniform(lower, upper, (70, len(lower))))

    assert [trial.evaluations for trial in run(frugal).trials] == [280, 280]


def test_a_function_may_stop_early_ask_for_one_vector_and_leave_the_bounds():
    def once(fitness, lower, upper, rng):
        assert isinstance(fitness(list(upper + 5)), float)
        lower += 99
        return lower

    for trial in run(once).trials:
        assert trial.evaluations == 1 and trial.design.amplitudes.tolist() == [1.0] * 8
        assert trial.history == pytest.approx(trial.fitness, abs=1e-6)


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda fitness, lower, upper, rng: None, "without calling 'fitness'"),
        (lambda fitness, lower, upper, rng: fitness(np.ones((8, 3))), "vector of 8 values"),
        (
            lambda fitness, lower, upper, rng: 1 / 0,
            r"lambda, trial 1 and 1 more: test_user_optimizer.py, line \d+ \(.*1 / 0,\): ZeroDiv",
        ),
    ],
)
def test_a_function_that_fails_costs_the_others_nothing(function, message):
    with pytest.raises(RunError, match=message):
        run(function, "de")
    assert len(stored_trials("out")) == 2


def test_its_folder_opens_without_it_and_says_when_it_is_needed():
    run(sampling, {"name": functools.partial(sampling, members=3), "label": "few"})
    before = stored_trials("out")
    assert list(open_run("out").by_algorithm) == ["sampling", "few"]
    assert "few" in command("compare", "out").out
    arraysynth.run("out/spec.yaml", "out", pictures=False)
    everything = contents("out")
    for flags in ("--trials", 3, "--out", "out"), ("--seed", 3, "--out", "out"), ("--out", "new"):
        result = command("run", "out/spec.yaml", *flags)
        assert result.status == 2 and "'sampling' is a Python function" in result.err
    assert stored_trials("out") == before and contents("out") == everything
    assert [path.name for path in Path().iterdir()] == ["out"]


@pytest.mark.slow
def test_a_function_of_a_script_runs_on_workers_and_is_known_again():
    run_script("two", workers=2)
    before = stored_trials("two")
    run_script("one", workers=1)
    assert numbers("one") == numbers("two")
    run_script("two", workers=1)
    assert stored_trials("two") == before and not Path("two.1").exists()


def test_a_changed_closure_runs_afresh_and_an_equal_one_does_not():
    def with_members(count):
        return lambda *arguments: sampling(*arguments, members=count)

    run(with_members(5))
    before = stored_trials("out")
    run(with_members(5))
    assert stored_trials("out") == before
    run(with_members(6))
    assert stored_trials("out.1") == before != stored_trials("out")


def test_a_function_that_cannot_be_pickled_runs_here_and_afresh():
    lock = threading.Lock()

    def locked(*arguments):
        with lock:
            sampling(*arguments)

    with pytest.raises(InputError, match="only with workers=1"):
        run(locked, workers=2)
    assert len(run(locked, workers=None).trials) == len(run(locked).trials) == 2
    assert len(stored_trials("out.1")) == 2


def test_a_function_may_stand_in_the_spec():
    spec = SMALL | {"algorithms": [sampling, {"name": "de", "population": 9}]}
    arraysynth.run(spec, "listed", workers=1, pictures=False)
    run(sampling, {"name": "de", "population": 9})
    assert numbers("listed") == numbers("out")


def test_problem_gives_the_objective_of_a_run():
    spec = SMALL | {"vary": {"amplitude": {}, "phase": {}}}
    problem = arraysynth.problem(spec)
    vectors = np.random.default_rng(1).uniform(problem.lower, problem.upper, (3, 16))
    fitness = problem.fitness(vectors)
    for vector, value in zip(vectors, fitness, strict=True):
        assert problem.fitness(vector) == value
        assert -problem.verdict(vector).margin_db == pytest.approx(value, abs=0.15)
    assert np.array_equal(pickle.loads(pickle.dumps(problem)).fitness(vectors), fitness)
    turned = vectors[0] + np.where(problem.upper > 2, problem.upper - problem.lower, 0)
    assert problem.design(turned).weights == pytest.approx(problem.design(vectors[0]).weights)
    for wrong in vectors.T, vectors[0] * np.nan, vectors * 1j, "x", None, [[1], [1, 2]]:
        with pytest.raises(InputError):
            problem.fitness(wrong)
    with pytest.raises(InputError, match="one vector"):
        problem.verdict(vectors)
    with pytest.raises(InputError, match="something to vary"):
        arraysynth.problem(SMALL | {"vary": None})


def test_problem_is_a_function_that_loads_without_pandas():
    lines = [
        "import inspect, sys",
        "from arraysynth import problem",
        "assert inspect.isfunction(problem) and 'pandas' not in sys.modules",
    ]
    subprocess.run([sys.executable, "-c", "\n".join(lines)], check=True, env=os.environ)


def test_a_function_may_name_the_package_itself():
    def search(fitness, lower, upper, rng):
        return arraysynth.problem, arraysynth.__version__

    copy = pickle.loads(pickle.dumps(UserFunction(search)))
    assert copy.load()(*"flur") == (arraysynth.problem, arraysynth.__version__)
    assert copy.digest == UserFunction(search).digest
