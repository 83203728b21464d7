"""Problems in which the hardware itself is chosen. Each choice is an ordinary problem to solve."""

import math

import numpy as np

from arraysynth.formulation.problem import Problem
from arraysynth.solvers import strategy
from arraysynth.solvers.layouts.contest import Contest
from arraysynth.solvers.layouts.dividing import best_divisions
from arraysynth.solvers.layouts.fewest import fewest_elements, only_the_active


def solve(
    problem: Problem, effort: float, rng: np.random.Generator, wanted_db: float = math.inf
) -> strategy.Outcome:
    """`strategy.solve`, for any problem."""
    variables, subarrays = problem.variables, problem.variables.vary.subarrays
    if variables.leaves_out:
        return fewest_elements(Contest(problem, effort, rng))
    if variables.omits_unused:
        return only_the_active(Contest(problem, effort, rng), wanted_db)
    if subarrays and subarrays.count:
        return best_divisions(Contest(problem, effort, rng), wanted_db)
    return strategy.solve(problem, effort, rng, wanted_db)
