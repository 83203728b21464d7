import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.signal import remez

from arraysynth.model.excitation_map import ExcitationMap
from arraysynth.model.model import Model
from arraysynth.model.sampled_problem import SampledProblem
from arraysynth.model.sampling import Density
from arraysynth.solvers.convex.cone_program import Anchor, RelaxedProgram
from arraysynth.solvers.convex.conic.backend import solve_with_clarabel, solve_with_highs
from arraysynth.solvers.convex.conic.cones import ConeProgram, Cones
from arraysynth.solvers.convex.conic.interior_point import solve_dense
from arraysynth.solvers.convex.conic.normal_equations import NormalEquations
from arraysynth.solvers.convex.power_pattern.spectral_factor import (
    best_fitting_factors,
    spectral_factor,
)
from arraysynth.solvers.convex.unknowns import Unknowns
from tests.solvers.support import AMPLITUDES, WEIGHTS, line, pencil, problem_of, shaped, solved


@pytest.mark.parametrize("vary", [AMPLITUDES, WEIGHTS, AMPLITUDES + ", symmetric: true"])
@pytest.mark.parametrize(("count", "edge_deg"), [(7, 25), (8, 20), (41, 6), (100, 4.5)])
def test_reaches_dolphs_closed_form(count, edge_deg, vary):
    stretch = 1 / np.cos(np.pi / 2 * np.sin(np.radians(edge_deg)))
    depth_db = 20 * np.log10(np.cosh((count - 1) * np.arccosh(stretch)))
    solution, assessment = solved(problem_of(line(count), vary, pencil(0, edge_deg, -20)))
    assert assessment.margin_db == pytest.approx(depth_db - 20, abs=0.005)
    assert depth_db - 20 <= solution.bound_db <= depth_db - 20 + 0.01
    assert solution.method == "linear program"
    angles = np.pi * (np.arange(count - 1) + 0.5) / (count - 1)
    dolph = np.poly(np.exp(2j * np.arccos(np.cos(angles) / stretch))).real if count < 10 else None
    if dolph is not None:
        assert solution.design.amplitudes == pytest.approx(dolph / dolph.max(), abs=2e-3)


def test_a_pencil_beam_with_a_null_and_a_floor_matches_highs_on_a_dense_grid():
    mask = pencil(20, 12, -20, ", nulls: [{theta: -25, width: 4, max_db: -35}]")
    _, assessment = solved(problem_of(line(17), "amplitude: {min: 0.3, max: 1}", mask))

    def rows(*spans):
        angles = np.concatenate([np.linspace(*span, 1500) for span in spans])
        cosines = np.cos(
            np.pi * np.outer(np.sin(np.radians(angles)) - np.sin(np.radians(20)), range(9))
        )
        return np.vstack([cosines, -cosines]) * [1, *[2] * 8]

    lobes, null, own = rows((-90, 8), (32, 90)), rows((-27, -23)), np.eye(9)
    blocks = [
        (lobes, -0.1, 0, 0),
        (null, 0, 0, 10 ** (-35 / 20)),
        (own, 0, -1, 0),
        (-own, 0, 0.3, 0),
    ]
    table = np.vstack([np.column_stack([b, np.tile(rest, (len(b), 1))]) for b, *rest in blocks])
    result = linprog(np.eye(11)[9], table[:, :-1], table[:, -1], [[1, *[2] * 8, 0, 0]], [1])
    assert assessment.violation == 0
    assert assessment.margin_db == pytest.approx(-20 * np.log10(result.fun), abs=0.01)


def test_a_flat_top_is_no_worse_than_the_best_linear_phase_filter_and_near_its_bound():
    solution, assessment = solved(problem_of(line(21), WEIGHTS, shaped(-15, 15, 10, -20)))
    edges = np.sin(np.radians([0, 15, 25, 90])) / 2
    phasors = np.exp(2j * np.pi * np.outer(np.linspace(0, 0.5, 4001), range(21)))
    best_db = -np.inf
    for weight in np.geomspace(0.5, 50, 60):
        levels_db = 20 * np.log10(
            np.abs(phasors @ remez(21, edges, [1, 0], weight=[1, weight])) + 1e-30
        )
        if np.ptp(levels_db[: int(edges[1] * 8000)]) <= 1:
            best_db = max(best_db, -20 + levels_db.max() - levels_db[int(edges[2] * 8000) :].max())
    assert solution.method == "linear program on the power pattern"
    assert assessment.violation == 0
    assert 0 < best_db < assessment.margin_db < solution.bound_db < assessment.margin_db + 0.15


