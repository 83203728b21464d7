"""Amplitudes of which as few as can be are not zero, under all of a model's limits."""

import numpy as np
from scipy.optimize import Bounds, minimize

from arraysynth.arrays import Floats
from arraysynth.formulation.design import Design
from arraysynth.formulation.problem import Problem
from arraysynth.model.model import Model
from arraysynth.solvers.budget import Budget
from arraysynth.solvers.gradient.coordinates import Coordinates
from arraysynth.solvers.gradient.descent import evaluation_units
from arraysynth.solvers.gradient.polish import PRICE, search_rows
from arraysynth.solvers.gradient.program import SmoothProgram

_POWER = 0.3
# Each round's stiffness, and the share of the strongest amplitude under which one counts as small.
_ROUNDS = ((0.1, 0.5), (0.3, 0.3), (1, 0.1), (1, 0.1), (3, 0.05), (3, 0.03), (10, 0.02))
_LEAST_STEPS, _MOST_STEPS = 30, 150
# The points miss this much of a lobe's top, in nepers, so the limits are kept by as much.
_ROOM = 0.005


class Sparsifier:
    """It minimises log Σ (a / typical a)ᵖ, which tends to the logarithm of the count as p falls.

    The typical amplitude is Σ a² / Σ a, so that neither the scale nor the zeros change it.
    """

    def __init__(
        self, problem: Problem, start: Design, budget: Budget, rng: np.random.Generator
    ) -> None:
        self._variables, self._budget, self._rng = problem.variables, budget, rng
        model = Model.of(problem, main_beams=start).seeking(lambda limit: False)
        rows = search_rows(model)
        self.rows = rows.count
        self._program = SmoothProgram(rows, Coordinates(problem.variables), PRICE)
        self._start = problem.variables.nearest_feed(start)
        affordable = budget.units / 4 / len(_ROUNDS) / evaluation_units(self._program)
        self._steps = int(np.clip(affordable, _LEAST_STEPS, _MOST_STEPS))

    def strengths(self, is_first: bool) -> Floats:
        """(attenuators,), at a local minimum. Each call finds another."""
        program, count = self._program, self._variables.amplitude_count
        # Mirror images that start alike would stay alike, and could only go in pairs.
        noise = self._rng.normal(0, 0.05 if is_first else 0.4, count)
        y = program.start(self._start._replace(amplitudes=self._start.amplitudes * np.exp(noise)))
        y[count:][program.cost[count:] > 0] = 0.0
        multipliers, bounds = np.zeros(program.rows), Bounds(program.lower, program.upper)

        def lagrangian(y: Floats, stiffness: float, small: float) -> tuple[float, Floats]:
            shares = np.maximum(multipliers + stiffness * (program.values(y) + _ROOM), 0.0)
            slopes = program.cost + program.weighted_gradient(shares)
            measure, by_amplitude = self._measure(y[:count], small)
            slopes[:count] += by_amplitude
            return float(measure + program.cost @ y + shares @ shares / (2 * stiffness)), slopes

        options = {"maxiter": self._steps, "maxfun": 2 * self._steps}
        for stiffness, small in _ROUNDS:
            y[:count] /= max(np.abs(y[:count]).max(), 1e-12)
            program.pin(y)
            result = minimize(
                lagrangian, y, (stiffness, small), "L-BFGS-B", True, bounds=bounds, options=options
            )
            self._budget.charge(result.nfev, evaluation_units(program))
            y = result.x
            multipliers = np.maximum(multipliers + stiffness * (program.values(y) + _ROOM), 0.0)
        return np.asarray(np.abs(y[:count]).reshape(-1, self._variables.attenuators).max(axis=0))

    def _measure(self, amplitudes: Floats, small: float) -> tuple[float, Floats]:
        """An attenuator that any beam uses counts, and as often as it has elements."""
        sizes = self._variables.attenuator_sizes
        by_set = amplitudes.reshape(-1, len(sizes))
        strengths = np.sqrt((by_set**2).sum(axis=0) + (0.02 * small) ** 2)
        total, squares = sizes @ strengths, sizes @ strengths**2
        typical = squares / total
        shares = strengths / typical + small
        count = sizes @ (shares**_POWER - small**_POWER)
        by_share = sizes * _POWER * shares ** (_POWER - 1) / count
        by_typical = -(by_share @ strengths) / typical**2
        by_strength = by_share / typical + by_typical * sizes * (2 * strengths - typical) / total
        return float(np.log(count)), (by_strength * by_set / strengths).ravel()
