"""The one reader for all tables: it finds the delimiter, the header and the rows."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

from arraysynth import limits
from arraysynth.errors import InputError
from arraysynth.formats.columns import ALL_UNITS, Heading, parse_heading, unit_name
from arraysynth.formats.table_rows import DELIMITERS, Line, filled_lines, is_value, split_cells
from arraysynth.formats.text import line_error, plain_spaces, read_text
from arraysynth.quantities import describe, plain_signs

_OPENING_LINES = 200  # The header is sought among these.
_LONGEST_HEADER = 10_000
_MAX_COLUMNS = 4 * limits.BEAMS
_TRAILING_COMMENT = re.compile(r'(?<=[0-9])\s++#\s[^"]{0,200}+$')
_THOUSANDS = re.compile(r"[^0-9]?[1-9][0-9]{0,2}[.,][0-9]{3}(?![0-9eE.,]).*")


@dataclass(frozen=True)
class Column:
    """The title is as it was written."""

    title: str
    heading: Heading
    cells: list[str]

    @property
    def counts_rows(self) -> bool:
        """Whether the cells run 1, 2, 3, … or 0, 1, 2, …"""
        start = 0 if self.cells[0] == "0" else 1
        return all(cell == str(number) for number, cell in enumerate(self.cells, start))


@dataclass(frozen=True)
class Table:
    """Cells as text. With no header, `header_line` is None and no column has a role."""

    source: str
    delimiter: str
    header_line: int | None
    row_lines: list[int]
    columns: list[Column]

    @cached_property
    def decimal_marks(self) -> set[str]:
        """The marks that some number uses in a place where they cannot divide thousands."""
        cells = {cell for column in self.columns for cell in column.cells}
        plain = [cell for cell in cells if not may_be_thousands(cell) and is_value(cell)]
        return {mark for mark in ".," if any(mark in cell for cell in plain)}

    def find(self, *roles: str) -> list[Column]:
        return [column for column in self.columns if column.heading.role in roles]

    def single(self, role: str) -> Column | None:
        """The only column that has this role, if any does."""
        found = self.find(role)
        if len(found) > 1:
            raise self.clash(found[0], found[1])
        return found[0] if found else None

    def clash(self, first: Column, second: Column) -> InputError:
        titles = f"{describe(first.title)} and {describe(second.title)}"
        return self.header_error(f"the columns {titles} give the same thing. Keep one.")

    def refuse_unknown_numbers(self, wanted: str) -> None:
        """Where a column is missing, one with an unknown name may be it, misspelt."""
        for column in self.find(""):
            if all(map(is_value, column.cells)):
                raise self.header_error(
                    f"the column {describe(column.title)} holds numbers, but its name is not "
                    f"known. Name it {wanted}, or remove it."
                )

    def header_error(self, message: str) -> InputError:
        return line_error(self.source, self.header_line or self.row_lines[0], message)

    def row_error(self, row: int, message: str) -> InputError:
        return line_error(self.source, self.row_lines[row], message)


class _Header(NamedTuple):
    line: int
    delimiter: str
    titles: list[str]


def read_table(path: str | Path, example_header: str) -> Table:
    """A table of at least one row. The example is offered where no header is recognised."""
    source = str(path)
    lines = filled_lines(plain_spaces(read_text(path, limits.TABLE_BYTES)), source)
    opening = list(islice(lines, _OPENING_LINES))
    delimiters: tuple[str, ...] = DELIMITERS
    if opening and (declared := re.match(r'"?sep=(.)', opening[0].text, re.IGNORECASE)):
        opening = opening[1:]
        delimiters = (declared[1],) if declared[1] in DELIMITERS else DELIMITERS
    header = _find_header(opening, delimiters)
    start = header.line if header else 0
    for line in opening:
        if line.number < start and _bare_delimiter(line.text, delimiters):
            message = f"these numbers stand above the header, on line {start}. Move or remove them."
            raise line_error(source, line.number, message)
    rows = (line for line in chain(opening, lines) if line.number > start and not line.is_comment)
    first = next(rows, None)
    if first is None:
        raise InputError(f"{source} has no rows of numbers.")
    if header is None:
        return _bare_table(source, first, rows, delimiters, example_header)
    return _headed_table(source, header, first, rows)


def may_be_thousands(cell: str) -> bool:
    """Whether the mark stands where either kind could, as in `1,250` and `1.250`."""
    return _THOUSANDS.fullmatch(cell) is not None


def _find_header(opening: list[Line], delimiters: tuple[str, ...]) -> _Header | None:
    """The first line that fits the row below it, or else the one that names the most columns."""
    best, best_score = None, (False, False, 0)
    for index, line in enumerate(opening):
        below = [
            later.text[:_LONGEST_HEADER] for later in opening[index + 1 :] if not later.is_comment
        ][:2]
        for delimiter, titles in _readings(line, delimiters):
            known = sum(bool(parse_heading(title).role) for title in titles)
            if not known or any(map(is_value, titles)):
                continue
            fits = _fits(titles, [split_cells(text, delimiter) for text in below])
            all_known = known == sum(map(bool, titles))
            # A sentence or a comment may well have a column's name among its words.
            if line.is_comment and not (fits and (all_known or known > 1)):
                continue
            if delimiter == " " and not (fits or all_known):
                continue
            if (score := (fits, not line.is_comment, known)) > best_score:
                best, best_score = _Header(line.number, delimiter, titles), score
        if best_score[:2] == (True, True):
            break
    return best


def _readings(line: Line, delimiters: tuple[str, ...]) -> Iterator[tuple[str, list[str]]]:
    """NumPy writes its header as a comment, and `#` may also head the element numbers."""
    if len(line.text) <= _LONGEST_HEADER:
        texts = [line.text.lstrip("#%!/ "), line.text] if line.is_comment else [line.text]
        yield from ((mark, split_cells(text, mark)) for text in texts for mark in delimiters)


def _fits(titles: list[str], rows: list[list[str]]) -> bool:
    """Whether the first row reaches every named quantity, has a number for one, and ends there."""
    if rows and _is_unit_row(rows[0]):
        rows = rows[1:]
    places = [index for index, title in enumerate(titles) if parse_heading(title).is_quantity]
    if not (rows and places and places[-1] < len(rows[0]) <= len(titles)):
        return False
    return any(is_value(rows[0][index]) for index in places)


def _is_unit_row(cells: list[str]) -> bool:
    """A dash stands for no unit there, but on its own it is more likely a missing value."""
    units = set(map(unit_name, cells)) - {""}
    return units <= ALL_UNITS.keys() and (bool(units) or len(cells) > 1)


def _headed_table(source: str, header: _Header, first: Line, rest: Iterator[Line]) -> Table:
    headings = [parse_heading(title) for title in header.titles]
    rows: Iterable[Line] = chain([first], rest)
    if _is_unit_row(units := split_cells(first.text, header.delimiter)):
        rows = rest
        for index, unit in enumerate(units[: len(headings)]):
            headings[index] = headings[index]._replace(unit=headings[index].unit or unit_name(unit))
    roles = {heading.role for heading in headings}
    max_rows = limits.ELEMENTS * (limits.BEAMS if "beam" in roles else 1)
    row_lines, cells = _collect(source, rows, header.delimiter, len(headings), max_rows)
    columns = list(map(Column, header.titles, headings, cells))
    if not columns[0].title and columns[0].counts_rows:  # The row numbers of pandas and R.
        del columns[0]
    return Table(source, header.delimiter, header.line, row_lines, columns)


def _bare_delimiter(text: str, delimiters: tuple[str, ...]) -> str | None:
    """The delimiter that splits a line into numbers and nothing else."""
    text = _TRAILING_COMMENT.sub("", text)
    for delimiter in sorted(delimiters, key=lambda mark: mark not in text):
        cells = split_cells(text, delimiter)
        if cells and all(map(is_value, cells)):
            return delimiter
    return None


def _is_transposed(text: str, delimiters: tuple[str, ...]) -> bool:
    """Whether a line is a column's name, followed by its values."""
    return any(
        len(cells) > 2 and parse_heading(cells[0]).role and all(map(is_value, cells[1:]))
        for cells in (split_cells(text, delimiter) for delimiter in delimiters)
    )


