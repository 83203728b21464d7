"""The table that HFSS saves and loads in its Edit Sources dialog: Source, Magnitude, Phase.

A modal design gives each magnitude in watts, which is the amplitude squared. A terminal design
gives it in volts.
"""

import csv
import io
import re
from collections.abc import Sequence
from dataclasses import replace

from arraysynth.arrays import Floats
from arraysynth.errors import InputError
from arraysynth.formats.excitations.weight_columns import WEIGHT_ROLES
from arraysynth.formats.tables.cell_numbers import column_numbers, column_unit_name, is_complex
from arraysynth.formats.tables.table import Column, ParsedTable
from arraysynth.formats.writers.escaping import csv_text
from arraysynth.units import describe

_MODE = re.compile(r".+:[0-9]{1,3}")
_TERMINAL = re.compile(r".+_T[0-9]{1,4}")


def are_modes(names: Sequence[str]) -> bool:
    """Whether these are the sources of a modal design, such as `Port1:1`."""
    return all(map(_MODE.fullmatch, names))


def are_terminals(names: Sequence[str]) -> bool:
    """Whether these are the sources of a terminal design, such as `Port1_T1`."""
    return all(map(_TERMINAL.fullmatch, names))


def with_terminated_ports_off(table: ParsedTable) -> ParsedTable:
    """Set to 0 the weight of each terminal that HFSS marks as terminated in a load."""
    terminated = table.single("terminated")
    if terminated is None:
        return table
    off = [cell.lower() in ("1", "true") for cell in terminated.cells]

    def switched(column: Column) -> Column:
        if column.heading.role not in WEIGHT_ROLES:
            return column
        cells = ["0" if is_off else cell for is_off, cell in zip(off, column.cells, strict=True)]
        return replace(column, cells=cells)

    return table.with_each(switched)


def with_source_units(table: ParsedTable) -> tuple[ParsedTable, list[str]]:
    """Give a `Magnitude` with no unit the one that HFSS means, and return warnings about it.

    That is watts in a modal design and volts in a terminal one. Only the sources' names tell which.
    """
    bare = [
        column
        for column in table.find("amplitude")
        if column.title.lower().startswith("mag")
        and not (column_unit_name(column) or is_complex(column))
    ]
    sources = table.find("element")
    if not (bare and sources):
        return table, []
    # Equal magnitudes, with or without some that are off, give one pattern in either unit.
    matters = any(len(set(column_numbers(table, one, {})[0]) - {0}) > 1 for one in bare)
    title, warnings = describe(bare[0].title), []
    if modal := next((column for column in sources if are_modes(column.cells)), None):
        unit = "w"
        if matters:
            warnings.append(
                f"{title} has no unit. It was read as watts, since {describe(modal.cells[0])} "
                "names a source of a modal HFSS design. If it holds fields, name it 'amplitude'."
            )
    elif table.find("terminated") or any(are_terminals(column.cells) for column in sources):
        unit = "v"
    elif matters and any(column.title.lower().startswith("source") for column in sources):
        raise table.header_error(
            f"{title} has no unit, and HFSS gives watts in a modal design but volts in a terminal "
            "one. Name it 'Magnitude (W)' or 'Magnitude (V)'."
        )
    else:
        return table, []
    return table.with_each(lambda c: c.taken_as("amplitude", unit) if c in bare else c), warnings


def hfss_sources_csv(
    amplitudes: Floats,
    phases_deg: Floats,
    terminal: bool,
    source_names: Sequence[str] | None = None,
) -> str:
    """Return the table for one beam: in volts if `terminal`, and otherwise in watts."""
    if source_names is None:
        suffix = "_T1" if terminal else ":1"
        source_names = [f"Port{number}{suffix}" for number in range(1, len(amplitudes) + 1)]
    _check_names(source_names, len(amplitudes))
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["Source", "Magnitude", "Phase"])
    for name, amplitude, phase_deg in zip(source_names, amplitudes, phases_deg, strict=True):
        magnitude = f"{amplitude:.12g}V" if terminal else f"{amplitude**2:.12g}W"
        writer.writerow([name, magnitude, f"{phase_deg + 0.0:.12g}deg"])
    return text.getvalue()


def _check_names(names: Sequence[str], elements: int) -> None:
    """Refuse a name that would need escaping, since HFSS matches names exactly."""
    if len(names) != elements:
        raise InputError(f"{elements} elements need {elements} source names, not {len(names)}.")
    seen = set()
    for name in names:
        if not name or csv_text(name) != name:
            raise InputError(f"{describe(name)} cannot be the name of an HFSS source.")
        if name in seen:
            raise InputError(f"the source name {describe(name)} is given twice.")
        seen.add(name)
