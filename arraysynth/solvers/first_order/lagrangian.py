"""A model as one smooth function of the weights: its augmented Lagrangian, in nepers."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from arraysynth.antenna.lobes.peak_search import survey_directions
from arraysynth.antenna.regions.arcs import fine_step_deg
from arraysynth.arrays import Complexes, Floats
from arraysynth.model.limits import Limit, Patch, Quantity
from arraysynth.model.model import Model
from arraysynth.model.operators import quick_pattern
from arraysynth.model.operators.aperture import aperture_of
from arraysynth.solvers.budget import Budget
from arraysynth.solvers.first_order.magnitudes import Feedings, Magnitudes
from arraysynth.solvers.first_order.soft_max import soft_maxima
from arraysynth.solvers.first_order.terms import Term

# A limit's own penalty is softer than that on its rows, as they all move it at once.
_PAIR_SOFTNESS = 0.3
_LEAST_SHARPNESS = 2.0  # Under 1, a logarithm would pull a loaded row into a null.
# A decibel of a limit costs the goal about this much, at the least and at the most.
_TYPICAL_LOADS = 0.1, 10.0
_MOST_LOAD = 50.0  # Or a limit that cannot be kept would drown all else for good.
# Measured: units of work for each term of a product, row, channel and call.
_TERM_UNITS, _ROW_UNITS, _CHANNEL_UNITS, _CALL_UNITS = 0.0005, 0.02, 0.1, 200
# And in a search for extremes: for each patch, term of a direction of its survey, and extreme.
_SEARCH_UNITS, _SURVEY_UNITS, _EXTREME_UNITS = 25_000, 0.004, 40
_FOURIER_TERMS = 50


@dataclass(eq=False)
class Pair:
    """One of a limit's quantities over another. The limit holds if it does for all its pairs."""

    limit: Limit
    over: int  # The places of two terms.
    under: int
    load: float = 0.0  # Its multiplier. Those of the goals add up to 1.
    reserve: float = 0.0  # How far inside a hard limit it aims.
    overshoot: float = 0.0  # By how much the true extremes have lately passed that aim.
    cushion: float = 0.0  # Kept clear for the noise of rounding.

    @property
    def scale(self) -> float:
        """Its load and the sharpness that suits it, beside a sidelobe's.

        Both fall in proportion to the level of a deep null, whose weight is the root of that.
        """
        return self.limit.weight * min(self.limit.weight, 1.0)


