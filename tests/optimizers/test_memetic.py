import numpy as np
import pytest

from arraysynth.optimizers.coordinate_steps import neighbours
from arraysynth.optimizers.evaluator import Evaluator
from arraysynth.optimizers.genetic.ga import GeneticAlgorithm
from arraysynth.optimizers.genetic.memetic import MemeticAlgorithm, combined_steps
from tests.optimizers.support import bounds_of, bowl, cube, floats, ints, record


def improved(function, start, rounds):
    """The result of a coordinate search whose first step is 0.2."""
    memetic = MemeticAlgorithm(initial_step=0.1, final_step=0.1, local_rounds=rounds)
    evaluate, size = Evaluator(function, len(start), 1000), len(start)
    vector, fitness = memetic.improve(
        start, function(start[None]).item(), evaluate, cube(size), np.arange(size)
    )
    assert fitness == function(vector[None]).item()
    return vector


def test_breeds_as_the_ga_does_and_then_searches_about_the_best_child():
    _, (_, children, singles, *_) = record(MemeticAlgorithm(), bowl, cube(4), 200)
    assert np.array_equal(children, record(GeneticAlgorithm(), bowl, cube(4), 100)[1][1])
    assert len(singles) == 8
    assert np.array_equal(np.median(singles, axis=0), children[bowl(children).argmin()])


def test_the_improved_child_passes_its_genes_on():
    memetic = MemeticAlgorithm(mutation=0, crossover=0)
    _, batches = record(memetic, bowl, cube(4), 2000)
    generations = [batch for batch in batches if len(batch) == 50]
    assert bowl(generations[-1]).min() < bowl(generations[0]).min() / 100


def test_a_round_takes_every_step_that_gains():
    assert improved(bowl, floats(0, 0.3, 0.9), 1) == pytest.approx([0.2, 0.3, 0.7])


def test_steps_that_gain_only_apart_are_not_taken_together():
    def valley(vectors):
        return (vectors[:, 0] + 0.9 * vectors[:, 1] - 0.2) ** 2

    assert improved(valley, floats(0, 0), 1) == pytest.approx([0.2, 0])


def test_a_round_without_a_gain_halves_the_step():
    assert improved(bowl, floats(0.22), 1) == pytest.approx([0.22])
    assert improved(bowl, floats(0.22), 2) == pytest.approx([0.32])


@pytest.mark.parametrize(
    ("gaining", "rows"),
    [
        ((4,), []),
        ((4, 5), []),  # both ways along one axis
        ((4, 5, 1), [[-1, 0, 1, 0, 0]]),
        ((8, 1, 2, 3, 4, 7), [[-1, 0, 0, 0, 1], [-1, 1, 1, 0, 1], [-1, 1, 1, -1, 1]]),
    ],
)
def test_steps_are_combined_best_first_in_doubling_numbers(gaining, rows):
    centre, axes = np.zeros(5), np.arange(5)
    singles = neighbours(centre, axes, 0.5, *bounds_of(cube(5)))
    assert combined_steps(centre, axes, singles, ints(*gaining)).tolist() == rows
