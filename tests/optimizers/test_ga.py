import numpy as np
import pytest

from arraysynth.optimizers.genetic.ga import GeneticAlgorithm
from arraysynth.optimizers.genetic.genetic_operators import (
    keep_elite,
    mutate,
    roulette,
    two_point_crossover,
)
from tests.optimizers.support import bowl, cube, floats, record, stream


@pytest.mark.parametrize(
    ("fitness", "shares"),
    [
        ((4, 1, 2, 3), [0, 3 / 6, 2 / 6, 1 / 6]),
        ((-7, np.inf, -8, -6), [1 / 3, 0, 2 / 3, 0]),
        ((2, 2, 2, 2), [0.25] * 4),
    ],
)
def test_a_slice_of_the_wheel_is_as_wide_as_its_lead_over_the_worst(fitness, shares):
    chosen = roulette(np.tile(floats(*fitness), 2500), stream()) % 4
    found = np.bincount(chosen, minlength=4) / 10_000
    assert found == pytest.approx(shares, abs=0.02)
    assert np.array_equal(found == 0, np.array(shares) == 0)


@pytest.mark.parametrize("probability", [0.08, 0.8])
def test_pairs_exchange_the_genes_between_two_cuts(probability):
    children = np.tile(floats([0] * 6, [1] * 6), (5000, 1))
    two_point_crossover(children, probability, stream())
    first, second = children[::2], children[1::2]
    assert np.all(first + second == 1)
    crossed = first[first.any(axis=1)]
    assert len(crossed) / 5000 == pytest.approx(probability, abs=0.02)
    assert np.all((crossed != np.roll(crossed, 1, axis=1)).sum(axis=1) == 2)
    assert len(np.unique(crossed, axis=0)) == 15  # every pair of the six cuts


def test_a_mutated_gene_is_drawn_afresh_from_its_whole_range():
    children = np.full((20_000, 5), 2.0)
    mutate(children, 0.05, np.full(5, 2.0), np.full(5, 6.0), stream())
    fresh = children[children != 2]
    assert len(fresh) / children.size == pytest.approx(0.05, abs=0.003)
    assert np.quantile(fresh, [0, 0.25, 0.5, 0.75, 1]) == pytest.approx([2, 3, 4, 5, 6], abs=0.1)


@pytest.mark.parametrize(("best_child", "kept"), [(2, [4, 2, 6]), (1, [4, 5, 6])])
def test_the_best_member_replaces_the_worst_child_unless_one_is_as_good(best_child, kept):
    children, child_fitness = floats([4], [5], [6]), floats(best_child, 9, 3)
    keep_elite(floats([1], [2], [3]), floats(7, 1, 8), children, child_fitness)
    assert children.ravel().tolist() == kept
    assert child_fitness.min() == 1


def test_without_mutation_genes_are_only_passed_on():
    _, (first, *later) = record(GeneticAlgorithm(mutation=0), bowl, cube(6), 1000)
    children = np.concatenate(later)
    assert all(np.isin(children[:, j], first[:, j]).all() for j in range(6))
    assert bowl(children).min() < bowl(first).min()
