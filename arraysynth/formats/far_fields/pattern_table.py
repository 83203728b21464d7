"""Reads a pattern from a plain table, such as an anechoic chamber or a spreadsheet writes.

A row has one or two angles. Its field is a level with or without a phase, or real and imaginary
parts, either as one scalar or for each of Eθ and Eφ. Several elements' patterns may stand side by
side (`gain1`, `phase1`, `gain2`, …), or one under another with a column `element`.

    theta, or `angle`    the cut φ = 0, with θ signed        theta and phi    a grid
    phi                  the horizon, θ = 90°                az and el        a grid
    az, or el            the cut φ = 0, or φ = 90°

Azimuth and elevation are about the element's own z, with its own y up. `pattern_columns` decides
which column is which.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from arraysynth.arrays import Bools, Complexes, Floats
from arraysynth.formats.far_fields.far_field import (
    MAX_FREQUENCIES,
    FarField,
    ReadersByFrequency,
    gridded,
)
from arraysynth.formats.far_fields.field_components import phasor, unpolarized
from arraysynth.formats.far_fields.pattern_columns import (
    LEVEL_UNITS,
    ColumnNames,
    FieldColumns,
    PatternColumns,
    pattern_columns,
)
from arraysynth.formats.tables.cell_numbers import column_angles_deg, column_numbers
from arraysynth.formats.tables.element_order import in_number_order
from arraysynth.formats.tables.headings import FIELD_UNITS, Unit
from arraysynth.formats.tables.table import Column, ParsedTable
from arraysynth.units import HERTZ, describe

_FREQUENCY_UNITS = {name: Unit("frequency", scale) for name, scale in HERTZ.items()}


def parse_pattern_table(
    text: str, source: str, names: ColumnNames | None = None
) -> ReadersByFrequency:
    """Return a reader for each frequency. `names` are the columns that the spec names."""
    columns = pattern_columns(text, source, names)
    table = columns.table
    angles_deg = _angles_deg(columns)
    traces = [_trace(table, components) for components in columns.traces]
    file_hz = _frequencies_hz(table)
    element = table.single("element")
    labels = np.array(element.cells if element else [""] * len(file_hz))
    elements = in_number_order(list(dict.fromkeys(labels.tolist())))

    def patterns_of(rows: Bools, frequency_hz: float | None) -> list[FarField]:
        if not columns.cuts_deg:
            return [gridded(source, frequency_hz, angles_deg[rows], one[rows]) for one in traces]
        cuts = [angles_deg[rows] * [1, 0] + [0, phi_deg] for phi_deg in columns.cuts_deg]
        fields = np.concatenate([trace[rows] for trace in traces])
        return [gridded(source, frequency_hz, np.concatenate(cuts), fields)]

    def read(frequency_hz: float) -> list[FarField]:
        return [
            replace(
                pattern,
                has_phase=columns.has_phase,
                has_polarization=len(columns.traces[0]) == 2,
                is_azimuth_elevation=len(table.find("az", "el")) == 2,
                warnings=columns.warnings,
            )
            for label in elements
            for pattern in patterns_of(
                (file_hz == frequency_hz) & (labels == label), frequency_hz or None
            )
        ]

    return {hertz or None: partial(read, hertz) for hertz in np.unique(file_hz).tolist()}


def _angles_deg(columns: PatternColumns) -> Floats:
    """Return θ and φ of each row, as (rows, 2)."""
    table = columns.table
    theta, phi, az, el = (
        None if column is None else column_angles_deg(table, column)
        for column in map(table.single, ("theta", "phi", "az", "el"))
    )
    zero = np.zeros(len(table.row_lines))
    if az is not None and el is not None:
        if np.abs(el).max() > 90 and np.ptp(az):
            raise table.row_error(
                int(np.abs(el).argmax()),
                "this elevation is beyond ±90°. If the angles are θ and φ, name them so.",
            )
        return np.column_stack([90 - el, az])
    if az is not None:
        return np.column_stack([az, zero])
    if el is not None:
        return np.column_stack([el, zero + 90])
    return np.column_stack([zero + 90 if theta is None else theta, zero if phi is None else phi])


def _frequencies_hz(table: ParsedTable) -> Floats:
    """Return each row's frequency, or zeros if the table states none."""
    column = table.single("frequency")
    if column is None:
        return np.zeros(len(table.row_lines))
    values, unit = column_numbers(table, column, _FREQUENCY_UNITS)
    if unit is None:
        raise table.header_error(
            f"{describe(column.title)} has no unit. Name it 'frequency_ghz', or with its own unit."
        )
    if values.min() <= 0 or len(set(values)) > MAX_FREQUENCIES:
        raise table.header_error(f"a table needs 1 to {MAX_FREQUENCIES:,} positive frequencies.")
    return values * unit.scale


def _trace(table: ParsedTable, components: list[FieldColumns]) -> Complexes:
    """Return the fields (rows, 2) of one pattern."""
    fields = [_field(table, columns) for columns in components]
    return np.column_stack(fields) if len(fields) == 2 else unpolarized(fields[0])


def _field(table: ParsedTable, columns: FieldColumns) -> Complexes:
    if "real" in columns:
        return _linear(table, columns["real"]) + 1j * _linear(table, columns["imag"])
    phase = columns.get("phase")
    phases_deg = column_angles_deg(table, phase) if phase else np.zeros(len(table.row_lines))
    return phasor(_magnitudes(table, columns["level"]), phases_deg)


def _linear(table: ParsedTable, column: Column) -> Floats:
    values, unit = column_numbers(table, column, FIELD_UNITS)
    return values * unit.scale if unit else values


def _magnitudes(table: ParsedTable, column: Column) -> Floats:
    """Convert levels to fields. With no unit they are dB, which only a negative value proves."""
    values, unit = column_numbers(table, column, LEVEL_UNITS)
    if unit is None and values.min() >= 0:
        raise table.header_error(
            f"no value under {describe(column.title)} is negative, so they may be dB, fields or "
            "powers. Name it under the element's 'columns', as 'level' (dB), 'amplitude' or "
            "'power'."
        )
    if unit is None or unit.kind.startswith("db"):
        return np.asarray(10 ** (values / 20))
    if values.min() < 0:
        message = f"{describe(column.title)} is negative. If it is in dB, name it 'level_db'."
        raise table.row_error(int(values.argmin()), message)
    return np.sqrt(values * unit.scale) if unit.kind == "power" else values * unit.scale
