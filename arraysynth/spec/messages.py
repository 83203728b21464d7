"""Pydantic's findings, put as a key of the spec and what would be right there."""

import re
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from arraysynth.errors import SpecError, suggest
from arraysynth.formats.yaml_file import KeyPath
from arraysynth.quantities import describe

_BOUNDS = {
    "greater_than": ("gt", "above"),
    "greater_than_equal": ("ge", "at least"),
    "less_than": ("lt", "below"),
    "less_than_equal": ("le", "at most"),
}
_EXPECTED = {
    "bool_parsing": "true or false",
    "bool_type": "true or false",
    "string_type": "text",
    "tuple_type": "a list",
}


def first_spec_error(error: ValidationError) -> SpecError:
    found = error.errors(include_url=False)[0]
    cause = found.get("ctx", {}).get("error")
    return SpecError(_message(found), (*found["loc"], *getattr(cause, "key", ())))


def written_path(key: KeyPath, data: Any) -> KeyPath:
    """The key as the user wrote it: without a union's tags, or the index of a lone item."""
    path: list[str | int] = []
    for index, part in enumerate(key):
        is_item = isinstance(data, list) and isinstance(part, int) and part < len(data)
        is_last = index == len(key) - 1
        is_tag = isinstance(data, dict) and part in (data.get("type"), data.get("name"))
        if is_item or (isinstance(data, dict) and part in data and (is_last or not is_tag)):
            path.append(part)
            data = data[part]
        elif is_last and isinstance(data, dict) and isinstance(part, str) and not is_tag:
            path += [part] if part.isidentifier() else []
        elif is_last and isinstance(data, str) and key[index - 1] == data:
            path.append(part)  # A key that a shorthand lacks.
    return tuple(path)


def key_text(path: KeyPath) -> str:
    """Such as `mask.sidelobes[2].max_db`, with items counted from 1."""
    parts = [f"[{part + 1}]" if isinstance(part, int) else f".{part[:40]}" for part in path]
    text = "".join(parts).removeprefix(".")
    return "".join(letter if letter.isprintable() else "?" for letter in text)


def _message(found: ErrorDetails) -> str:
    kind, context, given = found["type"], found.get("ctx", {}), describe(found["input"])
    if "error" in context:
        return str(context["error"])
    if kind == "missing":
        return "this key is needed" if isinstance(found["loc"][-1], str) else "a value is missing"
    if kind in _BOUNDS:
        name, words = _BOUNDS[kind]
        return f"expected a value {words} {context[name]:,.12g}, not {given}"
    if kind == "literal_error":
        choices = re.findall(r"'([^']*)'", context["expected"])
        return f"{given} is not known. {suggest(str(found['input']), choices)}"
    if kind == "too_long":
        return f"the list passes the limit of {context['max_length']:,} items"
    if kind == "too_short":
        return f"the list needs at least {context['min_length']} item(s)"
    if kind in _EXPECTED:
        return f"expected {_EXPECTED[kind]}, not {given}"
    return f"{found['msg'].lower()}, not {given}"
