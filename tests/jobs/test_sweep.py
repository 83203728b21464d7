import math
import shlex
from pathlib import Path
from types import SimpleNamespace

import pytest

from arraysynth.experiment.folder import open_run
from arraysynth.experiment.pareto import pareto_optimal
from arraysynth.experiment.sweep_axes import Axis, point_overrides
from arraysynth.jobs import sweep as job
from arraysynth.optimizers import OPTIMIZERS
from arraysynth.spec.loading import load_spec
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
    monkeypatch.setattr(job, "_POINTS_AT_ONCE", 3)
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
    axis = Axis.parse(f"{key}=77", load_spec(spec).document.data)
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
    ],
)
def test_each_key_has_its_better_end(key, better, worse):
    spec, axis = write_spec(frequency="30 GHz"), Axis.parse(f"{key}={better},{worse}", SMALL)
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
    verdicts = [SimpleNamespace(goal_db=p[1], broken_limits=p[2]) for p in points]
    assert pareto_optimal([p[0] for p in points], verdicts) == [p[3] for p in points]
    assert pareto_optimal([[None]] * 6, verdicts) == [False, False, True, False, False, False]
