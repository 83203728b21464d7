"""Makes the names of an array's HFSS sources from the flag `--sources`."""

import re
from pathlib import Path

from arraysynth import input_limits
from arraysynth.antenna.geometry import Placement
from arraysynth.errors import InputError
from arraysynth.formats.far_fields.hfss_index import is_hfss_index, read_hfss_index
from arraysynth.formats.tables.cells import filled_lines, split_cells
from arraysynth.formats.text import plain_spaces, read_text
from arraysynth.units import describe

_FIELD = re.compile(r"\{(n|row|col|column) ?([-+] ?[0-9]{1,6})?(?::(0[1-9])d?)?\}")
_HEADING = re.compile(r"(?i)(source|port)?[ _]?(name)?s?")


def source_names(sources: str, placement: Placement) -> list[str]:
    """Return a name for each element.

    `sources` is a pattern such as `A[{row+2},{col}]Patch1:1`, a file of names, or a list with
    commas.
    """
    if _FIELD.search(sources):
        return _by_pattern(sources, placement)
    if _is_file(sources):
        return _listed_in(Path(sources))
    if len(names := split_cells(sources, ",")) == len(placement.positions):
        return names
    raise InputError(
        "--sources needs {n} for the element's number, as in 'Port{n}:1', or {row} and {col}, as "
        f"in 'A[{{row}},{{col}}]Patch1:1', or a file of names. {describe(sources)} is neither."
    )


def _by_pattern(pattern: str, placement: Placement) -> list[str]:
    if stray := re.search(r"\{[^{}]*\}?|\}", _FIELD.sub("", pattern)):
        raise InputError(f"--sources knows {{n}}, {{row}} and {{col}}, not {describe(stray[0])}.")
    cells = placement.cells
    if cells is None and any(field[1] != "n" for field in _FIELD.finditer(pattern)):
        raise InputError("this array has no rows and columns. Give --sources {n}, or a file.")

    def name(element: int) -> str:
        def filled(field: re.Match[str]) -> str:
            kind, offset, width = field.groups("")
            index = element if kind == "n" or cells is None else cells[element, int(kind == "row")]
            return format(index + 1 + int(offset.replace(" ", "") or 0), f"{width}d")

        return _FIELD.sub(filled, pattern)

    return [name(element) for element in range(len(placement.positions))]


def _is_file(text: str) -> bool:
    try:
        return Path(text).is_file()
    except (OSError, ValueError):
        return False


def _listed_in(path: Path) -> list[str]:
    """Read the names from HFSS's index of an export, or else from the first cell of each line."""
    text = plain_spaces(read_text(path, input_limits.TABLE_BYTES))
    if is_hfss_index(text):
        return list(read_hfss_index(path).port_names)
    names = []
    for line in filled_lines(text, str(path)):
        delimiter = next((mark for mark in "\t;" if mark in line.text), ",")
        if not line.is_comment:
            names += split_cells(line.text, delimiter)[:1]
        if len(names) > input_limits.ELEMENTS + 1:
            raise InputError(f"{path} passes the limit of {input_limits.ELEMENTS:,} elements.")
    return names[1:] if names and _HEADING.fullmatch(names[0]) else names
