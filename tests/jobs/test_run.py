import json
import math
import pickle
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import arraysynth
from arraysynth import InputError, RunError
from arraysynth.experiment.store import file_names, fingerprint
from arraysynth.experiment.store.run_folder import open_run
from arraysynth.experiment.store.trial_file import read_trial, trial_json
from arraysynth.jobs.run import TrialsFailed
from arraysynth.optimizers import OPTIMIZERS, Box, minimize
from tests.jobs.support import (
    SMALL,
    contents,
    numbers,
    quick_run,
    rows_of,
    stored_trials,
    strict_json,
    write_spec,
)

CUSTOM = {"type": "custom", "file": "places.csv"}
PLACES = "x\n0\n0.5\n1\n1.5\n2\n2.5\n"


def test_the_folder_holds_what_the_interface_names():
    spec = write_spec(algorithms=["de", "jade", "auto"], trials=3)
    run, folder = arraysynth.run(spec, workers=1), Path("results/small")
    top = {path.name for path in folder.iterdir() if path.is_file()}
    assert top >= {"spec.yaml", "pattern.csv", "pattern.png", "convergence.png", "report.html"}
    assert top - {".lock"} <= set(file_names.OWN_FILES)

    trials = rows_of(folder / "trials.csv")
    first = ["algorithm", "trial", "fitness", "evaluations", "seconds", "meets_spec", "margin_db"]
    assert list(trials[0])[:7] == first
    order = [row["algorithm"] + row["trial"] for row in trials]
    assert order == ["de1", "de2", "de3", "jade1", "jade2", "jade3", "auto1"]

    summary = strict_json((folder / "summary.json").read_text())
    best = max(trials, key=lambda row: float(row["margin_db"]))
    assert (summary["format"], summary["versions"]["arraysynth"]) == (2, arraysynth.__version__)
    assert summary["best"]["algorithm"] == best["algorithm"]
    assert summary["best"]["margin_db"] == float(best["margin_db"]) == run.best.verdict.margin_db
    assert arraysynth.evaluate(folder / "best.csv", spec).verdict == run.best.verdict
    fittest = min(float(row["fitness"]) for row in trials if row["algorithm"] == "jade")
    assert arraysynth.evaluate(folder / "jade/best.csv", spec).fitness == fittest

    steps = rows_of(folder / "convergence.csv")
    assert ",".join(steps[0]) == "evaluations,best_fitness,problem,algorithm,dimension,trial"
    ends = [float(step["best_fitness"]) for step in steps if step["evaluations"] == "300"]
    assert ends == pytest.approx([float(row["fitness"]) for row in trials[:6]], abs=1e-3)


def test_a_trial_is_the_search_that_its_seed_and_index_give():
    run = quick_run(algorithms=["jade", "de"], seed=7)
    problem, rng = run.problem, np.random.default_rng([7, 2])
    batch, box = (
        problem.settings.objective.batch(problem),
        Box(*problem.settings.objective.bounds(problem)),
    )
    alone = minimize(OPTIMIZERS["de"](), batch, box, 300, rng)
    assert np.array_equal(run.by_algorithm["de"][1].design.amplitudes, alone.best_vector)


def test_de_and_fiade_start_from_the_same_population():
    both = [{"name": name, "population": 20} for name in ("de", "fiade")]
    de, fiade = quick_run(algorithms=both, evaluations=20).by_algorithm.values()
    assert [trial.fitness for trial in de] == [trial.fitness for trial in fiade]
    assert de[0].fitness != de[1].fitness


def test_growth_runs_only_what_is_new_and_ends_as_one_run_would():
    quick_run()
    before = stored_trials("out")
    grown = {"algorithms": ["jade", "de"], "trials": 3}
    quick_run(**grown)
    assert len(before) == 2 and before.items() < stored_trials("out").items()
    quick_run("whole", **grown)
    assert numbers("out") == numbers("whole")


def test_a_smaller_spec_reports_its_own_trials_and_keeps_the_rest():
    quick_run(algorithms=["de", "jade"])
    before = stored_trials("out")
    quick_run(trials=1)
    assert len(rows_of("out/trials.csv")) == len(open_run("out").trials) == 1
    quick_run(algorithms=["de", "jade"])
    assert stored_trials("out") == before


@pytest.mark.parametrize(
    "change",
    [
        {"angles": "axis", "mask": SMALL["mask"] | {"peak": 90}},
        {"frequency": "28 GHz"},
        {"array": {"type": "linear", "elements": 8, "element": "cosine"}},
        {"vary": {"amplitude": {"min": 0.1}}},
        {"mask": SMALL["mask"] | {"peak": 1}},
        {"objective": {"type": "margin", "samples": 500}},
        {"evaluations": 301},
        {"seed": 2},
        {"algorithms": [{"name": "de", "population": 12}]},
        {"algorithms": [{"name": "jade", "label": "de"}]},
    ],
    ids=lambda change: next(iter(change)),
)
def test_a_changed_dependency_moves_the_old_run_aside(change, caplog):
    quick_run()
    before = contents("out", "[!.]*")
    caplog.clear()
    quick_run(**change)
    assert contents("out.1", "[!.]*") == before
    assert not stored_trials("out").items() & stored_trials("out.1").items()
    (line,) = caplog.messages
    assert "out.1" in line and next(iter(change)).replace("algorithms", "settings of de") in line


