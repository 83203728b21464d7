import math
import shlex
from dataclasses import replace
from pathlib import Path

import pytest

from arraysynth.experiment.store.run_folder import open_run
from arraysynth.experiment.sweeps.axes import Axis, parse_setting, point_overrides
from arraysynth.experiment.sweeps.pareto import pareto_optimal
from arraysynth.jobs import sweep as job
from arraysynth.optimizers import OPTIMIZERS
from arraysynth.report.plots.sweep_plot import sweep_plot
from arraysynth.spec.loading import load_spec
from arraysynth.verdict.judge import Verdict
from tests.jobs.support import (
    SMALL,
    command,
    numbers,
    quick_run,
    rows_of,
    stored_trials,
    write_spec,
)


def sweep(*settings, spec="small.yaml"):
    return command("sweep", spec, "--workers", 1, *(f"--set={setting}" for setting in settings))


def test_the_shipped_trade_follows_dolphs_closed_form():
    assert command("init", "beamwidth_tradeoff").status == 0
    comment = Path("beamwidth_tradeoff.yaml").read_text().split("arraysynth ")[1].splitlines()[0]
    assert command(*shlex.split(comment), "--workers", 1).status == 0
    rows = rows_of("results/beamwidth_tradeoff_sweep/sweep.csv")
    assert len(rows) == 7
    for row in rows:
        edge = math.sin(math.radians(float(row["mask.sidelobes.outside"])))
        ratio = math.cosh(19 * math.acosh(1 / math.cos(math.pi / 2 * edge)))
        assert float(row["margin_db"]) == pytest.approx(20 * math.log10(ratio) - 30, abs=0.05)
        assert row["pareto"] == "true"


def test_each_point_is_the_run_of_its_values_and_a_longer_sweep_reuses_them(monkeypatch):
    monkeypatch.setattr("arraysynth.jobs.run_many._RUNS_AT_ONCE", 3)
    write_spec(array={"type": "planar", "elements": [2, 2]})
    folder, levels = Path("results/small_sweep"), "mask.sidelobes[1].max_db=-10,-12"
    assert sweep("array.elements=[4,2]", levels).status == 0
    before = stored_trials(folder)
    result = sweep("array.elements=[4,2],[5, 2]", levels)
    assert len(before) == 4 and before.items() < stored_trials(folder).items()
    assert max(map(len, result.out.splitlines())) <= 80 and (folder / "sweep.png").is_file()

    last = rows_of(folder / "sweep.csv")[3]
    assert list(last.values())[:2] == ["[5, 2]", "-12"]
    mask = {"peak": 0, "sidelobes": {"outside": 20, "max_db": -12}}
    alone = quick_run(array={"type": "planar", "elements": [5, 2]}, mask=mask)
    assert numbers(folder / last["folder"]) == numbers("out")
    assert float(last["margin_db"]) == alone.best.verdict.margin_db


def test_a_point_that_fails_leaves_the_others_in_the_table(monkeypatch):
    write_spec()
    monkeypatch.setattr(OPTIMIZERS["de"], "search", lambda *_: 1 / 0)
    result = sweep("algorithms=de,jade")
    assert result.status == 3 and "algorithms=de: de, trial 1" in result.err
    assert [row["algorithm"] for row in rows_of("results/small_sweep/sweep.csv")] == ["jade"]
    assert len(open_run("results/small_sweep/algorithms=jade").trials) == 2


@pytest.mark.parametrize(
    ("key", "read"),
    [
        ("mask.sidelobes.outside", lambda spec: spec.mask[0].sidelobes[0].outside),
        ("mask.1.sidelobes[1].outside", lambda spec: spec.mask[0].sidelobes[0].outside),
        ("algorithms.2.population", lambda spec: spec.algorithms[1].population),
        ("objective.samples", lambda spec: spec.objective.samples),
        ("vary.phase.max", lambda spec: spec.vary.phase.max),
    ],
)
def test_keys_reach_into_lists_and_shorthands(key, read):
    spec = write_spec(algorithms=["de", "jade"], objective="margin")
    axis = Axis.of(*parse_setting(f"{key}=77"), load_spec(spec).document.data)
    assert read(load_spec(spec, point_overrides([axis], axis.values)).spec) == 77


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (["array.elements=8,0"], "at array.elements=0"),
        (["array.elemnts=8"], "Did you mean 'elements'"),
        (["array.elements"], "KEY=V1,V2"),
        (["array.elements=8,8"], "twice"),
        (["array.elements=[8"], "--set array.elements"),
        (["mask.sidelobes.2.outside=9"], "counted from 1"),
        (["mask.sidelobes.0.outside=9"], "counted from 1"),
        (["algorithms.population=9"], "algorithms[1].population"),
        (["array.elements.x=9"], "no place"),
        (["seed=1", "seed=2"], "Keep one"),
        (["seed=1", "trials=2", "evaluations=3"], "one or two"),
        ([f"{key}={str(list(range(1, 40)))[1:-1]}" for key in ("seed", "trials")], "limit"),
    ],
)
def test_a_bad_sweep_is_refused_before_anything_is_written(settings, message):
    write_spec(algorithms=["de", "jade"])
    result = sweep(*settings)
    assert result.status == 2 and message in result.err and not Path("results").exists()


