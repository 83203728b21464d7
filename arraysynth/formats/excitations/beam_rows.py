"""Groups a table's rows into beams, and puts each beam's rows in the order of the elements."""

import unicodedata
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from arraysynth.arrays import Ints
from arraysynth.formats.tables.element_order import index_column, ordered_rows
from arraysynth.formats.tables.headings import AXES
from arraysynth.formats.tables.table import Column, ParsedTable
from arraysynth.formats.writers.escaping import from_csv_text
from arraysynth.units import describe


class BeamRows(NamedTuple):
    """For each beam its name, and the row of the table that feeds each element.

    `labels` is the column that identifies a row, and `by_port` says whether it holds the names of
    the array's ports.
    """

    names: tuple[str, ...]
    rows: Ints  # (beams, elements)
    labels: Column | None
    by_port: bool


def beam_rows(table: ParsedTable, port_names: Sequence[str] = ()) -> BeamRows:
    """Order the rows by `port_names` if the table names those ports, or else by its own numbers."""
    places = {_port_key(name): place for place, name in enumerate(port_names)}
    ports = _port_column(table, places) if len(places) == len(port_names) else None
    index = ports or index_column(table)
    names, groups = _groups(table, index)
    if ports:
        first = _in_port_order(table, ports, groups[0], port_names)
    else:
        first = ordered_rows(table, groups[0], gaps_allowed=bool(table.find(*AXES)))
    labels = index.cells if index else [""] * len(table.row_lines)
    elements = sorted(labels[row] for row in first)
    place_of = {labels[row]: place for place, row in enumerate(first)}
    rows = [first]
    for name, group in zip(names[1:], groups[1:], strict=True):
        if sorted(labels[row] for row in group) != elements:
            raise table.row_error(
                group[0],
                f"beam {describe(name)} starts here, and does not have the elements of beam "
                f"{describe(names[0])} (rows: {len(group)} and {len(first)}). Give every beam one "
                "row for each element." + " The file may be cut short." * (group is groups[-1]),
            )
        rows.append(sorted(group, key=lambda row: place_of[labels[row]]))
    return BeamRows(names, np.array(rows), index, by_port=ports is not None)


def _groups(table: ParsedTable, index: Column | None) -> tuple[tuple[str, ...], list[list[int]]]:
    """Return the beams' names, and the rows of each in the file's order."""
    beam = table.single("beam")
    if beam is None:
        return ("",), [list(range(len(table.row_lines)))]
    # An accent may be stored with its letter or after it, and both look the same.
    plain = {cell: unicodedata.normalize("NFC", cell) for cell in set(beam.cells)}
    groups: dict[tuple[str, int], list[int]] = {}
    seen: dict[str, Counter[str]] = {name: Counter() for name in plain.values()}
    for row, cell in enumerate(beam.cells):
        name, repeat = plain[cell], 0
        if index and (label := index.cells[row]):  # An element that recurs starts a new beam.
            repeat = seen[name][label]
            seen[name][label] = repeat + 1
        groups.setdefault((name, repeat), []).append(row)
    names = tuple(from_csv_text(beam.cells[group[0]]) for group in groups.values())
    return names, list(groups.values())


def _port_key(name: str) -> str:
    """Return a port's name as it is compared. Some of HFSS's files leave out the mode `:1`."""
    return from_csv_text(name).removesuffix(":1").replace(", ", ",")


def _port_column(table: ParsedTable, places: dict[str, int]) -> Column | None:
    """Return the column that names the most ports, or None if no column names any."""
    counts = [
        (len(places.keys() & map(_port_key, set(column.cells))), column)
        for column in (table.find("element") if places else ())
    ]
    count, column = max(counts, key=lambda pair: pair[0], default=(0, None))
    return column if count else None


def _in_port_order(
    table: ParsedTable, column: Column, rows: list[int], port_names: Sequence[str]
) -> list[int]:
    row_of: dict[str, int | None] = dict.fromkeys(map(_port_key, port_names))
    for row in rows:
        name, key = describe(column.cells[row]), _port_key(column.cells[row])
        if key not in row_of:
            raise table.row_error(row, f"the array has no port {name}.")
        if row_of[key] is not None:
            raise table.row_error(row, f"the port {name} is given twice.")
        row_of[key] = row
    for name, found in zip(port_names, row_of.values(), strict=True):
        if found is None:
            raise table.header_error(
                f"the port {describe(name)} has no row. Give it one, with amplitude 0 if it is off."
            )
    return [row for row in row_of.values() if row is not None]
