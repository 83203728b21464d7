"""What every method that works from the problem's structure has to offer."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from arraysynth.problem.design import Design
from arraysynth.problem.problem import Problem
from arraysynth.settings import Algorithm


@dataclass(frozen=True, eq=False)
class Solution:
    """`bound_db` is a proven ceiling on the margin of any design that keeps the hard limits."""

    design: Design
    method: str
    bound_db: float | None = None
    proven_infeasible: bool = False  # No design can meet the spec.
    remedies: tuple[str, ...] = ()  # Changes that would meet it, such as "24 elements".
    work: int = 0  # Counted steps, never time.


class Solver(Algorithm):
    """It runs once a run, whatever `trials` says, and stands outside the rank tests."""

    summary: ClassVar[str]
    source: ClassVar[str]

    def check(self, problem: Problem) -> None:
        """Raise SpecError, quickly, if the method does not fit the problem."""

    @abstractmethod
    def solve(self, problem: Problem, rng: np.random.Generator) -> Solution: ...
