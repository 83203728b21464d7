"""A spec as an outside optimiser sees it: bounds, and a fitness to minimise."""

import threading
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from arraysynth.arrays import Floats
from arraysynth.errors import InputError
from arraysynth.formulation.design import Design
from arraysynth.formulation.problem import Problem
from arraysynth.numba_faults import numba_explained
from arraysynth.objectives.figures.population_figures import FIGURES, compiled_figures
from arraysynth.objectives.objective import Objective
from arraysynth.optimizers import Box
from arraysynth.spec.loading import SpecSource, load_spec
from arraysynth.spec.user_code.function_entry import FunctionEntry
from arraysynth.spec.user_code.search_vectors import fitness_of, within_box
from arraysynth.verdict.judge import Verdict, judge

if TYPE_CHECKING:
    from pandas import DataFrame


class SearchProblem:
    """A spec as bounds and a fitness function, for any optimiser.

    Every vector between `lower` and `upper` is a design that the hardware can make. Beyond a bound,
    a phase wraps and any other value is clipped. The object can be used from several threads, and
    pickled for other processes.
    """

    def __init__(self, problem: Problem, objective: Objective) -> None:
        self._problem, self._objective = problem, objective
        self._box = Box(*objective.bounds(problem))
        self._in_this_thread = threading.local()  # An objective has working memory.

    @property
    def lower(self) -> Floats:
        return self._box.lower.copy()

    @property
    def upper(self) -> Floats:
        return self._box.upper.copy()

    def fitness(self, vectors: ArrayLike) -> Floats | float:
        """The spec's objective: (members,) for rows (members, variables), or a number for one."""
        return fitness_of(vectors, self._box, self._batch)

    def figures(self, vectors: ArrayLike) -> "DataFrame":
        """A row for each vector, with the verdict's main figures as the samples give them.

        The columns are `margin_db`, `violation`, `sll_db`, `hpbw_deg`, `fnbw_deg`, `gain_loss_db`
        and `eirp_loss_db`. With several beams, each is that of the beam in which it is worst.
        """
        import pandas as pd  # It is slow to import, and `fitness` never needs it.

        own, rows = self._in_this_thread, np.atleast_2d(within_box(vectors, self._box))
        if not hasattr(own, "figures"):
            with numba_explained():
                figures = compiled_figures(self._problem)
                figures(self._problem.variables.bounds[1][None])  # The first call compiles.
            own.to_variables, own.columns = (
                self._objective.to_variables(self._problem),
                pd.Index(FIGURES),
            )
            own.figures = figures
        return pd.DataFrame(own.figures(own.to_variables(rows)), columns=own.columns, copy=False)

    def design(self, vector: ArrayLike) -> Design:
        """The design that one vector stands for."""
        values = within_box(vector, self._box)
        if values.ndim != 1:
            raise InputError(f"a design is made of one vector, not of the shape {values.shape}.")
        return self._objective.design_of(self._problem, values)

    def verdict(self, vector: ArrayLike) -> Verdict:
        """The verdict on one vector's continuous pattern, as for every design of a run."""
        return judge(self._problem, self.design(vector))

    def _batch(self, vectors: Floats) -> Floats:
        own = self._in_this_thread
        if not hasattr(own, "batch"):
            with numba_explained():
                batch = self._objective.batch(self._problem)
                batch(vectors[:1])  # The first call compiles.
            own.batch = batch
        fitness: Floats = own.batch(vectors)
        return fitness

    def __reduce__(self) -> tuple[Any, ...]:
        return SearchProblem, (self._problem, self._objective)

    def __repr__(self) -> str:
        return f"<a search of {self._box.dimension:,} variables under '{self._objective.title}'>"


def problem(spec: SpecSource) -> SearchProblem:
    """Pose a spec for any outside optimiser, as a `SearchProblem`.

    It has `lower`, `upper`, `fitness(X)`, `figures(X)`, `design(x)` and `verdict(x)`. `spec` is a
    file or a dictionary, whose `algorithms`, `trials` and `evaluations` play no part.
    """
    loaded = load_spec(spec)
    if isinstance(objective := loaded.spec.objective, FunctionEntry) and not objective.has_function:
        raise objective.missing_code_error()
    loaded.check_searchable()
    return SearchProblem(loaded.problem, loaded.spec.objective)
