"""Descents, their bounds and their rounding, on arrays small enough for an oracle."""

from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import rosen, rosen_der

import arraysynth
from arraysynth.errors import SpecError
from arraysynth.solvers import Auto
from arraysynth.solvers.budget import Budget
from arraysynth.solvers.discrete import discrete_method
from arraysynth.solvers.discrete.discrete_method import DISCRETE
from arraysynth.solvers.local.descent import Descent
from arraysynth.solvers.local.descent_method import DESCENT, search_density
from arraysynth.solvers.local.dual_bound import least_goal_db
from arraysynth.solvers.local.quasi_newton import QuasiNewton
from arraysynth.solvers.local.smooth_program import SmoothProgram
from arraysynth.solvers.progress import watching
from tests.antenna.support import line, planar, problem_of
from tests.solvers.support import brute_margin_db, relaxed, search_of

AMPLITUDES, PHASES = {"amplitude": {}}, {"phase": {}}
WEIGHTS = AMPLITUDES | PHASES
slow = pytest.mark.slow


def pencil(outside, max_db, peak=0, **more):
    return {"peak": peak, "sidelobes": {"outside": outside, "max_db": max_db}, **more}


def searched(problem, effort=0.1):
    search = search_of(problem, effort)
    (DISCRETE if search.excitations.is_discrete else DESCENT).improve(search)
    return search


@pytest.fixture
def as_if_large(monkeypatch):
    """Tabu search takes the place of annealing."""
    monkeypatch.setattr(discrete_method, "_MOST_TABLE_ENTRIES", 0)


@pytest.mark.parametrize("count", [10, 340], ids=["with a matrix", "with a limited memory"])
def test_quasi_newton_steps_find_the_minimum_of_rosenbrocks_function(count):
    newton = QuasiNewton(np.full(count, 1e-3))
    found = newton.minimise(lambda x: (rosen(x), rosen_der(x)), np.full(count, 0.8), 5000, 1e-16)
    assert found == pytest.approx(1, abs=1e-5)


SHAPE = {
    "shape": {"theta": [-10, 15], "ripple_db": 1},
    "sidelobes": {"theta": [30, 90], "max_db": -20},
}


@pytest.mark.parametrize("vary", [AMPLITUDES, WEIGHTS], ids=["amplitudes", "weights"])
def test_the_margin_and_its_bound_enclose_dolphs(vary):
    stretch = 1 / np.cos(np.pi / 2 * np.sin(np.radians(4)))
    dolph_db = 20 * np.log10(np.cosh(39 * np.arccosh(stretch))) - 30
    search = searched(problem_of(line(40), pencil(4, -30), vary))
    assert dolph_db - 0.03 < search.best.goal_db <= dolph_db + 1e-3 < search.ceiling_db + 2e-3
    assert search.ceiling_db < dolph_db + 0.1


NULL = {"nulls": [{"theta": 30, "width": 3, "max_db": -70}]}
RANGED = {"amplitude": {"min": 0.35, "max": 1}}
CONVEX_CASES = {
    "gain": (line(24), pencil(7, -26, 15, **NULL), WEIGHTS, "gain"),
    "eirp": (line(24), pencil(7, -24, 15), WEIGHTS, "eirp"),
    "a range": (line(24), pencil(7, -25), RANGED, "gain"),
    "eirp in a range": (line(24), pencil(7, -25), RANGED, "eirp"),
    "margin in a range": (line(24), pencil(7, -25), RANGED, "margin"),
    "failed": (line(24) | {"failed": [3, 11]}, pencil(8, -18, 10), WEIGHTS, "margin"),
    "efficient": (line(24), pencil(9, -25, 15), WEIGHTS | {"min_efficiency": 0.85}, "margin"),
    "a plane": (
        planar(8, 8),
        pencil(22, -22, {"theta": 10, "phi": 30}, phi="all"),
        WEIGHTS,
        "gain",
    ),
}


@pytest.mark.parametrize(
    "name", [n if "eirp" in n else pytest.param(n, marks=slow) for n in CONVEX_CASES]
)
def test_it_reaches_the_cone_programs_optimum_and_never_proves_more(name):
    array, mask, vary, goal = CONVEX_CASES[name]
    problem = problem_of(array, mask, vary, goal=goal)
    exact, ours = relaxed(problem).best, searched(problem)
    assert exact.keeps_limits and ours.best.keeps_limits
    assert ours.best.goal_db == pytest.approx(exact.goal_db, abs=0.04)
    assert exact.goal_db - 1e-4 <= ours.ceiling_db < exact.goal_db + 0.15
    program = SmoothProgram(ours.sampled(search_density(ours)))
    early = Descent(program, ours.starts.steered(), Budget(1e9))
    for _ in range(4):
        early.round(4.0, 10)
        assert -least_goal_db(program, early.weights, may_factor=True) >= exact.goal_db - 1e-4


