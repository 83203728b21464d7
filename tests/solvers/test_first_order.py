"""The method for large arrays, on arrays small enough for an oracle."""

from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import minimize

import arraysynth
from arraysynth.errors import SpecError
from arraysynth.model.model import Model
from arraysynth.model.rows import Rows
from arraysynth.solvers import Auto
from arraysynth.solvers.budget import Budget
from arraysynth.solvers.convex.method import CONVEX
from arraysynth.solvers.first_order.descent import Descent
from arraysynth.solvers.first_order.method import FIRST_ORDER
from arraysynth.solvers.first_order.proof import floor_db
from arraysynth.solvers.first_order.soft_max import soft_maxima
from arraysynth.solvers.first_order.starts import starts
from arraysynth.solvers.progress import watching
from arraysynth.solvers.search import Search
from tests.antenna.support import line, planar, problem_of
from tests.solvers.support import brute_margin_db

AMPLITUDES, PHASES = {"amplitude": {}}, {"phase": {}}
WEIGHTS = AMPLITUDES | PHASES
slow = pytest.mark.slow


def pencil(outside, max_db, peak=0, **more):
    return {"peak": peak, "sidelobes": {"outside": outside, "max_db": max_db}, **more}


def searched(model, method=FIRST_ORDER, effort=0.1):
    search = Search(model, np.random.default_rng(0), effort)
    method.improve(search)
    return search


def descent_of(model):
    return Descent(model, starts(model, [], np.random.default_rng(0))[0], Budget(1e9))


def test_a_soft_maximum_is_the_best_of_its_defining_program():
    rng = np.random.default_rng(1)
    values, shares = rng.normal(size=9), np.append(rng.dirichlet(np.ones(8)), 1.0)
    maxima, found = soft_maxima(values, np.array([0, 8, 9]), shares, np.array([0.4, 3.0]))
    best = minimize(
        lambda x: ((x - shares[:8]) ** 2).sum() / 0.8 - x @ values[:8],
        shares[:8],
        bounds=[(0, 1)] * 8,
        constraints={"type": "eq", "fun": lambda x: x.sum() - 1},
        tol=1e-12,
    )
    assert maxima == pytest.approx([-best.fun, values[8]], abs=1e-8)
    assert found == pytest.approx([*best.x, 1.0], abs=1e-5)


SHAPE = {
    "shape": {"theta": [-10, 15], "ripple_db": 1},
    "sidelobes": {"theta": [30, 90], "max_db": -20},
}
IN_DBI = {"peak": 10, "sidelobes": {"outside": 15, "max_dbi": -10}}
SLOPES = {
    "free weights, errors": (
        pencil(12, -25, 20),
        WEIGHTS,
        {"errors": {"phase": 3}, "goal": "gain"},
    ),
    "shared amplitudes": ([pencil(12, -25), SHAPE], WEIGHTS, {}),
    "dBi over a band": (IN_DBI, WEIGHTS, {"band": "10%", "frequency": "1 GHz"}),
    "scanned subarrays": (pencil(14, -20, scan=8), AMPLITUDES | {"subarrays": 2}, {"goal": "eirp"}),
    "thinned": (pencil(12, -15), {"thinning": {"active": 12}, "symmetric": True}, {}),
}


@pytest.mark.parametrize("name", SLOPES)
def test_the_rows_agree_with_the_model_and_the_gradient_with_differences(name):
    mask, vary, more = SLOPES[name]
    problem = problem_of(line(16), mask, vary, **more)
    model, rng = Model.of(problem, sigmas=2.0 if problem.errors else 0.0), np.random.default_rng(2)
    descent = descent_of(model)
    descent.round(1)
    design = problem.variables.design(descent.coordinates.feed(descent.last.point))
    levels_db = Rows.at_extremes(model, design).read(design)
    for limit in model.limits:
        pairs = zip(descent.lagrangian.pairs, descent.last.excesses, strict=True)
        found_db = max(excess for pair, excess in pairs if pair.limit is limit) * 20 / np.log(10)
        assert found_db == pytest.approx(limit.excess_db(levels_db), abs=0.03)
    descent.lagrangian.sharpen(5.0)
    point = descent.last.point + 0.01 * rng.random(len(descent.last.point))
    step = 1e-6 * rng.normal(size=len(point))
    rise = descent.value_and_gradient(point + step)[0] - descent.value_and_gradient(point - step)[0]
    assert descent.value_and_gradient(point)[1] @ step == pytest.approx(rise / 2, rel=1e-4)


