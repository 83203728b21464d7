"""Says how each column of a table of excitations was read, so that the user can check it."""

from collections.abc import Sequence
from dataclasses import dataclass

from arraysynth.formats.excitations.weight_columns import WEIGHT_ROLES
from arraysynth.formats.tables.cell_numbers import column_unit_name, is_complex
from arraysynth.formats.tables.headings import ANGLE_UNITS, AXES, LENGTH_UNITS, POWER_UNITS
from arraysynth.formats.tables.table import Column, ParsedTable
from arraysynth.units import describe

_SYMBOLS = {
    symbol.lower(): symbol
    for symbol in ("V", "mV", "A", "mA", "W", "mW", "uW", "kW", "dB", "dBm", "dBW", "dBV")
}
_PLAIN_UNITS = {"attenuation": "dB", "phase": "degrees"} | dict.fromkeys(AXES, "wavelengths")
_MOST_LISTED = 12


@dataclass(frozen=True)
class ColumnTaken:
    """How one column was read.

    `role` is None if the column was not used, and `unit` is None if it holds labels.
    """

    title: str
    role: str | None
    unit: str | None


def columns_taken(table: ParsedTable, index: Column | None) -> tuple[ColumnTaken, ...]:
    """Describe every column of the table. `index` is the one that identified the rows."""
    lengths = (column_unit_name(column) for column in table.find(*AXES))
    length_unit = next(filter(None, lengths), "")  # A column of zeros needs none of its own.
    found = []
    for column in table.columns:
        role = column.heading.role
        title = column.title if table.header_line else f"column {column.title}"
        if role in AXES:
            found.append(
                ColumnTaken(title, role, _unit(role, column_unit_name(column) or length_unit))
            )
        elif role == "amplitude" and is_complex(column):
            found.append(ColumnTaken(title, "weight", "complex"))
        elif role in WEIGHT_ROLES:
            name = column_unit_name(column)
            role = "power" if name in POWER_UNITS else role
            found.append(ColumnTaken(title, role, _unit(role, name)))
        elif column is index or role in ("beam", "terminated"):
            found.append(ColumnTaken(title, role, None))
        elif any(column.cells):
            found.append(ColumnTaken(title, None, None))
    return tuple(found)


def columns_text(columns: Sequence[ColumnTaken]) -> str:
    """Return a sentence such as `Read 'Amp' as amplitude (dB). Not used: 'freq'.`"""
    used = [
        f"{describe(column.title)} as {column.role}" + (f" ({column.unit})" if column.unit else "")
        for column in columns
        if column.role
    ]
    unused = [describe(column.title) for column in columns if not column.role]
    return f"Read {_listed(used)}." + (f" Not used: {_listed(unused)}." if unused else "")


def _listed(items: list[str]) -> str:
    more = f" and {len(items) - _MOST_LISTED} more" if len(items) > _MOST_LISTED else ""
    return ", ".join(items[:_MOST_LISTED]) + more


def _unit(role: str, name: str) -> str:
    if not name:
        return _PLAIN_UNITS.get(role, "linear")
    if role == "phase":
        return "degrees" if ANGLE_UNITS[name].scale == 1 else "radians"
    if role in AXES and LENGTH_UNITS[name].kind == "wavelengths":
        return "wavelengths"
    return _SYMBOLS.get(name, name)
