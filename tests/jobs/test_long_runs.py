"""What a run shows as it goes, and what it keeps when it is cut short."""

import os
import signal
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import arraysynth
from arraysynth import InputError, RunError
from arraysynth.cli import console
from arraysynth.experiment.progress import reporter as progress_messages
from arraysynth.experiment.progress import status, stopwatch
from arraysynth.experiment.progress.reporter import ProgressMessage
from arraysynth.experiment.progress.time_left import WorkGroup
from arraysynth.experiment.store.run_folder import open_run
from arraysynth.formulation.design import Design
from arraysynth.solvers import Auto, Solution
from arraysynth.solvers.progress import Progress, report
from arraysynth.spec.loading import load_spec
from arraysynth.verdict.assessment import assess
from tests.jobs.support import (
    SMALL,
    command,
    ended,
    numbers,
    rows_of,
    started,
    strict_json,
    wait_until,
    write_spec,
)

AUTO = SMALL | {"algorithms": ["auto"]}
# From the worst to the best, on SMALL's mask.
TAPERS = [[1.0] * 8, [0.8, *[1.0] * 6, 0.8], [0.6, 0.8, *[1.0] * 4, 0.8, 0.6]]


def run(spec=AUTO, out="out", **options):
    return arraysynth.run(spec, out, **{"workers": 1, "pictures": False} | options)


def amplitudes_in(path):
    return [float(row["amplitude"]) for row in rows_of(path)]


@pytest.fixture
def clock(monkeypatch):
    now = SimpleNamespace(seconds=0.0)
    fake = SimpleNamespace(perf_counter=lambda: now.seconds, monotonic=lambda: now.seconds)
    for module in stopwatch, status, console:
        monkeypatch.setattr(module, "time", fake)
    return now


@pytest.fixture
def script(monkeypatch, clock):
    """Makes `auto` find the given tapers, one each 10 s in a stage of 40 s, and then end so."""

    def set_script(tapers, ending=None):
        def solve(self, problem, rng):
            report(Progress("annealing", 0.0))
            for step, taper in enumerate(tapers, 1):
                clock.seconds += 10
                design = Design(problem.placement.positions, np.array(taper), np.zeros((1, 8)))
                report(Progress("annealing", step / 4, design, assess(problem, design)))
            if ending:
                raise ending
            return Solution(design, "a script", goal_gap_db=0.25, notes=("A note.",))

        monkeypatch.setattr(Auto, "solve", solve)

    return set_script


def test_it_shows_autos_stage_and_best_figure_but_no_estimate(script):
    script(TAPERS)
    shown = []
    found = run(status=shown.append)
    annealing = [now for now in shown if now.stage == "auto: annealing"]
    assert [now.share_done for now in annealing] == [0, 0.25, 0.5, 0.75]
    assert str(annealing[-1]) == (
        f"auto: annealing; best so far: margin {found.best.verdict.margin_db:.2f} dB"
    )
    assert not list(Path("out").glob("unfinished*"))


def test_a_solvers_gap_and_notes_are_stored(script):
    script(TAPERS)
    run(AUTO | {"goal": "gain", "errors": {"phase": 3}})
    summary, stored = strict_json(Path("out/summary.json").read_text()), open_run("out")
    assert (summary["best"]["goal"], summary["best"]["goal_gap_db"]) == ("gain", 0.25)
    assert 0 < summary["best"]["yield"] == stored.best.verdict.yield_share
    assert (summary["notes"], stored.notes, stored.goal_gap_db) == (["A note."], ("A note.",), 0.25)


def test_a_log_gets_a_line_now_and_then(script, monkeypatch):
    script(TAPERS)
    monkeypatch.setattr("arraysynth.report.report_files.ReportFiles.files", lambda *_: {})
    lines = command("run", write_spec(**AUTO), "--workers", 1).err.splitlines()
    assert [line[:25] for line in lines[:-1]] == [f"[0:00:{n}0] auto: annealing" for n in (1, 2, 3)]


def test_a_log_gets_the_latest_status_while_the_work_is_silent(clock, capsys):
    with console.status_line() as show:
        show("auto: a long stage", None)
        assert not capsys.readouterr().err
        clock.seconds = 4
        assert wait_until(lambda: capsys.readouterr().err).startswith("[0:00:04] auto: a long")


def test_the_time_left_of_trials_follows_each_algorithms_own_pace(clock):
    def taking(seconds):
        def search(fitness, lower, upper, rng):
            clock.seconds += seconds
            fitness(np.tile(upper, (SMALL["evaluations"], 1)))

        return {"name": search, "label": f"{seconds} s"}

    shown = []
    run(algorithms=[taking(10), taking(100)], trials=3, status=shown.append)
    assert [str(now).partition("dB")[2] for now in shown[:-1]] == [
        *("", "; about 10 s left in this stage", ""),
        *("; about 3 min left", "; about 2 min left", ""),
    ]
    assert shown[-2].stage == "100 s: 6 of 6 trials done"


@pytest.mark.parametrize("log_sd", [0.1, 0.5, 1.0])
def test_an_estimate_for_beams_is_right_to_a_factor_of_two_or_is_not_given(log_sd):
    ratios = []
    for durations in np.random.default_rng(1).lognormal(0, log_sd, (40, 60)):
        group = WorkGroup(is_stochastic=False, waiting=len(durations))
        for done, seconds in enumerate(durations[:-1], 1):
            group.end(done, seconds)
            if (estimate := group.work_left_seconds()) is not None:
                ratios.append(estimate / durations[done:].sum())
    assert len(ratios) > 100 and np.mean(np.abs(np.log2(ratios)) < 1) > 0.93


