"""A long run from the command line, with its start-up, files and plots, on one worker and two."""

import os
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.measuring import CONFIGS, command, table

TITLE = "Two workers"
_TRIALS, _EVALUATIONS = 100, 400_000


def measure() -> str:
    with TemporaryDirectory() as folder:
        _timed(Path(folder) / "warm", workers=1, trials=1)
        times = {count: _timed(Path(folder) / str(count), count, _TRIALS) for count in (1, 2)}
    rows = [
        [count, f"{seconds:.1f}", f"{cpu_seconds:.1f}", f"{times[1][0] / seconds:.2f}"]
        for count, (seconds, cpu_seconds) in times.items()
    ]
    return table(("Workers", "Seconds", "Processor seconds", "× one worker"), rows)


def _timed(out: Path, workers: int, trials: int) -> tuple[float, float]:
    """By the clock and by the processor, which together show whether the cores were free."""
    flags = "--trials", trials, "--evaluations", _EVALUATIONS, "--workers", workers, "--out", out
    before = os.times()
    seconds, _ = command("run", CONFIGS / "paper1_example2.yaml", "--algorithm", "jade", *flags)
    after = os.times()
    user, system = (
        after.children_user - before.children_user,
        after.children_system - before.children_system,
    )
    return seconds, user + system
