"""A user's function `objective(batch)`, as a spec's `objective`."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, ClassVar, Literal

import numpy as np
from numpy.typing import ArrayLike

from arraysynth.arrays import Complexes, Floats
from arraysynth.errors import UserCodeError
from arraysynth.formulation.design import Design
from arraysynth.formulation.design_field import far_field
from arraysynth.formulation.problem import Problem
from arraysynth.objectives.objective import Batch, Objective
from arraysynth.spec.user_code.function_entry import FunctionEntry
from arraysynth.spec.user_code.functions import blamed


class DesignBatch:
    """The designs that a user's objective is asked to rate, one for each member of a population.

    `weights` are complex, (members, beams, elements). `positions` are in wavelengths,
    (members, elements, 3).
    """

    def __init__(self, problem: Problem, designs: Sequence[Design]) -> None:
        self._problem, self._designs = problem, designs
        amplitudes = np.array([design.amplitudes for design in designs])
        self._stacked = Design(
            designs[0].positions,
            amplitudes if amplitudes.ndim == 3 else amplitudes[:, None],
            np.array([design.phases_deg for design in designs]),
        )
        self.weights = self._stacked.weights
        self.positions = np.array([design.positions for design in designs])

    def pattern(self, theta_deg: ArrayLike, phi_deg: ArrayLike = 0.0) -> Complexes:
        """The complex field, (members, beams, *the angles' broadcast shape), as results give it."""
        field_of = partial(far_field, self._problem, theta_deg=theta_deg, phi_deg=phi_deg)
        if self._problem.variables.moves:
            return np.array([field_of(design) for design in self._designs])
        return field_of(self._stacked)


class UserObjective(FunctionEntry, Objective):
    """An objective that is a Python function. A run writes this entry."""

    arguments: ClassVar[tuple[str, ...]] = ("batch",)

    type: Literal["function"] = "function"
    """A Python function. It runs only if it is given again, by --plugin or from Python."""

    @property
    def title(self) -> str:
        return self.label or self.type

    def check(self, problem: Problem) -> None:
        """Any problem will do."""

    def direction_counts(self, problem: Problem) -> Iterator[int]:
        """The function chooses its own directions, and nothing is held for it."""
        return iter(())

    def fitness(self, problem: Problem, design: Design) -> float:
        return float(self._rated(self.bound_function(), problem, [design])[0])

    def batch(self, problem: Problem) -> Batch:
        function = self.bound_function()
        return lambda vectors: self._rated(
            function, problem, [self.design_of(problem, vector) for vector in vectors]
        )

    def _rated(
        self, function: Callable[..., Any], problem: Problem, designs: Sequence[Design]
    ) -> Floats:
        batch = DesignBatch(problem, designs)
        try:
            returned = function(batch)
        except (Exception, SystemExit) as error:
            raise blamed(error) from error
        try:
            fitness = np.asarray(returned)
        except ValueError:  # Rows of unequal length.
            fitness = np.asarray(None)
        if fitness.dtype.kind in "biuf" and fitness.shape == (len(designs),):
            return fitness.astype(np.float64)
        found = f"the shape {fitness.shape}"
        if fitness.dtype.kind not in "biuf":
            found = "complex numbers" if fitness.dtype.kind == "c" else type(returned).__name__
        raise UserCodeError(
            f"{self.title}{self.code.place} must return a real number for each member, in the "
            f"shape ({len(designs)},), but it returned {found}"
        )
