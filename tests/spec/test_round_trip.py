"""Every spec that loads survives being stored in a run's folder and read back."""

from pathlib import Path

import pytest

import arraysynth
from arraysynth.experiment.store.fingerprint import SpecSnapshot, with_paths_replaced
from arraysynth.experiment.store.lock import FolderLock
from arraysynth.experiment.store.manifest import read_manifest
from arraysynth.experiment.store.preparation import set_up
from arraysynth.experiment.store.run_folder import open_run, stored_spec
from arraysynth.formats.yaml_file import read_yaml
from arraysynth.spec.loading import load_spec
from arraysynth.spec.spec import Spec
from tests.spec.random_specs import random_specs

SPECS = Path(__file__).parents[1] / "specs"


def meaning(snapshot):
    return with_paths_replaced(snapshot.spec.as_data(), snapshot.files.get), snapshot.basis()


def assert_survives(spec, folder):
    snapshot = SpecSnapshot.of(spec)
    with FolderLock(folder, "run.json", "run") as lock:
        set_up(lock, snapshot)
    written = Spec.model_validate(read_yaml(folder / "spec.yaml").data, context={"folder": folder})
    assert meaning(stored_spec(folder, read_manifest(folder))) == meaning(snapshot)
    assert meaning(SpecSnapshot.of(written)) == meaning(snapshot)
    if not snapshot.files:
        assert written == spec


@pytest.mark.parametrize("seed", [1, *(pytest.param(n, marks=pytest.mark.slow) for n in (2, 3))])
def test_random_specs_with_every_key_survive(seed, tmp_path):
    for number, spec in enumerate(random_specs(seed, tmp_path)):
        assert_survives(spec, tmp_path / "runs" / str(number))


@pytest.mark.parametrize("path", sorted(SPECS.glob("*.yaml")), ids=lambda path: path.stem)
def test_a_real_spec_survives(path, tmp_path):
    spec = Spec.model_validate(read_yaml(path).data, context={"folder": SPECS})
    assert_survives(spec, tmp_path / "out")


def test_a_frequency_of_kilohertz_runs_and_opens(tmp_path):
    found = arraysynth.run(SPECS / "kilohertz.yaml", tmp_path / "out", pictures=False)
    assert found.best.verdict.meets_spec
    assert open_run(found.folder).spec.frequency == 40_000
    assert load_spec(found.folder / "spec.yaml").spec == found.spec
