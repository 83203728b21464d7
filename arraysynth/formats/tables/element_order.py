"""Finds the column that numbers the elements, and sorts the rows by it.

Spreadsheets and HFSS often sort rows by something else, such as the alphabet, in which `Port10`
comes before `Port2`. The element's number decides which element a row belongs to.
"""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from arraysynth.formats.tables.cells import is_value, whole_number
from arraysynth.formats.tables.headings import AXES, Heading
from arraysynth.formats.tables.table import Column, ParsedTable
from arraysynth.units import describe, plain_signs

_DIGITS = re.compile(r"([0-9]{1,18})")
_COUNTER_TITLE = re.compile(
    r"(?i)(?:rx|tx|trx|ch|chan|ant|mic|microphone|sensor|hydrophone|transducer|speaker|feed|path)"
    r"[ _.]?(?:#|no\.?|nr\.?|num|number|id|idx|index|ch|channel)?"
)
_SERIAL_TITLE = re.compile(
    r"(?:.{0,40}[ _.-]|.{0,40}[a-z](?=[A-Z#]))(?i:#|no\.?|nr\.?|num|number|id|idx|index)"
)
_SUMMARY_LABELS = ("total", "sum", "mean", "average", "min", "max")


def without_false_labels(table: ParsedTable) -> ParsedTable:
    """Take the role of element number from a column `I`, `N` or `El` that holds something else.

    `I` may hold currents, and `N` or `El` a north or an elevation. In a table of rings, `N` is the
    count of elements in each ring.
    """
    columns = []
    for column in table.columns:
        if column.title in ("N", "n") and _has_a_row_per_ring(table):
            column = replace(column, heading=Heading("ignored"))
        elif _may_be_currents(column) or _is_measured(column):
            column = replace(column, heading=Heading(""))
        columns.append(column)
    return replace(table, columns=columns)


def without_row_counters(table: ParsedTable) -> ParsedTable:
    """Mark a column such as `Rx` or `Mic` as ignored if it just counts the rows.

    It is then not suspected of being an amplitude or a coordinate with a misspelt title.
    """

    def settled(column: Column) -> Column:
        is_counter = may_number_elements(column) and (column.counts_rows or _is_serial(column))
        return column.taken_as("ignored") if is_counter else column

    return table.with_each(settled)


def may_number_elements(column: Column) -> bool:
    """Return whether the column has no role, and a title such as `Rx` or `Mic no`."""
    titles = (_COUNTER_TITLE, _SERIAL_TITLE)
    return not column.heading.role and any(one.fullmatch(column.title) for one in titles)


def in_number_order(labels: list[str]) -> list[str]:
    """Sort labels such as `Port7` by their numbers. Labels with no numbers keep their order."""
    numbers = label_numbers(labels)
    return (
        labels if numbers is None else [one for _, one in sorted(zip(numbers, labels, strict=True))]
    )


def index_column(table: ParsedTable) -> Column | None:
    """Return the column that identifies each row, if there is one.

    A table with both `ring` and `element` has none, since its elements may be numbered within each
    ring.
    """
    elements, rings = table.find("element"), table.find("ring")
    if elements and rings:
        return None
    if not (elements or rings or table.find(*AXES)):
        return next((one for one in table.find("subarray") if _has_a_row_each(table, one)), None)
    # Of `port` and `element`, the latter is the array's own order.
    ranked = sorted(elements + rings, key=lambda column: not column.title.lower().startswith("el"))
    return next(iter(ranked), None)


def ordered_rows(table: ParsedTable, rows: Sequence[int], gaps_allowed: bool) -> list[int]:
    """Return `rows` by rising element number, or unchanged if their labels give no order.

    A gap in the numbers is refused unless `gaps_allowed`, since a missing row would shift all later
    elements by one.
    """
    column = index_column(table)
    if column is None or not any(column.cells):
        return list(rows)
    labels = [plain_signs(column.cells[row]) for row in rows]
    _check_labels(table, column, dict(zip(rows, labels, strict=True)))
    numbers = label_numbers(labels)
    if numbers is None:
        return list(rows)
    ordered = sorted(zip(numbers, rows, strict=True))
    for (before, _), (number, row) in pairwise(ordered):
        # A symmetric array is often numbered …, −2, −1, 1, 2, …
        if not gaps_allowed and number > before + 1 and (before, number) != (-1, 1):
            raise table.row_error(
                row,
                f"{column.heading.role} {number} follows {before}. "
                "Give each a row, with amplitude 0 if it is off.",
            )
    return [row for _, row in ordered]


def _has_a_row_per_ring(table: ParsedTable) -> bool:
    return any(_has_a_row_each(table, column) for column in table.find("ring"))


def _has_a_row_each(table: ParsedTable, labels: Column) -> bool:
    """Return whether each label appears only once in each beam."""
    keys = zip(labels.cells, *(column.cells for column in table.find("beam")), strict=True)
    return len(set(keys)) == len(table.row_lines)


def _is_serial(column: Column) -> bool:
    """Return whether a title such as `Mast No` heads whole numbers that rise."""
    numbers = [number for cell in column.cells if (number := whole_number(cell)) is not None]
    is_rising = len(numbers) == len(column.cells) and numbers == sorted(set(numbers))
    return is_rising and _SERIAL_TITLE.fullmatch(column.title) is not None


def _is_measured(column: Column) -> bool:
    """Return whether a short title of element numbers heads numbers that are not whole."""
    is_short = column.heading.role == "element" and column.title.lower() in ("n", "el")
    return is_short and column.holds_numbers and None in map(whole_number, column.cells)


def _may_be_currents(column: Column) -> bool:
    if column.title == "i":
        return any(is_value(cell) and whole_number(cell) is None for cell in set(column.cells))
    return column.title == "I" and not column.counts_rows


def _check_labels(table: ParsedTable, column: Column, labels: dict[int, str]) -> None:
    """Refuse a row of totals or a row that is given twice, which would pass for an element."""
    numbered = 2 * sum(map(is_value, labels.values())) > len(labels)
    role = column.heading.role
    seen: dict[str, int] = {}
    for row, label in labels.items():
        if not label or label.lower() in _SUMMARY_LABELS or (numbered and not is_value(label)):
            found = describe(label or None)
            raise table.row_error(row, f"{found} is no {role} number. Correct or remove the row.")
        if seen.setdefault(label, row) != row:
            lines = f"here and on line {table.row_lines[seen[label]]}"
            raise table.row_error(row, f"{role} {describe(label)} is given twice, {lines}.")


def label_numbers(labels: list[str]) -> list[int] | None:
    """Return the numbers in labels such as `7` or `Port7:1`, if they differ in one number alone."""
    numbers = [number for label in labels if (number := whole_number(label)) is not None]
    if len(numbers) == len(labels):
        return numbers
    parts = [_DIGITS.split(label) for label in labels]
    if len(set(map(len, parts))) > 1:
        return None
    varying = [values for values in zip(*parts, strict=True) if len(set(values)) > 1]
    if len(varying) == 1 and all(map(_DIGITS.fullmatch, varying[0])):
        return list(map(int, varying[0]))
    return None
