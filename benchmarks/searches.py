"""What the stochastic algorithms reach under `margin`, by the verdict."""

import numpy as np

from arraysynth.objectives import Margin
from arraysynth.optimizers import OPTIMIZERS, Box, minimize
from arraysynth.spec.loading import load_spec
from arraysynth.verdict.assessment import assess
from benchmarks.measuring import CONFIGS, table

TITLE = "Searches under `margin`"
_LINE_WITH_A_NULL = {
    "array": {"type": "linear", "elements": 16},
    "vary": {"amplitude": {"min": 0, "max": 1}, "phase": {"min": -180, "max": 180}},
    "mask": {
        "peak": 20,
        "sidelobes": {"outside": 12, "max_db": -25},
        "nulls": {"theta": -30, "width": 4, "max_db": -50},
    },
}
_SPECS = {
    "16 elements and a null": _LINE_WITH_A_NULL,
    "`base_station_column`": CONFIGS / "base_station_column.yaml",
    "`paper2_pencil_flattop`": CONFIGS / "paper2_pencil_flattop.yaml",
}
_ALGORITHMS = ("cmaes", "lshade", "de", "jade", "pso")
_BUDGET, _TRIALS = 30_000, 21


def measure() -> str:
    rows = [[name, *_cells(source)] for name, source in _SPECS.items()]
    return table(("Spec", *(f"`{name}`" for name in _ALGORITHMS)), rows)


def _cells(source: object) -> list[str]:
    problem, objective = load_spec(source, {("goal",): "margin"}).problem, Margin()
    batch, box, cells = objective.batch(problem), Box(*objective.bounds(problem)), []
    for name in _ALGORITHMS:
        assessments = []
        for index in range(1, _TRIALS + 1):
            rng = np.random.default_rng([1, index])
            outcome = minimize(OPTIMIZERS[name](), batch, box, _BUDGET, rng)
            assessments.append(assess(problem, objective.design_of(problem, outcome.best_vector)))
        median_db = np.median([-np.inf if one.breaches else one.margin_db for one in assessments])
        figure = f"{median_db:.2f}" if np.isfinite(median_db) else "broken"
        cells.append(f"{figure} ({sum(one.meets_spec for one in assessments)})")
    return cells
