from itertools import permutations
from math import exp

import numpy as np
import pytest

from arraysynth.optimizers.differential_evolution.de import DifferentialEvolution
from arraysynth.optimizers.differential_evolution.fiade import Fiade, crossover_rate, scale_factor
from tests.optimizers.support import bowl, cube, record


@pytest.mark.parametrize(
    ("behind", "scale"),
    [
        (0, 0),
        (1e-14, 0.8 / 2.1),
        (1, 0.8 / 1.1),
        (2.4, 0.8 / 1.1),
        (2.5, 0.8 * (1 - exp(-2.5))),
        (np.inf, 0.8),
    ],
)
def test_the_scale_follows_the_distance_from_the_best_fitness(behind, scale):
    assert scale_factor(float(behind), 0.0) == pytest.approx(scale)


@pytest.mark.parametrize(("donor", "rate"), [(2.9, 0.95), (3.0, 0.8), (4.0, 0.45), (np.inf, 0.1)])
def test_the_rate_follows_the_donors_fitness(donor, rate):
    assert crossover_rate(donor, 3.0) == pytest.approx(rate)


def test_starts_from_the_same_population_as_de():
    de = DifferentialEvolution(strategy="best1bin", population=50, scale=0.8)
    for seed in range(3):
        _, fiade_batches = record(Fiade(population=50), bowl, cube(6), 100, seed)
        _, de_batches = record(de, bowl, cube(6), 100, seed)
        assert np.array_equal(fiade_batches[0], de_batches[0])


def test_donors_are_best_1_with_each_targets_own_scale_and_are_counted():
    _, (population, donors, _) = record(Fiade(population=8), bowl, cube(12), 24)
    fitness = bowl(population)
    for i, own in enumerate(population):
        scale = scale_factor(fitness[i], fitness.min())
        pairs = permutations(np.delete(population, i, axis=0), 2)
        possible = np.array([population[fitness.argmin()] + scale * (a - b) for a, b in pairs])
        possible = np.where(np.abs(possible) > 1, (own + np.sign(possible)) / 2, possible)
        assert np.abs(possible - donors[i]).max(axis=1).min() < 1e-14


def test_each_trial_vector_takes_the_share_of_its_donor_that_the_donor_earned():
    values = iter([np.zeros(4), np.array([-1, 0, 1, 1e9]), np.zeros(4)])
    _, (population, donors, trials) = record(
        Fiade(population=4), lambda _: next(values), cube(4000), 12
    )
    assert np.all((trials == donors) | (trials == population))
    # With all members tied, F is 0 and the first member's donor is that member.
    assert (trials == donors).mean(axis=1)[1:] == pytest.approx([0.8, 0.45, 0.1], abs=0.03)