def _bare_table(
    source: str, first: Line, rest: Iterator[Line], delimiters: tuple[str, ...], example_header: str
) -> Table:
    advice = f"Put a header such as '{example_header}' above the numbers."
    if vector := re.fullmatch(r"\[([^\[\]]*+)\];?", first.text.strip()):  # As typed in MATLAB.
        first = Line(first.number, vector[1])
    delimiter = _bare_delimiter(first.text, delimiters)
    if delimiter is None and _is_transposed(first.text, delimiters):
        message = "this table runs along its rows. Transpose it, so that each element has a row."
        raise line_error(source, first.number, message)
    if delimiter is None:
        message = f"{describe(first.text.strip())} names no known column. {advice}"
        raise line_error(source, first.number, message)
    rows = [first, *islice(rest, limits.ELEMENTS)]
    if delimiter == "," and all(
        re.fullmatch(r"[-+]?[0-9]+(,[0-9]+)?", plain_signs(row.text)) for row in rows
    ):
        message = f"{describe(first.text)} may be one number or two. {advice}"
        raise line_error(source, first.number, message)
    values = split_cells(_TRAILING_COMMENT.sub("", first.text), delimiter)
    if len(rows) == 1:  # A row vector, as MATLAB writes it.
        rows, values = [Line(first.number, f'"{value}"') for value in values], values[:1]
    row_lines, cells = _collect(source, rows, delimiter, len(values), limits.ELEMENTS)
    columns = [Column(str(index), Heading(""), part) for index, part in enumerate(cells, 1)]
    return Table(source, delimiter, None, row_lines, columns)


def _collect(
    source: str, rows: Iterable[Line], delimiter: str, width: int, max_rows: int
) -> tuple[list[int], list[list[str]]]:
    """The line of each row, and the cells of each column."""
    if width > _MAX_COLUMNS:
        raise InputError(f"{source} has over {_MAX_COLUMNS} columns. Give each element a row.")
    row_lines: list[int] = []
    columns: list[list[str]] = [[] for _ in range(width)]
    for number, text in rows:
        if len(row_lines) == max_rows:
            raise line_error(source, number, f"the table passes the limit of {max_rows:,} rows.")
        cells = split_cells(_TRAILING_COMMENT.sub("", text) if "#" in text else text, delimiter)
        if len(cells) > width:
            advice = "Write decimals with a point" if delimiter == "," else "Check the delimiters"
            message = f"this row has {len(cells)} cells, but the table has {width} columns."
            raise line_error(source, number, f"{message} {advice}.")
        row_lines.append(number)
        for column, cell in zip(columns, cells + [""] * (width - len(cells)), strict=True):
            column.append(cell)
    if not row_lines:
        raise InputError(f"{source} has no rows of numbers.")
    return row_lines, columns