def test_the_top_of_a_sloping_shape_is_pinned_so_that_the_bound_is_near():
    mask = shaped(-20, 0, 10, -20, "ripple_db: 1, level_db: [-10, 0]")
    solution, assessment = solved(problem_of(line(14), WEIGHTS, mask))
    assert assessment.violation == 0
    assert assessment.margin_db < solution.bound_db < assessment.margin_db + 0.15


def test_factors_have_the_given_power_pattern_and_the_first_is_the_evenest():
    rng = np.random.default_rng(3)
    weights = np.exp(2j * np.pi * rng.random(7))
    autocorrelation = np.correlate(weights, weights, "full")[6:]
    variables = problem_of(line(7), WEIGHTS, shaped(-20, 20, 20, -20)).variables
    factors = best_fitting_factors(
        spectral_factor(autocorrelation, 1e-12), ExcitationMap.of(variables), rng
    )
    for factor in factors:
        assert np.correlate(factor, factor, "full")[6:] == pytest.approx(autocorrelation, abs=1e-6)
    assert np.abs(factors[0]) == pytest.approx(1, abs=1e-5)


def random_cones(rng, count=12):
    """Bounded, since it holds a ball, and feasible, since it holds the origin."""
    groups = [
        Cones(rng.normal(size=(30, count)), 1 + rng.random(30), rng.normal(size=(k, 30, count)))
        for k in (0, 1, 2, 4)
    ]
    ball = Cones(np.zeros((1, count)), np.ones(1), np.eye(count)[:, None])
    return ConeProgram(rng.normal(size=count), [*groups, ball])


@pytest.mark.parametrize("seed", range(5))
def test_the_dense_solver_agrees_with_clarabel_and_proves_its_optimum(seed):
    program = random_cones(np.random.default_rng(seed))
    theirs = solve_with_clarabel(program)
    ours, optimum = solve_dense(program, 1e-8), program.cost @ theirs.x
    assert ours.is_optimal
    assert program.cost @ ours.x == pytest.approx(optimum, rel=1e-6)
    for duals in (ours.duals, theirs.duals):
        assert program.lower_bound(duals, np.ones(12)) == pytest.approx(optimum, rel=1e-5)


@pytest.mark.parametrize("noise", [1e-6, 1e-3, 1.0])
def test_wrong_duals_weaken_the_bound_and_never_falsify_it(noise):
    rng = np.random.default_rng(0)
    program = random_cones(rng)
    solution = solve_dense(program, 1e-9)
    for _ in range(50):
        duals = [
            y * (1 + rng.normal(0, noise, y.shape)) - noise * rng.random() for y in solution.duals
        ]
        assert program.lower_bound(duals, np.ones(12)) <= program.cost @ solution.x + 1e-9


def test_the_dense_solver_agrees_with_highs_on_a_linear_program():
    rng = np.random.default_rng(0)
    box = Cones.linear(np.vstack([np.eye(12), -np.eye(12)]), 1.0)
    program = ConeProgram(rng.normal(size=12), [random_cones(rng).groups[0], box])
    theirs, ours = solve_with_highs(program), solve_dense(program, 1e-8)
    for solution in (theirs, ours):
        assert program.lower_bound(solution.duals, np.ones(12)) == pytest.approx(
            program.cost @ theirs.x, rel=1e-6
        )
    assert ours.x == pytest.approx(theirs.x, abs=1e-5)


@pytest.mark.slow
def test_single_precision_steps_reach_the_same_optimum_with_sidelobes_100_db_down():
    count, edge_deg = 1000, 0.45
    problem = problem_of(line(count), WEIGHTS + ", min_efficiency: 0.1", pencil(0, edge_deg, -100))
    sampled = SampledProblem.of(Model.of(problem), Density(2.5, 2.5))
    program = RelaxedProgram(
        sampled, Unknowns.of(sampled), Anchor.of(sampled, *sampled.anchors()[0])
    )
    cones = program.assemble(1e-3, 100.0).program
    assert NormalEquations(cones.groups, is_rough=True).is_rough
    rough, exact = solve_dense(cones, 1e-4), solve_dense(cones, 1e-6)
    assert cones.cost @ rough.x == pytest.approx(cones.cost @ exact.x, rel=1e-3)
    sidelobes = max(cones.groups, key=lambda group: group.tail.size)
    assert np.abs(sidelobes.tail @ rough.x).max() == pytest.approx(cones.cost @ exact.x, rel=1e-3)
