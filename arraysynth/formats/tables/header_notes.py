"""What the lines above a table's header state: `# unit: meters`, `# frequency: 28 GHz`."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from arraysynth.formats.tables.cells import Line
from arraysynth.formats.tables.headings import ALL_UNITS, ANGLE_UNITS, AXES, LENGTH_UNITS, unit_name
from arraysynth.formats.tables.table import Table
from arraysynth.formats.text import line_error
from arraysynth.quantities import HERTZ, describe, split_unit

_LONGEST_NOTE = 200
_NOTE = r"""(?i)[#%!/"\s]*+{name}\s*+[:=][",;\s]*+(.*?)[",;\s]*+"""
_UNIT = re.compile(_NOTE.format(name="(?:length )?units?"))
_FREQUENCY = re.compile(_NOTE.format(name="(?:design )?frequency"))


def with_stated_units(table: Table) -> Table:
    """A stated unit goes to the columns that it suits, where they name none of their own."""
    headings = [column.heading for column in table.columns]
    for line, text in _notes(_UNIT, table.above):
        unit = unit_name(text)
        if unit in LENGTH_UNITS:
            roles: tuple[str, ...] = AXES
        elif unit in ANGLE_UNITS:
            roles = ("phase", "roll")
        elif unit in ALL_UNITS:
            roles = ("amplitude", "power")
        elif unit and any(heading.role in AXES and not heading.unit for heading in headings):
            message = f"the unit {describe(text)} is not known. Name one in the header, as 'x_mm'."
            raise line_error(table.source, line, message)
        else:
            continue
        headings = [
            heading._replace(unit=heading.unit or unit) if heading.role in roles else heading
            for heading in headings
        ]
    pairs = zip(table.columns, headings, strict=True)
    return replace(table, columns=[replace(column, heading=heading) for column, heading in pairs])


def stated_frequency_hz(table: Table) -> float | None:
    """Only a frequency with its unit counts, and only if no other is stated."""
    stated = set()
    for _, text in _notes(_FREQUENCY, table.above):
        try:
            number, unit = split_unit(text)
        except ValueError:
            continue
        if number > 0 and unit in HERTZ:
            stated.add(number * HERTZ[unit])
    return stated.pop() if len(stated) == 1 else None


def _notes(pattern: re.Pattern[str], above: Sequence[Line]) -> Iterator[tuple[int, str]]:
    for line in above:
        if len(line.text) <= _LONGEST_NOTE and (note := pattern.fullmatch(line.text)):
            yield line.number, note[1]
