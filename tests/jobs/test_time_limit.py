"""`--time-limit`, and what a solver says of conflicts and costs. The clock is a fake one."""

from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import arraysynth
from arraysynth import InputError
from arraysynth.experiment import time_share
from arraysynth.experiment.store.run_folder import open_run
from arraysynth.formulation.design import Design
from arraysynth.solvers import Auto, Solution, deadline
from tests.jobs.support import SMALL, TABLE, command, numbers, strict_json, write_spec

AUTO = SMALL | {"algorithms": ["auto"]}


def run(spec=AUTO, out="out", **options):
    return arraysynth.run(spec, out, **{"workers": 1, "pictures": False} | options)


def summary():
    return strict_json(Path("out/summary.json").read_text())


def tapered(problem, edge):
    amplitudes = np.array([edge, *[1.0] * 6, edge])
    return Design(problem.placement.positions, amplitudes, np.zeros((1, 8)))


@pytest.fixture
def clock(monkeypatch):
    now = SimpleNamespace(seconds=0.0)
    fake = SimpleNamespace(time=lambda: 1e9 + now.seconds, monotonic=lambda: now.seconds)
    for module in time_share, deadline:
        monkeypatch.setattr(module, "time", fake)
    return now


@pytest.fixture
def steps(monkeypatch, clock):
    """`auto` improves its taper once a second, for 10 s. The list has the steps of each call."""
    taken = []

    def solve(self, problem, rng, wanted=10):
        step = 0
        while step < wanted and not deadline.is_out_of_time():
            step, clock.seconds = step + 1, clock.seconds + 1
        taken.append(step)
        return Solution(tapered(problem, 1 - step / 25), "steps", cut_short=step < wanted)

    def solve_part(self, problem, index, rng):
        return solve(self, problem, rng, wanted=2 if index == 0 else 10)

    monkeypatch.setattr(Auto, "solve", solve)
    monkeypatch.setattr(Auto, "solve_part", solve_part)
    return taken


def test_a_run_says_that_it_was_cut_short_and_the_next_one_finishes_it(steps):
    result = command("run", write_spec(**AUTO), "--out", "out", "--workers", 1, "--time-limit", 4)
    assert result.status == 0 and result.out.startswith("The run was cut short.")
    assert summary()["cut_short"] and open_run("out").best.unfinished
    assert "The run was cut short." in Path("out/report.html").read_text(encoding="utf-8")

    shorter = run("small.yaml", time_limit=1)
    assert shorter.cut_short and shorter.best.design.amplitudes[0] == 1 - 4 / 25

    assert not run("small.yaml").cut_short and not summary()["cut_short"]
    assert not run("small.yaml", time_limit=1).cut_short and not open_run("out").cut_short
    assert steps == [4, 1, 10]


def test_the_beams_of_a_table_share_the_time_and_pass_on_what_they_leave(steps):
    assert run(TABLE, time_limit=20).cut_short
    assert steps == [2, 6, 6, 6]
    assert not run(TABLE).cut_short
    assert steps[4:] == [10, 10, 10]  # The first beam had finished.


def test_synthesize_takes_a_time_limit(steps):
    assert arraysynth.synthesize(AUTO, time_limit=3).cut_short
    assert not arraysynth.synthesize(AUTO, time_limit=30).cut_short
    assert steps == [3, 10]


@pytest.mark.parametrize(("seconds", "evaluations"), [(7, [300, 300]), (1.5, [200])])
def test_stochastic_trials_stop_too_and_resume_to_the_same_numbers(clock, seconds, evaluations):
    def search(fitness, lower, upper, rng):
        while True:
            time_share.time.advance()
            fitness(rng.uniform(lower, upper, (100, len(lower))))

    time_share.time.advance = lambda: setattr(clock, "seconds", clock.seconds + 1)
    found = run(SMALL, algorithms=[search], trials=4, time_limit=seconds)
    assert found.cut_short and [trial.evaluations for trial in found.trials] == evaluations
    assert np.isfinite(found.best.history).all() and len(open_run("out").trials) == len(evaluations)
    assert not run(SMALL, algorithms=[search], trials=4).cut_short
    run(SMALL, "unbroken", algorithms=[search], trials=4)
    assert numbers("out") == numbers("unbroken")


@pytest.mark.slow
def test_the_limit_reaches_other_processes():
    found = run(SMALL, evaluations=10**9, trials=5, workers=2, time_limit=0.5)
    assert found.cut_short and found.best.unfinished


@pytest.mark.parametrize("limit", [0, -1, "20", True, float("nan"), float("inf")])
def test_a_limit_that_is_no_time_is_refused(limit):
    with pytest.raises(InputError, match="'time_limit' must be a number of seconds"):
        run(time_limit=limit)


def test_a_conflict_is_stored_and_shown(monkeypatch):
    sentence = "The null at 3° and the peak cannot hold together, which is proven."

    def solve(self, problem, rng):
        return Solution(tapered(problem, 1.0), "a script", conflict=(sentence,))

    monkeypatch.setattr(Auto, "solve", solve)
    result = command("run", write_spec(**AUTO), "--out", "out", "--workers", 1)
    assert sentence in result.out and sentence in Path("out/report.html").read_text("utf-8")
    assert summary()["conflict"] == [sentence] and open_run("out").conflict == (sentence,)


def test_costs_are_stored_and_the_dearest_is_named(monkeypatch):
    costs = (("null 1", 0.5), ("sidelobes", 0.125))

    def solve(self, problem, rng):
        return Solution(tapered(problem, 0.6), "a script", costs=costs)

    monkeypatch.setattr(Auto, "solve", solve)
    found = arraysynth.synthesize(AUTO)
    assert "The dearest limit is null 1: easing it by 1 dB would gain about 0.50" in " ".join(
        repr(found).split()
    )
    run()
    assert summary()["best"]["costs"] == open_run("out").costs == found.costs == dict(costs)


def test_a_tables_costs_are_those_of_its_worst_beam_and_its_conflicts_name_their_beams(monkeypatch):
    def solve_part(self, problem, index, rng):
        design = tapered(problem, 0.1 if index == 0 else 1.0)  # The others miss, by steering.
        return Solution(design, "a script", conflict=("Why.",), costs=((f"null {index}", 1.0),))

    monkeypatch.setattr(Auto, "solve_part", solve_part)
    found = run(TABLE)
    beams = found.best.verdict.beams
    worst = int(np.argmax([beam.gain_loss_db for beam in beams]))
    assert found.costs == {f"{beams[worst].name}: null {worst}": 1.0}
    assert found.conflict == (
        *(f"{beam.name}: Why." for beam in beams[:3]),
        "Limits conflict in 4 of the 4 beams.",
    )
