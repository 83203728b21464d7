"""A parsed table: columns of text, each with the meaning of its title."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

from arraysynth.errors import InputError, suggest
from arraysynth.formats.tables.cells import NumberedLine, is_value, whole_number
from arraysynth.formats.tables.headings import Heading, name_and_unit
from arraysynth.formats.text import line_error
from arraysynth.units import describe

_MOST_LISTED = 8
_THOUSANDS = re.compile(r"[^0-9]?[1-9][0-9]{0,2}[.,][0-9]{3}(?![0-9eE.,]).*")


@dataclass(frozen=True)
class Column:
    """One column: its title as written, what that title means, and its cells as text."""

    title: str
    heading: Heading
    cells: list[str]

    @property
    def counts_rows(self) -> bool:
        """Whether the cells run 1, 2, 3, … or 0, 1, 2, …"""
        start = 0 if whole_number(self.cells[0]) == 0 else 1
        return all(whole_number(cell) == number for number, cell in enumerate(self.cells, start))

    @property
    def holds_numbers(self) -> bool:
        """Whether every cell is meant as a number."""
        return all(map(is_value, dict.fromkeys(self.cells)))

    @property
    def has_numbers(self) -> bool:
        """Whether any cell is meant as a number."""
        return any(map(is_value, dict.fromkeys(self.cells)))

    def taken_as(self, role: str, unit: str = "") -> Self:
        """Return the column with another role, and with `unit` unless its title names one."""
        heading = self.heading._replace(role=role, unit=self.heading.unit or unit)
        return replace(self, heading=heading)


@dataclass(frozen=True)
class ParsedTable:
    """A table's columns, with the file's name and line numbers for error messages.

    If the table has no header, `header_line` is None, the titles are "1", "2", … and no column has
    a role.
    """

    source: str
    delimiter: str
    header_line: int | None
    row_lines: list[int]
    columns: list[Column]
    above: Sequence[NumberedLine] = ()  # The titles and comments that come first.
    first_number: int = 1  # In the file, of the first column. It is 2 after pandas' row numbers.

    @cached_property
    def decimal_marks(self) -> set[str]:
        """Which of "." and "," some number uses where it cannot be a thousands separator."""
        cells = {cell for column in self.columns for cell in column.cells}
        plain = [cell for cell in cells if not may_be_thousands(cell) and is_value(cell)]
        return {mark for mark in ".," if any(mark in cell for cell in plain)}

    def find(self, *roles: str) -> list[Column]:
        """Return the columns that have any of these roles."""
        return [column for column in self.columns if column.heading.role in roles]

    def place_of(self, name: str) -> int:
        """Return the index of the column that a spec names, by its title or its number from 1.

        An exact title wins. Otherwise case, punctuation and the unit do not matter.
        """
        titles = [column.title for column in self.columns]
        for key in (str, str.casefold, lambda title: name_and_unit(title[:200])[0]):
            places = [place for place, title in enumerate(titles) if key(title) == key(name)]
            if len(places) > 1:
                raise self.header_error(
                    f"several columns are named {describe(name)}. Name one by its number, as "
                    f"{places[0] + self.first_number}."
                )
            if places:
                return places[0]
        number = whole_number(name)
        if number is not None and 0 <= number - self.first_number < len(titles):
            return number - self.first_number
        raise self.header_error(f"no column is named {describe(name)}. {suggest(name, titles)}")

    def titles_text(self) -> str:
        """Return the titles as a list for a message."""
        return listed([column.title for column in self.columns])

    def with_each(self, change: Callable[[Column], Column]) -> Self:
        """Return the table with `change` applied to each column."""
        return replace(self, columns=[change(column) for column in self.columns])

    def single(self, role: str) -> Column | None:
        """Return the column with this role, or None. Two such columns are refused."""
        found = self.find(role)
        if len(found) > 1:
            raise self.clash(found[0], found[1])
        return found[0] if found else None

    def clash(self, first: Column, second: Column) -> InputError:
        """Return the error for two columns that give the same quantity."""
        titles = f"{describe(first.title)} and {describe(second.title)}"
        return self.header_error(f"the columns {titles} give the same thing. Keep one.")

    def refuse_unknown_numbers(self, wanted: str) -> None:
        """Refuse numeric columns of unknown name, since one may be the missing column `wanted`."""
        unknown = [column for column in self.find("") if column.holds_numbers]
        titles = [describe(column.title) for column in unknown if not column.counts_rows]
        if len(titles) > 1:
            raise self.header_error(
                f"the columns {', '.join(titles[:_MOST_LISTED])} hold numbers, but their names are "
                f"not known. Name the right one {wanted}, or remove them."
            )
        if titles:
            raise self.header_error(
                f"the column {titles[0]} holds numbers, but its name is not known. "
                f"Name it {wanted} if it holds that, or else remove it."
            )
        if unknown:
            raise self.header_error(
                f"the column {describe(unknown[0].title)} holds numbers that count the rows, but "
                f"its name is not known. Name it 'element' if it numbers them, or else {wanted}."
            )

    def header_error(self, message: str) -> InputError:
        """Return an error at the header's line, or at the first row if there is no header."""
        return line_error(self.source, self.header_line or self.row_lines[0], message)

    def row_error(self, row: int, message: str) -> InputError:
        """Return an error at the line of a row. Rows count from 0."""
        return line_error(self.source, self.row_lines[row], message)


def listed(titles: Sequence[str]) -> str:
    """Return the first few titles in quotes, and a count of the rest."""
    more = f" and {len(titles) - _MOST_LISTED} more" if len(titles) > _MOST_LISTED else ""
    return ", ".join(map(describe, titles[:_MOST_LISTED])) + more


def unused_warning(titles: Sequence[str], table: ParsedTable | None = None) -> list[str]:
    """Return the warning that names unused columns, to follow a file's name, or no warning."""
    if not titles:
        return []
    is_numbered = table is not None and table.header_line is None
    names = ", ".join(titles) if is_numbered else listed(titles)
    return [f"has numbers that were not used, in the column{'s' * (len(titles) > 1)} {names}."]


def may_be_thousands(cell: str) -> bool:
    """Return whether the mark in a cell such as `1,250` or `1.250` may divide thousands."""
    return _THOUSANDS.fullmatch(cell) is not None
