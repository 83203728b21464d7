"""Amplitudes of which as few as can be are not zero, under all of a problem's constraints.

A descent minimises ln Σₙ (aₙ / typical a)ᵖ, which tends to the logarithm of their count as p falls.
The typical amplitude is Σ a² / Σ a, so that neither the scale nor the zeros change it.
"""

from functools import partial

import numpy as np

from arraysynth.arrays import Floats, Ints
from arraysynth.model.excitation_map import Weights
from arraysynth.model.sampled_problem import SampledProblem
from arraysynth.solvers.budget import Budget
from arraysynth.solvers.local.descent import Descent
from arraysynth.solvers.local.smooth_program import SmoothProgram

_POWER = 0.3
# Each round's sharpness, and the share of the strongest amplitude under which one counts as small.
_ROUNDS = ((3, 0.5), (10, 0.3), (20, 0.1), (20, 0.1), (40, 0.05), (40, 0.03), (100, 0.02))
_LEAST_STEPS, _MOST_STEPS = 30, 150
# The points miss this much of a lobe's top, so the limits are kept by as much.
_BACK_OFF_DB = 0.04


class Sparsifier:
    """Presses amplitudes toward zero. Its problem must have no goal, and allow amplitudes of 0."""

    def __init__(
        self, problem: SampledProblem, start: Weights, budget: Budget, rng: np.random.Generator
    ) -> None:
        back_offs_db = {one.name: _BACK_OFF_DB / max(one.weight, 1) for one in problem.constraints}
        self._program = SmoothProgram(problem.backed_off(back_offs_db))
        self._excitations, self._start, self._budget, self._rng = (
            problem.excitations,
            start,
            budget,
            rng,
        )

    def strengths(self, is_first: bool) -> Floats:
        """The amplitudes (attenuators,) at a local minimum. Each call finds another."""
        excitations = self._excitations
        # Mirror images that start alike would stay alike, and could only go in pairs.
        noise = self._rng.normal(0, 0.05 if is_first else 0.4, excitations.channels)
        descent = Descent(self._program, Weights(self._start.values * np.exp(noise)), self._budget)
        affordable = self._budget.units / 4 / len(_ROUNDS) / descent.call_units
        weights = descent.weights
        for sharpness, small in _ROUNDS:
            descent.restart(excitations.clipped(weights), np.zeros(len(descent.values), dtype=bool))
            descent.amplitude_cost = partial(_log_count, excitations.attenuator_sizes, small)
            descent.round(sharpness, int(np.clip(affordable, _LEAST_STEPS, _MOST_STEPS)))
            weights = descent.weights
        return np.asarray(
            excitations.polar(weights)[0].reshape(-1, excitations.attenuators).max(axis=0)
        )


def _log_count(sizes: Ints, small: float, amplitudes: Floats) -> tuple[float, Floats]:
    """An attenuator that any beam uses counts, and as often as it has elements."""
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
