"""Converts a column's cells to numbers, and finds their unit.

The unit may stand in the column's title or in each cell. Decimal commas and thousands separators
are understood where they can be told apart, and refused where they cannot, as in `1,250`.
"""

import cmath
import math
import re
from collections.abc import Mapping

import numpy as np

from arraysynth.arrays import Complexes, Floats
from arraysynth.errors import InputError
from arraysynth.formats.tables.headings import ALL_UNITS, ANGLE_UNITS, DECIBEL_UNITS, Unit
from arraysynth.formats.tables.table import Column, ParsedTable, may_be_thousands
from arraysynth.formats.text import plain_width
from arraysynth.units import describe, plain_signs, split_unit

_FULL_TURN_RAD = math.ceil(200 * math.pi) / 100
_MINUS_INFINITY = re.compile(r"-\s*(?:inf|infinity|∞)\s*(db\w?)?")
_IMAGINARY = re.compile(r"(?m)(?<=[0-9.])[ij]\)?$")
_ENDING = re.compile(r"(?<=[0-9.\sf])[^0-9.\s]{1,12}$")
_DECIMAL_COMMA = re.compile(r",(?=[0-9])|(?<=[0-9]),")
# Thousands are plain to see where a space divides them, or where another mark follows.
_GROUPED = re.compile(
    r"([^0-9]?[1-9][0-9]{0,2})((?:[ '][0-9]{3})++|(?:,[0-9]{3})++(?=\.)|(?:\.[0-9]{3})++(?=,))"
    r"(?![0-9])"
)


def column_numbers(
    table: ParsedTable, column: Column, units: Mapping[str, Unit]
) -> tuple[Floats, Unit | None]:
    """Return the column's values, all in one of `units`, and that unit.

    The unit is None if neither the title nor any cell names one. All values are finite, except that
    a level in dB may be −inf.
    """
    stated = column.heading.unit
    if stated and stated not in units:
        raise table.header_error(f"in {describe(column.title)}, {_unknown_unit(stated, units)}")
    read: dict[str, tuple[float, str]] = {}
    for cell, plain in _with_decimal_points(table, column).items():
        try:
            read[cell] = _number(plain, stated, units)
        except ValueError as error:
            raise _cell_error(table, column, cell, str(error)) from None
    common = next((name for _, name in read.values() if name), "")
    unit, values = units.get(common), {}
    for cell, (value, name) in read.items():
        if unit and name and units[name].kind == unit.kind:
            value *= units[name].scale / unit.scale
        elif unit and (name or value):  # Zero needs no unit.
            message = f"{describe(cell)} is not in {common}, as other rows are."
            raise _cell_error(table, column, cell, f"{message} Give all the same unit.")
        values[cell] = value
    return np.array([values[cell] for cell in column.cells]), unit


def column_unit_name(column: Column) -> str:
    """Return the unit in the column's title, or else the first in its cells, or else ""."""
    endings = (_ENDING.search(plain_width(cell)) for cell in dict.fromkeys(column.cells))
    names = (ending[0].lower() for ending in endings if ending)
    return column.heading.unit or next((name for name in names if name in ALL_UNITS), "")


def column_angles_deg(table: ParsedTable, column: Column) -> Floats:
    """Return the column's angles in degrees.

    Angles with no unit are degrees. They are refused if they could as well be radians, which is
    when all lie within ±2π and some are not whole.
    """
    values, unit = column_numbers(table, column, ANGLE_UNITS)
    if unit:
        return values * unit.scale
    if np.abs(values).max() <= _FULL_TURN_RAD and (values % 1).any():
        role = column.heading.role
        raise table.header_error(
            f"all of {describe(column.title)} lies within ±2π, so it may be in radians. "
            f"Name the column '{role}_rad' or '{role}_deg'."
        )
    return values


def is_complex(column: Column) -> bool:
    """Return whether any cell of the column ends in the imaginary unit, i or j."""
    return _IMAGINARY.search("\n".join(column.cells)) is not None


def column_complex_numbers(table: ParsedTable, column: Column) -> Complexes:
    """Return values such as `0.5-0.2i`, as MATLAB, Excel and NumPy write them."""
    values = {}
    for cell, plain in _with_decimal_points(table, column).items():
        signed = re.sub(r"\s*([-+])\s*", r"\1", plain_signs(plain)).replace("+-", "-")
        try:
            values[cell] = complex(signed.replace("i", "j"))
        except ValueError:
            values[cell] = complex(math.nan)
        if not cmath.isfinite(values[cell]):
            message = f"expected a number such as 0.5-0.2i, not {describe(cell)}."
            raise _cell_error(table, column, cell, message)
    return np.array([values[cell] for cell in column.cells])


def _number(cell: str, stated: str, units: Mapping[str, Unit]) -> tuple[float, str]:
    """Return a cell's value and the name of its unit. `stated` is the unit in the title."""
    if not cell:
        raise ValueError("the cell is empty. Fill it in, or remove the row.")
    if (off := _MINUS_INFINITY.fullmatch(plain_signs(cell).lower())) and (
        (name := off[1] or stated) in DECIBEL_UNITS.keys() & units.keys()
    ):
        return -math.inf, name
    try:
        value, name = split_unit(cell)
    except ValueError as error:
        raise ValueError(f"{error}.") from None
    if name and name not in units:
        if not any(map(str.isalpha, name)) and name not in ALL_UNITS:
            raise ValueError(f"expected a number, not {describe(cell)}.")
        raise ValueError(f"{describe(cell)} is not a number, or {_unknown_unit(name, units)}")
    if name and stated and units[name] != units[stated]:
        raise ValueError(f"{describe(cell)} is not in {stated}, as the header says.")
    return value, name or stated


def _with_decimal_points(table: ParsedTable, column: Column) -> dict[str, str]:
    """Map each distinct cell to its text with a decimal point and no thousands separator."""
    plain = {cell: _ungrouped(plain_width(cell)) for cell in dict.fromkeys(column.cells)}
    marked = {mark: [cell for cell, text in plain.items() if mark in text] for mark in ".,"}
    advice = "Write decimals with a point, and thousands with no separator."
    if marked["."] and marked[","]:
        mixed = f"{describe(marked['.'][0])} and {describe(marked[','][0])} mix points and commas."
        raise _cell_error(table, column, marked[","][0], f"{mixed} {advice}")
    mark = "," if marked[","] else "."
    if marked[mark] and all(may_be_thousands(plain[cell]) for cell in marked[mark]):
        usual = {mark} if table.delimiter == ";" else {"."}
        if mark not in (table.decimal_marks or usual):
            doubt = f"the '{mark}' in {describe(marked[mark][0])} may mark decimals or thousands."
            raise _cell_error(table, column, marked[mark][0], f"{doubt} {advice}")
    return plain | {cell: _DECIMAL_COMMA.sub(".", plain[cell]) for cell in marked[","]}


def _ungrouped(cell: str) -> str:
    grouped = _GROUPED.match(cell)
    return (
        grouped[1] + re.sub("[^0-9]", "", grouped[2]) + cell[grouped.end() :] if grouped else cell
    )


def _unknown_unit(name: str, units: Mapping[str, Unit]) -> str:
    choices = f" Choose from: {', '.join(units)}." if units else ""
    return f"the unit {describe(name)} does not fit.{choices}"


def _cell_error(table: ParsedTable, column: Column, cell: str, message: str) -> InputError:
    """Return an error that names the first row with this cell."""
    row = column.cells.index(cell)
    return table.row_error(row, f"in column {describe(column.title)}, {message}")
