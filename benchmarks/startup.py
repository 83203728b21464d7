"""How long the command takes to start, from a read-only copy of the package."""

import csv
import shutil
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from benchmarks.measuring import CONFIGS, ROOT, command, table

TITLE = "Starting"


def measure() -> str:
    help_seconds = median(command("--help")[0] for _ in range(9))
    rows = [["`arraysynth --help`", f"{help_seconds:.2f}", "", ""]]
    with TemporaryDirectory() as name:
        folder = Path(name)
        package = shutil.copytree(ROOT / "arraysynth", folder / "installed" / "arraysynth")
        files = set(package.rglob("*"))
        for path in (package, *files):
            path.chmod(0o555)
        rows += [_run(folder, "first", "The first run"), _run(folder, "later", "A later run")]
        # The permissions do not bind an administrator, so look as well.
        if written := set(package.rglob("*")) - files:
            raise RuntimeError(f"a run wrote into the package: {sorted(written)}")
    return table(("Command", "Seconds", "Says it compiles", "The trial's own seconds"), rows)


def _run(folder: Path, out: str, title: str) -> list[str]:
    seconds, messages = command(
        *("run", CONFIGS / "paper1_example2.yaml", "--algorithm", "jade", "--trials", 1),
        *("--out", out),
        folder=folder,
        PYTHONPATH=str(folder / "installed"),
        PYTHONDONTWRITEBYTECODE="1",
        ARRAYSYNTH_CACHE=str(folder / "cache"),
    )
    (trial,) = csv.DictReader((folder / out / "trials.csv").read_text().splitlines())
    announced = "yes" if "Compiling" in messages else "no"
    return [f"{title} of one trial", f"{seconds:.1f}", announced, f"{float(trial['seconds']):.2f}"]
