"""Specs given as dictionaries, and the pattern of a result."""

import copy
from pathlib import Path

import numpy as np
import pytest

import arraysynth
from arraysynth import InputError
from arraysynth.experiment.store.run_folder import open_run
from arraysynth.formats.writers.escaping import from_csv_text
from arraysynth.spec.loading import load_spec
from tests.jobs.support import SMALL, numbers, quick_run, rows_of, write_spec


def run(spec, out="memory", **options):
    return arraysynth.run(spec, out, **{"workers": 1, "pictures": False} | options)


def test_a_dictionary_gives_the_numbers_of_its_file_and_is_left_as_it_was():
    spec = SMALL | {"name": "small"}
    before = copy.deepcopy(spec)
    run(spec, seed=3)
    quick_run(seed=3)
    assert numbers("memory") == numbers("out") and spec == before


def test_numpy_values_stand_for_plain_ones():
    mask = {"peak": np.float32(0), "sidelobes": ({"outside": 20.0, "max_db": np.int8(-15)},)}
    given = {"array": {"type": "planar", "elements": np.array([4, 3])}, "mask": mask}
    given |= {"vary": {"amplitude": {}, "symmetric": np.True_}, "name": 7}
    plain = {"array": {"type": "planar", "elements": [4, 3]}, "name": "7"}
    plain |= {"vary": {"amplitude": {}, "symmetric": True}}
    assert load_spec(SMALL | given).spec == load_spec(write_spec(**plain)).spec


def looped():
    data = {}
    data["mask"] = data
    return data


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        (None, "'spec' must be a file's path or a dictionary, not None"),
        ([SMALL], "not a value of type list"),
        ({}, "the spec: array: this key is needed"),
        (SMALL | {"array": {"type": "linear", "elemnts": 8}}, "array.elemnts: .*'elements'"),
        (SMALL | {"trials": 2.5}, "the spec: trials: expected a whole number"),
        (SMALL | {"trials": True}, "trials: expected a number"),
        (SMALL | {"mask": {"peak": np.nan}}, "mask.peak"),
        (SMALL | {"mask": {"peak": 1j}}, "mask.peak: .* not a complex"),
        (SMALL | {"mask": {"phi": np.zeros(10**6)}}, "pass the limit"),
        (SMALL | {"algorithms": ["function"]}, "give a function from Python"),
        (looped(), "nesting"),
    ],
)
def test_a_wrong_spec_is_an_input_error_and_writes_nothing(spec, message):
    with pytest.raises(InputError, match=message):
        run(spec)
    assert not Path("memory").exists()


def test_the_pattern_is_the_sum_over_the_elements():
    Path("places.csv").write_text("x,y,z\n1,0,0\n1.5,0.2,0\n2.1,0,0.3\n2.6,0.4,0\n")
    beams = [{"peak": peak, "sidelobes": {"outside": 40, "max_db": -5}} for peak in (0, 20)]
    array = {"type": "custom", "file": Path("places.csv"), "element": "cosine"}
    found = run(SMALL | {"array": array, "vary": {"amplitude": {}, "phase": {}}, "mask": beams})
    theta_deg, phi_deg = np.array([-70, 0, 12.5])[:, None], np.array([0, 45, 200, 310])
    theta, phi = np.radians(theta_deg), np.radians(phi_deg)
    for result, design in (found, found.best.design), (found.trials[1], found.trials[1].design):
        expected = np.zeros((2, 3, 4), complex)
        for (x, y, z), weights in zip(design.positions, design.weights.T, strict=True):
            path = np.sin(theta) * (x * np.cos(phi) + y * np.sin(phi)) + z * np.cos(theta)
            expected += weights[:, None, None] * np.cos(theta) * np.exp(2j * np.pi * path)
        np.testing.assert_allclose(result.pattern(theta_deg, phi_deg), expected, atol=1e-9)
    assert open_run("memory").trials[1].pattern(3) == pytest.approx(found.trials[1].pattern(3, 0))


def test_the_patterns_angles_are_the_specs():
    found = run(SMALL | {"angles": "axis", "mask": SMALL["mask"] | {"peak": 90}})
    assert found.pattern([90])[0, 0] == pytest.approx(found.best.design.weights.sum())
    for angles in ("10", 0), ([1, 2], [1, 2, 3]), (np.nan, 0), (0, None), ([[1], [1, 2]], 0):
        with pytest.raises(InputError, match="_deg"):
            found.pattern(*angles)


@pytest.mark.parametrize(
    "options",
    [
        {"out": 3},
        {"algorithms": [3]},
        {"algorithms": [{"name": "de", "populaton": 9}]},
        {"algorithms": [lambda fitness: None]},
        {"algorithms": [lambda *_: 1, lambda *_: 2]},
        {"trials": [2]},
        {"seed": -1},
        {"workers": 1.5},
        {"workers": None, "scheduler": 8786},
        {"pictures": "no"},
        {"progress": True},
    ],
    ids=lambda options: list(options)[-1],
)
def test_a_wrong_argument_is_an_input_error_and_writes_nothing(options):
    with pytest.raises(InputError, match=f"{list(options)[-1]}|lambda"):
        run(SMALL, **options)
    assert not list(Path().iterdir())


@pytest.mark.parametrize("runs", [None, 3, [SMALL], SMALL])
def test_compare_refuses_what_is_no_run(runs):
    with pytest.raises(InputError, match="'runs' must be"):
        arraysynth.compare(runs)


def test_synthesize_gives_the_design_of_auto_and_writes_nothing():
    mask = SMALL["mask"] | {"name": "<b>$x$"}
    found = arraysynth.synthesize(SMALL | {"mask": mask})
    page = found._repr_html_()
    assert not list(Path().iterdir())
    stored = run(SMALL | {"mask": mask}, algorithms="auto")
    assert (found.verdict, found.warnings) == (stored.best.verdict, stored.warnings)
    assert np.array_equal(found.design.weights, stored.best.design.weights)
    assert found.pattern(0) == pytest.approx(found.design.weights.sum(axis=1))
    assert f"{found.verdict.margin_db:.2f}" in repr(found)
    assert "<b>" not in page and 'src="data:image/png;base64,iVBOR' in page


def test_the_frames_are_the_tables_with_labels_as_they_were_given():
    labels = ["=A1", "007", "NA"]
    entries = [{"name": "de", "label": label} for label in labels]
    found = run(SMALL | {"algorithms": [*entries, "uniform"]})
    for frame, name in (found.trials_frame(), "trials"), (found.convergence_frame(), "convergence"):
        assert list(frame["algorithm"].unique()[:3]) == labels
        rows = rows_of(f"memory/{name}.csv")
        assert list(rows[0]) == list(frame)
        assert [from_csv_text(row["algorithm"]) for row in rows] == frame["algorithm"].tolist()
        for column, values in frame.select_dtypes("number").items():
            np.testing.assert_array_equal([float(row[column] or "nan") for row in rows], values)
    assert found.trials_frame()["fitness"].tolist() == [trial.fitness for trial in found.trials]
    assert found.trials_frame()["meets_spec"].dtype == bool
    none = run(SMALL, "alone", algorithms="uniform").convergence_frame()
    assert none.empty and list(none) == list(found.convergence_frame())
