from itertools import product

import numpy as np
import pytest
from scipy import stats

from arraysynth.optimizers import minimize
from arraysynth.optimizers.differential_evolution.jade import Jade, adapt, select
from arraysynth.optimizers.differential_evolution.pbest import (
    draw_rate,
    draw_scale,
    leader_count,
    leaders,
    pbest_trials,
)
from tests.optimizers.support import cube, floats, ints, rastrigin, stream, walls_of


def test_comes_near_its_published_mean_on_rastrigin():
    """Zhang and Sanderson give 1.4e-4, for 30 variables, 100 vectors and 1,000 generations."""
    box = cube(30, -5.12, 5.12)
    outcomes = [
        minimize(Jade(population=100), rastrigin, box, 100_100, np.random.default_rng(seed))
        for seed in range(10)
    ]
    assert 1.4e-4 / 2 < np.mean([outcome.best_fitness for outcome in outcomes]) < 1.4e-4 * 2


def test_rates_are_normal_and_clipped():
    numbers = stream()
    rates = np.array([draw_rate(0.9, numbers) for _ in range(10_000)])
    assert np.median(rates) == pytest.approx(0.9, abs=0.005)
    assert (rates == 1).mean() == pytest.approx(stats.norm.sf(1), abs=0.015)
    assert min(draw_rate(0.0, numbers) for _ in range(100)) == 0


def test_scales_are_cauchy_redrawn_below_zero_and_capped_at_one():
    numbers, law = stream(), stats.cauchy(0.2, 0.1)
    scales = np.array([draw_scale(0.2, numbers) for _ in range(10_000)])
    assert scales.min() > 0
    assert (scales == 1).mean() == pytest.approx(law.sf(1) / law.sf(0), abs=0.01)
    assert (scales > 0.2).mean() == pytest.approx(0.5 / law.sf(0), abs=0.02)


@pytest.mark.parametrize(("members", "count"), [(10, 2), (50, 3), (60, 3), (100, 5)])
def test_pbest_is_one_of_the_best_twentieth_and_of_at_least_two(members, count):
    fitness = np.random.default_rng(0).integers(members // 2, size=members).astype(float)
    assert leader_count(members, 0.05) == count
    assert np.array_equal(leaders(fitness, count), fitness.argsort(kind="stable")[:count])


def test_donors_are_current_to_pbest_with_only_the_subtracted_vector_from_the_archive():
    population, archive = floats([1], [10], [100], [1000]), floats([10_000])
    everyone = np.concatenate([population, archive]).ravel()
    expected = {
        1 + 0.5 * (everyone[pbest] - 1) + 0.5 * (everyone[r1] - everyone[r2])
        for pbest, r1, r2 in product((2, 3), (1, 2, 3), (1, 2, 3, 4))
        if r1 != r2
    }
    scales, rates = np.full(4, 0.5), np.zeros(4)
    arguments = population, ints(2, 3), archive, scales, rates, *walls_of(cube(1, -1e5, 1e5))
    numbers = stream()
    assert {pbest_trials(*arguments, numbers)[0, 0] for _ in range(1000)} == expected


def test_the_means_move_toward_the_successes_alone():
    means, drawn = floats(0.5, 0.5), floats([0.2, 0.8, 1, 1], [0.1, 0.3, 1, 1])
    adapt(means, drawn, floats(5, 5, 5, 5), floats(1, 4, 5, 9), 0.1)
    # F's Lehmer mean is (0.04 + 0.64) / 1; CR's plain mean is 0.2.
    assert means == pytest.approx([0.45 + 0.068, 0.45 + 0.02])
    adapt(means, drawn, floats(5, 5, 5, 5), floats(5, 6, 7, 8), 0.1)
    assert means == pytest.approx([0.518, 0.47])


def test_beaten_parents_fill_an_archive_no_larger_than_the_population():
    population, fitness, archive = floats([1], [2], [3]), floats(5, 5, 5), np.zeros((6, 1))
    held = select(population, fitness, floats([4], [5], [6]), floats(4, 5, 1), archive, 0, stream())
    assert population.ravel().tolist() == [4, 2, 6]
    assert archive[:held].ravel().tolist() == [1, 3]
    held = select(population, fitness, floats([7], [8], [9]), np.zeros(3), archive, held, stream())
    assert held == len(set(archive[:held].ravel()) & {1, 3, 4, 2, 6}) == 3
