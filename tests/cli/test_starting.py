import json
from pathlib import Path

import jsonschema
import pytest
import yaml

from arraysynth.jobs import examples
from arraysynth.spec.loading import load_spec
from arraysynth.spec.spec import ALGORITHMS
from tests.jobs.support import ROOT, SMALL, command, contents

CONFIGS = sorted(path.stem for path in (ROOT / "configs").glob("*.yaml"))


@pytest.fixture(scope="module")
def schema():
    return json.loads(command("schema").out)


def test_init_then_run_meets_the_spec():
    assert "arraysynth run starter.yaml" in command("init").out
    assert command("run", "starter.yaml", "--check").status == 0


@pytest.mark.parametrize("name", CONFIGS)
def test_each_example_is_runnable_where_it_is_copied_and_fits_the_schema(name, schema):
    assert command("init", name, "--out", "new/mine.yaml").status == 0
    load_spec("new/mine.yaml").check_runnable()
    data = yaml.safe_load(Path("new/mine.yaml").read_text(encoding="utf-8"))
    jsonschema.Draft202012Validator(schema).validate(data)


def test_init_lists_each_example_with_a_description():
    lines = command("init", "--list").out.splitlines()
    assert [line for line in lines if not line.startswith(" ")] == CONFIGS
    assert all(len(examples.description(path)) > 10 for path in examples.shipped().values())
    assert "Did you mean 'starter'" in command("init", "startr").err


def test_init_copies_named_files_and_overwrites_nothing(monkeypatch):
    Path("shipped/data").mkdir(parents=True)
    Path("shipped/data/places.csv").write_text("x\n0\n")
    Path("shipped/odd.yaml").write_text("array: {type: custom, file: data/places.csv}")
    monkeypatch.setattr(examples, "shipped", lambda: {"odd": Path("shipped/odd.yaml")})
    assert [command("init", "odd", "--out", f"new/{n}.yaml").status for n in "aba"] == [0, 0, 2]
    Path("new/data/places.csv").write_text("mine")
    assert command("init", "odd", "--out", "new/c.yaml").status == 2
    assert len(contents("new")) == 3 and Path("new/data/places.csv").read_text() == "mine"


def test_the_schema_describes_every_key_and_catches_slips(schema):
    jsonschema.Draft202012Validator.check_schema(schema)
    for model in (schema, *schema["$defs"].values()):
        for key, entry in model.get("properties", {}).items():
            assert entry.get("description"), (model["title"], key)
    validator = jsonschema.Draft202012Validator(schema)
    assert validator.is_valid(SMALL)
    for slip in (
        {"trails": 3},
        {"trials": 0},
        {"algorithms": ["jaed"]},
        {"array": {"elements": 3}},
    ):
        assert not validator.is_valid(SMALL | slip)


def test_algorithms_lists_settings_defaults_and_sources():
    out = command("algorithms").out
    entries = {entry.split()[0]: entry for entry in out.split("\n\n")}
    assert list(entries) == list(ALGORITHMS) and max(map(len, out.splitlines())) <= 80
    assert all("Source: " in entry for entry in entries.values())
    assert f"population: {ALGORITHMS['jade']().population}" in entries["jade"]
    assert "best1exp" in entries["de"]
