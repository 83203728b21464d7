"""Reads a file of element positions, with the way that each faces and any labels beside them."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from arraysynth import input_limits
from arraysynth.arrays import Floats
from arraysynth.formats.excitations.cst_array import rotates_elements, with_cst_columns
from arraysynth.formats.positions.acoular_xml import parse_acoular_xml
from arraysynth.formats.positions.position_columns import (
    NAMEABLE,
    NORMALS,
    position_columns,
    table_positions,
)
from arraysynth.formats.tables.cell_numbers import column_angles_deg, column_numbers
from arraysynth.formats.tables.cells import whole_number
from arraysynth.formats.tables.element_order import ordered_rows
from arraysynth.formats.tables.table import Column, ParsedTable, listed, unused_warning
from arraysynth.formats.text import read_text
from arraysynth.formats.xml_file import is_xml
from arraysynth.units import describe

_UNIT_LENGTH_ROUNDING = 0.01
_LABEL_ROLES = ("element", "ring", "beam", "subarray", "ignored")


@dataclass(frozen=True, eq=False)
class PositionTable:
    """A row for each element. `labels` holds every other column, under its title as written.

    Each of the `warnings` is a sentence that goes on from the file's name.
    """

    positions: Floats  # (N, 3)
    unit_m: float | None  # None for wavelengths, or if no unit is named.
    normals: Floats | None = None  # (N, 3), of unit length
    rolls_deg: Floats | None = None
    labels: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()


def read_position_table(
    path: str | Path, columns: Mapping[str, str] | None = None
) -> PositionTable:
    """Read a table or Acoular's XML. `columns` names the file's column for any of `NAMEABLE`."""
    text = read_text(path, input_limits.TABLE_BYTES)
    if is_xml(text):
        return PositionTable(parse_acoular_xml(text, str(path)), unit_m=1.0)
    table = position_columns(text, str(path), columns or {})
    if rotates_elements(table):
        raise table.header_error(
            "Phi, Theta and Gamma turn some elements, in an order that this file does not state. "
            "Give the way that each faces in columns nx, ny, nz and roll instead."
        )
    table = with_cst_columns(table)
    positions, unit_m = table_positions(table)
    rows = _rows_of_elements(table, positions)
    normals, rolls_deg = _normals(table), _rolls_deg(table)
    others = [column for column in table.columns if column.heading.role not in NAMEABLE]
    return PositionTable(
        positions[rows],
        unit_m,
        normals=None if normals is None else normals[rows],
        rolls_deg=None if rolls_deg is None else rolls_deg[rows],
        labels={one.title: tuple(one.cells[row] for row in rows) for one in others if one.title},
        warnings=tuple(_warnings(table, others)),
    )


def _rows_of_elements(table: ParsedTable, positions: Floats) -> list[int]:
    """A design's file repeats the positions for every beam. In any other, `beam` is a label."""
    rows = list(range(len(table.row_lines)))
    if beam := table.single("beam"):
        first = [row for row in rows if beam.cells[row] == beam.cells[0]]
        if set(map(tuple, positions)) == set(map(tuple, positions[first])):
            rows = first
    return ordered_rows(table, rows, gaps_allowed=True)


def _warnings(table: ParsedTable, others: list[Column]) -> list[str]:
    numeric = [column for column in others if column.has_numbers and not _is_label(column)]
    warnings = unused_warning([one.title for one in numeric if one.heading.role != "group"], table)
    if groups := [column.title for column in table.find("group")]:
        warnings.append(f"has whole numbers under {listed(groups)}, which were taken as labels.")
    if azimuth := table.single("azimuth"):
        polar = [
            f"{describe(one.title)} as the {one.heading.role}, "
            for one in table.find("colatitude", "elevation")
        ]
        warnings.append(
            f"was read with {''.join(polar)}{describe(azimuth.title)} as the azimuth from +x "
            "toward +y, and a radius."
        )
    return warnings + [warning for column in others for warning in _near_twins(column)]


def _is_label(column: Column) -> bool:
    """A column such as `enabled` is ignored too, but its numbers are more than names."""
    is_setting = re.search(r"(?i)enabled|code|peak|count|elements", column.title)
    return column.heading.role in _LABEL_ROLES and not is_setting


def _near_twins(column: Column) -> list[str]:
    """Warn of two labels such as `Left` and `left`, or `1` and `01`, that are meant as one."""
    if column.holds_numbers and None in map(whole_number, column.cells):
        return []
    seen: dict[int | str, str] = {}
    for cell in dict.fromkeys(column.cells):
        number = whole_number(cell)
        key = re.sub(r"[\s_]", "", cell).casefold() if number is None else number
        if seen.setdefault(key, cell) != cell:
            return [
                f"has both {describe(seen[key])} and {describe(cell)} under "
                f"{describe(column.title)}. They are two labels, and so would be two subarrays. "
                "If they are one, write them alike."
            ]
    return []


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
