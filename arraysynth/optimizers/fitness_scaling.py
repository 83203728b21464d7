"""Differences and scalings of fitness values that stay finite when the values are not."""

import numpy as np

from arraysynth.arrays import Floats
from arraysynth.compiled import kernel

_HUGE = 1e300


@kernel
def fitness_gap(higher: float, lower: float) -> float:
    """higher − lower.

    It is 0 for equal infinities, and is capped so that sums of it stay finite.
    """
    return 0.0 if higher == lower else min(higher - lower, _HUGE)


@kernel
def scaled_fitness(fitness: Floats) -> Floats:
    """(worst − f) / (worst − best) for each fitness f: 1 for the best member, and 0 for the worst.

    The worst is the highest finite value, and +inf also gives 0. If all members tie, all give 1.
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
