"""Quasi-Newton descent of a flat array's positions and weights on a soft maximum."""

from collections.abc import Hashable
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.optimize import minimize

from arraysynth.arrays import Floats
from arraysynth.formulation.positions.packing import Outline
from arraysynth.formulation.positions.spacing_kernels import overlap
from arraysynth.model.limits import NEPERS_PER_DB
from arraysynth.solvers.budget import Budget
from arraysynth.solvers.layouts.coordinates import Coordinates
from arraysynth.solvers.layouts.soft_limits import Reading, SoftLimits

# The cost of crowding, for each element and square wavelength, grows with the power. While it is
# low, elements can squeeze past each other.
_CROWDING_PER_POWER = 16.0
# So does the stiffness of the hard limits, which at this is about that of the soft maximum.
_STIFFNESS_PER_POWER, _LEAST_STIFFNESS = 0.25, 5.0
_MOST_MULTIPLIER = 100.0
# A neper of a broken limit counts as this many of the goal, when minima are compared.
_PRICE = 5.0
_STEP_UNITS, _COORDINATE_UNITS = 250, 0.25


@dataclass(frozen=True, eq=False)
class State:
    """`cost` is the goal's true excess on the points, in nepers, with a price on broken limits."""

    values: Floats
    multipliers: dict[Hashable, float] = field(default_factory=dict)
    cost: float = np.inf
    clearance: float = 0.0  # Added to the spacing and taken off the outline, as both give a little.


class Descent:
    def __init__(self, coordinates: Coordinates, goal_weight: float, budget: Budget) -> None:
        self.coordinates, self._goal_weight, self._budget = coordinates, goal_weight, budget

    def read(self, limits: SoftLimits, values: Floats, power: int) -> Reading:
        coordinates = self.coordinates
        weights, _ = coordinates.weights(values, coordinates.signs(values))
        self._budget.charge(1, limits.units / 2)
        return limits.read(coordinates.points(values), weights, power)

    def step_units(self, limits: SoftLimits) -> float:
        return limits.units + _STEP_UNITS + _COORDINATE_UNITS * len(self.coordinates.bounds.lb)

    def run(self, state: State, limits: SoftLimits, power: int, steps: int) -> State:
        """One round of the method of multipliers (Rockafellar, 1973)."""
        coordinates, plane = self.coordinates, self.coordinates.plane
        merit = _Merit(limits, state, power, self._goal_weight)
        merit.calibrate(self.read(limits, state.values, power))
        signs = coordinates.signs(state.values)
        spacing = plane.min_spacing + state.clearance if plane.min_spacing else 0.0
        halves = np.maximum(plane.outline.halves - state.clearance, plane.outline.halves / 2)
        outline = Outline(halves[0], halves[1], plane.outline.is_disc)
        crowding = _CROWDING_PER_POWER * power / plane.count

        def cost(values: Floats) -> tuple[float, Floats]:
            points, (weights, phasors) = (
                coordinates.points(values),
                coordinates.weights(values, signs),
            )
            reading = limits.read(points, weights, power)
            value, shares = merit(reading)
            by_point, by_weight = limits.slopes(reading, shares)
            crowded, by_crowding, _ = overlap(points, spacing)
            outside = points - outline.clipped(points)
            crossed, by_crossing = coordinates.crossings(points, signs)
            value += crowding * (crowded + crossed + np.vdot(outside, outside))
            by_point += crowding * (by_crowding + by_crossing + 2 * outside)
            return value, coordinates.slopes(by_point, by_weight, weights, phasors)

        options = {"maxiter": steps, "maxfun": 2 * steps, "ftol": 1e-9, "gtol": 0.0}
        is_bounded = np.isfinite(coordinates.bounds.lb).any()
        bounds = coordinates.bounds if is_bounded else None
        result = minimize(cost, state.values, (), "L-BFGS-B", True, bounds=bounds, options=options)
        self._budget.charge(result.nfev, self.step_units(limits))
        reading = self.read(limits, result.x, power)
        given = max(overlap(reading.points, spacing)[2], outline.excess(reading.points).max())
        return replace(merit.settled(reading), values=result.x, clearance=_clearance(given, power))


def _clearance(given: float, power: int) -> float:
    """Early rounds give much, and it would do harm to make up for that."""
    return 1.3 * max(given, 0.0) if power >= 128 else 0.0


class _Merit:
    """The soft maximum of the goals, and the augmented Lagrangian's term for each hard limit."""

    def __init__(self, limits: SoftLimits, state: State, power: int, goal_weight: float) -> None:
        ratios = limits.ratios
        self._state, self._power, self._goal_weight = state, power, goal_weight
        self._is_goal = np.array([ratio.limit.is_goal for ratio in ratios])
        hard = [ratio for ratio in ratios if not ratio.limit.is_goal]
        self._keys = [ratio.key for ratio in hard]
        self._weights = np.array([ratio.limit.weight for ratio in hard])
        self._reserves = NEPERS_PER_DB * np.array([ratio.limit.reserve_db for ratio in hard])
        self._multipliers = np.array([state.multipliers.get(key, 0.0) for key in self._keys])
        self._stiffness = _LEAST_STIFFNESS + _STIFFNESS_PER_POWER * power
        self._offsets = self._reserves

    def calibrate(self, reading: Reading) -> None:
        """A soft maximum lies over the true one, by an amount that changes slowly."""
        self._offsets = self._reserves + (reading.true - reading.soft)[~self._is_goal]

    def __call__(self, reading: Reading) -> tuple[float, Floats]:
        """Its value, and its slope by each soft excess."""
        shares, value = np.zeros(len(self._is_goal)), 0.0
        if len(goals := reading.soft[self._is_goal]):
            terms = np.exp(self._power * (goals - goals.max()))
            value = self._goal_weight * float(goals.max() + np.log(terms.sum()) / self._power)
            shares[self._is_goal] = self._goal_weight * terms / terms.sum()
        if self._keys:
            forces = self._forces(reading)
            value += float(forces @ forces) / (2 * self._stiffness)
            shares[~self._is_goal] = forces * self._weights
        return value, shares

    def settled(self, reading: Reading) -> State:
        forces = np.minimum(self._forces(reading), _MOST_MULTIPLIER)
        goals = reading.true[self._is_goal]
        broken = (self._weights * reading.true[~self._is_goal]).max(initial=0.0)
        return replace(
            self._state,
            multipliers=dict(zip(self._keys, forces.tolist(), strict=True)),
            cost=float((self._goal_weight * goals.max() if len(goals) else 0.0) + _PRICE * broken),
        )

    def _forces(self, reading: Reading) -> Floats:
        excess = self._weights * (reading.soft[~self._is_goal] + self._offsets)
        return np.asarray(np.maximum(self._multipliers + self._stiffness * excess, 0.0))