@pytest.mark.parametrize("vary", [AMPLITUDES, WEIGHTS], ids=["amplitudes", "weights"])
def test_the_margin_and_its_bound_enclose_dolphs(vary):
    stretch = 1 / np.cos(np.pi / 2 * np.sin(np.radians(4)))
    dolph_db = 20 * np.log10(np.cosh(39 * np.arccosh(stretch))) - 30
    search = searched(Model.of(problem_of(line(40), pencil(4, -30), vary)))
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
    model = Model.of(problem_of(array, mask, vary, goal=goal))
    exact, ours = searched(model, CONVEX).best, searched(model)
    assert exact.keeps_limits and ours.best.keeps_limits
    assert ours.best.goal_db == pytest.approx(exact.goal_db, abs=0.04)
    assert exact.goal_db - 1e-4 <= ours.ceiling_db < exact.goal_db + 0.15
    early = descent_of(model)
    for _ in range(4):
        early.round(1)
        assert -floor_db(early.lagrangian, early.weights, may_factor=True) >= exact.goal_db - 1e-4


def test_a_shape_is_met_and_nothing_is_proven_of_it():
    search = searched(Model.of(problem_of(line(16), SHAPE, WEIGHTS, goal="gain")), effort=0.01)
    assert search.best.assessment.meets_spec
    assert search.ceiling_db == np.inf


def test_thinning_comes_near_the_best_of_all_choices():
    x = np.arange(16) / 2
    choices = np.array([np.isin(np.arange(16), on) for on in combinations(range(16), 13)])
    best_db = brute_margin_db(x, choices, 0, 9, -15).max()
    problem = problem_of(line(16), pencil(9, -15), {"thinning": {"active": 13}})
    found = searched(Model.of(problem), effort=0.03).best
    assert found.design.amplitudes.sum() == 13
    assert best_db - 0.5 < brute_margin_db(x, found.design.weights, 0, 9, -15)[0] < best_db + 1e-9


def test_gradual_rounding_keeps_a_mask_that_plain_rounding_breaks():
    mask = pencil(1.5, -28, 20)
    bits = {"amplitude": {"step_db": 1, "bits": 5}, "phase": {"bits": 4}}
    smooth = searched(Model.of(problem_of(line(128), mask, WEIGHTS, goal="gain"))).best
    model = Model.of(problem_of(line(128), mask, bits, goal="gain"))
    assert not Search(model, None).offer(smooth.feed, "").keeps_limits
    found = searched(model).best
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
    assert solution.method == "first-order descent" and solution.goal_gap_db < 0.02
    assert -0.01 < hemisphere_margin_db(solution.design, problem.beams[0].peak, 8, -30) < 0.2
    assert any(step.design for step in seen) and any(step.share_done for step in seen)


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
    design = searched(Model.of(problem), effort=0.3).best.design
    x = design.positions[:, 0]
    turns = np.outer(np.linspace(0.975, 1.025, 201) * np.sin(np.radians(50)), x)
    nulls = np.abs(np.exp(2j * np.pi * turns) @ design.weights[0])
    assert 20 * np.log10(nulls.max() / abs(design.weights[0].sum())) < -39.98


def test_too_large_a_search_is_refused_with_what_would_fit():
    array = {"type": "cylinder", "elements": [96, 48], "spacing": 0.5, "element": "cosine"}
    problem = problem_of(array, pencil(6, -20, {"theta": 90, "phi": 0}, phi="all"), WEIGHTS)
    with pytest.raises(SpecError, match=r"too many for auto.*use about [\d,]+ elements.*list cuts"):
        Auto().check(problem)
