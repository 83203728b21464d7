from itertools import permutations

import numpy as np
import pytest

from arraysynth.optimizers import Box
from arraysynth.optimizers.bound_handling import repair
from arraysynth.optimizers.differential_evolution.crossover import (
    binomial_crossover,
    exponential_crossover,
    select,
)
from arraysynth.optimizers.differential_evolution.de import DifferentialEvolution
from tests.optimizers.support import bowl, cube, floats, record, stream

MUTATIONS = {
    "rand1": lambda own, best, a, b, c: c + 0.3 * (a - b),
    "best1": lambda own, best, a, b, c: best + 0.3 * (a - b),
    "currenttobest1": lambda own, best, a, b, c: own + 0.3 * (best - own) + 0.3 * (a - b),
}


@pytest.mark.parametrize("crossover", ["bin", "exp"])
@pytest.mark.parametrize("mutation", MUTATIONS)
def test_each_donor_follows_its_formula_with_distinct_other_vectors(mutation, crossover):
    de = DifferentialEvolution(strategy=mutation + crossover, population=5, scale=0.3, crossover=1)
    for seed in range(5):
        _, (population, trials) = record(de, bowl, cube(4), 10, seed)
        best = population[bowl(population).argmin()]
        for i, own in enumerate(population):
            others = permutations(np.delete(population, i, axis=0), 3)
            donors = np.array([MUTATIONS[mutation](own, best, *three) for three in others])
            donors = np.where(np.abs(donors) > 1, (own + np.sign(donors)) / 2, donors)
            assert np.abs(donors - trials[i]).max(axis=1).min() < 1e-14


def from_donor(crossover, rate):
    donors = np.ones((4000, 10))
    crossover(donors, np.zeros_like(donors), np.full(4000, rate), stream())
    return donors


@pytest.mark.parametrize("crossover", [binomial_crossover, exponential_crossover])
def test_a_rate_of_zero_takes_one_coordinate_from_anywhere(crossover):
    taken = from_donor(crossover, 0.0)
    assert np.all(taken.sum(axis=1) == 1)
    assert taken.mean(axis=0) == pytest.approx(0.1, abs=0.02)


def test_binomial_crossover_takes_one_coordinate_and_its_share_of_the_rest():
    counts = from_donor(binomial_crossover, 0.3).sum(axis=1)
    assert counts.mean() == pytest.approx(1 + 9 * 0.3, abs=0.1)
    assert counts.var() == pytest.approx(9 * 0.3 * 0.7, abs=0.2)


def test_exponential_crossover_takes_one_circular_run_of_geometric_length():
    taken = from_donor(exponential_crossover, 0.7)
    assert np.all((taken != np.roll(taken, 1, axis=1)).sum(axis=1) <= 2)
    assert taken.mean(axis=0) == pytest.approx((1 - 0.7**10) / 0.3 / 10, abs=0.03)


def test_the_strategy_chooses_the_crossover():
    def most_runs(strategy):
        de = DifferentialEvolution(strategy=strategy, crossover=0.5)
        _, (population, trials) = record(de, bowl, cube(20), 100)
        taken = trials != population
        return (taken & ~np.roll(taken, 1, axis=1)).sum(axis=1).max()

    assert most_runs("rand1exp") == 1 < most_runs("rand1bin")


def test_a_trial_vector_wins_unless_it_is_worse():
    population, fitness = floats([0], [0], [0]), floats(5, 5, 5)
    select(population, fitness, floats([1], [2], [3]), floats(4, 5, 6))
    assert population.ravel().tolist() == [1, 2, 0]
    assert fitness.tolist() == [4, 5, 5]


@pytest.mark.parametrize(
    ("at_bound", "wanted"),
    [(None, [0.75, 0.25, 0.9, 90, -90]), ("clip", [1, 0, 0.9, 180, -180])],
)
def test_a_stray_coordinate_goes_toward_its_bound_and_no_phase_wraps(at_bound, wanted):
    box = Box([0, 0, 0, -180, -180], [1, 1, 1, 180, 180], [False, False, False, True, True])
    vectors = floats([1.5, -3, 0.9, 190, -560])
    bound_rule = DifferentialEvolution(at_bound=at_bound).bound_rule(box)
    repair(vectors, floats([0.5, 0.5, 0.5, 0, 0]), *bound_rule)
    assert vectors[0].tolist() == wanted
