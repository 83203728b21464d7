"""Decides the meaning of columns whose title alone does not tell it.

`I` may be an index, a current or the in-phase part beside `Q`. `Gain` may be a field, a power or a
level in dB. The cells and the other columns decide, and what stays in doubt is refused.
"""

import re

from arraysynth.formats.excitations.cst_array import rotates_elements, with_cst_columns
from arraysynth.formats.excitations.hfss_sources import with_source_units, with_terminated_ports_off
from arraysynth.formats.tables.cell_numbers import column_unit_name
from arraysynth.formats.tables.cells import whole_number
from arraysynth.formats.tables.element_order import (
    index_column,
    may_number_elements,
    without_false_labels,
    without_row_counters,
)
from arraysynth.formats.tables.headings import AXES, DECIBEL_UNITS, LEVEL_ROLES
from arraysynth.formats.tables.table import Column, ParsedTable
from arraysynth.units import describe

_LIKE_A_WEIGHT = re.compile(r"(?i)gain|amp|mag|weight|taper|att|power|phase|delay|(?<![a-z])db")
_FEWEST_COUNTED_ROWS = 4  # Amplitudes of 1, 2 and 3 may well be meant.


def with_settled_roles(table: ParsedTable) -> tuple[ParsedTable, list[str]]:
    """Return the table with every role decided, and warnings about how it was read."""
    warnings = []
    if rotates_elements(table):
        warnings.append(
            "Phi, Theta and Gamma turn some of the table's elements, and were not used."
        )
    table = without_row_counters(_with_quadrature(without_false_labels(with_cst_columns(table))))
    table, about_units = with_source_units(_with_gains(with_terminated_ports_off(table)))
    unknown = [column for column in table.find("", "gain") if column.holds_numbers]
    _check_counters(table, unknown)
    warnings += [
        f"The column {describe(column.title)} was not used. If it is part of the excitations, "
        "work it into the amplitudes or phases."
        for column in unknown
        if _LIKE_A_WEIGHT.search(column.title)
    ]
    return table, warnings + about_units


def _with_quadrature(table: ParsedTable) -> ParsedTable:
    """Take the columns `I` and `Q`, if both are there, as a weight's real and imaginary parts."""
    roles = {"i": "real", "q": "imag"}
    parts = [column for column in table.columns if column.title.lower() in roles]
    if sorted(column.title.lower() for column in parts) != ["i", "q"] or table.find("real", "imag"):
        return table
    if any(column.title.lower() == "i" and column.counts_rows for column in parts):
        return table
    return table.with_each(lambda c: c.taken_as(roles[c.title.lower()]) if c in parts else c)


def _with_gains(table: ParsedTable) -> ParsedTable:
    """Take `gain` as the amplitude if no other column gives one. It must then name its unit."""
    is_spare = bool(table.find(*LEVEL_ROLES, "real"))

    def settled(column: Column) -> Column:
        if column.heading.role != "gain" or is_spare:
            return column
        if column_unit_name(column) not in (*DECIBEL_UNITS, "v", "mv"):
            raise table.header_error(
                f"the column {describe(column.title)} holds numbers that may be fields, powers or "
                "dB. Name it 'amplitude', 'power' or 'gain_db'."
            )
        return column.taken_as("amplitude")

    return table.with_each(settled)


def _check_counters(table: ParsedTable, unknown: list[Column]) -> None:
    """Refuse a table in which the element numbers and the amplitudes may have been confused."""
    if len(table.row_lines) < _FEWEST_COUNTED_ROWS or index_column(table):
        return
    for column in table.find(*LEVEL_ROLES):
        if unknown and column.counts_rows:
            raise table.header_error(
                f"{describe(column.title)} counts the rows, and the name of "
                f"{describe(unknown[0].title)} is not known. If that holds the amplitudes, name "
                "these two 'element' and 'amplitude'; if not, remove it."
            )
    for column in unknown:
        if may_number_elements(column) and _is_shuffled(column) and not table.find(*AXES):
            raise table.header_error(
                f"{describe(column.title)} may number the elements, in another order than the "
                "rows. Name it 'element' to sort the rows by it, or remove it."
            )


def _is_shuffled(column: Column) -> bool:
    numbers = [number for cell in column.cells if (number := whole_number(cell)) is not None]
    return len(set(numbers)) == len(column.cells) and numbers != sorted(numbers)
