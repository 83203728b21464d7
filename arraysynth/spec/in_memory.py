"""A spec given as a dictionary, turned into what the YAML reader would have made of it.

Scalars become text, so a dictionary means exactly what the same file would, errors included.
"""

import os
from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np

from arraysynth import input_limits
from arraysynth.errors import InputError
from arraysynth.formats.yaml_file import KeyPath, YamlDocument
from arraysynth.spec.user_code.functions import UserFunction
from arraysynth.spec.validation_messages import key_text

SOURCE_NAME = "the spec"

_POSITIONS = ("array", "positions")
_FUNCTION_PLACES = (("algorithms",), ("algorithms", "name"), ("objective",), ("objective", "type"))
_AXES = ("x", "y", "z")


def document_of(spec: Mapping[str, Any]) -> YamlDocument:
    """The dictionary as a document with no line numbers. It shares no mutable data with `spec`."""
    data = plain_data(spec, ())
    array = data.get("array")
    if isinstance(array, dict) and "positions" in array:
        array.setdefault("type", "custom")
    return YamlDocument(SOURCE_NAME, data, {})


def plain_data(value: object, path: KeyPath) -> Any:
    """The value as dictionaries, lists, text, None and user's functions. `path` is its key."""
    if len(path) > input_limits.YAML_DEPTH:
        raise _refusal(
            path[:3], f"the nesting passes the limit of {input_limits.YAML_DEPTH} levels"
        )
    if isinstance(value, UserFunction):
        return value
    if callable(value) and tuple(key for key in path if isinstance(key, str)) in _FUNCTION_PLACES:
        return UserFunction(value)
    if value is None:
        return None
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    if isinstance(value, str | Real):
        return repr(float(value)) if isinstance(value, float | np.floating) else str(value)
    if isinstance(value, os.PathLike):
        return os.fsdecode(value)
    if isinstance(value, Mapping):
        return {str(key): plain_data(item, (*path, str(key))) for key, item in value.items()}
    if path == _POSITIONS and hasattr(value, "columns"):
        value = _coordinates(value)
    if hasattr(value, "__array__") and not isinstance(value, np.generic | type):
        return plain_data(_as_lists(np.asarray(value), path), path)
    if isinstance(value, list | tuple | range):
        _check_size(len(value), path)
        return [plain_data(item, (*path, index)) for index, item in enumerate(value)]
    message = f"expected a number, text, a list or a dictionary, not a {type(value).__name__}"
    if path[:1] in _FUNCTION_PLACES:
        message += ". functools.partial gives a function any other argument"
    raise _refusal(path, message)


def _coordinates(frame: Any) -> Any:
    """A DataFrame's columns go by their names, in whatever order. Missing ones are 0."""
    titles = [str(title).strip().lower() for title in frame.columns]
    if titles == ["0", "1", "2"][: len(titles)]:
        return frame
    if not set(titles) <= set(_AXES) or len(set(titles)) < len(titles):
        raise _refusal(_POSITIONS, f"expected the columns x, y and z, not {', '.join(titles[:6])}")
    return frame.set_axis(titles, axis="columns").reindex(columns=_AXES, fill_value=0.0)


def _as_lists(array: Any, path: KeyPath) -> Any:
    _check_size(array.size, path)
    return array.tolist()


def _check_size(count: int, path: KeyPath) -> None:
    if count > input_limits.YAML_NODES:
        raise _refusal(path, f"{count:,} values pass the limit of {input_limits.YAML_NODES:,}")


def _refusal(path: KeyPath, message: str) -> InputError:
    return InputError(f"{SOURCE_NAME}: {key_text(path)}: {message}.")
