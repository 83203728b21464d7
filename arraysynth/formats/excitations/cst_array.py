"""The array file of CST and Antenna Magus (.tsv). The reader of tables reads its rows."""

import numpy as np

from arraysynth.arrays import Floats
from arraysynth.formats.tables.cell_numbers import column_numbers, column_unit_name
from arraysynth.formats.tables.headings import ANGLE_UNITS
from arraysynth.formats.tables.table import Column, Table

_TURNS = ("Phi", "Theta", "Gamma")


def turns_elements(table: Table) -> bool:
    """Whether the table has this format's last three columns, and any of them is not 0."""
    angles = (column_numbers(table, column, ANGLE_UNITS)[0] for column in _turn_columns(table))
    return any((angles_deg % 360).any() for angles_deg in angles)


def with_cst_columns(table: Table) -> Table:
    """In this format phases are degrees, and the last three columns are no misspelt excitation."""
    turns = _turn_columns(table)

    def settled(column: Column) -> Column:
        if column.heading.role == "phase":
            return column.taken_as("phase", column_unit_name(column) or "deg")
        return column.taken_as("ignored") if column in turns else column

    return table.with_each(settled) if turns else table


def _turn_columns(table: Table) -> list[Column]:
    columns = [column for column in table.find("") if column.title.capitalize() in _TURNS]
    return columns if len(columns) == len(_TURNS) else []


def cst_array_tsv(
    positions_m: Floats, amplitudes: Floats, phases_deg: Floats, frequency_hz: float
) -> str:
    """One beam, with magnitudes as fields and no element turned."""
    lines = [
        "# Created by arraysynth",
        "# unit: meters",
        f"# design frequency: {frequency_hz:.15g} Hz",
        "# " + "\t".join(["Element", "X", "Y", "Z", "Magnitude", "Phase", *_TURNS]),
    ]
    rows = np.column_stack([positions_m, amplitudes, phases_deg]) + 0.0
    for number, row in enumerate(rows, 1):
        lines.append("\t".join([str(number), *(f"{value:.12g}" for value in row), "0", "0", "0"]))
    return "\n".join(lines) + "\n"
