"""Runs stored in format 2. Every later version must open them: never regenerate them."""

import json
import shutil
from pathlib import Path

import pytest

import arraysynth
from arraysynth.experiment.store.run_folder import open_run
from tests.jobs.support import command, rows_of


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(Path(__file__).parent / "fixtures" / "format_2", tmp_path / "stored")


def test_a_table_with_a_goal_a_band_and_a_users_function_opens_whole(stored):
    folder = stored / "finished"
    run, best = open_run(folder), json.loads((folder / "summary.json").read_text())["best"]
    assert [(trial.algorithm, trial.fitness) for trial in run.trials] == [
        (row["algorithm"], float(row["fitness"])) for row in rows_of(folder / "trials.csv")
    ]
    verdict, design = run.best.verdict, run.best.design
    assert (verdict.goal, verdict.yield_share) == ("gain", best["yield"])
    assert 0 <= run.goal_gap_db == best["goal_gap_db"]
    read = json.loads(json.dumps(verdict.as_data()))["beams"]
    for beam, figures in zip(read, best["beams"], strict=True):
        assert {name: beam[name] for name in figures} == figures
    amplitudes = [float(row["amplitude"]) for row in rows_of(folder / "best.csv")]
    assert design.amplitudes.shape == (2, 6) and design.amplitudes.ravel().tolist() == amplitudes

    again = arraysynth.evaluate(folder / "best.csv", folder / "spec.yaml").verdict
    assert again.meets_spec and again.gain_loss_db == pytest.approx(best["gain_loss_db"], abs=0.01)
    assert "sampling" in command("compare", folder, "--format", "csv").out
    assert command("export", folder, "--format", "mat", "--out", stored / "a.mat").status == 0


def test_a_run_that_was_cut_short_opens_with_its_best_design_so_far(stored):
    folder = stored / "cut_short"
    best, rows = open_run(folder).best, rows_of(folder / "unfinished.csv")
    assert best.unfinished
    assert best.design.amplitudes.tolist() == [float(row["amplitude"]) for row in rows]
    figure = json.loads((folder / "unfinished.json").read_text())["figure"]
    assert figure == f"margin {best.verdict.margin_db:.2f} dB"
