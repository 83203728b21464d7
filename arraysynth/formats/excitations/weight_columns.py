"""Converts whichever columns give the excitations to amplitudes and phases.

    level in dB:        a = 10^(L / 20)
    attenuation in dB:  a = 10^(−L / 20)
    power:              a = √P
    real and imaginary: a·exp(jφ) = re + j·im

A negative amplitude becomes a positive one with 180° more phase.
"""

from collections.abc import Sequence

import numpy as np

from arraysynth.arrays import Bools, Complexes, Floats
from arraysynth.errors import InputError
from arraysynth.formats.tables.cell_numbers import (
    column_angles_deg,
    column_complex_numbers,
    column_numbers,
    is_complex,
)
from arraysynth.formats.tables.headings import (
    ANGLE_UNITS,
    DECIBEL_UNITS,
    FIELD_UNITS,
    LEVEL_ROLES,
    POWER_UNITS,
)
from arraysynth.formats.tables.table import Column, ParsedTable
from arraysynth.units import describe

WEIGHT_ROLES = (*LEVEL_ROLES, "phase", "real", "imag")

_LEVEL_UNITS = {
    "amplitude": FIELD_UNITS | POWER_UNITS | DECIBEL_UNITS,
    "power": POWER_UNITS | DECIBEL_UNITS,
    "attenuation": {"db": DECIBEL_UNITS["db"]},
}
LARGEST_AMPLITUDE = 1e100  # Its square, summed over an array, is still finite.
_ROUNDING_OF_PEAK = 0.01
_ROUNDING_DEG = 1.0
_MOST_LISTED = 8


def table_weights(table: ParsedTable) -> tuple[Floats, Floats]:
    """Return amplitudes and phases in degrees, each (sets, rows).

    There is one set, or one for each of the numbered columns `phase1`, `phase2`, …
    """
    columns = table.find(*WEIGHT_ROLES)
    if not columns:
        titles = ", ".join(describe(column.title) for column in table.columns[:_MOST_LISTED])
        raise table.header_error(
            f"no column gives the excitations, of {titles}. Name them 'amplitude' and "
            "'phase_deg', or 'real' and 'imag'."
        )
    numbers = {column.heading.number for column in columns if column.heading.number is not None}
    with np.errstate(over="ignore"):
        sets = [
            _weights(table, [column for column in columns if column.heading.number in (None, key)])
            for key in sorted(numbers) or [0]
        ]
    amplitudes, phases_deg = np.array(sets).transpose(1, 0, 2)
    usable = (amplitudes < LARGEST_AMPLITUDE) & np.isfinite(phases_deg)
    if not usable.all():
        raise table.row_error(int(usable.all(axis=0).argmin()), "this excitation is too large.")
    return amplitudes, phases_deg


def _weights(table: ParsedTable, columns: list[Column]) -> tuple[Floats, Floats]:
    """Return one set's amplitudes and phases.

    A table may show its weights twice, say as volts and in dB. Real and imaginary parts are used if
    they are there, and otherwise the first level and the first phase. All other columns must agree
    with those.
    """
    levels = [column for column in columns if column.heading.role in LEVEL_ROLES]
    phases = [column for column in columns if column.heading.role == "phase"]
    real, imag = (_single(table, columns, role) for role in ("real", "imag"))
    whole = next(filter(is_complex, levels), None)
    if real or imag:
        if real is None or imag is None:
            raise table.header_error("the columns 'real' and 'imag' go together. Add the other.")
        if whole:
            raise table.clash(real, whole)
        sizes, phases_deg = polar(_field(table, real) + 1j * _field(table, imag))
        level_source = phase_source = real
    elif whole:
        sizes, phases_deg = polar(column_complex_numbers(table, whole))
        level_source = phase_source = whole
    else:
        if not (levels and phases):
            table.refuse_unknown_numbers("'phase_deg'" if levels else "'amplitude'")
        rows = len(table.row_lines)
        sizes = _amplitudes(table, levels[0]) if levels else np.ones(rows)
        phases_deg = column_angles_deg(table, phases[0]) if phases else np.zeros(rows)
        level_source, phase_source = (levels or phases)[0], (phases or levels)[0]
    _check_levels(table, level_source, sizes, levels)
    _check_phases(
        table, phase_source, phases_deg, _relative_magnitudes(sizes) > _ROUNDING_OF_PEAK, phases
    )
    return np.abs(sizes), np.where(sizes < 0, phases_deg + 180, phases_deg)