@pytest.mark.parametrize(
    ("key", "better", "worse"),
    [
        ("vary.phase.bits", "3", "4"),
        ("array.elements", "8", "10"),
        ("mask.sidelobes.outside", "0.2 rad", "12°"),
        ("vary.min_efficiency", "0.9", "0.5"),
        ("vary.position.aperture", "45 mm", "5"),
        ("vary.thinning.active", "50%", "6"),
        ("vary.subarrays", "4", "2"),
        ("array.failed", "[1, 2]", "[3]"),
        ("band", "[28 GHz, 32 GHz]", "10%"),
        ("errors.position", "1 mm", "0.05"),
        ("errors.dead", "2%", "0.01"),
        ("mask.scan", "30", "20"),
        ("mask.sidelobes", "-30", "-20 dB"),
    ],
)
def test_each_key_has_its_better_end(key, better, worse):
    spec, axis = (
        write_spec(frequency="30 GHz"),
        Axis.of(*parse_setting(f"{key}={better},{worse}"), SMALL),
    )
    first, second = (
        axis.cost(value, load_spec(spec, {axis.path: value}).problem) for value in axis.values
    )
    assert first < second


def test_pareto_marks_on_a_case_worked_by_hand():
    points = [  # Costs, margin, broken limits, and whether the point is optimal.
        ([8, 3], 1.0, (), True),
        ([8, 4], 1.005, (), False),  # One more bit buys less than the tolerance.
        ([10, 3], 2.0, (), True),
        ([10, 4], 1.5, (), False),
        ([6, 2], 9.0, ("a null",), False),
        ([6, 4], -3.0, (), True),
    ]
    verdicts = [Verdict(None, p[1], 0.0, p[1], p[2], ()) for p in points]
    assert pareto_optimal([p[0] for p in points], verdicts) == [p[3] for p in points]
    assert pareto_optimal([[None]] * 6, verdicts) == [False, False, True, False, False, False]


@pytest.mark.parametrize(
    ("goal", "figure", "values"),
    [
        ("gain", "goal_db", [-1.0, -1.005, -0.5, -0.1]),
        ("yield", "yield_share", [0.8, 0.802, 0.9, 1.0]),
        ("fewest_elements", "elements_on", [12, 12, 11, 3]),
    ],
)
def test_pareto_marks_follow_the_goal_among_designs_that_meet_the_mask(goal, figure, values):
    verdicts = [
        replace(Verdict(index < 3, 9.0 * index, 0.0, 0.0, (), (), goal), **{figure: value})
        for index, value in enumerate(values)
    ]
    assert pareto_optimal([[1], [2], [3], [0]], verdicts) == [True, False, True, False]
    other = Verdict(True, 0.0, 0.0, -50.0, (), (), "eirp")
    assert pareto_optimal([[1], [9]], [verdicts[0], other]) == [True, True]


@pytest.mark.parametrize(
    ("changes", "setting", "read", "expected"),
    [
        ({"mask": {"peak": 0, "sidelobes": -20}}, "mask.sidelobes.outside=25", "mask", (25, -20)),
        ({"mask": {"peak": 0, "sidelobes": [-20]}}, "mask.sidelobes.max_db=-9", "mask", (None, -9)),
        ({"vary": {"subarrays": 2}}, "vary.subarrays.share=amplitude", "vary", (2, "amplitude")),
        ({"vary": {"subarrays": [2, 1]}}, "vary.subarrays.size=4", "vary", (4, "both")),
    ],
)
def test_a_key_within_a_shorthand_keeps_what_that_said(changes, setting, read, expected):
    path = write_spec(**changes)
    axis = Axis.of(*parse_setting(setting), load_spec(path).document.data)
    spec = load_spec(path, point_overrides([axis], axis.values)).spec
    if read == "mask":
        assert (spec.mask[0].sidelobes[0].outside, spec.mask[0].sidelobes[0].max_db) == expected
    else:
        assert (spec.vary.subarrays.size, spec.vary.subarrays.share) == expected


def test_a_sweep_shows_and_draws_its_goal(monkeypatch):
    """Dolph's taper at -L dB has the efficiency (Σa)² / (N Σa²), whatever the spec asks."""
    drawn = []
    monkeypatch.setattr(
        job, "sweep_plot", lambda *a: drawn.append(sweep_plot(*a).figure) or sweep_plot(*a)
    )
    mask = {"peak": 0, "sidelobes": {"outside": 30, "max_db": -20}}
    write_spec(goal="gain", mask=mask, algorithms=["chebyshev"])
    result = sweep("mask.sidelobes.max_db=-20 dB,-30 dB,-24 dB")
    rows = rows_of("results/small_sweep/sweep.csv")
    for row in rows:
        taper = open_run(Path("results/small_sweep", row["folder"])).best.design.amplitudes
        loss_db = -10 * math.log10(taper.sum() ** 2 / (8 * taper @ taper))
        assert float(row["gain_loss_db"]) == pytest.approx(loss_db, abs=1e-6)
        assert f"{loss_db:.2f}" in result.out
    (axes,) = drawn[0].axes
    assert axes.get_ylabel() == "Gain loss (dB)" and axes.get_xlabel().endswith("(dB)")
    assert axes.lines[0].get_xdata().tolist() == [-30, -24, -20]
    assert axes.lines[0].get_ydata()[0] == float(rows[1]["gain_loss_db"])
