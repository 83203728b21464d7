"""`auto`: picks the method that fits the problem's structure."""

from collections.abc import Sequence
from dataclasses import fields, replace
from typing import Annotated, ClassVar, Literal

import numpy as np
from pydantic import Field

from arraysynth.formulation.problem import Problem
from arraysynth.solvers.base import Solution, Solver
from arraysynth.solvers.layouts.size import check_room
from arraysynth.solvers.parts import beams_are_independent, part_of, share_of_effort
from arraysynth.solvers.refusals import check_size, check_yield
from arraysynth.values import RealNumber


class Auto(Solver):
    """The best design that a method suited to the problem finds, and a bound where one holds."""

    summary: ClassVar[str] = "Picks a convex, gradient or discrete method to suit the problem"
    source: ClassVar[str] = "Lebret and Boyd 1997; Wu, Boyd and Vandenberghe 1999; ours"

    name: Literal["auto"] = "auto"
    """Picks the method that fits the problem."""
    effort: Annotated[float, Field(ge=0.01, le=1000), RealNumber] = 1.0
    """Scales the work of the searches. A convex problem is solved in full at any effort."""

    def check(self, problem: Problem) -> None:
        check_room(problem)
        check_size(problem)
        check_yield(problem)

    def part_count(self, problem: Problem) -> int:
        # A built array has the same errors in all its beams, so a yield ties them together.
        has_a_yield = problem.goal == "yield" or problem.min_yield is not None
        return len(problem.beams) if beams_are_independent(problem) and not has_a_yield else 1

    def solve(self, problem: Problem, rng: np.random.Generator) -> Solution:
        return self._with_remedies(problem, _solved(problem, self.effort, rng), rng)

    def solve_part(self, problem: Problem, index: int, rng: np.random.Generator) -> Solution:
        return _solved(part_of(problem, index), self.effort * share_of_effort(problem), rng)

    def joined(
        self, problem: Problem, parts: Sequence[Solution], rng: np.random.Generator
    ) -> Solution:
        return self._with_remedies(problem, super().joined(problem, parts, rng), rng)

    def _with_remedies(
        self, problem: Problem, solution: Solution, rng: np.random.Generator
    ) -> Solution:
        if not solution.proven_infeasible:
            return solution
        from threadpoolctl import threadpool_limits

        from arraysynth.solvers.remedies import find_remedies

        with threadpool_limits(1):
            remedies = find_remedies(problem, solution.design, self.effort, rng)
        return replace(solution, remedies=remedies)


def _solved(problem: Problem, effort: float, rng: np.random.Generator) -> Solution:
    # Imported here, so that reading a spec does not load the solvers' libraries.
    from threadpoolctl import threadpool_limits

    from arraysynth.solvers.layouts.choosing import solve

    # Sums split over threads round differently, and a search would then take another path.
    with threadpool_limits(1):
        outcome = solve(problem, effort, rng)
    return Solution(**{field.name: getattr(outcome, field.name) for field in fields(Solution)})
