"""Tables of element positions."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from arraysynth import limits
from arraysynth.arrays import Floats
from arraysynth.formats.columns import LENGTH_UNITS, Heading
from arraysynth.formats.element_order import ordered_rows
from arraysynth.formats.table import Table, read_table
from arraysynth.formats.table_numbers import column_numbers
from arraysynth.quantities import describe

AXES = ("x", "y", "z")


def read_positions(path: str | Path) -> tuple[Floats, float | None]:
    """Positions (N, 3), and the metres in their unit: None for wavelengths, or if none is named."""
    table = read_table(path, "x,y,z")
    if table.header_line is None:
        table = _with_axes_in_order(table)
    if len(table.find(*AXES)) < len(AXES):
        table.refuse_unknown_numbers("x, y or z")
    if not table.find(*AXES):
        raise table.header_error("no column is named x, y or z.")
    rows = list(range(len(table.row_lines)))
    if beam := table.single("beam"):  # A design's file repeats the positions for every beam.
        rows = [row for row in rows if beam.cells[row] == beam.cells[0]]
    if len(rows) > limits.ELEMENTS:
        message = f"the table passes the limit of {limits.ELEMENTS:,} elements."
        raise table.row_error(rows[limits.ELEMENTS], message)
    positions, unit_m = table_positions(table)
    return positions[ordered_rows(table, rows, gaps_allowed=True)], unit_m


def table_positions(table: Table) -> tuple[Floats, float | None]:
    """The x, y and z of every row in one unit, and the metres in it. Missing columns are 0."""
    positions = np.zeros((len(table.row_lines), len(AXES)))
    units = {}
    for index, axis in enumerate(AXES):
        if column := table.single(axis):
            positions[:, index], unit = column_numbers(table, column, LENGTH_UNITS)
            if unit or positions[:, index].any():
                units[index] = (unit, column.title)
    common, common_title = next((pair for pair in units.values() if pair[0]), (None, ""))
    if common is None:
        return positions, None
    for index, (unit, title) in units.items():
        if unit is None or unit.kind != common.kind:
            raise table.header_error(
                f"{describe(title)} is not in the unit of {describe(common_title)}. "
                "Name the same unit in every position column."
            )
        with np.errstate(over="ignore"):
            positions[:, index] *= unit.scale / common.scale
    finite = np.isfinite(positions).all(axis=1)
    if not finite.all():
        raise table.row_error(int(finite.argmin()), "this position is too large.")
    return positions, common.scale if common.kind == "metres" else None


def _with_axes_in_order(table: Table) -> Table:
    """With no header the columns are x, y and z, unless the first may number the elements."""
    columns = table.columns
    if len(columns) > len(AXES) or (len(columns) > 1 and columns[0].counts_rows):
        raise table.header_error(
            f"it is not clear which of these {len(columns)} columns are x, y and z. "
            "Put a header such as 'element,x,y' above the numbers."
        )
    named = [
        replace(column, heading=Heading(axis)) for column, axis in zip(columns, AXES, strict=False)
    ]
    return replace(table, columns=named)
