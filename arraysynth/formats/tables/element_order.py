"""Rows put in the order of their element numbers, since spreadsheets and HFSS sort them."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from arraysynth.formats.tables.cells import is_value, whole_number
from arraysynth.formats.tables.headings import AXES, Heading
from arraysynth.formats.tables.table import Column, ParsedTable
from arraysynth.quantities import describe, plain_signs

_DIGITS = re.compile(r"([0-9]{1,18})")
_COUNTER_TITLE = re.compile(
    r"(?i)(?:rx|tx|trx|ch|chan|ant|mic|microphone|sensor|hydrophone|transducer|speaker|feed|path)"
    r"[ _.]?(?:#|no\.?|nr\.?|num|number|id|idx|index|ch|channel)?"
)
_SUMMARY_LABELS = ("total", "sum", "mean", "average", "min", "max")


def without_false_labels(table: ParsedTable) -> ParsedTable:
    """`I` and `N` often number the elements, but may be a current, or a ring's element count."""
    columns = []
    for column in table.columns:
        if column.title in ("N", "n") and _has_a_row_per_ring(table):
            column = replace(column, heading=Heading("ignored"))
        elif _may_be_currents(column):
            column = replace(column, heading=Heading(""))
        columns.append(column)
    return replace(table, columns=columns)


def without_row_counters(table: ParsedTable) -> ParsedTable:
    """A column such as `Rx` or `Mic` that counts the rows is no misspelt quantity."""

    def settled(column: Column) -> Column:
        is_counter = may_number_elements(column) and column.counts_rows
        return column.taken_as("ignored") if is_counter else column

    return table.with_each(settled)


def may_number_elements(column: Column) -> bool:
    return not column.heading.role and _COUNTER_TITLE.fullmatch(column.title) is not None


def index_column(table: ParsedTable) -> Column | None:
    """The column that identifies a row. With `ring` beside it, `element` may count in each ring."""
    elements, rings = table.find("element"), table.find("ring")
    if elements and rings:
        return None
    if not (elements or rings or table.find(*AXES)):
        return next((one for one in table.find("subarray") if _has_a_row_each(table, one)), None)
    # Of `port` and `element`, the latter is the array's own order.
    ranked = sorted(elements + rings, key=lambda column: not column.title.lower().startswith("el"))
    return next(iter(ranked), None)


def ordered_rows(table: ParsedTable, rows: Sequence[int], gaps_allowed: bool) -> list[int]:
    """The rows by rising element number, or as they stand if their labels give no order."""
    column = index_column(table)
    if column is None or not any(column.cells):
        return list(rows)
    labels = [plain_signs(column.cells[row]) for row in rows]
    _check_labels(table, column, dict(zip(rows, labels, strict=True)))
    numbers = _label_numbers(labels)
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
    """Whether no label recurs within a beam."""
    keys = zip(labels.cells, *(column.cells for column in table.find("beam")), strict=True)
    return len(set(keys)) == len(table.row_lines)


def _may_be_currents(column: Column) -> bool:
    if column.title == "i":
        return any(is_value(cell) and whole_number(cell) is None for cell in set(column.cells))
    return column.title == "I" and not column.counts_rows


def _check_labels(table: ParsedTable, column: Column, labels: dict[int, str]) -> None:
    """A row of totals, or one pasted twice, must not pass for an element."""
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


def _label_numbers(labels: list[str]) -> list[int] | None:
    """The numbers of labels such as `7`, or `Port7:1`, that differ in one number alone."""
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
