import numpy as np
import pytest

from arraysynth.errors import SpecError
from arraysynth.optimizers import minimize
from arraysynth.optimizers.cmaes.ipop_cmaes import Cmaes, has_stalled, mapped_into_box
from arraysynth.optimizers.cmaes.learning_rates import weights_and_rates
from tests.optimizers.support import bounds_of, bowl, cube, flat, rastrigin, record, rosenbrock


class Reached(Exception):
    pass


def evaluations_to(target, function, optimizer, box, seeds=10):
    """The mean count of evaluations, in whole generations, until the fitness is under a target."""
    spent = 0

    def watched(vectors):
        nonlocal spent
        spent += len(vectors)
        if (fitness := function(vectors)).min() < target:
            raise Reached
        return fitness

    for seed in range(seeds):
        with pytest.raises(Reached):
            minimize(optimizer, watched, box, 300_000, np.random.default_rng(seed))
    return spent / seeds


def ellipsoid(vectors):
    return vectors**2 @ np.geomspace(1, 1e6, vectors.shape[1])


def test_needs_no_more_than_the_runs_published_with_hansens_own_code():
    # purecma's documented runs, which start at 0.5 and have no active update.
    box = cube(10, -9.5, 10.5)
    assert (
        3500 < evaluations_to(5.3e-10, ellipsoid, Cmaes(population=10, step=0.3 / 20), box) < 6000
    )
    box = cube(4, -9.5, 10.5)
    found = evaluations_to(1.1e-11, rosenbrock, Cmaes(population=8, step=0.5 / 20), box)
    assert found == pytest.approx(1600, rel=0.25)


@pytest.mark.parametrize(
    ("dimension", "population", "covariance", "shape", "pycma"),
    [
        (30, 14, "full", "sphere", 4410),
        (10, 10, "full", "turned ellipsoid", 4217),
        (30, 14, "diagonal", "ellipsoid", 7667),
    ],
)
def test_needs_what_pycma_needs(dimension, population, covariance, shape, pycma):
    # pycma 4.6.0's mean of three runs, from 0 with σ = 66.
    rng = np.random.default_rng(0)
    optimum = rng.uniform(-80, 80, dimension)
    turn = np.linalg.qr(rng.normal(size=(dimension, dimension)))[0]
    function = {
        "sphere": lambda vectors: ((vectors - optimum) ** 2).sum(axis=1),
        "ellipsoid": lambda vectors: ellipsoid(vectors - optimum),
        "turned ellipsoid": lambda vectors: ellipsoid((vectors - optimum) @ turn),
    }[shape]
    optimizer = Cmaes(population=population, covariance=covariance, step=0.033)
    found = evaluations_to(1e-6, function, optimizer, cube(dimension, -1000, 1000), seeds=3)
    assert found == pytest.approx(pycma, rel=0.12)


def test_the_better_half_moves_the_mean_and_the_worse_half_leaves_the_matrix_definite():
    weights, rates = weights_and_rates(10, 10, is_diagonal=False)
    assert weights[:5] == pytest.approx([0.4563, 0.2708, 0.1622, 0.0852, 0.0255], abs=1e-4)
    assert rates.parents == pytest.approx(3.167, abs=1e-3)
    assert 0 < -10 * rates.rank_mu * weights[5:].sum() <= 1 - rates.rank_one - rates.rank_mu


def test_restarts_double_the_population_five_times():
    _, batches = record(Cmaes(population=4), flat, cube(2), 20_000)
    assert list(dict.fromkeys(map(len, batches[:-1]))) == [4, 8, 16, 32, 64, 128]


def test_restarts_solve_rastrigin_which_one_small_population_does_not():
    outcome, batches = record(Cmaes(population=8), rastrigin, cube(5, -3, 7), 60_000)
    assert min(rastrigin(batch).min() for batch in batches if len(batch) == 8) > 0.9
    assert outcome.best_fitness < 1e-3  # Every other minimum is 0.99 or more.


def test_a_search_has_stalled_when_level_or_long_without_a_gain():
    assert has_stalled([5.0, 5.000001] * 10, 10, 1e-6)
    assert not has_stalled([5.0, 5.1] * 10, 10, 1e-6)
    assert has_stalled([5.0, 5.1, 5.2] * 44, 10, 1e-6)
    assert not has_stalled(list(np.linspace(6, 5, 200)), 10, 1e-6)


def test_points_are_mirrored_into_the_box_and_phases_go_round():
    points = np.array([[0.5], [-0.05], [0.0], [1.05], [1.6], [-0.4]])
    assert mapped_into_box(points, *bounds_of(cube(1, 0, 10))).ravel() == pytest.approx(
        [5, 0, 0.125, 10, 5, 3]
    )
    assert mapped_into_box(
        points, *bounds_of(cube(1, 0, 10, periodic=True))
    ).ravel() == pytest.approx([5, 9.5, 0, 0.5, 6, 6])


def test_thousands_of_variables_need_no_matrix():
    Cmaes().check_size(20_000)
    with pytest.raises(SpecError, match="covariance: diagonal"):
        Cmaes(covariance="full").check_size(20_000)
    outcome, _ = record(Cmaes(step=0.01), bowl, cube(2000), 6000)
    assert outcome.best_fitness < 0.75 * outcome.history[0]
