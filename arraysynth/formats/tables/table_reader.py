"""The one reader for all tables: it finds the delimiter, the header and the rows."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain, islice

from arraysynth import input_limits
from arraysynth.errors import InputError
from arraysynth.formats.tables.cells import (
    DELIMITERS,
    NumberedLine,
    filled_lines,
    is_value,
    split_cells,
    whole_number,
)
from arraysynth.formats.tables.header import Header, find_header, is_unit_row
from arraysynth.formats.tables.headings import (
    LEVEL_ROLES,
    Heading,
    HeadingParser,
    parse_heading,
    unit_name,
    with_compass_letters,
    without_outranked,
)
from arraysynth.formats.tables.table import Column, ParsedTable
from arraysynth.formats.text import check_last_number, line_error, plain_spaces
from arraysynth.units import describe, plain_signs

_OPENING_LINES = 200  # The header is sought among these.
_MAX_COLUMNS = 256
_PRINTED_DECIMALS = 6  # Nobody types so many in every row, before an exponent.
_ROW_NUMBER_TITLES = ("", "Unnamed: 0")  # As pandas and R write them.
_TRAILING_COMMENT = re.compile(r'(?<=[0-9])\s++#\s[^"]{0,200}+$')


def parse_table(
    text: str,
    source: str,
    example_header: str,
    parse: HeadingParser = parse_heading,
    max_rows: int | None = None,
) -> ParsedTable:
    """Split a text into a table of at least one row.

    `source` names the file in errors, and `example_header` is offered to the user if no header is
    recognised. `parse` tells what each title means. `max_rows` is by default the limit on elements.
    """
    lines = filled_lines(plain_spaces(text), source)
    opening = list(islice(lines, _OPENING_LINES))
    delimiters: tuple[str, ...] = DELIMITERS
    if opening and (declared := re.match(r'"?sep=(.)', opening[0].text, re.IGNORECASE)):
        opening = opening[1:]
        delimiters = (declared[1],) if declared[1] in DELIMITERS else DELIMITERS
    header = find_header(opening, delimiters, parse)
    start = header.line if header else 0
    for line in opening:
        if line.number < start and _bare_delimiter(line.text, delimiters):
            message = f"these numbers stand above the header, on line {start}. Move or remove them."
            raise line_error(source, line.number, message)
    rows = (line for line in chain(opening, lines) if line.number > start and not line.is_comment)
    first = next(rows, None)
    if first is None:
        raise InputError(f"{source} has no rows of numbers.")
    above = [line for line in opening if line.number < (start or first.number)]
    max_rows = max_rows or input_limits.ELEMENTS
    if header is None:
        lines_below = [first, *islice(rows, max_rows)]
        table = _headerless_table(source, lines_below, delimiters, example_header, max_rows)
    else:
        table = _headed_table(source, header, first, rows, parse, max_rows)
        _check_alignment(table, next(line for line in opening if line.number == start))
    if not text[-1].isspace():
        _check_last_row(table)
    check_last_number(text, source, _PRINTED_DECIMALS)
    return replace(table, above=above)


def _headed_table(
    source: str,
    header: Header,
    first: NumberedLine,
    rest: Iterator[NumberedLine],
    parse: HeadingParser,
    max_rows: int,
) -> ParsedTable:
    headings = [parse(title) for title in header.titles]
    headings = without_outranked(with_compass_letters(header.titles, headings))
    rows: Iterable[NumberedLine] = chain([first], rest)
    if is_unit_row(units := split_cells(first.text, header.delimiter)):
        rows = rest
        for index, unit in enumerate(units[: len(headings)]):
            headings[index] = headings[index]._replace(unit=headings[index].unit or unit_name(unit))
    beam = next((place for place, heading in enumerate(headings) if heading.role == "beam"), None)
    row_lines, cells = _collect(source, rows, header.delimiter, len(headings), max_rows, beam)
    columns = list(map(Column, header.titles, headings, cells))
    table = ParsedTable(source, header.delimiter, header.line, row_lines, columns)
    if columns[0].title in _ROW_NUMBER_TITLES and columns[0].counts_rows:
        return replace(table, columns=columns[1:], first_number=2)
    return table


def _check_alignment(table: ParsedTable, header: NumberedLine) -> None:
    """Refuse a header with more or fewer titles than the rows have cells.

    Where spaces divide the columns, nothing shows which cell is missing, so one word too many in
    the header would give every later column the wrong meaning.
    """
    if len(table.columns) < 2:
        return
    first, last = table.columns[0], table.columns[-1]
    if first.title == "#" and first.holds_numbers and None in map(whole_number, first.cells):
        raise table.header_error(
            f"the rows have {len(table.columns)} cells, and the header has a name fewer, since "
            "the column under '#' does not number the elements. Name every column."
        )
    if table.delimiter != " ":
        return
    if not any(last.cells):
        raise table.header_error(
            f"this header has {len(table.columns)} names, but no row has as many cells. "
            "Write each name as one word, or divide the columns with commas."
        )
    is_counted = first.heading.role in LEVEL_ROLES and first.counts_rows and len(first.cells) > 2
    if header.text.startswith("# ") and is_counted and not last.heading.role:
        raise table.header_error(
            f"{describe(first.title)} counts the rows, so it is not clear whether '#' heads a "
            "column. Remove the '#', or name that column 'element'."
        )


def _check_last_row(table: ParsedTable) -> None:
    """Refuse a last row that lacks its last cell, even if that column would not be used."""
    *above, last = table.columns[-1].cells
    if not last and len(above) > 1 and all(map(is_value, set(above))):
        message = f"this row has no {describe(table.columns[-1].title)}. The file may be cut short."
        raise table.row_error(len(above), message)


def _bare_delimiter(text: str, delimiters: tuple[str, ...]) -> str | None:
    """Return the delimiter that splits a line into numbers and nothing else, if one does."""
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


def _delimiter_among_labels(rows: list[NumberedLine], delimiters: tuple[str, ...]) -> str | None:
    """Return the delimiter of rows that have names beside two numbers or more, all alike."""
    for delimiter in delimiters:
        kinds = {tuple(map(is_value, split_cells(row.text, delimiter))) for row in rows[:3]}
        if len(rows) > 1 and len(kinds) == 1 and sum(kinds.pop()) > 1:
            return delimiter
    return None


def _headerless_table(
    source: str,
    rows: list[NumberedLine],
    delimiters: tuple[str, ...],
    example_header: str,
    max_rows: int,
) -> ParsedTable:
    first = rows[0]
    advice = f"Put a header such as '{example_header}' above the numbers."
    if vector := re.fullmatch(r"\[([^\[\]]*+)\];?", first.text.strip()):  # As typed in MATLAB.
        first = rows[0] = NumberedLine(first.number, vector[1])
    delimiter = _bare_delimiter(first.text, delimiters)
    if delimiter is None and _is_transposed(first.text, delimiters):
        message = "this table runs along its rows. Transpose it, so that each element has a row."
        raise line_error(source, first.number, message)
    delimiter = delimiter or _delimiter_among_labels(rows, delimiters)
    if delimiter is None:
        message = f"{describe(first.text.strip())} names no known column. {advice}"
        raise line_error(source, first.number, message)
    if delimiter == "," and all(
        re.fullmatch(r"[-+]?[0-9]+(,[0-9]+)?", plain_signs(row.text)) for row in rows
    ):
        message = f"{describe(first.text)} may be one number or two. {advice}"
        raise line_error(source, first.number, message)
    values = split_cells(_TRAILING_COMMENT.sub("", first.text), delimiter)
    if len(rows) == 1:  # A row vector, as MATLAB writes it.
        rows, values = [NumberedLine(first.number, f'"{value}"') for value in values], values[:1]
    row_lines, cells = _collect(source, rows, delimiter, len(values), max_rows)
    columns = [Column(str(index), Heading(""), part) for index, part in enumerate(cells, 1)]
    return ParsedTable(source, delimiter, None, row_lines, columns)


def _collect(
    source: str,
    rows: Iterable[NumberedLine],
    delimiter: str,
    width: int,
    max_rows: int,
    beam_place: int | None = None,
) -> tuple[list[int], list[list[str]]]:
    """Return the line number of each row, and the cells of each column."""
    if width > _MAX_COLUMNS:
        raise InputError(f"{source} has over {_MAX_COLUMNS} columns. Give each element a row.")
    row_lines: list[int] = []
    columns: list[list[str]] = [[] for _ in range(width)]
    seen: dict[str, str] = {}  # Beams repeat most of their cells, and one copy of each will do.
    rows_of_beam: Counter[str] = Counter()
    for number, text in rows:
        cells = split_cells(_TRAILING_COMMENT.sub("", text) if "#" in text else text, delimiter)
        if len(cells) > width:
            advice = "Write decimals with a point" if delimiter == "," else "Check the delimiters"
            message = f"this row has {len(cells)} cells, but the table has {width} columns."
            raise line_error(source, number, f"{message} {advice}.")
        row_lines.append(number)
        for column, cell in zip(columns, cells + [""] * (width - len(cells)), strict=True):
            column.append(seen.setdefault(cell, cell))
        beam = "" if beam_place is None else columns[beam_place][-1]
        rows_of_beam[beam] += 1
        if rows_of_beam[beam] > max_rows:
            limit = f"{max_rows:,} rows" + ("" if beam_place is None else " a beam")
            raise line_error(source, number, f"the table passes the limit of {limit}.")
        if len(rows_of_beam) > input_limits.PEAKS:
            raise line_error(
                source, number, f"the table passes the limit of {input_limits.PEAKS:,} beams."
            )
    if not row_lines:
        raise InputError(f"{source} has no rows of numbers.")
    return row_lines, columns
