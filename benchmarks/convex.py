"""`auto` beside the usual script: a cone program in CVXPY, solved by Clarabel."""

from pathlib import Path
from tempfile import TemporaryDirectory

import cvxpy
import numpy as np

from arraysynth.antenna.field.pattern import Pattern
from arraysynth.arrays import Complexes, Floats
from arraysynth.formulation.design import Design
from arraysynth.formulation.problem import Problem
from arraysynth.model.model import Model
from arraysynth.model.sampling import Density
from arraysynth.spec.loading import load_spec
from arraysynth.verdict.assessment import assess
from benchmarks.auto import solved
from benchmarks.large import jittered
from benchmarks.measuring import cpu_timed, table, written_spec

TITLE = "`auto` beside CVXPY"
_LIMIT_DB = -30
_GRID_SIDE = 64
_FIRST_POINTS = Density(in_cuts=4.0, in_space=2.0)
_CLOSE_DB = 0.05


def measure() -> str:
    with TemporaryDirectory() as folder:
        path = _irregular_array(Path(folder))
        ours, problem = solved(path), load_spec(path).problem
    ours_db = [f"{_LIMIT_DB - margin_db:.2f}" for margin_db in (ours.bound_db, ours.margin_db)]

    def row(name: str, seconds: float, weights: Complexes, claimed: float) -> list[str]:
        levels_db = 20 * np.log10(claimed), _true_db(problem, weights)
        figures = (f"{level_db:.2f}" for level_db in levels_db)
        return [name, f"{seconds:.1f}", *figures, f"{seconds / ours.seconds:.1f}"]

    grid = _grid(problem)
    seconds, found = cpu_timed(_cone_program, problem, grid)
    rounds = _exchange(problem)
    return table(
        ("Tool", "Seconds", "Its bound (dB)", "True sidelobes (dB)", "Time over auto's"),
        [
            ["**arraysynth, auto**", f"{ours.seconds:.1f}", *ours_db, "1"],
            row(f"CVXPY, a fixed grid of {len(grid):,} directions", seconds, *found),
            row(
                f"CVXPY, the same programs: {len(rounds)} rounds",
                sum(seconds for seconds, _ in rounds),
                *rounds[-1][1],
            ),
            row("CVXPY, the last of those alone", rounds[-1][0], *rounds[-1][1]),
        ],
    )


def _exchange(problem: Problem) -> list[tuple[float, tuple[Complexes, float]]]:
    """As `auto` does: from two directions a lobe, with the true peaks that each design shows.

    Only CVXPY's own time counts.
    """
    (region,) = (region for region in Model.of(problem).regions if region.is_broad)
    directions, rounds = _FIRST_POINTS.points(region).directions, []
    while True:
        rounds.append(cpu_timed(_cone_program, problem, directions))
        weights, claimed = rounds[-1][1]
        over_db = _true_db(problem, weights) - 20 * np.log10(claimed)
        if over_db < _CLOSE_DB:
            return rounds
        peaks, _ = region.areas[0].extremes(Pattern(problem.antenna, weights), 1, over_db)
        directions = np.concatenate([directions, peaks.directions])


def _true_db(problem: Problem, weights: Complexes) -> float:
    design = Design(problem.antenna.positions, np.abs(weights), np.angle(weights, deg=True)[None])
    return _LIMIT_DB - assess(problem, design).margin_db


def _irregular_array(folder: Path) -> Path:
    return written_spec(
        folder,
        array=jittered(folder, 16),
        vary={"amplitude": {"min": 0, "max": 1}, "phase": {"min": -180, "max": 180}},
        mask={
            "peak": {"theta": 20, "phi": 45},
            "phi": "all",
            "sidelobes": {"outside": 12, "max_db": _LIMIT_DB},
        },
    )


def _grid(problem: Problem) -> Floats:
    """A square grid in u and v, over the sidelobe region."""
    u, v = np.meshgrid(*[np.linspace(-1, 1, _GRID_SIDE)] * 2)
    u, v = (cosine[u**2 + v**2 <= 1] for cosine in (u, v))
    directions = np.stack([u, v, np.sqrt(1 - u**2 - v**2)], axis=1)
    return directions[problem.beams[0].sidelobes[0].contains(directions)]


def _cone_program(problem: Problem, directions: Floats) -> tuple[Complexes, float]:
    (sidelobes,) = problem.antenna.manifold(directions)
    (peak,) = problem.antenna.manifold(problem.beams[0].peak[None])
    weights = cvxpy.Variable(problem.antenna.size, complex=True)
    highest = cvxpy.max(cvxpy.abs(sidelobes @ weights))
    program = cvxpy.Problem(cvxpy.Minimize(highest), [peak @ weights == 1])
    program.solve(solver=cvxpy.CLARABEL, max_threads=1)
    return weights.value, program.value