def _single(table: ParsedTable, columns: list[Column], role: str) -> Column | None:
    found = [column for column in columns if column.heading.role == role]
    if len(found) > 1:
        raise table.clash(found[0], found[1])
    return found[0] if found else None


def polar(weights: Complexes) -> tuple[Floats, Floats]:
    """Return the amplitudes of complex weights, and their phases in degrees."""
    return np.abs(weights), np.degrees(np.angle(weights))


def _field(table: ParsedTable, column: Column) -> Floats:
    values, unit = column_numbers(table, column, FIELD_UNITS)
    return values * unit.scale if unit else values


def _check_levels(
    table: ParsedTable, source: Column, sizes: Floats, levels: Sequence[Column]
) -> None:
    for column in levels:
        if column is not source:
            apart = np.abs(
                _relative_magnitudes(sizes) - _relative_magnitudes(_amplitudes(table, column))
            )
            if not apart.max() <= _ROUNDING_OF_PEAK:
                raise _disagreement(table, source, column, "amplitudes")


def _check_phases(
    table: ParsedTable, source: Column, phases_deg: Floats, matters: Bools, phases: Sequence[Column]
) -> None:
    for column in phases:
        if column is not source:
            values, unit = column_numbers(table, column, ANGLE_UNITS)
            scales = np.array([unit.scale] if unit else [1.0, ANGLE_UNITS["rad"].scale])
            apart_deg = (np.outer(scales, values) - phases_deg + 180) % 360 - 180
            if not (np.abs(apart_deg[:, matters]) <= _ROUNDING_DEG).all(axis=1).any():
                raise _disagreement(table, source, column, "phases")


def _disagreement(table: ParsedTable, first: Column, second: Column, what: str) -> InputError:
    titles = f"{describe(first.title)} and {describe(second.title)}"
    return table.header_error(f"the columns {titles} give different {what}. Keep one form.")


def _relative_magnitudes(amplitudes: Floats) -> Floats:
    """Return the magnitudes relative to the largest, so that two columns can be compared."""
    sizes = np.minimum(np.abs(amplitudes), LARGEST_AMPLITUDE)
    return np.asarray(sizes / (sizes.max() or 1.0))


def _amplitudes(table: ParsedTable, column: Column) -> Floats:
    """Convert a column of levels to fields. A linear amplitude keeps its sign."""
    role, title = column.heading.role, describe(column.title)
    values, unit = column_numbers(table, column, _LEVEL_UNITS[role])
    if role == "attenuation":
        if values.min() < 0:
            message = f"{title} is negative. Write 3 for a loss of 3 dB, or name it 'amplitude_db'."
            raise table.row_error(int(values.argmin()), message)
        return np.asarray(10 ** (-values / 20))
    if unit and unit.kind in DECIBEL_UNITS:
        return np.asarray(10 ** (values / 20))
    values = values * unit.scale if unit else values
    if role == "power" or (unit and unit.kind == "power"):
        if values.min() < 0:
            message = f"the power in {title} is negative. If it is in dB, name it 'power_db'."
            raise table.row_error(int(values.argmin()), message)
        return np.sqrt(values)
    if unit is None and values.min() < 0 and values.max() <= 0:
        raise table.header_error(
            f"no value in column {title} is positive, so they may be in dB. "
            "Name the column 'amplitude_db' or 'amplitude_linear'."
        )
    return values
