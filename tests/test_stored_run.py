"""A run stored by the first release. Every later version must open it: never regenerate it."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import arraysynth
from arraysynth.experiment.store.run_folder import open_run
from tests.jobs.support import command, contents, rows_of


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(Path(__file__).parent / "fixtures" / "format_1", tmp_path / "stored")


def test_it_opens_whole(stored):
    run, rows = open_run(stored), rows_of(stored / "trials.csv")
    assert [(t.algorithm, t.index) for t in run.trials] == [
        ("auto", 1),
        *((title, index) for title in ("small DE", "jade") for index in (1, 2)),
    ]
    for trial, row in zip(run.trials, rows, strict=True):
        assert (trial.fitness, trial.verdict.margin_db) == (
            float(row["fitness"]),
            float(row["margin_db"]),
        )
    assert run.bound_db == json.loads((stored / "summary.json").read_text())["best"]["bound_db"]
    history = [float(row["best_fitness"]) for row in rows_of(stored / "convergence.csv")]
    assert np.concatenate([trial.history for trial in run.trials[1:]]).tolist() == history


def test_its_trials_are_migrated_in_memory_with_every_figure_that_they_hold(stored):
    before = contents(stored)
    auto = open_run(stored).trials[0]
    written = json.loads((stored / "auto/trials/0001.json").read_text())
    assert (auto.goal_gap_db, auto.notes, auto.verdict.goal) == (None, (), "margin")
    assert auto.verdict.gain_loss_db is None and contents(stored) == before
    assert auto.design.phases_deg.tolist() == written["phases_deg"]
    read = json.loads(json.dumps(auto.verdict.as_data()))
    for beam, figures in zip(read["beams"], written["verdict"]["beams"], strict=True):
        assert {name: beam[name] for name in figures} == figures


def test_its_design_and_spec_give_the_stored_verdict(stored):
    best = json.loads((stored / "summary.json").read_text())["best"]
    verdict = arraysynth.evaluate(stored / "best.csv", stored / "spec.yaml").verdict
    assert verdict.meets_spec == best["meets_spec"]
    assert verdict.margin_db == pytest.approx(best["margin_db"], abs=0.01)


def test_every_command_takes_it(stored):
    assert "small DE" in command("compare", stored, "--format", "csv").out
    assert command("export", stored, "--format", "c", "--out", stored.parent / "a.h").status == 0
    assert command("tolerance", stored, "--arrays", 3).status == 0
    again = arraysynth.run(
        stored / "spec.yaml", stored, algorithms=["jade"], workers=1, pictures=False
    )
    assert len(again.trials) == 2
