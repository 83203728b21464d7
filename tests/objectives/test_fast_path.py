import pickle
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.antenna.support import chebyshev
from tests.objectives.support import (
    config,
    fast_fitness,
    plain_fitness,
    problem_of,
    random_problem,
    vectors_of,
)

OBJECTIVES = [
    {"type": "margin"},
    {"type": "margin", "samples": 45},
    {"type": "mask_excess", "first_null_width": 30},
    {"type": "beyond_spec", "first_null_width": 30},
    {"type": "weighted"},
    {"type": "weighted", "errors_in": "field"},
    {"type": "shaped_cuts"},
    {"type": "band_power"},
]
SPECS = [
    "paper1_example2",
    "paper2_pencil_flattop",
    "paper3_8_elements",
    "paper4_cosecant",
    "paper5_problem3",
    "thinned_200",
]


def check_agreement(seed, folder, objective, with_more=False):
    problem = random_problem(seed, folder, objective, with_more)
    vectors = vectors_of(problem, 11, seed)
    expected = plain_fitness(problem, vectors[[0, 5, 10]])
    assert fast_fitness(problem, vectors)[[0, 5, 10]] == pytest.approx(expected, rel=1e-7, abs=1e-7)


@pytest.mark.parametrize(
    "objective", OBJECTIVES, ids=lambda given: "-".join(map(str, given.values()))
)
@settings(max_examples=30, deadline=None, derandomize=True, database=None)
@given(seed=st.integers(0, 10**6))
def test_agrees_with_the_plain_formula_on_any_problem(seed, tmp_path_factory, objective):
    check_agreement(seed, tmp_path_factory.mktemp("problem"), objective)


@pytest.mark.slow
@pytest.mark.parametrize("objective", OBJECTIVES)
def test_agrees_on_many_more(tmp_path, objective):
    for seed in range(200):
        check_agreement(seed, tmp_path, objective)


@pytest.mark.parametrize(
    "seeds", [range(12), pytest.param(range(12, 100), marks=pytest.mark.slow)], ids=["few", "many"]
)
def test_margin_agrees_with_any_goal_band_scan_and_hardware(tmp_path, seeds):
    for seed in seeds:
        check_agreement(seed, tmp_path, OBJECTIVES[0], with_more=True)


@pytest.mark.parametrize("name", SPECS)
def test_agrees_at_the_corners_of_the_box(name):
    """All amplitudes zero, the top level of the bits, and elements packed tight."""
    problem = config(name)
    corners = np.array(problem.settings.objective.bounds(problem)[:2])
    assert fast_fitness(problem, corners) == pytest.approx(plain_fitness(problem, corners))


def test_silence_is_worse_than_any_design_under_margin():
    problem = config("paper3_8_elements", objective="margin")
    vectors = np.vstack([np.zeros(4), vectors_of(problem, 20)])
    fitness = fast_fitness(problem, vectors)
    assert fitness[0] == pytest.approx(plain_fitness(problem, vectors[:1])[0])
    assert fitness[0] > fitness[1:].max()


@pytest.mark.parametrize("count", [9, 64, 501])
def test_is_exact_under_a_mask_100_db_deep(count):
    mask = {"peak": 0, "sidelobes": {"outside": min(900 / count, 65), "max_db": -100}}
    problem = problem_of(count, mask, {"amplitude": {}})
    vectors = chebyshev(count, 100)[None]
    fitness = fast_fitness(problem, vectors)
    assert fitness == pytest.approx(plain_fitness(problem, vectors), abs=1e-6)


@pytest.mark.parametrize("name", SPECS)
@pytest.mark.parametrize("overrides", [{}, {"objective": "margin"}], ids=["own", "margin"])
def test_a_member_gets_the_same_bits_in_any_batch(name, overrides):
    problem = config(name, **overrides)
    batch, vectors = problem.settings.objective.batch(problem), vectors_of(problem, 150)
    whole = batch(vectors)
    for size in (1, 7, 64):
        parts = [batch(vectors[start : start + size]) for start in range(0, 150, size)]
        assert np.array_equal(np.concatenate(parts), whole)
    assert np.array_equal(batch(vectors[::-1]), whole[::-1])
    assert np.array_equal(fast_fitness(pickle.loads(pickle.dumps(problem)), vectors), whole)


def test_threads_can_share_one_batch_function():
    problem = config("paper1_example2")
    batch = problem.settings.objective.batch(problem)
    populations = [vectors_of(problem, 200, seed) for seed in range(16)]
    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(batch, populations))
    assert np.array_equal(together, [batch(population) for population in populations])


def test_memory_does_not_grow_with_the_population():
    problem = config("paper1_example2")
    batch, vectors = problem.settings.objective.batch(problem), vectors_of(problem, 20_000)
    batch(vectors[:1])
    tracemalloc.start()
    batch(vectors)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 4 * 8 * len(vectors)  # a few numbers a member, and not its 360 samples


def test_vectors_of_the_wrong_length_are_refused():
    with pytest.raises(ValueError, match="has 100 values, not 99"):
        fast_fitness(config("paper1_example2"), np.zeros((4, 99)))
