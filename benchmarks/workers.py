"""A long run from the command line, with its start-up, files and plots, on one worker and two."""

from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.measuring import CONFIGS, command, table

TITLE = "Two workers"
_TRIALS, _EVALUATIONS = 100, 600_000


def measure() -> str:
    with TemporaryDirectory() as folder:
        _seconds(Path(folder) / "warm", workers=1, trials=1)
        one, two = (_seconds(Path(folder) / str(count), count, _TRIALS) for count in (1, 2))
    run = f"{_TRIALS} trials of {_EVALUATIONS:,} evaluations"
    row = [run, f"{one:.1f}", f"{two:.1f}", f"{one / two:.2f}"]
    return table(("JADE on `paper1_example2`", "One worker (s)", "Two (s)", "Ratio"), [row])


def _seconds(out: Path, workers: int, trials: int) -> float:
    flags = "--trials", trials, "--evaluations", _EVALUATIONS, "--workers", workers, "--out", out
    return command("run", CONFIGS / "paper1_example2.yaml", "--algorithm", "jade", *flags)[0]
