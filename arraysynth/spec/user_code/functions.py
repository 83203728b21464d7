"""A user's Python function, as a run holds it: identified, portable, and blamed by line."""

import inspect
import logging
import pickle
import traceback
import uuid
from collections.abc import Callable, Mapping
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import Any

from arraysynth.errors import InputError, UserCodeError
from arraysynth.spec.user_code.code_digest import CodeDigest, is_installed

_log = logging.getLogger(__name__)


class UserFunction:
    """`digest` changes whenever the function's behaviour might, so stored trials can be told stale.

    `pickled` is None if the function cannot be sent to another process. There, `load` gives a fresh
    copy at each call, so no trial sees what an earlier one left in the function's globals.
    """

    def __init__(self, function: Callable[..., object]) -> None:
        self._function: Callable[..., object] | None = function
        self.name = _name_of(function)
        self.is_partial = isinstance(function, partial)
        modules: set[ModuleType] = set()
        try:
            found = CodeDigest(function)
            self.digest, modules = found.text, found.own_modules
        except Exception as error:
            self.digest = uuid.uuid4().hex
            _log.warning("A change in %s cannot be told (%s), so it runs afresh.", self.name, error)
        self.pickled = _pickled(function, modules)

    def load(self) -> Callable[..., Any]:
        return self._function if self._function is not None else pickle.loads(self.pickled or b"")

    def check_call(self, arguments: tuple[str, ...], settings: Mapping[str, Any]) -> None:
        """Raise InputError unless it takes these arguments by position, and these settings."""
        try:
            signature = inspect.signature(self.load())
        except ValueError:  # Compiled code may have no signature.
            return
        try:
            signature.bind(*arguments, **settings)
        except TypeError as error:
            wanted = ", ".join([*arguments, *(f"{name}=..." for name in settings)])
            raise InputError(
                f"{self.name}{self.place} must take the arguments ({wanted}): {error}."
            ) from None

    def default_of(self, setting: str) -> object:
        """None if it has no such argument, or no default for it."""
        with suppress(ValueError, KeyError):
            parameter = inspect.signature(self.load()).parameters[setting]
            return None if parameter.default is parameter.empty else parameter.default
        return None

    @property
    def place(self) -> str:
        """Where it is defined, such as " (mine.py, line 3)". Empty if that is not known."""
        function: Any = self.load()
        while isinstance(function, partial):
            function = function.func
        function = inspect.unwrap(getattr(function, "py_func", function))
        code = getattr(function, "__code__", None) or getattr(function.__call__, "__code__", None)
        return f" ({Path(code.co_filename).name}, line {code.co_firstlineno})" if code else ""

    def __eq__(self, other: object) -> bool:
        return isinstance(other, UserFunction) and self.digest == other.digest

    def __hash__(self) -> int:
        return hash(self.digest)

    def __deepcopy__(self, _: object) -> "UserFunction":
        return self

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_function": None}

    def __str__(self) -> str:
        return self.name


def blamed(error: BaseException) -> UserCodeError:
    """The error, with the last line of the user's own code that it passed through."""
    if isinstance(error, UserCodeError):
        return error
    frames = traceback.extract_tb(error.__traceback__)
    own = [frame for frame in frames if not is_installed(frame.filename)]
    own = [frame for frame in own if not frame.filename.startswith("<frozen")]
    kind = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
    text = f"{kind}{error}".removesuffix(": ").rstrip(".")
    if not own:
        return UserCodeError(text)
    place = f"{Path(own[-1].filename).name}, line {own[-1].lineno}"
    # The place comes first, since a long message is cut short.
    return UserCodeError(f"{place}{f' ({own[-1].line})' if own[-1].line else ''}: {text}")


def _name_of(function: object) -> str:
    if isinstance(function, partial) and not hasattr(function, "__name__"):
        return _name_of(function.func)
    return str(getattr(function, "__name__", type(function).__name__)).strip("<>")[:100]


def _pickled(function: object, own_modules: set[ModuleType]) -> bytes | None:
    """The user's modules go by value: a cluster lacks them, and a file may have changed since."""
    import cloudpickle

    with ExitStack() as stack, suppress(Exception):
        for module in own_modules:
            if module.__name__ not in cloudpickle.list_registry_pickle_by_value():
                with suppress(ValueError):  # A module that no name imports goes by value anyway.
                    cloudpickle.register_pickle_by_value(module)
                    stack.callback(cloudpickle.unregister_pickle_by_value, module)
        return bytes(cloudpickle.dumps(function))
    return None
