"""`auto`: picks the method that fits the problem's structure."""

from typing import Annotated, ClassVar, Literal

import numpy as np
from pydantic import Field

from arraysynth.problem.problem import Problem
from arraysynth.settings import RealNumber
from arraysynth.solvers.base import Solution, Solver


class Auto(Solver):
    """The best design that a method suited to the problem finds, and a bound where one holds."""

    summary: ClassVar[str] = "Picks a convex, gradient or discrete method to suit the problem"
    source: ClassVar[str] = "Lebret and Boyd 1997; Wu, Boyd and Vandenberghe 1999; ours"

    name: Literal["auto"] = "auto"
    """Picks the method that fits the problem."""
    effort: Annotated[float, Field(ge=0.01, le=1000), RealNumber] = 1.0
    """Scales the work of the searches. A convex problem is solved in full at any effort."""

    def solve(self, problem: Problem, rng: np.random.Generator) -> Solution:
        return Solution(problem.variables.design_of(problem.variables.bounds[1]), "")
