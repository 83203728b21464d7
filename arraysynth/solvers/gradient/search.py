"""Many local searches: from given starts, from random ones, then from around the best."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from arraysynth.arrays import Floats
from arraysynth.problem.problem import Problem
from arraysynth.solvers.budget import Budget
from arraysynth.solvers.feed import Candidate, Feed, ranked
from arraysynth.solvers.fields import NEPERS_PER_DB
from arraysynth.solvers.gradient.coordinates import Coordinates
from arraysynth.solvers.gradient.descent import (
    evaluation_units,
    lagrangian_descent,
    sqp_descent,
    sqp_units,
)
from arraysynth.solvers.gradient.polish import PRICE, polished
from arraysynth.solvers.gradient.program import SmoothProgram
from arraysynth.solvers.gradient.starts import random_feed, shaken_feed
from arraysynth.solvers.mask_points import MaskPoints, sample_mask

_CHEAP_SQP_UNITS = 4_000
_SAME_MINIMUM_DB = 0.01
# A search ends early after this many starts in a row, for each million units, that gain nothing.
_PATIENCE = 4


@dataclass(frozen=True, eq=False)
class _Minimum:
    y: Floats
    cost: float


def search_points(problem: Problem) -> list[MaskPoints]:
    """Coarse, since the polish finds what they miss; finer where points are cheap."""
    return sample_mask(problem, 9.0 if problem.variables.dimension <= 45 else 5.0, 2.5)


def gradient_search(
    problem: Problem,
    seeds: Sequence[Feed],
    enough_db: float,
    rng: np.random.Generator,
    budget: Budget,
) -> list[Candidate]:
    """The best local optima, best first. It stops at one whose goal reaches `enough_db`."""
    points, coordinates = search_points(problem), Coordinates(problem.variables)
    search = _Search(SmoothProgram(problem, points, coordinates, PRICE), budget)

    def finished(feed: Feed, share: float) -> Candidate:
        return polished(problem, feed, points, coordinates, budget, share * budget.units)

    for seed in seeds:
        if budget.within(0.25):
            search.descend(seed, is_near=True)
    found = []
    if search.minima and search.minima[0].cost < -enough_db * NEPERS_PER_DB:
        found.append(finished(search.program.feed(search.minima[0].y), 0.1))
    for share, is_near in ((0.35, False), (0.65, True)):
        search.idle = 0
        if found and found[0].standing.rank <= (0.0, -enough_db):
            return found
        while not search.minima or (
            budget.within(share) and search.idle < 4 + _PATIENCE * budget.units / 1e6
        ):
            if is_near:
                among = search.minima[min(int(rng.exponential(1.5)), len(search.minima) - 1)]
                search.descend(shaken_feed(problem, search.program.feed(among.y), rng), is_near)
            else:
                search.descend(random_feed(problem, rng), is_near)
    for rank, minimum in enumerate(search.minima[:6]):
        if rank == 0 or budget.within(0.9):
            found.append(finished(search.program.feed(minimum.y), 0.1 if rank else 0.25))
    return ranked(found)


class _Search:
    """Every start gets a short descent, and only the more promising ones a long one."""

    def __init__(self, program: SmoothProgram, budget: Budget) -> None:
        self.program, self.budget = program, budget
        self.minima: list[_Minimum] = []
        self.idle = 0
        self._estimates: list[float] = []
        affordable = budget.units / evaluation_units(program)
        self._iterations = int(np.clip(affordable / 100, 20, 60))

    def descend(self, feed: Feed, is_near: bool) -> None:
        program, budget = self.program, self.budget
        is_small = sqp_units(program) <= _CHEAP_SQP_UNITS
        stiffnesses = (0.3, 1, 3, 10) if is_near else (0.1, 0.3, 1, 3)
        y, cost = program.start(feed), np.inf
        # The smoothing finds good minima sooner, but leads many starts to the same few.
        if not is_small or len(self._estimates) % 2 == 0:
            y, cost = lagrangian_descent(program, y, stiffnesses, self._iterations, budget)
        if is_small:
            y = sqp_descent(program, y, 60, budget)
            cost = float(program.cost @ y)
        self._estimates.append(cost)
        self.idle += 1
        if cost > np.quantile(self._estimates[-20:], 0.35):
            if not is_small:
                return
        elif is_small:
            y = sqp_descent(program, y, 150, budget)
            cost = float(program.cost @ y)
        else:
            y, cost = lagrangian_descent(
                program, y, (1, 3, 3, 10, 10), 4 * self._iterations, budget
            )
        same = _SAME_MINIMUM_DB * NEPERS_PER_DB
        if not self.minima or cost < self.minima[0].cost - same:
            self.idle = 0
        if all(abs(cost - known.cost) > same for known in self.minima):
            self.minima = sorted([*self.minima, _Minimum(y, cost)], key=lambda m: m.cost)[:10]
