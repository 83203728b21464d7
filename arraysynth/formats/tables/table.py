"""A table as columns of text, each with what its heading means."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

from arraysynth.errors import InputError
from arraysynth.formats.tables.cells import NumberedLine, is_value, whole_number
from arraysynth.formats.tables.headings import Heading
from arraysynth.formats.text import line_error
from arraysynth.quantities import describe

_MOST_LISTED = 8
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
        start = 0 if whole_number(self.cells[0]) == 0 else 1
        return all(whole_number(cell) == number for number, cell in enumerate(self.cells, start))

    @property
    def holds_numbers(self) -> bool:
        return all(map(is_value, dict.fromkeys(self.cells)))

    def taken_as(self, role: str, unit: str = "") -> Self:
        """With another role, and with this unit unless its heading names one."""
        heading = self.heading._replace(role=role, unit=self.heading.unit or unit)
        return replace(self, heading=heading)


@dataclass(frozen=True)
class ParsedTable:
    """Cells as text. With no header, `header_line` is None and no column has a role."""

    source: str
    delimiter: str
    header_line: int | None
    row_lines: list[int]
    columns: list[Column]
    above: Sequence[NumberedLine] = ()  # The titles and comments that come first.

    @cached_property
    def decimal_marks(self) -> set[str]:
        """The marks that some number uses in a place where they cannot divide thousands."""
        cells = {cell for column in self.columns for cell in column.cells}
        plain = [cell for cell in cells if not may_be_thousands(cell) and is_value(cell)]
        return {mark for mark in ".," if any(mark in cell for cell in plain)}

    def find(self, *roles: str) -> list[Column]:
        return [column for column in self.columns if column.heading.role in roles]

    def with_each(self, change: Callable[[Column], Column]) -> Self:
        return replace(self, columns=[change(column) for column in self.columns])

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
        return line_error(self.source, self.header_line or self.row_lines[0], message)

    def row_error(self, row: int, message: str) -> InputError:
        return line_error(self.source, self.row_lines[row], message)


def may_be_thousands(cell: str) -> bool:
    """Whether the mark stands where either kind could, as in `1,250` and `1.250`."""
    return _THOUSANDS.fullmatch(cell) is not None
