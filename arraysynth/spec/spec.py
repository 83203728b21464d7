"""A whole spec: the problem, and how it is to be searched."""

from functools import reduce
from operator import or_
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import Field

from arraysynth import input_limits
from arraysynth.formulation.problem_settings import ProblemSettings
from arraysynth.objectives import OBJECTIVES, Margin, Objective
from arraysynth.optimizers import OPTIMIZERS, Optimizer
from arraysynth.settings import ChosenBy
from arraysynth.solvers import SOLVERS, Auto, Solver
from arraysynth.spec.user_code.function_entry import FunctionEntry
from arraysynth.spec.user_code.user_objective import UserObjective
from arraysynth.spec.user_code.user_optimizer import UserOptimizer
from arraysynth.values import ONE_OR_MORE, Label, WholeNumber

ALGORITHMS: dict[str, type[Solver] | type[Optimizer]] = {**SOLVERS, **OPTIMIZERS}

if TYPE_CHECKING:
    AnyAlgorithm = Solver | Optimizer
    AnyObjective = Objective
else:
    _Objective = reduce(or_, OBJECTIVES.values()) | UserObjective
    AnyObjective = Annotated[_Objective, ChosenBy("type", shorthand=True)]
    _Entry = reduce(or_, ALGORITHMS.values()) | UserOptimizer
    AnyAlgorithm = Annotated[_Entry, ChosenBy("name", shorthand=True)]


class Spec(ProblemSettings):
    """An arraysynth spec."""

    objective: AnyObjective = Margin()
    """What the evolutionary algorithms minimise."""
    name: Label | None = None
    """Names the run. The default is the file's stem."""
    algorithms: Annotated[
        tuple[AnyAlgorithm, ...],
        Field(min_length=1, max_length=input_limits.ALGORITHMS),
        ONE_OR_MORE,
    ] = (Auto(),)
    """Names, or mappings of `name`, an optional `label` and settings."""
    trials: Annotated[int, Field(ge=1, le=input_limits.TRIALS), WholeNumber] = 10
    """Trials for each stochastic algorithm."""
    evaluations: Annotated[int, Field(ge=1, le=input_limits.EVALUATIONS), WholeNumber] = 30_000
    """Objective evaluations in each trial, all of them counted."""
    seed: Annotated[int, Field(ge=0), WholeNumber] = 1
    """With a trial's index, it fixes that trial's random numbers."""

    @property
    def functions(self) -> list[FunctionEntry]:
        """The entries, of its objective and its algorithms, that are a user's Python functions."""
        entries: tuple[object, ...] = (self.objective, *self.algorithms)
        return [entry for entry in entries if isinstance(entry, FunctionEntry)]

    def as_data(self) -> dict[str, Any]:
        """Every default written out, in reading order. Files appear as `Path` objects."""
        data = self.model_dump(exclude_none=True, by_alias=True)
        return {"name": data.pop("name", None), **data}
