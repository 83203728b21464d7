"""The method of multipliers, in rounds. After each, the rows catch up with the true extremes."""

from dataclasses import dataclass

import numpy as np

from arraysynth.arrays import Complexes, Floats
from arraysynth.formulation.hardware.parameterisation import Excitation
from arraysynth.model.limits import NEPERS_PER_DB
from arraysynth.model.model import Model
from arraysynth.solvers.budget import Budget
from arraysynth.solvers.first_order.coordinates import coordinates_for
from arraysynth.solvers.first_order.lagrangian import Lagrangian
from arraysynth.solvers.first_order.quasi_newton import QuasiNewton

# A soft start finds the pattern's outline. Sharper than the last, the steps only grow shorter.
_FIRST_SHARPNESS, _SHARPENING, _LAST_SHARPNESS = 4.0, 1.4, 50.0
_STEPS_AN_UPDATE = 20
_FOLLOWED_DB = 1.0
# A limit that is far off is approached by this much a round, so that the loads keep up.
_STRIDE = 6.0 * NEPERS_PER_DB
# A limit is aimed at from inside, by a little more than it has lately been overshot.
_RESERVE_GROWTH, _RESERVE_DECAY = 1.2, 0.7
_MOST_SIDELOBE_RESERVE, _MOST_RESERVE = 0.2 * NEPERS_PER_DB, 2.0 * NEPERS_PER_DB
_NEAR_DB = 0.5
_SHORT_WHILE, _LONG_WHILE = 6, 14  # rounds
_FIRST_LULL_ROUNDS = 26  # Until then, a lull says only that the rounds are short.
# The softer the function, the nearer a descent comes to where its gradient is 0.
_BALANCING_SHARPNESSES, _BALANCING_STEPS = (5.0, 1.0, 0.3), 200
_COUNT_PENALTY = 100.0  # Holds a thinned array's sum of amplitudes to about 1%.


@dataclass(frozen=True, eq=False)
class Reached:
    """A point, read on its true extremes. Excesses are in nepers, one for each pair."""

    point: Floats
    excesses: Floats
    breach_db: float  # The worst of a hard limit, weighed as a sidelobe's; 0 if all are kept.
    goal_db: float  # The lower, the better.

    @property
    def rank(self) -> tuple[float, float]:
        return self.breach_db, self.goal_db


