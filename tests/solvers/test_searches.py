import itertools

import numpy as np
import pytest

from tests.solvers.support import brute_margin_db, line, pencil, problem_of, solved

NULL = ", nulls: [{theta: 60, width: 3, max_db: -30}]"
POSITIONS = "position: {aperture: 5, min_spacing: 0.3}"


def test_quantised_weights_match_exhaustive_search():
    problem = problem_of(line(5), "amplitude: {bits: 1}, phase: {bits: 2}", pencil(17, 25, -8))
    values = [size * 1j**turn for size in (0.5, 1) for turn in range(4)]
    # A common phase changes nothing, so the first element keeps its own at 0.
    weights = np.array(list(itertools.product([0.5, 1], *[values] * 4)))
    x = np.arange(5) / 2
    best_db = max(
        brute_margin_db(x, part, 17, 25, -8).max() for part in np.array_split(weights, 16)
    )
    solution, assessment = solved(problem)
    assert (solution.method, assessment.violation) == ("simulated annealing", 0)
    assert assessment.margin_db == pytest.approx(best_db, abs=0.005)
    assert best_db <= solution.bound_db


@pytest.mark.parametrize(("count", "active", "symmetric"), [(13, 8, "false"), (21, 15, "true")])
def test_thinning_matches_exhaustive_search(count, active, symmetric):
    vary = f"thinning: {{active: {active}}}, symmetric: {symmetric}"
    solution, assessment = solved(problem_of(line(count), vary, pencil(0, 9, -10)))
    free = count // 2 + 1 if symmetric == "true" else count
    on = np.array(list(itertools.product([0, 1], repeat=free)))
    on = np.hstack([on, on[:, -2::-1]])[:, :count]
    best_db = brute_margin_db(np.arange(count) / 2, on[on.sum(axis=1) == active], 0, 9, -10).max()
    assert solution.design.amplitudes.sum() == active
    assert assessment.margin_db == pytest.approx(best_db, abs=0.005)
    assert best_db <= solution.bound_db


def test_positions_are_no_worse_than_a_fine_grid_of_them():
    vary = "symmetric: true, position: {aperture: 3, min_spacing: 0.3}"
    solution, assessment = solved(problem_of(line(5), vary, pencil(0, 18, -10)))
    grid = [(a, b) for a in np.arange(0.3, 1.21, 0.04) for b in np.arange(a + 0.3, 1.501, 0.04)]
    best_db = max(brute_margin_db([-b, -a, 0, a, b], np.ones(5), 0, 18, -10)[0] for a, b in grid)
    assert (assessment.violation, solution.bound_db) == (0, None)
    assert best_db - 0.005 <= assessment.margin_db <= best_db + 0.5


@pytest.mark.parametrize(
    "vary", ["phase: {min: -90, max: 90}", "amplitude: {bits: 2}, phase: {bits: 3}"]
)
def test_a_search_repeats_with_its_seed(vary):
    problem = problem_of(line(10), vary, pencil(5, 14, -12, NULL))
    first, second = (solved(problem, effort=0.01, seed=4)[0] for _ in range(2))
    assert np.array_equal(first.design.weights, second.design.weights)
    assert first.work == second.work > 0


def test_more_effort_is_more_counted_work():
    problem = problem_of(line(10), "phase: {min: -90, max: 90}", pencil(5, 14, -12, NULL))
    assert solved(problem, effort=0.01)[0].work < solved(problem, effort=0.05)[0].work


def test_thinning_by_rings_of_unequal_size_matches_exhaustive_search():
    sizes = np.array([4, 6, 8, 10, 12, 14, 16, 18, 20])
    array = f"{{type: rings, elements: {sizes.tolist()}}}"
    problem = problem_of(array, "per: ring, thinning: {active: 54}", pencil(0, 25, -10))
    on = np.array(list(itertools.product([0, 1], repeat=len(sizes))))
    weights = np.repeat(on[on @ sizes == 54], sizes, axis=1)
    best_db = brute_margin_db(problem.antenna.positions[:, 0], weights, 0, 25, -10).max()
    assert solved(problem)[1].margin_db == pytest.approx(best_db, abs=0.005)
