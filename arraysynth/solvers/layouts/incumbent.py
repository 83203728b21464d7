"""The best so far of the designs that other hardware than the spec's own has given."""

import math

import numpy as np

from arraysynth.formulation.positions.free_count import with_unused
from arraysynth.formulation.problem import Problem
from arraysynth.solvers.budget import Budget
from arraysynth.solvers.progress import Progress, aside, report
from arraysynth.solvers.strategy.plan import Outcome, solve
from arraysynth.verdict.assessment import assess
from arraysynth.verdict.monte_carlo.yields import estimate_yield


class Incumbent:
    """Each entry is judged as a design of the spec. No bound of an entry's holds for the spec."""

    def __init__(self, problem: Problem, budget: Budget, rng: np.random.Generator) -> None:
        self.problem, self.budget, self.rng = problem, budget, rng
        self._best: Outcome | None = None
        self._best_rank: tuple[float, ...] = ()
        self._yield_seed = int(rng.integers(2**31))

    @property
    def best(self) -> Outcome:
        assert self._best is not None
        return self._best

    @property
    def is_met(self) -> bool:
        return (
            self._best is not None and self._best.assessment.meets_spec and not self._best_rank[1]
        )

    def solved(
        self, other: Problem, share: float, stage: str, wanted_db: float = math.inf
    ) -> Outcome:
        with aside(stage):
            return solve(other, Budget(share * self.budget.units, self.budget), self.rng, wanted_db)

    def enter(self, outcome: Outcome, method_suffix: str = "") -> bool:
        """Whether it meets the spec."""
        problem = self.problem
        design, method = (
            with_unused(outcome.design, problem.antenna.size),
            outcome.method + method_suffix,
        )
        assessment, short = assess(problem, design), 0.0
        wanted = 1.0 if problem.goal == "yield" else problem.min_yield
        if wanted and assessment.meets_spec:
            short = max(wanted - estimate_yield(problem, design, self._yield_seed).share, 0.0)
        rank = (float(not assessment.meets_spec), short, *assessment.rank)
        if self._best is None or rank < self._best_rank:
            self._best_rank = rank
            self._best = Outcome(
                design,
                method,
                goal_db=assessment.goal_db,
                notes=outcome.notes,
                conflict=outcome.conflict,
                costs=outcome.costs,
                assessment=assessment,
            )
            report(Progress(method, None, design, assessment))
        return assessment.meets_spec and not short
