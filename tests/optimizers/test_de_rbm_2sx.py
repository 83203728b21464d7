from math import exp

import numpy as np
import pytest

from arraysynth.optimizers.differential_evolution.de_rbm_2sx import (
    DeRbm2sx,
    closest_in_fitness,
    cross,
    decay,
    mutate,
)
from tests.optimizers.support import bowl, cube, floats, ints, record


def test_mutation_worked_by_hand():
    population = floats([1, 0], [3, -1], [9, 1], [4, 0.5])
    partners = ints([1, 2, 3], [1, 3, 0], [1, 0, 3], [1, 0, 2])
    pull_draws = floats([0.5, 0.2], [0.9, 0.9], [0, 0], [0, 0])
    difference_draws = floats([0.4, 1.0], [0.1, 0.6], [0, 0], [0, 0])
    # The two ranges are 10 and 2 wide.
    rest = pull_draws, difference_draws, floats(0, -1), floats(10, 1)
    donors = mutate(population, partners, 0.0, *rest)
    # Member 0 is pulled by (2, −1), and its difference is (5, 0.5).
    assert donors[0, 0] == pytest.approx(1 + 0.5 * exp(-0.2) * 2 + 0.4 * exp(-0.5) * 5)
    assert donors[0, 1] == pytest.approx(0 - 0.2 * exp(-0.5) * 1 + 1.0 * exp(-0.25) * 0.5)
    # Member 1 is its own leader, so only its difference of (3, 0.5) moves it.
    assert donors[1] == pytest.approx([3 + 0.1 * exp(-0.3) * 3, -1 + 0.6 * exp(-0.25) * 0.5])
    assert np.array_equal(donors[2:], population[2:])
    # A constant F_best pulls member 2 toward member 1, whatever its draws.
    assert mutate(population, partners, 0.8, *rest)[2] == pytest.approx([9 - 4.8, 1 - 1.6])


def test_the_polynomial_is_the_exponential_to_double_precision():
    for share in np.linspace(0, 1, 101):
        assert decay(share) == pytest.approx(exp(-share), rel=1e-14, abs=0)


def test_crossover_worked_by_hand():
    population = floats([10, 11, 12, 13, 14, 15], [20, 21, 22, 23, 24, 25])
    donors = floats([30, 31, 32, 33, 34, 35], [40, 41, 42, 43, 44, 45])
    draws = floats([0.05, 0.1, 0.5, 0.9, 0.95, 0.05], [0.95, 0.11, 0.89, 0.0, 0.99, 0.5])
    cross(donors, population, ints(1, 0), draws, ints(5, 0), 0.1, 0.9)
    assert donors.tolist() == [[10, 11, 32, 23, 24, 35], [40, 41, 42, 23, 14, 45]]


@pytest.mark.parametrize(
    ("fitness", "closest"),
    [
        ((7, 1, 4.5, 2, 100), [2, 3, 3, 1, 0]),  # 4.5 is as near to 2 as to 7
        ((np.inf, 1, np.inf, 5), [2, 3, 0, 1]),
    ],
)
def test_the_second_parent_is_the_other_member_nearest_in_fitness(fitness, closest):
    values = floats(*fitness)
    assert closest_in_fitness(values, values.argsort(kind="stable")).tolist() == closest


def test_a_search_mixes_target_second_parent_and_donor_in_the_set_shares():
    optimizer = DeRbm2sx(crossover_low=0.3, crossover_high=0.8)
    _, (population, trials) = record(optimizer, bowl, cube(200), 120)
    distances = np.abs(bowl(population)[:, None] - bowl(population))
    np.fill_diagonal(distances, np.inf)
    assert (trials == population).mean() == pytest.approx(0.3, abs=0.02)
    assert (trials == population[distances.argmin(axis=1)]).mean() == pytest.approx(0.2, abs=0.02)


def test_mutation_pulls_toward_the_top_members_and_no_others():
    optimizer = DeRbm2sx(population=200, top=3, crossover_low=0, crossover_high=1)
    _, (population, trials) = record(optimizer, bowl, cube(400), 400)
    # A leader shows in many steps; any other member is r1 in only a few.
    attraction = population @ (trials - 0.7 * population).mean(axis=0)
    assert set(attraction.argsort()[-3:]) == set(bowl(population).argsort()[:3])