def test_a_shape_is_met_and_nothing_is_proven_of_it():
    search = searched(problem_of(line(16), SHAPE, WEIGHTS, goal="gain"), effort=0.01)
    assert search.best.assessment.meets_spec
    assert search.ceiling_db == np.inf


def test_tabu_search_comes_near_the_best_of_all_choices(as_if_large):
    x = np.arange(16) / 2
    choices = np.array([np.isin(np.arange(16), on) for on in combinations(range(16), 13)])
    best_db = brute_margin_db(x, choices, 0, 9, -15).max()
    problem = problem_of(line(16), pencil(9, -15), {"thinning": {"active": 13}})
    found = searched(problem, effort=0.03).best
    assert found.design.amplitudes.sum() == 13
    assert best_db - 0.5 < brute_margin_db(x, found.design.weights, 0, 9, -15)[0] < best_db + 1e-9


def test_gradual_rounding_keeps_a_mask_that_plain_rounding_breaks(as_if_large):
    mask = pencil(1.5, -28, 20)
    bits = {"amplitude": {"step_db": 1, "bits": 5}, "phase": {"bits": 4}}
    smooth = searched(problem_of(line(128), mask, WEIGHTS, goal="gain")).best
    problem = problem_of(line(128), mask, bits, goal="gain")
    assert not search_of(problem).offer(smooth.weights, "").keeps_limits
    found = searched(problem).best
    assert found.assessment.meets_spec and found.goal_db > smooth.goal_db - 0.3
    assert not (found.design.phases_deg % 22.5).any()
    assert brute_margin_db(np.arange(128) / 2, found.design.weights, 20, 1.5, -28) > -0.01


def hemisphere_margin_db(design, peak, outside_deg, max_db, side=1024):
    """For a square half-wave lattice of isotropic elements, by a plain zero-padded FFT."""
    cells = np.rint(2 * (design.positions[:, :2] - design.positions[:, :2].min(axis=0))).astype(int)
    grid = np.zeros((side, side), dtype=complex)
    grid[tuple(cells.T)] = design.weights[0]
    u, v = np.meshgrid(*[2 * np.fft.fftfreq(side)] * 2, indexing="ij")
    cosines = u * peak[0] + v * peak[1] + np.sqrt(np.maximum(1 - u**2 - v**2, 0)) * peak[2]
    counts = (u**2 + v**2 <= 1) & (cosines <= np.cos(np.radians(outside_deg)))
    top = abs(np.exp(2j * np.pi * design.positions @ peak) @ design.weights[0])
    return max_db + 20 * np.log10(top / np.abs(np.fft.ifft2(grid, norm="forward"))[counts].max())


def test_auto_chooses_it_for_a_panel_and_proves_its_gap():
    mask = pencil(8, -30, {"theta": 20, "phi": 30}, phi="all")
    problem, seen = problem_of(planar(28, 28), mask, WEIGHTS, goal="gain"), []
    with watching(seen.append):
        solution = Auto().solve(problem, np.random.default_rng(0))
    assert solution.method == "gradient descent" and solution.goal_gap_db < 0.02
    assert -0.01 < hemisphere_margin_db(solution.design, problem.beams[0].peak, 8, -30) < 0.2
    assert any(step.design for step in seen)


@slow
@pytest.mark.parametrize(
    ("name", "loss_db"), [("envelope_32x32", 1.31), ("footprint_16x16", 12.87)]
)
def test_auto_reaches_the_known_figures(name, loss_db):
    verdict = arraysynth.synthesize(Path(__file__).parents[1] / "specs" / f"{name}.yaml").verdict
    assert verdict.meets_spec and verdict.gain_loss_db < loss_db


@slow
def test_the_mask_holds_between_the_first_cases_of_a_band():
    mask = pencil(6, -25, nulls=[{"theta": 50, "max_db": -40}])
    problem = problem_of(line(32), mask, WEIGHTS, goal="gain", band="5%", frequency="1 GHz")
    design = searched(problem, effort=0.3).best.design
    x = design.positions[:, 0]
    turns = np.outer(np.linspace(0.975, 1.025, 201) * np.sin(np.radians(50)), x)
    nulls = np.abs(np.exp(2j * np.pi * turns) @ design.weights[0])
    assert 20 * np.log10(nulls.max() / abs(design.weights[0].sum())) < -39.98


def test_too_large_a_search_is_refused_with_what_would_fit():
    array = {"type": "cylinder", "elements": [96, 48], "spacing": 0.5, "element": "cosine"}
    problem = problem_of(array, pencil(6, -20, {"theta": 90, "phi": 0}, phi="all"), WEIGHTS)
    with pytest.raises(SpecError, match=r"too many for auto.*use about [\d,]+ elements.*list cuts"):
        Auto().check(problem)
