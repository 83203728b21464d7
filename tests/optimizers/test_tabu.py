import numpy as np
import pytest

from arraysynth.optimizers import Box
from arraysynth.optimizers.coordinate_steps import movable_axes, neighbours
from arraysynth.optimizers.tabu import TabuSearch, move
from tests.optimizers.support import bounds_of, bowl, cube, floats, ints, record


class Walk:
    """Unit steps from the origin. Moves 0 to 3 are +x, −x, +y and −y."""

    def __init__(self, share_to_bound=100):
        self.at, self.bans, self.box = (
            np.zeros(2),
            ints(0, 0, 0, 0),
            cube(2, -share_to_bound, share_to_bound),
        )

    def step(self, *fitness, record=-np.inf):
        axes = ints(0, 1)
        candidates = neighbours(self.at, axes, 1 / self.box.span[0], *bounds_of(self.box))
        move(self.at, axes, candidates, floats(*fitness), record, self.bans, 7)
        return self.at.round(9).tolist()


def test_neighbours_step_up_and_down_each_free_coordinate():
    box = Box([0, 5, -180], [10, 5, 180], [False, False, True])
    found = neighbours(floats(9.5, 5, 170), movable_axes(box), 0.1, *bounds_of(box))
    assert found == pytest.approx(
        floats([10, 5, 170], [8.5, 5, 170], [9.5, 5, -154], [9.5, 5, 134])
    )


def test_the_best_move_is_taken_even_uphill():
    assert Walk().step(9, 8, 6, 7, record=0.0) == [0, 1]


@pytest.mark.parametrize("others", [(5, 1, 2, 5), (2, 1, 5, 5)], ids=["aside", "straight on"])
def test_a_reverse_is_forbidden_for_exactly_the_tenure(others):
    walk = Walk()
    path = [walk.step(1, 5, 5, 5)] + [walk.step(*others) for _ in range(8)]
    assert (np.diff(path, axis=0)[:, 0] < 0).tolist() == [False] * 7 + [True]


def test_a_forbidden_move_is_allowed_if_it_sets_a_record():
    walk = Walk()
    walk.step(1, 5, 5, 5)
    assert walk.step(5, 1, 2, 5, record=1.0) == [1, 1]
    assert walk.step(5, 0.5, 2, 5, record=1.0) == [0, 1]


def test_a_move_that_a_bound_blocks_is_passed_over():
    walk = Walk(share_to_bound=1)
    walk.step(1, 5, 5, 5)
    assert walk.step(1, 5, 5, 2) == [1, -1]


def test_the_step_shrinks_geometrically_with_the_budget_spent():
    search = TabuSearch(initial_step=1e-3, final_step=1e-5)
    _, (_, *batches) = record(search, bowl, cube(1), 101)
    steps = [(up - down).item() / 2 / 2 for up, down in batches]
    assert steps == pytest.approx(1e-3 * 0.01 ** (np.arange(1, 101, 2) / 101))


def test_a_lone_variable_turns_back_and_closes_in():
    for seed in range(10):
        outcome, batches = record(TabuSearch(), bowl, cube(1), 1001, seed)
        assert batches[-1] == pytest.approx(0.3, abs=0.005)
        assert outcome.best_vector[0] == pytest.approx(0.3, abs=2e-4)
