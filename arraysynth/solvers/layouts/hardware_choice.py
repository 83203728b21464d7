"""Problems in which the hardware itself is chosen. Each choice is an ordinary problem to solve."""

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
    """`plan.solve`, for any problem."""
    variables, subarrays = problem.variables, problem.variables.vary.subarrays
    if variables.leaves_out:
        return fewest_elements(Incumbent(problem, budget, rng))
    if variables.omits_unused:
        return only_the_active(Incumbent(problem, budget, rng), wanted_db)
    if subarrays and subarrays.count:
        return best_partition(Incumbent(problem, budget, rng), wanted_db)
    return plan.solve(problem, budget, rng, wanted_db)
