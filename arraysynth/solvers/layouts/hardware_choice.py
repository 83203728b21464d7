"""The way in to `auto`'s searches: it sees whether the hardware itself is to be chosen.

That is so under `goal: fewest_elements`, for thinned elements that move, and for a line's
`subarrays: {count}`. Any other problem goes straight to strategy/plan.py.
"""

import math

import numpy as np

from arraysynth.formulation.problem import Problem
from arraysynth.solvers.budget import Budget
from arraysynth.solvers.layouts.fewest_elements import fewest_elements, only_the_active
from arraysynth.solvers.layouts.incumbent import Incumbent
from arraysynth.solvers.layouts.partition_search import best_partition
from arraysynth.solvers.strategy import plan


def solve(
    problem: Problem, budget: Budget, rng: np.random.Generator, wanted_db: float = math.inf
) -> plan.Outcome:
    """The best design for any problem. A search ends as soon as its goal reaches `wanted_db`."""
    variables, subarrays = problem.variables, problem.variables.vary.subarrays
    if variables.leaves_out:
        return fewest_elements(Incumbent(problem, budget, rng))
    if variables.omits_unused:
        return only_the_active(Incumbent(problem, budget, rng), wanted_db)
    if subarrays and subarrays.count:
        return best_partition(Incumbent(problem, budget, rng), wanted_db)
    return plan.solve(problem, budget, rng, wanted_db)
