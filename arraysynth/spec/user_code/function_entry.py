"""What a spec keeps of a user's function, whether that is an optimiser or an objective."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, ClassVar, Self

from pydantic import PrivateAttr, model_validator

from arraysynth.errors import InputError
from arraysynth.settings import Settings
from arraysynth.spec.user_code.functions import UserFunction
from arraysynth.units import describe, parse_number, parse_whole_number
from arraysynth.values import Label, is_label


class FunctionEntry(Settings):
    """Enough to know a function's trials again. The code itself is never stored with a spec."""

    arguments: ClassVar[tuple[str, ...]]  # Those that the function takes by position.

    label: Label | None = None
    """Names this entry in the results."""
    digest: str
    """Of the function's code and all that it uses."""
    function: str | None = None
    """The function's name, by which --plugin finds it again."""
    settings: dict[str, Any] | None = None
    """Its keyword arguments."""

    _code: UserFunction | None = PrivateAttr(None)

    @model_validator(mode="before")
    @classmethod
    def _written_by_a_run(cls, data: Any) -> Any:
        if isinstance(data, dict) and "digest" not in data:
            raise ValueError(
                "write the function's own name here, and name its file with --plugin; "
                "or give a function from Python, to arraysynth.run"
            )
        return data

    @classmethod
    def of(cls, code: UserFunction, label: object, written: Mapping[str, Any]) -> Self:
        """`written` are the function's settings, with scalars as text, as a spec gives them."""
        label = code.name if label is None else label
        if not (isinstance(label, str) and is_label(label)):
            raise InputError("a function's label must be one line of 1 to 100 characters.")
        settings = {}
        for key, text in written.items():
            try:
                settings[key] = _typed(text, code.default_of(key))
            except ValueError as error:
                raise InputError(f"{key}: {error}.") from None
        code.check_call(cls.arguments, settings)
        # A plugin's function of the same name would lack the arguments that a partial has bound.
        name = None if code.is_partial else code.name
        entry = cls(label=label, digest=code.digest, function=name, settings=settings or None)
        entry._code = code
        return entry

    @property
    def has_function(self) -> bool:
        """False for an entry that was read from a stored spec."""
        return self._code is not None

    @property
    def is_picklable(self) -> bool:
        return self._code is None or self._code.pickled is not None

    @property
    def code(self) -> UserFunction:
        if self._code is None:
            raise self.missing_code_error()
        return self._code

    def missing_code_error(self) -> InputError:
        return InputError(
            f"{describe(self.label)} is a Python function, and a spec's file does not hold its "
            "code. Name its file with --plugin, or give the function itself from Python."
        )

    def bound_function(self) -> Callable[..., Any]:
        """The function, with its settings filled in."""
        return partial(self.code.load(), **self.settings or {})


def _typed(value: Any, default: object) -> Any:
    """Text as the number or truth that it spells, unless the argument's default is text itself."""
    if isinstance(value, list):
        return [_typed(item, None) for item in value]
    if isinstance(value, dict):
        return {key: _typed(item, None) for key, item in value.items()}
    if isinstance(default, str):
        return value
    if str(value).lower() in ("true", "false"):
        return value.lower() == "true"
    try:
        number = parse_number(value)
    except ValueError:
        if type(default) in (int, float):  # A slip such as 0,05 must not arrive as text.
            raise
        return value
    looks_whole = value.lstrip("+-").isdecimal() or isinstance(default, int)
    is_whole = looks_whole and number.is_integer() and not isinstance(default, float)
    return parse_whole_number(value) if is_whole else number
