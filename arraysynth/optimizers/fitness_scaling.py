"""Arithmetic on fitness values, which may be negative, huge or infinite."""

import numpy as np

from arraysynth.arrays import Floats
from arraysynth.compiled import kernel

_HUGE = 1e300


@kernel
def fitness_gap(higher: float, lower: float) -> float:
    """The difference of two fitness values: 0 for equal infinities, and small enough to sum."""
    return 0.0 if higher == lower else min(higher - lower, _HUGE)


@kernel
def scaled_fitness(fitness: Floats) -> Floats:
    """Fitness scaled linearly: 1 for the best, and 0 for the worst finite value and for +inf.

    Members that all tie are all the best.
    """
    best, worst = np.inf, -np.inf
    for value in fitness:
        best = min(best, value)
        if value < np.inf:
            worst = max(worst, value)
    scaled = np.empty(len(fitness))
    for i in range(len(fitness)):
        if fitness[i] == best:
            scaled[i] = 1.0
        elif fitness[i] >= worst:
            scaled[i] = 0.0
        else:
            scaled[i] = min(fitness_gap(worst, fitness[i]) / fitness_gap(worst, best), 1.0)
    return scaled
