"""Writes plain data as YAML that is easy to read and to edit."""

import re
from collections.abc import Mapping
from numbers import Integral, Real
from typing import Any

from arraysynth.formats.yaml_file import NULL_WORDS

_LINE_WIDTH = 80


def dump_yaml(data: object) -> str:
    """Return YAML that `parse_yaml` reads back exactly. Short lists and mappings take one line."""
    return "\n".join(_block(data, 0) if _has_items(data) else [_flow(data)]) + "\n"


def _has_items(value: object) -> bool:
    return isinstance(value, Mapping | list | tuple) and len(value) > 0


def _block(data: Any, indent: int) -> list[str]:
    is_mapping = isinstance(data, Mapping)
    lines = []
    for key, value in data.items() if is_mapping else enumerate(data):
        lead = " " * indent + (f"{_flow(key)}:" if is_mapping else "-")
        one_line = f"{lead} {_flow(value)}"
        if not _has_items(value) or (len(one_line) <= _LINE_WIDTH and _is_flat(value)):
            lines.append(one_line)
            continue
        first, *rest = _block(value, indent + 2)
        lines += [lead, first, *rest] if is_mapping else [lead + first[len(lead) :], *rest]
    return lines


def _is_flat(data: Any) -> bool:
    """Return whether a list or a mapping holds no further mapping."""
    items = data.values() if isinstance(data, Mapping) else data
    return all(
        _is_flat(item) and not isinstance(item, Mapping) for item in filter(_has_items, items)
    )


def _flow(value: object) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{_flow(key)}: {_flow(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_flow, value)) + "]"
    if value is None:
        return "null"
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, Integral):
        return str(int(value))
    if isinstance(value, Real):
        # Other YAML readers take 1e-05 for text, and 1.0e-05 for a number.
        return re.sub(r"^(-?[0-9])e", r"\1.0e", repr(float(value)))
    text = str(value)
    if text not in NULL_WORDS and re.fullmatch(r"-?\w[\w./+°-]*( [\w./+°-]+)*", text):
        return text
    return '"' + "".join(map(_escaped, text)) + '"'


def _escaped(character: str) -> str:
    if character in '"\\':
        return "\\" + character
    if character.isprintable():
        return character
    code = ord(character)
    return f"\\u{code:04x}" if code <= 0xFFFF else f"\\U{code:08x}"