def test_a_flag_a_version_and_a_files_content_are_dependencies_too(monkeypatch):
    Path("places.csv").write_text(PLACES)
    quick_run(array=CUSTOM)
    Path("places.csv").write_text(PLACES.replace("2.5", "2.6"))
    quick_run(array=CUSTOM)
    arraysynth.run("small.yaml", "out", seed=5, workers=1, pictures=False)
    monkeypatch.setattr(fingerprint, "__version__", "99")
    arraysynth.run("small.yaml", "out", seed=5, workers=1, pictures=False)
    runs = [open_run(name) for name in ("out.1", "out.2", "out.3", "out")]
    assert [run.best.design.positions[-1, 0] for run in runs] == [2.5, 2.6, 2.6, 2.6]
    assert [run.spec.seed for run in runs] == [1, 1, 5, 5]
    assert runs[0].problem_fingerprint != runs[1].problem_fingerprint == runs[2].problem_fingerprint


def test_a_name_a_path_and_a_written_default_are_not():
    Path("places.csv").write_text(PLACES)
    quick_run(array=CUSTOM)
    before = stored_trials("out")
    Path("places.csv").rename("moved.csv")
    array = CUSTOM | {"file": "moved.csv", "element": "isotropic"}
    quick_run(array=array, name="other", seed="1.0", algorithms={"name": "de", "label": "de"})
    assert stored_trials("out") == before and not Path("out.1").exists()


def test_an_entry_that_was_dropped_is_still_checked_when_it_returns():
    quick_run()
    quick_run(algorithms=["jade"])
    quick_run(algorithms=[{"name": "de", "population": 12}])
    assert len(stored_trials("out.1")) == 4 and len(stored_trials("out")) == 2


@pytest.mark.parametrize("file", ["places.csv", "best.csv", "de", "a [b]#.txt"])
def test_the_written_spec_gives_the_same_numbers_without_the_originals(file, monkeypatch):
    Path(file).write_text(PLACES)
    quick_run(array=CUSTOM | {"file": file})
    Path(file).unlink()
    expected, before = numbers("out"), stored_trials("out")
    arraysynth.run("out/spec.yaml", "again", workers=1, pictures=False)
    assert numbers("again") == expected
    monkeypatch.chdir("out")
    arraysynth.run("spec.yaml", ".", workers=1, pictures=False)
    assert stored_trials(".") == before
    arraysynth.run("spec.yaml", ".", seed=2, workers=1, pictures=False)
    assert numbers("../out.1") == expected and open_run("../out").spec.seed == 2


def test_an_edited_spec_does_not_change_what_the_stored_run_was():
    quick_run()
    spec = Path("out/spec.yaml")
    spec.write_text(spec.read_text().replace("elements: 8", "elements: 9"))
    arraysynth.run(spec, "out", workers=1, pictures=False)
    assert [open_run(name).problem.antenna.size for name in ("out.1", "out")] == [8, 9]


@pytest.mark.parametrize("file", ["notes.txt", "summary.json", "run.json", "spec.yaml"])
def test_another_folder_is_never_written_over(file):
    Path("out").mkdir()
    Path("out", file).write_text('{"format": 1}')
    with pytest.raises(InputError, match="left alone"):
        quick_run()
    assert list(contents("out")) == [file]
    with pytest.raises(InputError, match="is a file"):
        quick_run(f"out/{file}/below")


@pytest.mark.parametrize("name", ["../up", "/root", ".", "..", "con", "a\\b", "x" * 100, "=1,2"])
def test_any_name_stays_inside_results(name):
    run = arraysynth.run(write_spec(name=name, trials=1), workers=1, pictures=False)
    assert [run.folder] == list(Path("results").iterdir())
    assert open_run(run.folder).name == name


@pytest.mark.parametrize("name", ["Panel 28 GHz", "réseau-2", "v1.2", "阵列"])
def test_an_ordinary_name_is_its_folders(name):
    assert file_names.readable_name(name) == name


def test_labels_get_folders_of_their_own_and_stay_text():
    labels = ["DE", "de", "best.csv", "run.json", "../up", '=A1,"x"', ".lock"]
    quick_run(algorithms=[{"name": "de", "label": label} for label in labels], trials=1)
    summary = strict_json(Path("out/summary.json").read_text())
    folders = [entry["folder"] for entry in summary["algorithms"].values()]
    assert folders[0] == "DE" and len({folder.lower() for folder in folders}) == len(labels)
    assert all(Path("out", folder, "best.csv").is_file() for folder in folders)
    assert list(open_run("out").by_algorithm) == labels
    for table in ("out/trials.csv", "out/convergence.csv"):
        assert '\'=A1,"x"' in {row["algorithm"] for row in rows_of(table)}


