"""Element positions, and what may stand beside them: the way each faces, and labels."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from arraysynth import input_limits
from arraysynth.arrays import Floats
from arraysynth.errors import InputError, suggest
from arraysynth.formats.excitations.cst_array import rotates_elements
from arraysynth.formats.positions.acoular_xml import parse_acoular_xml
from arraysynth.formats.tables.cell_numbers import column_angles_deg, column_numbers
from arraysynth.formats.tables.element_order import ordered_rows, without_row_counters
from arraysynth.formats.tables.header import with_stated_units
from arraysynth.formats.tables.headings import (
    AXES,
    LENGTH_UNITS,
    Heading,
    HeadingParser,
    named_headings,
    parse_heading,
)
from arraysynth.formats.tables.table import Column, ParsedTable
from arraysynth.formats.tables.table_reader import parse_table
from arraysynth.formats.text import read_text
from arraysynth.formats.xml_file import is_xml
from arraysynth.quantities import describe

NORMALS = ("nx", "ny", "nz")
NAMEABLE = (*AXES, *NORMALS, "roll")

_UNIT_LENGTH_ROUNDING = 0.01
_LIKE_AN_AXIS = re.compile(r"(?i)^[xyz]|(?<![a-z])[xyz]$|[(\[]|height|alt|elev|depth|horiz|vert")


@dataclass(frozen=True, eq=False)
class PositionTable:
    """A row for each element. `labels` holds every other column, under its title as written."""

    positions: Floats  # (N, 3)
    unit_m: float | None  # None for wavelengths, or if no unit is named.
    normals: Floats | None = None  # (N, 3), of unit length
    rolls_deg: Floats | None = None
    labels: Mapping[str, tuple[str, ...]] = field(default_factory=dict)

    def labels_of(self, name: str) -> tuple[str, ...]:
        """The cells of one column, whatever the case of its title."""
        by_title = {title.casefold(): cells for title, cells in self.labels.items()}
        if name.casefold() not in by_title:
            advice = f" {suggest(name, by_title)}" if by_title else ""
            raise InputError(f"the table of positions has no column {describe(name)}.{advice}")
        return by_title[name.casefold()]


def read_positions(path: str | Path) -> tuple[Floats, float | None]:
    """Positions (N, 3), and the metres in their unit: None for wavelengths, or if none is named."""
    table = read_position_table(path)
    return table.positions, table.unit_m


def read_position_table(
    path: str | Path, columns: Mapping[str, str] | None = None
) -> PositionTable:
    """A table or Acoular's XML. `columns` gives the file's own titles for any of `NAMEABLE`."""
    text = read_text(path, input_limits.TABLE_BYTES)
    if is_xml(text):
        return PositionTable(parse_acoular_xml(text, str(path)), unit_m=1.0)
    table = parse_table(text, str(path), "x,y,z", _heading_parser(columns or {}))
    for role, title in (columns or {}).items():
        if not table.find(role):
            advice = suggest(title, [column.title for column in table.columns])
            raise table.header_error(f"no column is named {describe(title)}. {advice}")
    table = _with_axes_in_order(table) if table.header_line is None else _with_groups(table)
    table = without_row_counters(with_stated_units(table))
    if len(table.find(*AXES)) < len(AXES) and not columns:
        table.refuse_unknown_numbers("x, y or z")
    if not table.find(*AXES):
        raise table.header_error("no column is named x, y or z.")
    if rotates_elements(table):
        raise table.header_error(
            "Phi, Theta and Gamma turn some elements, in an order that this file does not state. "
            "Give the way that each faces in columns nx, ny, nz and roll instead."
        )
    rows = _rows_of_elements(table)
    positions, unit_m = table_positions(table)
    normals, rolls_deg = _normals(table), _rolls_deg(table)
    return PositionTable(
        positions[rows],
        unit_m,
        normals=None if normals is None else normals[rows],
        rolls_deg=None if rolls_deg is None else rolls_deg[rows],
        labels={
            column.title: tuple(column.cells[row] for row in rows)
            for column in table.columns
            if column.title and column.heading.role not in NAMEABLE
        },
    )


def table_positions(table: ParsedTable) -> tuple[Floats, float | None]:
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


def _heading_parser(columns: Mapping[str, str]) -> HeadingParser:
    for role in columns:
        if role not in NAMEABLE:
            raise InputError(
                f"{describe(role)} is no column of positions. {suggest(role, NAMEABLE)}"
            )
    return named_headings(columns) if columns else parse_heading


def _rows_of_elements(table: ParsedTable) -> list[int]:
    rows = list(range(len(table.row_lines)))
    if beam := table.single("beam"):  # A design's file repeats the positions for every beam.
        rows = [row for row in rows if beam.cells[row] == beam.cells[0]]
    return ordered_rows(table, rows, gaps_allowed=True)


def _with_axes_in_order(table: ParsedTable) -> ParsedTable:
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


def _with_groups(table: ParsedTable) -> ParsedTable:
    """Whole numbers that repeat put elements in groups, and are no misspelt axis."""
    if table.find("beam"):
        return table
    columns = [
        replace(column, heading=Heading("ignored")) if _is_group(column) else column
        for column in table.columns
    ]
    return replace(table, columns=columns)


def _is_group(column: Column) -> bool:
    if len(set(column.cells)) == len(column.cells) or not all(map(str.isdigit, column.cells)):
        return False
    if column.heading.role:
        return column.title.lower().startswith(("channel", "port"))
    return not _LIKE_AN_AXIS.search(column.title)


def _normals(table: ParsedTable) -> Floats | None:
    if not (present := table.find(*NORMALS)):
        return None
    normals = np.zeros((len(table.row_lines), len(NORMALS)))
    for index, role in enumerate(NORMALS):
        if column := table.single(role):
            normals[:, index] = column_numbers(table, column, {})[0]
    with np.errstate(over="ignore"):
        lengths = np.linalg.norm(normals, axis=1)
    usable = (lengths > 0) & np.isfinite(lengths)
    if not usable.all():
        raise table.row_error(int(usable.argmin()), "nx, ny and nz give no direction here.")
    # On their own, Nx and Ny may well number the columns and rows of a grid.
    is_unit = np.abs(lengths - 1) <= _UNIT_LENGTH_ROUNDING
    if len(present) < len(NORMALS) and not is_unit.all():
        message = "this normal is not of unit length. Give all of nx, ny and nz, or rename them."
        raise table.row_error(int(is_unit.argmin()), message)
    return np.asarray(normals / lengths[:, None])


def _rolls_deg(table: ParsedTable) -> Floats | None:
    column = table.single("roll")
    return None if column is None else column_angles_deg(table, column)
