from math import cos

import numpy as np
import pytest

from arraysynth.optimizers import Box
from arraysynth.optimizers.weeds.colony import seed_parents
from arraysynth.optimizers.weeds.iwo import InvasiveWeeds, ModifiedInvasiveWeeds
from tests.optimizers.support import bowl, cube, flat, floats, record


@pytest.mark.parametrize(
    ("fitness", "least", "counts"),
    [
        ((10, 0, 5, 1, 9), 0, [0, 5, 2, 4, 0]),
        ((-10, -20, -15), 1, [1, 5, 3]),
        ((3, 3), 0, [5, 5]),
        ((np.inf, 0, 1, 2), 0, [0, 5, 2, 0]),
    ],
)
def test_seeds_are_linear_in_fitness_and_rounded_down(fitness, least, counts):
    parents = seed_parents(floats(*fitness), least, 5)
    assert np.bincount(parents, minlength=len(fitness)).tolist() == counts


def test_the_spread_falls_as_the_cube_of_the_budget_left():
    spreads = [InvasiveWeeds().seed_deviation(progress, 3) for progress in (0, 0.5, 1)]
    assert spreads == pytest.approx([0.1, 0.0999 / 8 + 0.0001, 0.0001])


@pytest.mark.parametrize("generation", [1, 2, 11, 22])
def test_the_modified_spread_swings_with_the_generation(generation):
    expected = 0.0999 / 8 * abs(cos(generation)) + 0.0001
    assert ModifiedInvasiveWeeds().seed_deviation(0.5, generation) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("model", "swings"), [(InvasiveWeeds, [1, 1]), (ModifiedInvasiveWeeds, [cos(1), -cos(2)])]
)
def test_seeds_fall_normally_about_their_plant_in_proportion_to_each_range(model, swings):
    colony = model(
        initial_plants=1, max_plants=1, max_seeds=4000, initial_spread=1e-4, final_spread=0
    )
    box = Box([0, 0], [1, 100], [False, False])
    _, (plant, *generations) = record(colony, flat, box, 8001)
    for seeds, left, swing in zip(generations, (1, 0.5), swings, strict=True):
        deviation = np.sqrt(((seeds - plant) ** 2).mean(axis=0))
        assert deviation == pytest.approx(1e-4 * left**3 * swing * box.span, rel=0.05)


def test_the_colony_grows_to_its_limit():
    _, batches = record(InvasiveWeeds(), flat, cube(2), 310)
    assert [len(batch) for batch in batches] == [10, 50, 125, 125]


def test_parents_compete_with_their_seeds():
    colony = InvasiveWeeds(
        initial_plants=1, max_plants=1, max_seeds=1, initial_spread=0.01, final_spread=0.01
    )
    _, batches = record(colony, bowl, cube(20), 2000)
    vectors = np.concatenate(batches)
    fitness = bowl(vectors)
    best_so_far = vectors[[fitness[:count].argmin() for count in range(1, 2000)]]
    # Were the seeds to replace their parent regardless, they would wander from the best.
    assert (vectors[1:] - best_so_far).std() == pytest.approx(0.02, rel=0.03)