def test_an_overdue_beam_voids_the_estimate():
    group = WorkGroup(is_stochastic=False, waiting=20)
    for beam in range(10):
        group.end(beam, 1.0)
    assert group.work_left_seconds() == 10
    group.running["slow"] = ProgressMessage("annealing", 3.0)
    assert group.work_left_seconds() is None


def test_a_design_is_kept_before_auto_has_found_any(script):
    script([], KeyboardInterrupt)
    with pytest.raises(KeyboardInterrupt):
        run(AUTO | {"mask": SMALL["mask"] | {"peak": 10}})
    best = open_run("out").best
    assert best.unfinished and best.verdict.beams[0].peak_deg == pytest.approx(10)
    assert amplitudes_in("out/unfinished.csv") == [1.0] * 8


def test_a_sweep_counts_its_points_but_takes_no_point_for_a_measure_of_another(script, monkeypatch):
    script(TAPERS)
    monkeypatch.setattr("arraysynth.report.plots.style.Plot.file", lambda *_: b"")
    result = command("sweep", write_spec(**AUTO), "--set", "seed=1,2,3", "--workers", 1)
    assert "[0:00:40] auto: 1 of 3 trials done\n" in result.err and " left" not in result.err


def test_ctrl_c_keeps_the_best_design_so_far_and_a_rerun_finishes_it(script):
    script(TAPERS[:2], KeyboardInterrupt)
    result = command("run", write_spec(**AUTO), "--out", "out", "--workers", 1)
    margin_db = arraysynth.evaluate("out/unfinished.csv", "small.yaml").verdict.margin_db
    assert result.status == 130
    assert f"(margin {margin_db:.2f} dB) is in {Path('out/unfinished.csv')}" in result.err
    assert amplitudes_in("out/unfinished.csv") == TAPERS[1] and not Path("out/best.csv").exists()
    best = open_run("out").best
    assert best.unfinished and best.verdict.margin_db == pytest.approx(margin_db)
    exported = command("export", "out", "--format", "mat", "--out", "weights.mat")
    assert exported.status == 0 and "this design is unfinished" in exported.err
    with pytest.raises(InputError, match="no finished trial"):
        arraysynth.compare("out")

    script(TAPERS[:1], ArithmeticError)  # A second attempt that gets less far loses nothing.
    with pytest.raises(RunError):
        run()
    assert amplitudes_in("out/unfinished.csv") == TAPERS[1]

    script(TAPERS)
    assert not run().best.unfinished and not open_run("out").best.unfinished
    assert amplitudes_in("out/best.csv") == TAPERS[2] and not list(Path("out").glob("unfinished*"))


def test_a_better_checkpoint_outlasts_a_run_of_another_algorithm(script):
    script(TAPERS, KeyboardInterrupt)
    with pytest.raises(KeyboardInterrupt):
        run()
    assert run(algorithms="uniform").best.algorithm == open_run("out").best.algorithm == "uniform"
    assert amplitudes_in("out/unfinished.csv") == TAPERS[2]


@pytest.mark.parametrize("content", ["", "[]", '{"rank": 1}'])
def test_a_damaged_checkpoint_is_named_and_stops_no_run(content, script):
    script(TAPERS, KeyboardInterrupt)
    with pytest.raises(KeyboardInterrupt):
        run()
    Path("out/unfinished.json").write_text(content)
    with pytest.raises(InputError, match=r"unfinished\.json is damaged"):
        open_run("out")
    script(TAPERS)
    assert run().best.verdict.meets_spec


def test_a_long_search_keeps_its_best_and_being_watched_changes_no_number(monkeypatch):
    run(SMALL, "unwatched")
    for name in "_QUIET_SECONDS", "_CHECKPOINT_SECONDS", "_WORK_PER_CHECKPOINT":
        monkeypatch.setattr(progress_messages, name, 0)
    monkeypatch.setattr(status, "_QUIET_SECONDS", 0)

    def interrupt(now):
        if now.share_done > 0.25:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run(SMALL, status=interrupt)
    stored = open_run("out")
    assert not stored.trials and (stored.best.algorithm, stored.best.index) == ("de", 1)
    run(SMALL)
    assert numbers("out") == numbers("unwatched")


@pytest.mark.parametrize("phase", [None, pytest.param({"bits": 3}, marks=pytest.mark.slow)])
def test_auto_tells_of_its_designs_and_finds_the_same_unwatched(phase):
    spec = AUTO | {"vary": {"amplitude": {}, "phase": phase}, "mask": SMALL["mask"] | {"peak": 17}}
    shown, loaded = [], load_spec(spec)
    found = arraysynth.synthesize(spec, status=shown.append)
    alone = Auto().solve(loaded.problem, np.random.default_rng([1, 1]))
    assert np.array_equal(found.design.weights, alone.design.weights)
    assert f"best so far: margin {found.verdict.margin_db:.2f} dB" in [now.figure for now in shown]


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="it sends a POSIX signal")
@pytest.mark.parametrize("workers", [1, 2])
def test_a_kill_leaves_the_best_design_so_far(workers):
    mask = {"peak": 17, "sidelobes": {"outside": 6, "max_db": -20}}
    spec = write_spec(
        array={"type": "linear", "elements": 40},
        vary={"amplitude": {"bits": 3, "step_db": 2}, "phase": {"bits": 3}},
        mask=mask,
        algorithms=[{"name": "auto", "effort": 1000}, {"name": "de"}],
        evaluations=10**9,
    )
    with started("run", spec, "--out", "out", "--workers", workers) as process:
        wait_until(Path("out/unfinished.csv").exists)
        process.send_signal(signal.SIGKILL)
        ended(process)
    assert open_run("out").best.unfinished
    assert arraysynth.evaluate("out/unfinished.csv", spec).verdict.margin_db > -10
