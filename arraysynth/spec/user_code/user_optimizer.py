"""A user's function `search(fitness, lower, upper, rng)`, as an entry of a spec's `algorithms`."""

import inspect
import logging
import pickle
import uuid
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import partial
from types import ModuleType
from typing import Any, ClassVar, Literal, NoReturn

import numpy as np
from numpy.typing import ArrayLike
from pydantic import PrivateAttr, model_validator

from arraysynth.arrays import Floats
from arraysynth.errors import InputError
from arraysynth.optimizers import Box, Optimizer
from arraysynth.optimizers.evaluator import BudgetSpent, Evaluator
from arraysynth.spec.user_code.code_digest import CodeDigest
from arraysynth.spec.user_code.search_vectors import fitness_of
from arraysynth.values import is_label

_log = logging.getLogger(__name__)


class _Stop(BaseException):
    """Ends a search at its budget, past any `except Exception` in the user's code."""


class _Code:
    """The function itself where it was given, and a fresh copy for each trial in other processes.

    `pickled` is None if it cannot be sent to one.
    """

    def __init__(self, function: Callable[..., object] | None, pickled: bytes | None) -> None:
        self._function, self.pickled = function, pickled

    def function(self) -> Any:
        return self._function if self._function is not None else pickle.loads(self.pickled or b"")

    def __reduce__(self) -> tuple[Any, ...]:
        return _Code, (None, self.pickled)


class UserOptimizer(Optimizer):
    """What a run's folder keeps of a Python function: enough to know its trials again."""

    summary: ClassVar[str] = "A function given from Python"
    source: ClassVar[str] = "The user"

    name: Literal["function"] = "function"
    """A function given from Python. A run writes this entry; it cannot be run from a file."""
    digest: str
    """Of the function's code and all that it uses."""

    _code: _Code | None = PrivateAttr(None)

    @model_validator(mode="before")
    @classmethod
    def _written_by_a_run(cls, data: Any) -> Any:
        if isinstance(data, dict) and "digest" not in data:
            raise ValueError("give a function from Python: arraysynth.run(spec, algorithms=[mine])")
        return data

    @classmethod
    def of(cls, function: Callable[..., object], label: str | None = None) -> "UserOptimizer":
        label = _name_of(function) if label is None else label
        if not (isinstance(label, str) and is_label(label)):
            raise InputError("a function's label must be one line of 1 to 100 characters.")
        _check_signature(function, label)
        modules: set[ModuleType] = set()
        try:
            found = CodeDigest(function)
            digest, modules = found.text, found.own_modules
        except Exception as error:
            digest = uuid.uuid4().hex
            _log.warning("A change in %s cannot be told (%s), so it runs afresh.", label, error)
        entry = cls(label=label, digest=digest)
        entry._code = _Code(function, _pickled(function, modules))
        return entry

    @property
    def has_function(self) -> bool:
        return self._code is not None

    @property
    def is_picklable(self) -> bool:
        return self._code is None or self._code.pickled is not None

    def population_size(self, dimension: int) -> int:
        """The function holds its own, which is not known."""
        return 1

    def search(self, evaluate: Evaluator, box: Box, rng: np.random.Generator) -> NoReturn:
        """The result is the best vector that was evaluated, whatever the function returns."""

        def counted(vectors: Floats) -> Floats:
            if not evaluate.has_ended:
                with suppress(BudgetSpent):
                    return evaluate(vectors)
            raise _Stop

        def fitness(vectors: ArrayLike) -> Floats | float:
            return fitness_of(vectors, box, counted)

        if self._code is None:
            raise InputError("its function was not given. Run it from Python.")
        try:
            self._code.function()(fitness, box.lower.copy(), box.upper.copy(), rng)
        except (_Stop, Exception):
            # A library may pass the stop on as an error of its own.
            if not evaluate.has_ended:
                raise
        if not evaluate.spent:
            raise InputError(f"{self.title} returned without calling 'fitness'.")
        raise BudgetSpent


def user_optimizer_of(entry: object) -> UserOptimizer | None:
    """For a function, or `{"name": function, "label": text}`. None for any other entry."""
    if callable(entry):
        return UserOptimizer.of(entry)
    if not (isinstance(entry, dict) and callable(entry.get("name"))):
        return None
    if set(entry) - {"name", "label"}:
        raise InputError(
            "a function's entry takes 'name' and 'label' alone. Set its other arguments with "
            "functools.partial."
        )
    return UserOptimizer.of(entry["name"], entry.get("label"))


def _name_of(function: object) -> str:
    if isinstance(function, partial) and not hasattr(function, "__name__"):
        return _name_of(function.func)
    return str(getattr(function, "__name__", type(function).__name__)).strip("<>")[:100]


def _check_signature(function: Callable[..., object], label: str) -> None:
    try:
        inspect.signature(function).bind("fitness", "lower", "upper", "rng")
    except TypeError:
        raise InputError(f"{label} must take the arguments (fitness, lower, upper, rng).") from None
    except ValueError:  # Compiled code may have no signature.
        pass


def _pickled(function: object, own_modules: set[ModuleType]) -> bytes | None:
    """The user's modules go by value: a cluster lacks them, and a file may be behind its module."""
    import cloudpickle

    with ExitStack() as stack, suppress(Exception):
        for module in own_modules:
            if module.__name__ not in cloudpickle.list_registry_pickle_by_value():
                with suppress(ValueError):  # One that no name imports goes by value anyway.
                    cloudpickle.register_pickle_by_value(module)
                    stack.callback(cloudpickle.unregister_pickle_by_value, module)
        return bytes(cloudpickle.dumps(function))
    return None
