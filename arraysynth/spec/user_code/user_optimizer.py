"""A user's function `search(fitness, lower, upper, rng)`, as an entry of a spec's `algorithms`."""

from typing import Any, ClassVar, Literal, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from arraysynth.arrays import Floats
from arraysynth.errors import UserCodeError
from arraysynth.optimizers import Box, Optimizer
from arraysynth.optimizers.evaluator import BudgetSpent, Evaluator
from arraysynth.spec.user_code.function_entry import FunctionEntry
from arraysynth.spec.user_code.functions import blamed
from arraysynth.spec.user_code.search_vectors import fitness_of


class _Stop(BaseException):
    """Ends the user's search. It is no Exception, so that `except Exception` cannot swallow it."""


class UserOptimizer(FunctionEntry, Optimizer):
    """An optimiser that is a Python function. A run writes this entry."""

    summary: ClassVar[str] = "A function given from Python"
    source: ClassVar[str] = "The user"
    arguments: ClassVar[tuple[str, ...]] = ("fitness", "lower", "upper", "rng")

    name: Literal["function"] = "function"
    """A Python function. It runs only if it is given again, by --plugin or from Python."""

    def population_size(self, dimension: int) -> int:
        """The function holds its own population, whose size is not known."""
        return 1

    def search(self, evaluate: Evaluator, box: Box, rng: np.random.Generator) -> NoReturn:
        """The result is the best vector that was evaluated, whatever the function returns."""
        objective_errors: list[Exception] = []

        def counted(vectors: Floats) -> Floats:
            try:
                if not (evaluate.has_ended or objective_errors):
                    return evaluate(vectors)
            except BudgetSpent:
                pass
            except Exception as error:
                objective_errors.append(error)
            finally:
                told.evaluations = evaluate.spent
            raise _Stop

        # It is a plain function, since some libraries copy a callable object before they use it.
        def fitness(vectors: ArrayLike) -> Floats | float:
            return fitness_of(vectors, box, counted)

        told: Any = fitness
        told.budget, told.evaluations = evaluate.budget, 0
        function = self.bound_function()
        try:
            function(fitness, box.lower.copy(), box.upper.copy(), rng)
        except (_Stop, Exception, SystemExit) as error:
            # A library may pass the stop on as an error of its own.
            if not (evaluate.has_ended or objective_errors):
                raise blamed(error) from error
        if objective_errors:
            raise objective_errors[0]
        if not evaluate.spent:
            raise UserCodeError(f"{self.title}{self.code.place} returned without calling 'fitness'")
        raise BudgetSpent