class Lagrangian:
    """Each term is a soft maximum of its rows' logarithms, and so is the goal of its pairs.

    `sharpness` is how many times its own load a row takes on for each neper that it rises.
    """

    def __init__(self, model: Model, budget: Budget) -> None:
        self.model, self.budget = model, budget
        self.feedings = Feedings(model.problem)
        self.terms: list[Term] = []
        self.pairs: list[Pair] = []
        self._places: dict[tuple[Quantity, bool], int] = {}
        self.add(model.limits)
        goals = [pair for pair in self.pairs if pair.limit.is_goal]
        for pair in goals:
            pair.load = 1 / len(goals)

    def add(self, limits: Sequence[Limit], has_grids: bool = True) -> None:
        """Call `follow` before the next reading."""

        def place(quantity: Quantity, is_over: bool) -> int:
            if (quantity, is_over) not in self._places:
                self._places[quantity, is_over] = len(self.terms)
                self.terms.append(Term(quantity, is_over, has_grids))
            return self._places[quantity, is_over]

        for limit in limits:
            for over in limit.over:
                self.pairs += [
                    Pair(limit, place(over, True), place(under, False))
                    for under in limit.under
                    if under != over
                ]

    def follow(self, weights: Complexes, within_db: float) -> None:
        """Adds the true extremes of these weights to the rows."""
        patterns = {}
        for term in self.terms:
            if patch := term.searched:
                key = patch.case, patch.antenna
                if key not in patterns:
                    fed = self.feedings[patch.case].forward(weights)
                    patterns[key] = quick_pattern(patch.antenna, fed)
                found = term.follow(patterns[key], within_db)
                self.budget.charge(1, _search_units(patch) + _EXTREME_UNITS * found)
        self.magnitudes = Magnitudes(self.feedings, self.terms)
        starts = self.magnitudes.starts
        self._counts = np.diff(starts)
        self._signs = np.array([term.sign for term in self.terms], dtype=float)
        self._row_signs = np.repeat(self._signs, self._counts)
        self._over, self._under = np.array([(p.over, p.under) for p in self.pairs]).T
        self._offsets = np.log([pair.limit.factor for pair in self.pairs])
        self.is_goal = np.array([pair.limit.is_goal for pair in self.pairs])
        self.step_units = (
            _TERM_UNITS * self.magnitudes.terms
            + _ROW_UNITS * int(starts[-1])
            + _CHANNEL_UNITS * weights.size
            + _CALL_UNITS
        )

    def sharpen(self, sharpness: float) -> None:
        """Call it after any change to the rows, loads or reserves."""
        self._shares = np.concatenate([term.shares for term in self.terms])
        self._loads = np.array([pair.load for pair in self.pairs])
        self._reserves = np.array([pair.reserve for pair in self.pairs])
        scales = np.array([pair.scale for pair in self.pairs])
        of_terms = np.zeros(len(self.terms))
        np.maximum.at(of_terms, np.append(self._over, self._under), np.tile(scales, 2))
        spread = np.array([term.shares @ term.shares for term in self.terms])
        self._stiffness = np.maximum(sharpness * of_terms, _LEAST_SHARPNESS) * spread
        typical_loads = np.clip(self._loads, *np.outer(_TYPICAL_LOADS, scales))
        self._penalties = (
            np.maximum(_PAIR_SOFTNESS * sharpness * scales, _LEAST_SHARPNESS) * typical_loads
        )
        goal_loads = self._loads[self.is_goal]
        self._goal_stiffness = np.array([sharpness * (goal_loads @ goal_loads)])

    def __call__(self, weights: Complexes) -> tuple[float, Complexes]:
        value, shares, loads = self._loaded(weights)
        on_terms = np.bincount(self._over, loads, len(self.terms))
        on_terms -= np.bincount(self._under, loads, len(self.terms))
        return value, self.magnitudes.gradient(shares * np.repeat(on_terms, self._counts))

    def reload(self, weights: Complexes) -> None:
        """The step of the multipliers."""
        _, shares, loads = self._loaded(weights)
        for term, own in zip(
            self.terms, np.split(shares, self.magnitudes.starts[1:-1]), strict=True
        ):
            term.shares = own
        for pair, load in zip(self.pairs, loads, strict=True):
            pair.load = float(load if pair.limit.is_goal else min(load, _MOST_LOAD * pair.scale))

    def excesses(self) -> Floats:
        """Of each pair on its worst rows, at the weights last read."""
        signed = self.magnitudes.values * self._row_signs
        worst = np.abs(np.maximum.reduceat(signed, self.magnitudes.starts[:-1]))
        return self._excesses(np.log(worst) * self._signs)

    def _excesses(self, maxima: Floats) -> Floats:
        return np.asarray(maxima[self._over] + maxima[self._under] + self._offsets)

    def _loaded(self, weights: Complexes) -> tuple[float, Floats, Floats]:
        """The value, and the shares and loads that are its slopes."""
        self.budget.charge(1, self.step_units)
        signed = self.magnitudes.logarithms(weights) * self._row_signs
        maxima, shares = soft_maxima(signed, self.magnitudes.starts, self._shares, self._stiffness)
        excesses, is_goal = self._excesses(maxima), self.is_goal
        loads = np.maximum(self._loads + self._penalties * (excesses + self._reserves), 0.0)
        value = float(((loads**2 - self._loads**2) / (2 * self._penalties))[~is_goal].sum())
        if is_goal.any():
            run = np.array([0, is_goal.sum()])
            goal, loads[is_goal] = soft_maxima(
                excesses[is_goal], run, self._loads[is_goal], self._goal_stiffness
            )
            value += float(goal[0])
        return value, shares, loads


def _search_units(patch: Patch) -> float:
    antenna = patch.antenna
    if not patch.case.beam.space:
        directions = len(patch.regions) * 180 / fine_step_deg(antenna)
    else:
        directions = survey_directions(antenna)
    terms = _FOURIER_TERMS if aperture_of(antenna, 1.0) else antenna.terms_per_direction
    return _SEARCH_UNITS + _SURVEY_UNITS * directions * terms