@pytest.mark.parametrize(
    ("names_given", "expected"),
    [(["b"], ["b"]), (["de"], ["a", "b"]), (["pso", "jade", "pso"], ["pso", "jade"])],
)
def test_algorithms_are_picked_by_label_then_name_then_default(names_given, expected):
    entries = [{"name": "de", "label": label, "population": 9} for label in "ab"]
    spec = write_spec(algorithms=[*entries, {"name": "jade", "population": 9}], trials=1)
    run = arraysynth.run(spec, algorithms=names_given, workers=1, pictures=False)
    assert list(run.by_algorithm) == expected
    assert all((entry.population == 9) == (entry.name != "pso") for entry in run.spec.algorithms)


def test_a_run_opens_as_it_was_returned():
    moving = {"position": {"aperture": 5, "min_spacing": 0.3}, "phase": {}}
    run = quick_run(vary=moving, algorithms=["de"])
    opened = open_run("out")
    assert (opened.spec, opened.warnings) == (run.spec, run.warnings)
    for trial, again in zip(run.trials, opened.trials, strict=True):
        assert (again.verdict, again.fitness) == (trial.verdict, trial.fitness)
        assert np.array_equal(again.design.positions, trial.design.positions)
        assert np.array_equal(again.design.weights, trial.design.weights)
        assert np.array_equal(again.history, trial.history)


def test_infinity_is_stored_as_strict_json():
    run = quick_run(trials=1)
    verdict = replace(run.best.verdict, margin_db=-math.inf)
    trial = replace(run.best, fitness=math.inf, history=np.array([np.inf, 1.0]), verdict=verdict)
    Path("trial.json").write_text(text := trial_json(trial, "mark", run.problem))
    assert strict_json(text)["fitness"] == "inf"
    again = read_trial(Path("trial.json"), 1, "mark", run.problem)
    assert (again.fitness, again.verdict, list(again.history)) == (math.inf, verdict, [np.inf, 1])


@pytest.mark.parametrize("damage", ["cut", "emptied", "another run's", "another trial's"])
def test_a_damaged_trial_is_refused_by_readers_and_run_again(damage):
    quick_run("other", seed=2)
    quick_run()
    expected, path = numbers("out"), Path("out/de/trials/0001.json")
    if damage.startswith("another"):
        shutil.copy(
            "other/de/trials/0001.json" if "run" in damage else path.with_stem("0002"), path
        )
    else:
        path.write_text(path.read_text()[: 500 * (damage == "cut")])
    with pytest.raises(InputError, match=r"0001\.json is damaged"):
        open_run("out")
    quick_run()
    assert numbers("out") == expected and len(open_run("out").trials) == 2


@pytest.mark.parametrize(
    ("file", "change", "message"),
    [
        ("run.json", {"format": 3}, "newer version"),
        ("summary.json", {"format": 3}, "newer version"),
        ("summary.json", {"best": 3}, "damaged"),
        ("run.json", {"program": "other"}, "not a run"),
        ("run.json", {"algorithms": {}}, "damaged"),
        ("run.json", {"spec": {}}, "damaged"),
        ("run.json", {"spec": SMALL | {"array": CUSTOM | {"file": "../x.csv"}}}, "outside"),
        ("run.json", {"files": {"../x.csv": ""}}, "damaged"),
    ],
)
def test_what_cannot_be_opened_says_why(file, change, message):
    quick_run(trials=1)
    path = Path("out", file)
    path.write_text(json.dumps(json.loads(path.read_text()) | change))
    with pytest.raises(InputError, match=message):
        open_run("out")


def test_a_run_whose_trials_all_fail_says_so(monkeypatch):
    monkeypatch.setattr(OPTIMIZERS["de"], "search", lambda *_: 1 / 0)
    with pytest.raises(RunError, match="de, trial 1 and 1 more: ZeroDivisionError"):
        quick_run()
    with pytest.raises(InputError, match="no finished trial"):
        open_run("out")


def test_ctrl_c_inside_a_kernel_is_not_a_failed_trial(monkeypatch):
    def interrupted(*_):
        raise SystemError("returned a result with an exception set") from KeyboardInterrupt()

    monkeypatch.setattr(OPTIMIZERS["de"], "search", interrupted)
    with pytest.raises(KeyboardInterrupt):
        quick_run()


def test_failed_trials_keep_their_message_in_another_process():
    error = TrialsFailed(["de, trial 1: out of memory", "de, trial 2: out of memory"])
    assert str(pickle.loads(pickle.dumps(error))) == str(error)
