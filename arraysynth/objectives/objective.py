"""The interface of an objective.

Each has two forms that the tests hold equal: `fitness`, in plain NumPy for one design, and `batch`,
compiled for a whole population of search vectors.
"""

from abc import abstractmethod
from collections.abc import Callable, Iterator
from itertools import accumulate
from typing import Annotated

import numpy as np
from pydantic import Field

from arraysynth import input_limits
from arraysynth.arrays import Bools, Floats
from arraysynth.errors import SpecError
from arraysynth.formulation.design import Design
from arraysynth.formulation.problem import Problem
from arraysynth.settings import Settings
from arraysynth.values import WholeNumber

Batch = Callable[[Floats], Floats]
SampleCount = Annotated[int, Field(ge=3, le=input_limits.DIRECTIONS), WholeNumber]


class Objective(Settings):
    """A spec's `objective`. Each subclass narrows `type` to its own."""

    type: str
    """Which objective."""

    @property
    def title(self) -> str:
        """Its name in tables and plots."""
        return self.type

    @abstractmethod
    def check(self, problem: Problem) -> None:
        """Raise SpecError, quickly, if this objective makes no sense for the problem."""

    @abstractmethod
    def direction_counts(self, problem: Problem) -> Iterator[int]:
        """How many directions a search samples, for each beam in turn. This sizes its memory."""

    @abstractmethod
    def fitness(self, problem: Problem, design: Design) -> float:
        """The objective's value for any design, on its own samples."""

    def bounds(self, problem: Problem) -> tuple[Floats, Floats, Bools]:
        """The lower end, upper end and periodicity of each coordinate of a search vector."""
        return problem.variables.bounds

    def to_variables(self, problem: Problem) -> Callable[[Floats], Floats]:
        """The map from rows of this objective's search vectors to rows of the problem's own.

        They differ where an objective has variables of its own.
        """
        return lambda vectors: vectors

    def design_of(self, problem: Problem, vector: Floats) -> Design:
        """The design that a search vector stands for."""
        return problem.variables.design_of(self.to_variables(problem)(vector[None])[0])

    def batch(self, problem: Problem) -> Batch:
        """The fitness (members,) of search vectors (members, dimension).

        Build it once and reuse it. Subclasses put a compiled path in place of this plain one. Its
        first call compiles or loads the kernels, so call it once before anything is timed.
        """
        return lambda vectors: np.array(
            [self.fitness(problem, self.design_of(problem, vector)) for vector in vectors]
        )

    def check_searchable(self, problem: Problem) -> None:
        """Raise SpecError if `batch` would need too much memory. `fitness` needs far less."""
        weights = problem.variables.channels
        for count in accumulate(self.direction_counts(problem)):
            if count * weights > input_limits.MATRIX_ENTRIES:
                raise SpecError(
                    f"a search would hold {count:,} directions for each of {weights:,} weights, "
                    f"and the limit is {input_limits.MATRIX_ENTRIES:,} in all. "
                    "Use 'auto' alone, share "
                    "weights with 'symmetric', or give the objective fewer 'samples'",
                    ("objective", "samples"),
                )
