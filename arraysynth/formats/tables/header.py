"""Finds a table's header and delimiter, and reads the notes above the header.

A file may open with titles and comments, and the header may itself be a comment, so every opening
line is tried with every delimiter. Notes such as `# unit: meters` and `# frequency: 28 GHz` apply
to the whole table.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from arraysynth.formats.tables.cells import NumberedLine, is_value, split_cells
from arraysynth.formats.tables.headings import (
    ALL_UNITS,
    ANGLE_UNITS,
    AXES,
    LENGTH_UNITS,
    HeadingParser,
    unit_name,
)
from arraysynth.formats.tables.table import ParsedTable
from arraysynth.formats.text import line_error
from arraysynth.units import HERTZ, describe, split_unit

_LONGEST_HEADER = 10_000
_COMMENT_MARKS = "#%!/ \t"
_LONGEST_NOTE = 200
_NOTE = r"""(?i)[#%!/"\s]*+{name}\s*+[:=][",;\s]*+(.*?)[",;\s]*+"""
_UNIT = re.compile(_NOTE.format(name="(?:length )?units?"))
_FREQUENCY = re.compile(_NOTE.format(name="(?:design )?frequency"))


class Header(NamedTuple):
    """The header's line number and titles, with the delimiter that divides the rows below it."""

    line: int
    delimiter: str
    titles: list[str]


def find_header(
    opening: list[NumberedLine], delimiters: tuple[str, ...], parse: HeadingParser
) -> Header | None:
    """Return the header among the opening lines, or None if no line names a known column.

    The first line whose titles fit the row below it wins. If none fits, the line that names the
    most known columns does.
    """
    best, best_score = None, (False, False, 0)
    for index, line in enumerate(opening):
        below = [
            later.text[:_LONGEST_HEADER] for later in opening[index + 1 :] if not later.is_comment
        ][:2]
        for delimiter, titles in _readings(line, below, delimiters):
            known = sum(bool(parse(title).role) for title in titles)
            if not known or any(map(is_value, titles)):
                continue
            fits = _fits(titles, [split_cells(text, delimiter) for text in below], parse)
            all_known = known == sum(map(bool, titles))
            # A sentence or a comment may well have a column's name among its words.
            if line.is_comment and not (fits and (all_known or known > 1)):
                continue
            if delimiter == " " and not (fits or all_known):
                continue
            if (score := (fits, not line.is_comment, known)) > best_score:
                best, best_score = Header(line.number, delimiter, titles), score
        if best_score[:2] == (True, True):
            break
    return best


def is_unit_row(cells: list[str]) -> bool:
    """Return whether a row holds only units, as the row under a header may.

    A dash stands for no unit there. A dash on its own is more likely a missing value.
    """
    units = set(map(unit_name, cells)) - {""}
    return units <= ALL_UNITS.keys() and (bool(units) or len(cells) > 1)


def _readings(
    line: NumberedLine, below: list[str], delimiters: tuple[str, ...]
) -> Iterator[tuple[str, list[str]]]:
    """Yield each way to divide a line into titles, with the delimiter that the rows would have.

    NumPy writes its header as a comment, with the delimiter that the user typed, which need not be
    that of the rows. But `#` may also be the title of the element numbers. Only the width of the
    rows tells these apart.
    """
    if len(line.text) > _LONGEST_HEADER:
        return
    if not line.is_comment:
        yield from ((mark, split_cells(line.text, mark)) for mark in delimiters)
        # A header that was typed above a program's numbers may have commas where they have none.
        if below and len(typed := split_cells(line.text, ",")) > 1 and "," not in below[-1]:
            yield from (
                (mark, typed) for mark in delimiters if _width(below[-1], mark) == len(typed)
            )
        return
    uncommented = line.text.lstrip(_COMMENT_MARKS)
    for mark in delimiters:
        width = _width(below[-1], mark) if below else 0
        titles = split_cells(uncommented, mark)
        yield mark, titles
        if width > len(titles):
            yield mark, split_cells(line.text, mark)
        if len(titles) == 1 or mark == " ":
            for own_mark in delimiters:
                typed = split_cells(uncommented, own_mark)
                if own_mark != mark and len(typed) == width > 1:
                    yield mark, typed


def _width(text: str, delimiter: str) -> int:
    """Count the cells of a row, including empty ones at its end."""
    cells = len(split_cells(text, delimiter))
    return cells if delimiter == " " or '"' in text else max(cells, text.count(delimiter) + 1)


def _fits(titles: list[str], rows: list[list[str]], parse: HeadingParser) -> bool:
    """Return whether the titles suit the first row.

    The row must reach the last column that names a quantity, have no more cells than there are
    titles, and hold a number in one of those columns at least.
    """
    if rows and is_unit_row(rows[0]):
        rows = rows[1:]
    places = [index for index, title in enumerate(titles) if parse(title).is_quantity]
    if not (rows and places and places[-1] < len(rows[0]) <= len(titles)):
        return False
    return any(is_value(rows[0][index]) for index in places)


def with_stated_units(table: ParsedTable) -> ParsedTable:
    """Give a unit that a note states to each column that it suits and that names none itself."""
    headings = [column.heading for column in table.columns]
    for line, text in _notes(_UNIT, table.above):
        unit = unit_name(text)
        if unit in LENGTH_UNITS:
            roles: tuple[str, ...] = (*AXES, "radius")
        elif unit in ANGLE_UNITS:
            roles = ("phase", "roll", "colatitude", "elevation", "azimuth")
        elif unit in ALL_UNITS:
            roles = ("amplitude", "power")
        elif unit and any(heading.role in AXES and not heading.unit for heading in headings):
            message = f"the unit {describe(text)} is not known. Name one in the header, as 'x_mm'."
            raise line_error(table.source, line, message)
        else:
            continue
        headings = [
            heading._replace(unit=heading.unit or unit) if heading.role in roles else heading
            for heading in headings
        ]
    pairs = zip(table.columns, headings, strict=True)
    return replace(table, columns=[replace(column, heading=heading) for column, heading in pairs])


def stated_frequency_hz(table: ParsedTable) -> float | None:
    """Return the frequency in the notes, if they state exactly one, with its unit."""
    stated = set()
    for _, text in _notes(_FREQUENCY, table.above):
        try:
            number, unit = split_unit(text)
        except ValueError:
            continue
        if number > 0 and unit in HERTZ:
            stated.add(number * HERTZ[unit])
    return stated.pop() if len(stated) == 1 else None


def _notes(pattern: re.Pattern[str], above: Sequence[NumberedLine]) -> Iterator[tuple[int, str]]:
    for line in above:
        if len(line.text) <= _LONGEST_NOTE and (note := pattern.fullmatch(line.text)):
            yield line.number, note[1]
