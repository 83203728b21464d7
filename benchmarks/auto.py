"""`auto` at its default effort, each problem in a process of its own."""

from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from arraysynth.solvers import Auto
from arraysynth.spec.loading import load_spec
from arraysynth.verdict.assessment import assess
from benchmarks.measuring import (
    CONFIGS,
    PAPER_SPECS,
    cpu_timed,
    in_fresh_process,
    table,
    written_spec,
)

TITLE = "`auto`"
_LARGE = {
    "array": {"type": "planar", "elements": [32, 32]},
    "vary": {"amplitude": {"min": 0, "max": 1}, "phase": {"min": -180, "max": 180}},
    "mask": {"peak": 0, "phi": "all", "sidelobes": {"outside": 6, "max_db": -30}},
}


@dataclass(frozen=True)
class Solved:
    seconds: float
    margin_db: float
    bound_db: float | None
    keeps_limits: bool


def measure() -> str:
    paths = [*PAPER_SPECS, CONFIGS / "thinned_200.yaml", CONFIGS / "planar_16x16.yaml"]
    rows = [_row(f"`{path.stem}`", path) for path in paths]
    with TemporaryDirectory() as folder:
        rows.append(_row("32 × 32, hemisphere", written_spec(folder, **_LARGE)))
    return table(("Problem", "Seconds", "MB", "Margin (dB)", "Under the bound by (dB)"), rows)


def _row(name: str, path: Path) -> list[str]:
    found, megabytes = in_fresh_process(solved, path)
    margin = f"{found.margin_db:.2f}" + ("" if found.keeps_limits else ", with a limit broken")
    gap = "no bound" if found.bound_db is None else f"{found.bound_db - found.margin_db:.3f}"
    return [name, f"{found.seconds:.2f}", f"{megabytes:,.0f}", margin, gap]


def solved(path: Path) -> Solved:
    """Loading the solver's libraries and kernels is left out of the time."""
    small = load_spec(CONFIGS / "paper3_6_elements.yaml").problem
    Auto().solve(small, np.random.default_rng(0))
    problem = load_spec(path, {("goal",): "margin"}).problem
    seconds, solution = cpu_timed(Auto().solve, problem, np.random.default_rng(1))
    assessment = assess(problem, solution.design)
    return Solved(seconds, assessment.margin_db, solution.bound_db, not assessment.breaches)
