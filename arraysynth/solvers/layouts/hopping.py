"""Many descents of a flat array: from density tapers, and then from around the best."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from arraysynth.arrays import Floats
from arraysynth.formulation.hardware.parameterisation import Excitation
from arraysynth.formulation.problem import Problem
from arraysynth.model.feeds import steered_offsets_deg
from arraysynth.model.limits import NEPERS_PER_DB
from arraysynth.solvers.budget import Budget
from arraysynth.solvers.gradient.starts import random_feed
from arraysynth.solvers.layouts.descent import Descent, State
from arraysynth.solvers.layouts.soft_limits import SoftLimits
from arraysynth.solvers.layouts.starts import balanced_points, shaken_points, tapered_points

# Each rung's power, and its points for each lobe. A low power sees no fine detail.
LADDER = ((4, 3.0), (8, 3.0), (16, 4.0), (64, 6.0))
_LEAST_STEPS, _MOST_STEPS = 10, 1500
_GAIN_NEPERS = 0.02 * NEPERS_PER_DB
# The last rung gains much the same from any start, so it is spared those this far behind.
_BEHIND_NEPERS = 0.1 * NEPERS_PER_DB
# The search ends after this many descents in a row, for each million units, that gain nothing.
_PATIENCE = 0.6
_KEPT = 4


@dataclass(frozen=True, eq=False)
class Minimum:
    state: State
    rough_cost: float  # Before the last rung.


class Hopping:
    """`rungs` are the limits as `LADDER` samples them."""

    def __init__(
        self,
        problem: Problem,
        descent: Descent,
        rungs: Sequence[SoftLimits],
        budget: Budget,
        rng: np.random.Generator,
    ) -> None:
        self._problem, self._descent, self._rungs = problem, descent, rungs
        self._budget, self._rng, self._plane = budget, rng, descent.coordinates.plane
        self.minima: list[Minimum] = []
        self.first_costs: list[float] = []  # Where independent starts ended.
        self._idle = 0
        affordable = 0.5 * budget.units / sum(map(descent.step_units, rungs))
        wanted = min(50 + len(descent.coordinates.bounds.lb) // 2, _MOST_STEPS)
        self.steps = int(max(min(wanted, affordable), _LEAST_STEPS))

    def search(self, seeds: Sequence[Excitation], enough_cost: float, share: float) -> State:
        """The best minimum, once it is low enough or this share of the budget is spent."""
        each = self.steps * sum(map(self._descent.step_units, self._rungs)) / self._budget.units

        def goes_on(until: float) -> bool:
            if not self.minima:
                return True
            is_patient = self._idle < 3 + _PATIENCE * self._budget.units / 1e6
            is_wanted = self.minima[0].state.cost > enough_cost
            return is_wanted and is_patient and self._budget.within(until - each / 2)

        for seed in seeds:
            if goes_on(share / 4):
                self._descend(State(self._descent.coordinates.of(seed)), first_rung=1)
        while goes_on(0.4 * share):
            self._descend(State(self._descent.coordinates.of(self._fresh_feed())), first_rung=0)
        self._idle = 0
        while goes_on(share):
            rank = min(int(self._rng.exponential(0.7)), len(self.minima) - 1)
            self._descend(self._shaken(self.minima[rank].state), first_rung=1)
        return self.minima[0].state

    def _descend(self, state: State, first_rung: int) -> None:
        *rough, last = zip(LADDER, self._rungs, strict=True)
        for (power, _), limits in rough[first_rung:]:
            state = self._descent.run(state, limits, power, self.steps)
        self._idle += 1
        to_beat = max((known.rough_cost for known in self.minima), default=math.inf)
        if len(self.minima) == _KEPT and state.cost > to_beat + _BEHIND_NEPERS:
            return
        found = Minimum(self._descent.run(state, last[1], last[0][0], self.steps), state.cost)
        cost = found.state.cost
        if first_rung == 0:
            self.first_costs.append(cost)
        if not self.minima or cost < self.minima[0].state.cost - _GAIN_NEPERS:
            self._idle = 0
        self.minima = sorted([*self.minima, found], key=lambda known: known.state.cost)[:_KEPT]

    def _fresh_feed(self) -> Excitation:
        problem, rng, variables = self._problem, self._rng, self._problem.variables
        is_first = not self.first_costs
        # Amplitudes that vary can make the taper, which leaves the positions to keep lobes down.
        steepest = 1.5 if variables.amplitudes_vary else 3.5
        taper = steepest * (0.7 if is_first else rng.uniform(0.1, 1.0))
        points = tapered_points(self._plane, taper, rng)
        if variables.difference_axes.any():
            points = balanced_points(self._plane, points)
        positions = points @ self._plane.axes
        if any(problem.beams[beam].shape for beam in variables.free_beams):
            return random_feed(problem, rng, positions)
        amplitudes = np.full(variables.amplitude_count, variables.amplitude_limits[1])
        offsets_deg = steered_offsets_deg(problem, positions)
        # Real weights are a saddle, which a descent would never leave.
        return Excitation(
            amplitudes, offsets_deg + rng.normal(0, 1.0, offsets_deg.shape), positions
        )

    def _shaken(self, state: State) -> State:
        coordinates = self._descent.coordinates
        points: Floats = shaken_points(self._plane, coordinates.points(state.values), self._rng)
        values = coordinates.of(coordinates.feed(state.values, points))
        return State(values, state.multipliers)
