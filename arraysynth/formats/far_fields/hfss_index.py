"""Reads the index that HFSS writes beside its exported element patterns.

For each source it gives a name, an .ffd file and a position in metres. It comes as text, as XML, or
as PyAEDT's JSON.
"""

import json
import re
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath
from typing import Any, NamedTuple

import numpy as np

from arraysynth import input_limits
from arraysynth.arrays import Floats
from arraysynth.errors import InputError
from arraysynth.formats.tables.cells import filled_lines
from arraysynth.formats.text import check_last_number, line_error, plain_spaces, read_text
from arraysynth.formats.xml_file import is_xml, parse_xml
from arraysynth.units import describe, parse_number

_HEADER_WITHIN = 2_000
_TEXT_HEADER = re.compile(r"(?i)\s*source\s*name\s+file\s*name\s+x\s+y\s+z\s*")


@dataclass(frozen=True, eq=False)
class HfssIndex:
    """The sources in the file's order. A port with two modes is two sources at one place."""

    port_names: tuple[str, ...]
    pattern_files: tuple[Path, ...]
    positions_m: Floats  # (sources, 3)
    touchstone: Path | None


class _Source(NamedTuple):
    """One source as the index writes it. `place` says where in the file, for error messages."""

    place: str
    name: str
    file: str
    location: list[Any]


def is_hfss_index(text: str) -> bool:
    """Return whether the text may be an index. No plain list or table of names looks like one."""
    return text.lstrip().startswith(("<", "{")) or bool(_TEXT_HEADER.search(text[:_HEADER_WITHIN]))


def read_hfss_index(path: str | Path) -> HfssIndex:
    """Read an index in any of its three forms. The files that it names are not opened."""
    text, source = plain_spaces(read_text(path, input_limits.TABLE_BYTES)), str(path)
    if is_xml(text):
        sources, touchstone = _from_xml(text, source)
    elif text.lstrip().startswith("{"):
        sources, touchstone = _from_json(text, source)
    else:
        sources, touchstone = _from_text(text, source), ""
    _check_sources(sources, source)
    folder = Path(path).parent
    return HfssIndex(
        port_names=tuple(one.name for one in sources),
        pattern_files=tuple(_beside(folder, _with_extension(one.file)) for one in sources),
        positions_m=np.array([_position_m(one) for one in sources]),
        touchstone=_beside(folder, touchstone) if touchstone else None,
    )


def _from_text(text: str, source: str) -> list[_Source]:
    lines = (line for line in filled_lines(text, source) if not line.is_comment)
    if not any(_TEXT_HEADER.fullmatch(line.text) for line in lines):
        raise InputError(
            f"{source} is not HFSS's index of an export. That is text with the header "
            "'Source Name  File Name  X  Y  Z', XML with 'ElementPatterns', "
            "or JSON with 'element_pattern'. Patterns with no index go under 'files'."
        )
    sources: list[_Source] = []
    for number, row in lines:
        words = row.strip().rsplit(maxsplit=4)  # A source's name may hold spaces.
        if len(words) < 5:
            message = "expected a source's name, its file, and x, y and z. It may be cut short."
            raise line_error(source, number, message)
        sources.append(_Source(f"{source}, line {number}", words[0], words[1], words[2:]))
        if len(sources) > input_limits.ELEMENTS:
            break
    check_last_number(text, source)
    return sources


def _from_xml(text: str, source: str) -> tuple[list[_Source], str]:
    root = parse_xml(text, source)
    sources = [
        _Source(
            f"{source}, source {number}",
            node.get("name", "").strip(),
            node.findtext("filename", "").strip(),
            node.findtext("referencelocation", "").split(","),
        )
        for patterns in root.iter("elementpatterns")
        for number, node in enumerate(patterns.findall("source"), 1)
    ]
    return sources, root.findtext("touchstoneinfo/filename", "").strip()


def _from_json(text: str, source: str) -> tuple[list[_Source], str]:
    try:
        data = json.loads(text, object_pairs_hook=_unique_keys)
    except json.JSONDecodeError as error:
        message = f"the JSON is damaged or cut short ({error.msg})."
        raise line_error(source, error.lineno, message) from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{source} cannot be read as JSON: {error}.") from None
    patterns = data.get("element_pattern")
    sources = []
    for name, entry in patterns.items() if isinstance(patterns, dict) else ():
        place = f"{source}, source {describe(name)}"
        if not (isinstance(entry, dict) and isinstance(entry.get("location"), list)):
            raise InputError(f"{place}: expected a 'file_name', and a 'location' of x, y and z.")
        sources.append(_Source(place, name, str(entry.get("file_name") or ""), entry["location"]))
    return sources, str(data.get("touchstone_file") or "")


def _unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    data: dict[str, Any] = {}
    for key, value in pairs:
        if key in data:
            raise ValueError(f"{describe(key)} is given twice")
        data[key] = value
    return data


def _check_sources(sources: list[_Source], source: str) -> None:
    if not sources:
        raise InputError(f"{source} lists no sources with element patterns.")
    if len(sources) > input_limits.ELEMENTS:
        raise InputError(f"{source} passes the limit of {input_limits.ELEMENTS:,} elements.")
    seen = set()
    for one in sources:
        if not (one.name and one.file):
            raise InputError(f"{one.place}: a source needs a name and a file.")
        if one.name in seen:
            raise InputError(f"{one.place}: the source {describe(one.name)} is given twice.")
        seen.add(one.name)


def _position_m(one: _Source) -> list[float]:
    if len(one.location) != 3:
        raise InputError(f"{one.place}: expected a location of x, y and z, in metres.")
    try:
        return [parse_number(value) for value in one.location]
    except ValueError as error:
        raise InputError(f"{one.place}: in its location, {error}.") from None


def _with_extension(name: str) -> str:
    return name if name.lower().endswith(".ffd") else f"{name}.ffd"


def _beside(folder: Path, name: str) -> Path:
    """Return the named file, or else the one of that name in the index's folder.

    An export is often copied from the machine that made it, whose folders do not exist here.
    """
    named = folder / name.replace("\\", "/")
    try:
        is_there = named.is_file()
    except OSError:
        is_there = False
    return named if is_there else folder / PureWindowsPath(name).name
