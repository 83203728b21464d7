"""A table's independent beams are separate work items."""

from pathlib import Path

import numpy as np
import pytest

import arraysynth
from arraysynth import RunError
from arraysynth.experiment.store.run_folder import open_run
from arraysynth.solvers import Auto
from arraysynth.verdict.judge import judge
from tests.jobs.support import TABLE, numbers, rows_of

PEAKS = TABLE["mask"]["peaks"]


def run(out="out", **options):
    return arraysynth.run(TABLE, out, **{"workers": 1, "pictures": False} | options)


@pytest.fixture
def beams(monkeypatch):
    """Lists the beams that `auto` starts on, and raises what `faults` holds for one."""

    class Beams(list):
        faults = {}  # noqa: RUF012

    started, solve_part = Beams(), Auto.solve_part

    def watched(self, problem, index, rng):
        started.append(index)
        if index in started.faults:
            raise started.faults.pop(index)
        return solve_part(self, problem, index, rng)

    monkeypatch.setattr(Auto, "solve_part", watched)
    return started


def test_each_beam_is_as_good_as_alone_and_the_verdict_is_that_of_the_whole():
    found = run()
    best = open_run("out").best
    assert best.verdict == found.best.verdict == judge(found.problem, best.design)
    assert best.design.amplitudes.shape == (len(PEAKS), 8) and not Path("out/auto/beams").exists()
    for peak, beam in zip(PEAKS, best.verdict.beams, strict=True):
        alone = arraysynth.synthesize(TABLE | {"mask": TABLE["mask"] | {"peaks": [peak]}})
        assert beam.gain_loss_db == pytest.approx(alone.verdict.gain_loss_db, abs=0.01)
    rows = rows_of("out/beams.csv")
    assert [float(row["gain_loss_db"]) for row in rows] == [
        beam.gain_loss_db for beam in best.verdict.beams
    ]
    again = arraysynth.evaluate("out/best.csv", "out/spec.yaml").verdict
    assert again.gain_loss_db == pytest.approx(best.verdict.gain_loss_db, abs=1e-9)


def test_a_table_that_is_cut_short_keeps_its_beams_and_carries_on(beams, caplog):
    whole = run("unbroken").best
    beams.faults[2] = KeyboardInterrupt
    with pytest.raises(KeyboardInterrupt):
        run()
    assert "2 of 4 beams are done" in caplog.text
    rows = rows_of("out/unfinished_beams.csv")
    begun = [1.0] * 8  # The third beam is there as the plainly steered array.
    assert [float(row["amplitude"]) for row in rows] == [*whole.design.amplitudes[:2].flat, *begun]
    beams.clear()
    Path("out/auto/beams/00002.json").replace("out/auto/beams/00004.json")
    run()
    assert beams == [1, 2, 3] and "That beam runs again" in caplog.text
    assert numbers("out") == numbers("unbroken") and not list(Path("out").glob("unfinished*"))


def test_a_beam_that_fails_is_named_and_costs_the_others_nothing(beams):
    beams.faults[1] = ArithmeticError("a planted fault")
    with pytest.raises(RunError, match=r"auto, trial 1: the beam .*10.*: ArithmeticError"):
        run()
    run()
    assert beams == [0, 1, 2, 3, 1]


def test_a_table_that_is_cut_short_as_it_is_joined_solves_nothing_again(beams, monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(RunError, match="ZeroDivisionError"):
        patch.setattr(Auto, "joined", lambda *_: 1 / 0)
        run()
    assert run().best.verdict.meets_spec and beams == [0, 1, 2, 3]


@pytest.mark.slow
def test_two_workers_give_the_table_of_one():
    spec = TABLE | {"vary": TABLE["vary"] | {"phase": {"bits": 4}}}
    one, two = (arraysynth.synthesize(spec, workers=workers) for workers in (1, 2))
    assert np.array_equal(one.design.weights, two.design.weights) and one.verdict == two.verdict
