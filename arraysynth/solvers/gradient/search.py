"""Many local searches: from given starts, from random ones, then from around the best."""

from dataclasses import dataclass

import numpy as np

from arraysynth.arrays import Floats
from arraysynth.formulation.hardware.parameterisation import Excitation
from arraysynth.model.limits import NEPERS_PER_DB
from arraysynth.model.model import Model
from arraysynth.solvers.budget import Budget
from arraysynth.solvers.gradient.coordinates import Coordinates
from arraysynth.solvers.gradient.descent import (
    evaluation_units,
    lagrangian_descent,
    sqp_descent,
    sqp_units,
)
from arraysynth.solvers.gradient.polish import PRICE, polished, search_rows
from arraysynth.solvers.gradient.program import SmoothProgram
from arraysynth.solvers.gradient.starts import random_feed, shaken_feed
from arraysynth.solvers.search import Method, Search, ranked

METHOD = "multi-start gradient search"
_CHEAP_SQP_UNITS = 4_000
_SAME_MINIMUM_DB = 0.01
# A search ends early after this many starts in a row, for each million units, that gain nothing.
_PATIENCE = 4


@dataclass(frozen=True, eq=False)
class _Minimum:
    y: Floats
    cost: float


def _accepts(model: Model) -> bool:
    variables = model.variables
    return bool(model.limits and variables.dimension) and not (
        variables.is_discrete or variables.plane
    )


def _improve(search: Search) -> None:
    budget = Budget(search.units, METHOD)
    gradient_search(search, budget)
    search.work += budget.steps


GRADIENT = Method(_accepts, _improve)


def gradient_search(search: Search, budget: Budget) -> list[Excitation]:
    """The best local optima, best first. It stops at one that settles the search."""
    problem, rng = search.model.problem, search.rng
    rows, coordinates = search_rows(search.model), Coordinates(problem.variables)
    descents = _Descents(SmoothProgram(rows, coordinates, PRICE), budget)
    minima, found = descents.minima, []

    def finish(minimum: _Minimum, share: float) -> None:
        feed = descents.program.feed(minimum.y)
        found.append(polished(rows, feed, coordinates, budget, share * budget.units))
        search.keep(found[-1], METHOD)

    for seed in search.seeds:
        if budget.within(0.25):
            descents.descend(seed, is_near=True)
    enough = -search.enough_db * NEPERS_PER_DB * search.model.goal_weight
    if minima and minima[0].cost < enough:
        finish(minima[0], 0.1)
    for share, is_near in ((0.35, False), (0.65, True)):
        descents.idle = 0
        while not search.is_settled and (
            not minima
            or (budget.within(share) and descents.idle < 4 + _PATIENCE * budget.units / 1e6)
        ):
            if is_near:
                among = minima[min(int(rng.exponential(1.5)), len(minima) - 1)]
                descents.descend(shaken_feed(problem, descents.program.feed(among.y), rng), is_near)
            else:
                descents.descend(random_feed(problem, rng), is_near)
    for rank, minimum in enumerate(minima[:6]):
        if not search.is_settled and (rank == 0 or budget.within(0.9)):
            finish(minimum, 0.1 if rank else 0.25)
    search.local_optima_db += [goal_db for goal_db, _ in descents.ends]
    search.rough_ends += descents.ends
    return [candidate.feed for candidate in ranked(found)]


class _Descents:
    """Every start gets a short descent, and only the more promising ones a long one."""

    def __init__(self, program: SmoothProgram, budget: Budget) -> None:
        self.program, self.budget = program, budget
        self.minima: list[_Minimum] = []
        self.idle = 0
        self.ends: list[
            tuple[float, Excitation]
        ] = []  # Of each fresh start; the goal, less any penalty.
        self._estimates: list[float] = []
        affordable = budget.units / evaluation_units(program)
        self._iterations = int(np.clip(affordable / 100, 20, 60))

    def descend(self, feed: Excitation, is_near: bool) -> None:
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
                self._record(y, cost, is_near)
                return
        elif is_small:
            y = sqp_descent(program, y, 150, budget)
            cost = float(program.cost @ y)
        else:
            y, cost = lagrangian_descent(
                program, y, (1, 3, 3, 10, 10), 4 * self._iterations, budget
            )
        self._record(y, cost, is_near)
        same = _SAME_MINIMUM_DB * NEPERS_PER_DB
        if not self.minima or cost < self.minima[0].cost - same:
            self.idle = 0
        if all(abs(cost - known.cost) > same for known in self.minima):
            self.minima[:] = sorted([*self.minima, _Minimum(y, cost)], key=lambda m: m.cost)[:10]

    def _record(self, y: Floats, cost: float, is_near: bool) -> None:
        if not is_near:
            goal_db = -cost / NEPERS_PER_DB / self.program.goal_weight
            self.ends.append((goal_db, self.program.feed(y)))
