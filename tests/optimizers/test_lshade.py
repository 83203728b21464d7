import numpy as np
import pytest

from arraysynth.optimizers.differential_evolution.lshade import (
    TERMINAL,
    Lshade,
    draw_parameters,
    select,
    update_memory,
)
from tests.optimizers.support import bowl, cube, floats, rastrigin, record, stream


def test_the_population_shrinks_linearly_from_18_a_variable_to_4():
    _, batches = record(Lshade(), bowl, cube(5), 50_000)
    sizes = np.array([len(batch) for batch in batches])
    assert sizes[:2].tolist() == [90, 90]
    assert np.abs(sizes[2:-1] - (90 - 86 * sizes.cumsum()[1:-2] / 50_000)).max() <= 0.5
    assert sizes[-2] == 4


def test_a_short_budget_gets_a_smaller_population_unless_one_is_given():
    assert len(record(Lshade(), bowl, cube(30), 6000)[1][0]) == 30
    assert len(record(Lshade(population=540), bowl, cube(30), 6000)[1][0]) == 540


def test_the_memory_takes_lehmer_means_weighted_by_the_gains():
    memory, drawn = np.full((2, 3), 0.5), floats([0.2, 0.6, 1], [0.5, 1.0, 0.1])
    # The gains are 3 and 1, and the third vector only ties.
    assert update_memory(memory, 2, drawn, floats(5, 5, 5), floats(2, 4, 5)) == 0
    assert memory[:, 2] == pytest.approx([(0.12 + 0.36) / (0.6 + 0.6), (0.75 + 1) / (1.5 + 1)])
    assert np.all(memory[:, :2] == 0.5)


def test_a_generation_without_success_leaves_the_memory_alone():
    memory = np.full((2, 3), 0.5)
    assert update_memory(memory, 1, floats([0.2], [0.9]), floats(5), floats(5)) == 1
    assert np.all(memory == 0.5)


def test_a_slot_whose_successes_all_had_rate_zero_stays_at_zero():
    memory = np.full((2, 1), 0.5)
    update_memory(memory, 0, floats([0.4], [0.0]), floats(5), floats(4))
    update_memory(memory, 0, floats([0.4], [0.9]), floats(5), floats(4))
    assert memory[1, 0] == TERMINAL
    assert not draw_parameters(memory, 100, stream())[1].any()


def test_a_member_draws_both_parameters_from_one_slot():
    scales, rates = draw_parameters(floats([0.2, 0.8], [0.9, 0.1]), 4000, stream())
    assert (rates > 0.5).mean() == pytest.approx(0.5, abs=0.03)
    assert np.median(scales[rates > 0.5]) < 0.3 < 0.7 < np.median(scales[rates < 0.5])


def test_a_tie_replaces_the_parent_but_does_not_archive_it():
    population, archive = floats([1], [2], [3]), np.zeros((3, 1))
    held = select(population, floats(5, 5, 5), floats([4], [5], [6]), floats(4, 5, 6), archive, 0)
    assert population.ravel().tolist() == [4, 5, 3]
    assert archive[:held].ravel().tolist() == [1]


def test_solves_rastrigin_in_ten_variables():
    outcome, _ = record(Lshade(), rastrigin, cube(10, -5.12, 5.12), 100_000)
    assert outcome.best_fitness < 1e-8
