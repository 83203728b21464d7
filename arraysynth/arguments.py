"""Checks the arguments of the Python interface. A mistake is an InputError that names it."""

import os
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from arraysynth.errors import InputError


def wrong_argument(name: str, expected: str, value: object) -> InputError:
    """The error for an argument of the wrong kind. It quotes the value only if that is short."""
    is_short = value is None or (isinstance(value, str | int | float) and len(repr(value)) <= 40)
    found = repr(value) if is_short else f"a value of type {type(value).__name__}"
    return InputError(f"'{name}' must be {expected}, not {found}.")


def as_path(value: object, name: str, expected: str = "a path") -> Path:
    """The argument `name` as a path. Raises InputError for anything but text or a path."""
    if not isinstance(value, str | os.PathLike) or "\0" in os.fsdecode(value):
        raise wrong_argument(name, expected, value)
    return Path(os.fsdecode(value))


def checked_callback(value: object, name: str) -> Callable[..., object]:
    """The argument `name` as a function. None gives a function that does nothing."""
    if value is None:
        return lambda *_: None
    if not callable(value):
        raise wrong_argument(name, "a function", value)
    return value


def listed(value: object) -> list[Any]:
    """The items of a list, a tuple or the like. Anything else, text included, is one item."""
    if isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping):
        return list(value)
    return [value]
