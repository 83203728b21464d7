from math import exp

import numpy as np
import pytest

from arraysynth.optimizers import minimize
from arraysynth.optimizers.random_stream import uniforms
from arraysynth.optimizers.swarm.clpso import (
    MAX_OUTSIDE,
    Clpso,
    fly,
    keep_bests,
    learning_probabilities,
    particles_to_evaluate,
    refresh,
)
from tests.optimizers.support import cube, floats, ints, record, rosenbrock, stream


def test_comes_near_its_published_mean_on_rosenbrock():
    """Liang et al. give 21.0, for 30 variables, 40 particles and 200,000 evaluations."""
    box = cube(30, -2.048, 2.048)
    outcomes = [
        minimize(Clpso(population=40), rosenbrock, box, 200_000, np.random.default_rng(seed))
        for seed in range(10)
    ]
    assert np.mean([outcome.best_fitness for outcome in outcomes]) == pytest.approx(21.0, rel=0.15)


def test_spends_its_budget_in_100_dimensions_with_the_optimum_in_a_corner():
    outcome, batches = record(Clpso(), lambda vectors: vectors.sum(axis=1), cube(100), 30_000)
    vectors = np.concatenate(batches)
    assert len(vectors) == outcome.evaluations == 30_000
    assert np.abs(vectors).max() <= 1
    assert outcome.best_fitness < 2 * batches[0].sum(axis=1).min()


def test_learning_probabilities_rise_from_a_twentieth_to_a_half():
    middle = 0.05 + 0.45 * (exp(5) - 1) / (exp(10) - 1)
    assert learning_probabilities(3) == pytest.approx([0.05, middle, 0.5])


def test_only_stalled_particles_pick_exemplars_and_by_tournament():
    exemplars, stalled = np.full((4, 6000), -1), ints(7, 6, 7, 7)
    refresh(exemplars, stalled, 7, floats(0, 3, 1, 2), floats(0.3, 1, 0, 1), stream())
    assert stalled.tolist() == [0, 6, 0, 0]
    assert np.all(exemplars[1] == -1)
    # Of the three pairs of others, the best wins two, the second one and the worst none.
    assert np.bincount(exemplars[0]) / 6000 == pytest.approx([0.7, 0, 0.2, 0.1], abs=0.02)
    # A particle that would learn from nobody is given one coordinate of another's.
    assert np.count_nonzero(exemplars[2] != 2) == 1
    assert 3 not in exemplars[3]


def test_each_coordinate_flies_toward_its_own_exemplar_within_the_speed_limit():
    positions, velocities = np.zeros((2, 2)), floats([1, -1], [0, 90])
    bests, exemplars = floats([1, 2], [3, 4]), ints([1, 0], [0, 1])
    box = cube(2, -50, 50)
    fly(positions, velocities, bests, exemplars, 0.5, 1.5, 0.2, box.lower, box.upper, stream())
    pulls = 1.5 * uniforms(stream(), 2, 2) * floats([3, 2], [1, 4])
    expected = floats([0.5 + pulls[0, 0], -0.5 + pulls[0, 1]], [pulls[1, 0], 20])
    assert velocities == pytest.approx(expected)
    assert positions == pytest.approx(expected)


def test_a_particle_outside_is_not_evaluated_until_it_is_put_back():
    positions, velocities = floats([0, 0], [3, 0.2]), np.ones((2, 2))
    state = positions, velocities, np.full((2, 2), 0.5), ints(0, 0), floats(-1, -1), floats(1, 1)
    for _ in range(MAX_OUTSIDE):
        assert particles_to_evaluate(*state).tolist() == [0]
    assert particles_to_evaluate(*state).tolist() == [0, 1]
    assert positions[1].tolist() == [0.75, 0.2]
    assert velocities[1].tolist() == [0, 1]


def test_a_gain_resets_the_stall_count_and_a_particle_outside_keeps_its_own():
    bests, best_fitness, stalled = np.zeros((3, 1)), floats(5, 5, 5), ints(3, 3, 3)
    keep_bests(bests, best_fitness, stalled, floats([1], [2], [3]), ints(0, 2), floats(5, 4))
    assert stalled.tolist() == [4, 3, 0]
    assert bests.ravel().tolist() == [0, 0, 3]
    assert best_fitness.tolist() == [5, 5, 4]
