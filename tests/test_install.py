"""The package works when installed as users install it, far from the checkout."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


@pytest.mark.slow
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_installed_package_runs_init_and_then_run(source, tmp_path):
    environment = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}

    def call(*command):
        subprocess.run(command, cwd=tmp_path, env=environment, check=True)

    if source == "wheel":
        call(sys.executable, "-m", "build", "--outdir", "dist", ROOT)
        (package,) = (tmp_path / "dist").glob("*.whl")
    else:
        package = f"git+{ROOT.as_uri()}"
    call(sys.executable, "-m", "venv", "clean")
    call("clean/bin/pip", "install", "--quiet", "-c", ROOT / "constraints.txt", package)
    call("clean/bin/arraysynth", "init")
    call("clean/bin/arraysynth", "run", "starter.yaml", "--check")
    call("clean/bin/arraysynth", "init", "sunflower_station")
    folder = tmp_path / "results" / "starter"
    assert json.loads((folder / "summary.json").read_text())["best"]["meets_spec"] is True
    assert "<script" in (folder / "report.html").read_text()
    assert (tmp_path / "sunflower_station.csv").exists()
