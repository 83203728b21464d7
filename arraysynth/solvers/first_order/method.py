"""The first-order method: a race of starts, a descent with its proof, and then any rounding."""

import math

from arraysynth.formulation.cases import Case
from arraysynth.model.model import Model
from arraysynth.model.rows import Rows
from arraysynth.solvers.budget import UNITS_AN_EFFORT, Budget
from arraysynth.solvers.first_order.descent import Descent, Reached
from arraysynth.solvers.first_order.proof import floor_db
from arraysynth.solvers.first_order.rounding import Walk, is_discrete, round_gradually
from arraysynth.solvers.first_order.starts import starts
from arraysynth.solvers.search import NEAR_ENOUGH_DB, Method, Search

_DESCENT, _ROUNDING = "first-order descent", "gradual rounding and tabu search"
# A large array may take this many steps, if that is at most this many times the usual work.
_STEPS, _MOST_WORK = 12_000, 4.0
_LEAST_ROUNDS = 12  # Fewer give no design worth having, so a low effort gets them too.
_RACE_ROUNDS, _FOR_THE_RACE = 9, 0.35
# Later rounds have more updates, as the extremes then move less.
_FIRST_UPDATES, _ROUNDS_AN_UPDATE, _MOST_UPDATES = 2, 8, 8
# The verdict sees the best design after so much work, for whoever stops the run early.
_UNITS_AN_OFFER = 8e6
_CASE_PASSES = 8
# Shares of the work, by the end of each stage, where there are bits or switches.
_BEFORE_ROUNDING, _BEFORE_WALKING = 0.25, 0.6
_STILL_WALK_ROUNDS = 40
_CUSHION_GROWTH = 1.5


def _accepts(model: Model) -> bool:
    return bool(model.limits and model.variables.dimension) and not model.variables.moves


def _improve(search: Search) -> None:
    run = _Run(search)
    if is_discrete(search.model.variables):
        run.descend(_BEFORE_ROUNDING)
        run.round()
    else:
        run.descend(1.0)
    search.work += run.budget.steps


FIRST_ORDER = Method(_accepts, _improve)


class _Run:
    def __init__(self, search: Search) -> None:
        self.search, model = search, search.model
        self.budget = Budget(search.units, _DESCENT)
        self.near_db = NEAR_ENOUGH_DB / model.goal_weight
        self._offered: Reached | None = None
        self._offered_at = 0.0
        self._worst_cases: list[Case] = []
        feeds = starts(model, search.seeds, search.rng)
        self.descent = Descent(model, feeds[0], self.budget)
        growth = _STEPS * self.descent.lagrangian.step_units / UNITS_AN_EFFORT
        self.budget.units *= min(max(growth, 1.0), _MOST_WORK)
        if len(feeds) > 1:
            self._race([self.descent, *(Descent(model, feed, self.budget) for feed in feeds[1:])])

    def descend(self, share: float) -> None:
        for _ in range(_CASE_PASSES):
            self._converge(share)
            if not self._took_in_worse_cases():
                break
        if not (self.search.is_settled or self.descent.best.breach_db):
            self._prove_in_full()

    def round(self) -> None:
        """Each try keeps further inside the limits that the last one broke."""
        descent, self.budget.stage = self.descent, _ROUNDING
        smooth = descent.best
        rounded: list[Reached] = []
        while not rounded or (rounded[-1].breach_db and self.budget.within(_BEFORE_WALKING)):
            descent.restart(smooth.point)
            round_gradually(descent)
            rounded.append(descent.last)
            if smooth.breach_db:
                break
            for pair, excess in zip(descent.lagrangian.pairs, descent.last.excesses, strict=True):
                pair.cushion += _CUSHION_GROWTH * max(excess, 0.0)
        descent.restart(min(rounded, key=lambda reached: reached.rank).point)
        self._offer(_ROUNDING)
        walk = Walk(descent)
        while self.budget.within(1.0) and not self._is_enough():
            walk.round()
            since = len(descent.history) - descent.history.index(descent.best)
            if since > max(_STILL_WALK_ROUNDS, len(descent.history) // 2):
                break
            self._offer_now_and_then(_ROUNDING)
        self._offer(_ROUNDING)

    def _race(self, descents: list[Descent]) -> None:
        raced: list[Descent] = []
        for descent in descents:
            if not raced or self.budget.within(_FOR_THE_RACE):
                for _ in range(_RACE_ROUNDS):
                    descent.round(_FIRST_UPDATES)
                raced.append(descent)
        self.descent = min(raced, key=lambda descent: descent.promise_db)

    def _converge(self, share: float) -> None:
        descent = self.descent
        while not (self._is_enough() or descent.has_stalled(self.near_db)):
            rounds = len(descent.history)
            # A design that just misses a limit is worth some more work than was meant.
            if rounds > _LEAST_ROUNDS and not self.budget.within(share * (1 + descent.is_near / 2)):
                break
            descent.round(min(_FIRST_UPDATES + rounds // _ROUNDS_AN_UPDATE, _MOST_UPDATES))
            if descent.is_sharp:
                self.search.prove(-floor_db(descent.lagrangian, descent.weights))
            self._offer_now_and_then(_DESCENT)
        self._offer(_DESCENT)

    def _is_enough(self) -> bool:
        best, search = self.descent.best, self.search
        if search.is_hopeless and search.gives_up:
            return True
        return not best.breach_db and -best.goal_db >= search.enough_db

    def _took_in_worse_cases(self) -> bool:
        """The verdict knows where in a band or a scan the design is worst."""
        descent, problem = self.descent, self.search.model.problem
        if not any(problem.is_continuum(index) for index in descent.model.beams):
            return False
        design = problem.variables.design(descent.coordinates.feed(descent.best.point))
        grown = Rows.at_extremes(descent.model, design, self._worst_cases).model
        if len(grown.limits) == len(descent.model.limits):
            return False
        descent.grow(grown)
        return True

    def _prove_in_full(self) -> None:
        descent = self.descent
        if math.isfinite(self.search.ceiling_db):
            self.search.prove(-floor_db(descent.lagrangian, descent.balanced()))
        if not (self.search.model.seeks_least_loss or self.search.is_settled):
            self.search.prove(-floor_db(descent.lagrangian, descent.weights, may_factor=True))

    def _offer_now_and_then(self, method: str) -> None:
        if self.budget.spent > self._offered_at + _UNITS_AN_OFFER:
            self._offer(method)

    def _offer(self, method: str) -> None:
        best = self.descent.best
        if best is not self._offered:
            candidate = self.search.offer(self.descent.coordinates.feed(best.point), method)
            self._offered, self._offered_at = best, self.budget.spent
            self._worst_cases = candidate.worst_cases
