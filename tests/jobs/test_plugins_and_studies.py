"""From a researcher's file of functions to a sweep, and to one table across problems."""

import sys
from pathlib import Path

import numpy as np
import pytest

import arraysynth
from arraysynth import InputError
from tests.jobs.support import (
    SMALL,
    command,
    numbers,
    rows_of,
    stored_trials,
    strict_json,
    write_spec,
)

PLUGIN = """\
from dataclasses import dataclass
import numpy as np
from plugin_helper import ANGLES_DEG

@dataclass
class Plan:
    members: int

def sampling(fitness, lower, upper, rng, members=10, share=1.0, mode="007"):
    assert (type(members), type(share), type(mode)) == (int, float, str)
    while True:
        fitness(upper - share * (upper - lower) * rng.random((Plan(members).members, len(lower))))

def worst_lobe(batch, offset=0):
    return np.abs(batch.pattern(ANGLES_DEG)[:, 0] / batch.pattern(0)).max(axis=1) + offset

def broken(fitness, lower, upper, rng):
    return lower[99]
"""
QUICK = ("--workers", 1, "--pictures", "none")


@pytest.fixture(autouse=True)
def _plugin(_in_an_empty_folder, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    Path("code").mkdir()
    Path("code/mine.py").write_text(PLUGIN)
    Path("code/plugin_helper.py").write_text("ANGLES_DEG = list(range(20, 90))\n")
    yield
    sys.modules.pop("plugin_helper", None)


def run(*arguments, plugin="code/mine.py", flags=QUICK):
    return command("run", *arguments, *(("--plugin", plugin) if plugin else ()), *flags)


def test_a_spec_names_a_plugins_functions_and_sets_their_arguments():
    entry = {"name": "sampling", "label": "narrow", "members": 7, "share": 1, "mode": "010"}
    spec = write_spec(algorithms=["de", entry], objective={"type": "worst_lobe", "offset": 5})
    assert run(spec, "--out", "out").status == 0
    rows = rows_of("out/trials.csv")
    assert [row["algorithm"] for row in rows] == ["de", "de", "narrow", "narrow"]
    assert all(5 < float(row["fitness"]) < 5.3 for row in rows)

    before = stored_trials("out")  # The stored spec finds its functions again.
    assert run("out/spec.yaml", "--out", "out", "--trials", 3).status == 0
    assert before.items() < stored_trials("out").items() and not Path("out.1").exists()

    Path("code/mine.py").write_text(PLUGIN.replace("upper - share", "upper - 0.5 * share"))
    assert "Changed: the code of narrow" in run(spec, "--out", "out").err


def test_a_spec_alone_never_runs_code():
    Path("sampling.py").write_text("open('ran', 'w')")
    for name in "sampling", "sampling.py", "sampling.search":
        result = run(write_spec(algorithms=[name]), plugin=None)
        assert result.status == 2 and "name its file with --plugin" in result.err
    assert not Path("ran").exists()
    assert run("small.yaml", "--algorithm", "de", plugin="missing.py").status == 2


@pytest.mark.parametrize(
    ("text", "algorithm", "status", "message"),
    [
        (PLUGIN, "broken", 3, "mine.py, line 18 (return lower[99]): IndexError"),
        (PLUGIN, "samplng", 2, "Did you mean 'sampling'?"),
        (PLUGIN, "worst_lobe", 2, "(mine.py, line 14) must take the arguments (fitness, lower"),
        (PLUGIN, {"name": "sampling", "membrs": 3}, 2, "unexpected keyword argument 'membrs'"),
        (PLUGIN, {"name": "sampling", "share": "0,5"}, 2, "share: the comma in '0,5' is ambiguous"),
        (PLUGIN, {"name": "sampling", "share": None}, 2, "share: expected a number, not an empty"),
        ("def de(*arguments): pass", "de", 2, "'de' is built in, so rename"),
        ("x = 1\ndef f(:", "de", 2, "is not valid Python: mine.py, line 2"),
        ("import sys\nsys.exit(1)", "de", 2, "failed as it was loaded: mine.py, line 2"),
    ],
)
def test_a_fault_names_its_cause(text, algorithm, status, message):
    Path("code/mine.py").write_text(text)
    result = run(write_spec(algorithms=[algorithm]))
    assert result.status == status and message in result.err


@pytest.mark.slow
def test_a_plugin_gives_the_same_numbers_on_workers():
    spec = write_spec(algorithms=["sampling"], objective="worst_lobe")
    assert run(spec, "--out", "one").status == 0
    assert run(spec, "--out", "two", flags=("--workers", 2, "--pictures", "none")).status == 0
    assert numbers("one") == numbers("two")


def test_a_plugins_setting_is_swept_with_a_curve_for_each_algorithm():
    spec = write_spec(algorithms=["sampling", "de"], trials=3)
    flags = ("--plugin", "code/mine.py", "--workers", 1, "--out", "out")
    result = command("sweep", spec, "--set", "algorithms.1.share=0,1", *flags)
    assert result.status == 0 and "The median fitness of each algorithm" in result.out
    rows = rows_of("out/algorithms.csv")
    assert [row["algorithm"] for row in rows] == ["sampling", "de"] * 2
    uniform = arraysynth.problem(SMALL).fitness(np.ones(8))
    assert float(rows[0]["median_fitness"]) == pytest.approx(uniform)
    trials = rows_of("out/algorithms.1.share=1/trials.csv")[:3]
    assert float(rows[2]["median_fitness"]) == np.median([float(row["fitness"]) for row in trials])
    assert Path("out/algorithms.png").exists()


def test_a_sweep_from_python_is_the_commands():
    options = {"workers": 1, "pictures": False}
    frame = arraysynth.sweep(SMALL, {"array.elements": np.array([6, 8])}, "python", **options)
    command("sweep", write_spec(), "--set", "array.elements=6,8", "--out", "command", *QUICK)
    assert rows_of("python/sweep.csv") == rows_of("command/sweep.csv")
    assert frame["array.elements"].tolist() == [6, 8] and frame["margin_db"].is_monotonic_increasing

    def flat(batch, level=0.0):
        return np.full(len(batch.weights), level)

    arraysynth.sweep(SMALL, {"objective.level": (1, 2.5)}, "own", objective=flat, **options)
    assert [row["median_fitness"] for row in rows_of("own/algorithms.csv")] == ["1.0", "2.5"]


@pytest.mark.parametrize(
    ("values", "options", "message"),
    [
        (["seed"], {}, "a dictionary of keys"),
        ({"seed": 3}, {}, "'seed' must be a list of values"),
        ({"seed": []}, {}, "at least one value"),
        ({"a b": [1]}, {}, "is not a key"),
        ({"algorithms.scale": [0.4, 0.6]}, {"algorithms": "jade"}, "changes none of the chosen"),
    ],
)
def test_a_bad_sweep_from_python_is_refused(values, options, message):
    with pytest.raises(InputError, match=message):
        arraysynth.sweep(SMALL, values, **options)
    assert not Path("results").exists()


def write_specs(**changes):
    Path("specs").mkdir()
    for count in 6, 8:
        array = {"type": "linear", "elements": count}
        write_spec(f"specs/line{count}.yaml", array=array, **changes)


def test_one_command_takes_a_folder_of_specs_to_one_table():
    write_specs(algorithms=["de", {"name": "sampling", "share": 0}], trials=5)
    result = run("specs", "--out", "study", "--baseline", "sampling")
    assert result.status == 0 and "Median fitness on 2 problems, against sampling" in result.out
    de, _ = rows_of("study/overall.csv")
    assert (de["mean_rank"], de["wins"], de["losses"]) == ("1.0", "0", "2")
    assert all(Path(f"study/overall.{suffix}").exists() for suffix in ("tex", "md"))
    assert run("specs/line8.yaml", "--out", "alone").status == 0
    assert numbers("alone") == numbers("study/line8")

    compared = command("compare", "study", "--baseline", "sampling", "--format=json", "--out=paper")
    assert strict_json(compared.out) == arraysynth.compare("study", baseline="sampling")
    assert rows_of("paper/overall.csv") == rows_of("study/overall.csv")
    assert Path("paper/mean_ranks.png").exists()
    assert run("specs", "--out", "study", "--check").status == 0
    hopeless = write_spec(mask={"peak": 0, "sidelobes": {"outside": 5, "max_db": -40}})
    assert run("specs", hopeless, "--out", "study", "--check").status == 1


def test_several_specs_are_all_checked_before_any_runs():
    write_specs()
    Path("study/line8").mkdir(parents=True)
    Path("study/line8/notes.txt").touch()
    for more, message in [
        ([write_spec("bad.yaml", trials=0)], "bad.yaml, line"),
        ([write_spec("LINE6.yaml")], "would both run into"),
        (["code"], "no .yaml file"),
        (["--baseline", "jade"], "the baseline 'jade' has no trials"),
        (["--out", "study"], "is not a run's folder"),
    ]:
        result = run("specs", *more)
        assert result.status == 2 and message in result.err
    assert not Path("results").exists() and not Path("study/line6").exists()
