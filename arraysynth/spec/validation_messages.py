"""Turns pydantic's errors into messages that name a spec's key, and say what is right there."""

import re
from collections.abc import Iterator
from typing import Any, get_args

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from arraysynth.errors import SpecError, counted, suggest
from arraysynth.formats.yaml_file import KeyPath
from arraysynth.settings import Settings, UnknownKey
from arraysynth.spec.spec import Spec
from arraysynth.spec.suggestions import advice_for_key, advice_for_value
from arraysynth.units import describe, plain_signs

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
    """The first of pydantic's errors, in a user's words."""
    found = error.errors(include_url=False)[0]
    cause = found.get("ctx", {}).get("error")
    key, message = (*found["loc"], *getattr(cause, "key", ())), _message(found)
    if isinstance(cause, UnknownKey):
        message = _about_unknown_key(key, found["loc"]) or message
    elif advice := advice_for_value(key, found["input"]):
        message = advice
    elif _lacks_commas(found["input"]):
        message = f"{message.rstrip('.')}. A list needs commas between its values"
    return SpecError(message, key)


def _about_unknown_key(key: KeyPath, place: KeyPath) -> str | None:
    """Advice for a commonly guessed key, or for one in the wrong section. None if there is none."""
    if advice := advice_for_key(key):
        return f"unknown key {describe(key[-1])}. {advice}"
    if homes := _homes(str(key[-1]), place):
        return f"{describe(key[-1])} does not belong here, but {' or '.join(homes)}"
    return None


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


def _homes(key: str, place: KeyPath) -> list[str]:
    """The sections in which a misplaced key would be right."""
    homes = {path for path, model in _sections(Spec, ()) if key in model.model_fields}
    names = {name for path, _ in _sections(Spec, ()) for name in path}
    here = tuple(part for part in place if part in names)
    in_section = {path for path in homes if path[:1] == place[:1]}
    # The top level is likelier than a place deep within this section.
    if in_section and not (() in homes and min(map(len, in_section)) > len(here) + 1):
        homes = in_section
    if here in homes:
        return []  # It is a key of another type of this section.
    if any(path == here and f"{key}s" in model.model_fields for path, model in _sections(Spec, ())):
        return []  # Its plural belongs here.
    nearest = sorted(path for path in homes if len(path) == min(map(len, homes)))
    return [f"under '{'.'.join(path)}'" if path else "at the top level" for path in nearest]


def _sections(kind: Any, path: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], type[Settings]]]:
    if isinstance(kind, type) and issubclass(kind, Settings):
        yield path, kind
        for name, field in kind.model_fields.items():
            yield from _sections(field.annotation, (*path, name))
    for member in get_args(kind):
        yield from _sections(member, path)


def _lacks_commas(value: object) -> bool:
    """Whether it is a list in MATLAB's style, `[10 90]`, which YAML reads as one text.

    A number with a space between its thousands, such as `30 000`, is not.
    """
    if isinstance(value, dict):  # The error may be raised for the whole section that holds it.
        return any(isinstance(item, list) and _lacks_commas(item) for item in value.values())
    text = value[0] if isinstance(value, list) and len(value) == 1 else value
    words = plain_signs(text).split() if isinstance(text, str) else []
    return len(words) > 1 and all(re.fullmatch(r"[-+]?(?!00)[0-9.]+°?", word) for word in words)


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
        return f"the list needs at least {counted(context['min_length'], 'item')}"
    if kind in _EXPECTED:
        return f"expected {_EXPECTED[kind]}, not {given}"
    return f"{found['msg'].lower()}, not {given}"