class Descent:
    def __init__(self, model: Model, feed: Excitation, budget: Budget) -> None:
        self.model, self.budget = model, budget
        self.coordinates = coordinates_for(model)
        self.lagrangian = Lagrangian(model, budget)
        self.sharpness = _FIRST_SHARPNESS
        self.is_walking = False  # Its moves then keep a thinned array's count by themselves.
        self.history: list[Reached] = []
        self.restart(self.coordinates.point(feed))

    @property
    def weights(self) -> Complexes:
        return self.coordinates.weights(self.last.point)

    @property
    def last(self) -> Reached:
        return self.history[-1]

    @property
    def best(self) -> Reached:
        return min(self.history, key=lambda reached: reached.rank)

    @property
    def is_sharp(self) -> bool:
        return self.sharpness >= _LAST_SHARPNESS

    @property
    def promise_db(self) -> float:
        """About the goal that it will have once it keeps every limit."""
        loads = np.array([pair.load for pair in self.lagrangian.pairs])
        hard = ~self.lagrangian.is_goal
        return self.last.goal_db + float(loads[hard] @ self.last.excesses[hard]) / NEPERS_PER_DB

    @property
    def is_near(self) -> bool:
        """Whether it has yet to keep the limits, and nearly does."""
        return 0 < self.best.breach_db < _NEAR_DB

    def restart(self, point: Floats) -> None:
        """From this point, with every value free again. The loads stay."""
        self.newton = QuasiNewton(self.coordinates.lower.copy(), self.coordinates.upper.copy())
        self.history.clear()
        self.move_to(point)

    def grow(self, model: Model) -> None:
        """To a model that has more limits after these."""
        self.lagrangian.add(model.limits[len(self.model.limits) :], has_grids=False)
        self.model = model
        self.restart(self.best.point)

    def balanced(self) -> Complexes:
        """Weights at which the loads are in balance, as a proof needs. They make no good design."""
        point = self.last.point
        for sharpness in _BALANCING_SHARPNESSES:
            self.lagrangian.sharpen(sharpness)
            point = self.newton.descend(self.value_and_gradient, point, _BALANCING_STEPS)
            self.lagrangian.reload(self.coordinates.weights(point))
        return self.coordinates.weights(point)

    def move_to(self, point: Floats, followed_db: float = _FOLLOWED_DB) -> None:
        lagrangian, weights = self.lagrangian, self.coordinates.weights(point)
        lagrangian.follow(weights, followed_db)
        self.history.append(self.read(point))

    def read(self, point: Floats, is_fresh: bool = False) -> Reached:
        """On the rows as they are. `is_fresh` if the function was last called at this point."""
        lagrangian = self.lagrangian
        if not is_fresh:
            lagrangian.magnitudes.logarithms(self.coordinates.weights(point))
        excesses = lagrangian.excesses()
        excesses_db, is_goal = excesses / NEPERS_PER_DB, lagrangian.is_goal
        breaches_db = excesses_db * [pair.limit.weight for pair in lagrangian.pairs]
        goal_db = float(excesses_db[is_goal].max()) if is_goal.any() else 0.0
        return Reached(point, excesses, float(breaches_db[~is_goal].max(initial=0.0)), goal_db)

    def round(self, updates: int, point: Floats | None = None) -> None:
        """So many updates of the multipliers, from the last point or from this one."""
        point = self.last.point if point is None else point
        self.aim()
        ease = 1 / self.coordinates.levers(point)
        self.newton.metric = lambda gradient: gradient * ease
        for _ in range(updates):
            self.lagrangian.sharpen(self.sharpness)
            point = self.newton.descend(self.value_and_gradient, point, _STEPS_AN_UPDATE)
            self.lagrangian.reload(self.coordinates.weights(point))
        self.move_to(point)
        self.sharpness = min(self.sharpness * _SHARPENING, _LAST_SHARPNESS)

    def value_and_gradient(self, point: Floats) -> tuple[float, Floats]:
        weights, variables = self.coordinates.weights(point), self.model.variables
        value, by_weight = self.lagrangian(weights)
        gradient = self.coordinates.pulled_back(point, weights, by_weight)
        if variables.active is not None and not variables.amplitudes_vary and not self.is_walking:
            shares = variables.attenuator_sizes / variables.active
            surplus = float(shares @ point[: len(shares)]) - 1
            value += _COUNT_PENALTY * surplus**2 / 2
            gradient[: len(shares)] += _COUNT_PENALTY * surplus * shares
        return value, gradient

    def aim(self) -> None:
        """Sets how far inside each hard limit the next round aims."""
        pairs, excesses = self.lagrangian.pairs, self.last.excesses
        for pair, excess in zip(pairs, excesses, strict=True):
            if self.is_sharp:
                most = min(_MOST_SIDELOBE_RESERVE / pair.scale, _MOST_RESERVE)
                overshoot = min(_RESERVE_GROWTH * (excess + pair.reserve), most)
                pair.overshoot = max(_RESERVE_DECAY * pair.overshoot, overshoot)
            wanted = pair.limit.reserve_db * NEPERS_PER_DB + pair.overshoot + pair.cushion
            pair.reserve = min(wanted, _STRIDE - excess)

    def has_stalled(self, within_db: float) -> bool:
        """Whether it has gained so little for a while: a short one, if its rounds also agree."""
        rounds, best = len(self.history), self.best
        if not self.is_sharp:
            return False
        if best.breach_db:
            before = self._best_before(max(_LONG_WHILE, rounds // 2))
            return before is not None and best.breach_db > 0.9 * before.breach_db
        if rounds < _FIRST_LULL_ROUNDS:
            return False
        scatter_db = np.ptp([reached.goal_db for reached in self.history[-_SHORT_WHILE:]])
        is_calm = scatter_db < 1.5 * within_db
        before = self._best_before(max(_SHORT_WHILE if is_calm else _LONG_WHILE, rounds // 4))
        return bool(before and not before.breach_db and before.goal_db < best.goal_db + within_db)

    def _best_before(self, rounds: int) -> Reached | None:
        return min(self.history[:-rounds], key=lambda reached: reached.rank, default=None)
