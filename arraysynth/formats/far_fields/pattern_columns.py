"""Decides which column of a plain table of a pattern is which: by its title, or as the spec says.

A title names an angle (`Theta [deg]`), or a part of the field (`Gain (dBi)`, `phase_2`,
`Re(E_theta)`, `Gain phi=90`). The spec names columns by title or by number. Every column of
numbers that is left over is named in a warning.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice, pairwise, takewhile

from arraysynth import input_limits
from arraysynth.errors import InputError
from arraysynth.formats.tables.cells import DELIMITERS, filled_lines, is_value, split_cells
from arraysynth.formats.tables.header import is_unit_row
from arraysynth.formats.tables.headings import (
    ANGLE_UNITS,
    DECIBEL_UNITS,
    FIELD_UNITS,
    POWER_UNITS,
    Heading,
    Unit,
    name_and_unit,
)
from arraysynth.formats.tables.table import Column, ParsedTable, listed, unused_warning
from arraysynth.formats.tables.table_reader import parse_table
from arraysynth.units import HERTZ, describe, plain_signs

# For each key of the spec's `columns`, its titles or numbers: one, or one for each element. A key
# of a component is prefixed, as in "e_theta level".
ColumnNames = Mapping[str, Sequence[str]]
# The columns of one complex field, under "level" and "phase", or "real" and "imag".
FieldColumns = dict[str, Column]

LEVEL_UNITS = FIELD_UNITS | POWER_UNITS | DECIBEL_UNITS | {"ratio": Unit("power")}

_ANGLES = ("theta", "phi", "az", "el")
_UNIT = "|".join(sorted([*LEVEL_UNITS, *ANGLE_UNITS, *HERTZ], key=len, reverse=True))
_ENDING = rf"(?:(?:in)?(?P<unit>{_UNIT}))?"
_SWEEPS = {
    role: re.compile(rf"(?:{names})(?:angle)?{_ENDING}")
    for role, names in {
        "theta": "theta|θ|angle|ang|deg|degrees",
        "phi": "phi|φ",
        "az": "azimuth|azim|azi|az",
        "el": "elevation|elev|el",
        "frequency": "frequency|freq|f",
        "element": "(?:element|elem|port|antenna|channel)(?:no|nr|number|id|#)?",
    }.items()
}
_PARTS = {
    "level": "(?:reali[sz]ed)?gain|level|directivity|dir|pattern|magnitude|mag|amplitude|ampl|amp"
    "|abs|logmag|power|field|db|dbi|dbm",
    "phase": "phase|pha|ph|arg",
    "real": "real|re",
    "imag": "imaginary|imag|im",
}
_SIGNAL = "(?:e|total|measured|normali[sz]ed|norm|relative|rel){0,2}"
_COMPONENT = re.compile(r"(?:(?<![a-z])r?e[ _]?|(?<![a-z])|(?<=gain))(theta|θ|phi|φ)(?![a-z])")
_CUT = re.compile(r"(?:phi|φ) ?= ?'?([-+]?[0-9]{1,3}(?:\.[0-9]*)?) ?(?:°|deg)?'?")
_NUMBER = re.compile(r"(?:(?:element|elem|el|port|ant|ch)[ _]?)?(?<![s0-9])([0-9]{1,4})")
_PART_NAMES = {
    role: re.compile(rf"{_SIGNAL}(?P<name>{names}){_SIGNAL}{_ENDING}")
    for role, names in _PARTS.items()
}
_UNIT_OF_KEY = {"level": "db", "planes": "db", "amplitude": "linear", "power": "ratio"}
_NOTE = re.compile(r'\s*"?[^\W\d]{2}')  # It starts with a word.
_EXAMPLE = "as in 'columns: {theta: 1, level: 2}'"
_OPENING_LINES = 200


@dataclass(frozen=True)
class PatternColumns:
    """A table whose angles, frequency and element have their roles, and its columns of fields."""

    table: ParsedTable
    traces: list[list[FieldColumns]]
    """For each pattern or cut, one scalar field, or Eθ and Eφ."""
    cuts_deg: list[float]
    """The φ of each trace, if the traces are cuts of one pattern. Otherwise it is empty."""
    warnings: tuple[str, ...]

    @property
    def has_phase(self) -> bool:
        return self.traces[0][0].keys() != {"level"}


@dataclass(frozen=True)
class _FieldColumn:
    """A column that gives one `part` of a field, and which field that is."""

    column: Column
    part: str
    component: str = ""
    number: int = 0
    cut_deg: float | None = None


def is_pattern_table(text: str) -> bool:
    """Return whether rows of numbers begin near the start of the text."""
    try:
        return _first_row(text, "") is not None
    except InputError:  # Parsing meets the same fault, and its message can name the file.
        return True


def pattern_columns(text: str, source: str, names: ColumnNames | None) -> PatternColumns:
    """Parse a table, and find its angles and fields. `names` overrule the titles."""
    table, warnings = _table(text, source)
    if table.header_line is None and not names:
        if len(table.columns) != 2:
            raise table.header_error(
                f"with no header, it is not clear what these {len(table.columns)} columns hold. "
                f"Name them by number under the element's 'columns', {_EXAMPLE}."
            )
        angle, level = table.columns
        table = replace(table, columns=[angle.taken_as("theta"), level])
        found = [_FieldColumn(level, "level")]
        warnings.append("has no header. It was read as θ in degrees, at φ = 0, and a level in dB.")
    else:
        table, found = _as_named(table, names or {})
        found = found or _by_title(table, warnings)
    _check_angles(table)
    traces, cuts_deg = _traces(table, found)
    used = [column.title for trace in traces for field in trace for column in field.values()]
    unused = [column for column in table.find("other") if column.title not in used]
    warnings += unused_warning([column.title for column in unused if column.has_numbers], table)
    return PatternColumns(table, traces, cuts_deg, tuple(warnings))


def _first_row(text: str, source: str) -> tuple[int, str, int] | None:
    """Return the line, delimiter and width of the first of two like rows of numbers."""
    lines = islice(filled_lines(text, source), _OPENING_LINES)
    for first, second in pairwise(line for line in lines if not line.is_comment):
        for delimiter in DELIMITERS:
            rows = [split_cells(line.text, delimiter) for line in (first, second)]
            counts = [sum(map(is_value, cells)) for cells in rows]
            if counts[0] == counts[1] >= max(2, len(rows[0]) / 2):
                return first.number, delimiter, len(rows[0])
    return None


def _table(text: str, source: str) -> tuple[ParsedTable, list[str]]:
    """Parse the table without the notes above it, any of which might pass for its header."""
    first_line, delimiter, width = _first_row(text, source) or (1, ",", 0)
    start = first_line
    above = list(takewhile(lambda line: line.number < first_line, filled_lines(text, source)))
    for line in reversed(above):
        cells = split_cells(line.text, delimiter)
        # A row with a bad cell is kept, so that it is refused and not skipped.
        is_row = any(map(is_value, cells)) and not (line.is_comment or _NOTE.match(line.text))
        if is_unit_row(cells) or (is_row and len(cells) <= width):
            start = line.number
        elif _may_be_header(line.text, width):
            start = line.number
            break
    rows = "\n" * (start - 1) + text.split("\n", start - 1)[-1]
    table = parse_table(rows, source, "theta,level_db", _heading, input_limits.DIRECTIONS)
    notes = [
        line.text.strip()
        for line in above
        if line.number < start and not line.is_comment and re.search("[0-9]", line.text)
    ]
    warnings = [f"has notes above its table, which were not read: {listed(notes)}."] * bool(notes)
    return table.with_each(lambda one: one if one.heading.role else one.taken_as("other")), warnings


def _may_be_header(text: str, width: int) -> bool:
    """Return whether a line has no numbers, and either names an angle or fits the rows."""
    for delimiter in DELIMITERS:
        titles = split_cells(text.lstrip("#%!/ "), delimiter)
        if len(titles) < 2 or any(is_value(title) or title.endswith(":") for title in titles):
            continue
        is_divided = delimiter != " " or not re.search("[\t;,|]", text)
        has_angle = any(_heading(title).role in _ANGLES for title in titles)
        if is_divided and (has_angle or len(titles) == width):
            return True
    return False


def _heading(title: str) -> Heading:
    """Fields are told apart later, so all that is no sweep has the role `other` here."""
    name, unit = name_and_unit(title[:200])
    for role, pattern in _SWEEPS.items():
        if match := pattern.fullmatch(name):
            return Heading(role, unit=unit or match["unit"] or "")
    is_title = re.search(r"[\t;]|^[-+.,|0-9eE\s]*$", title) is None  # Else it is a row, undivided.
    return Heading(
        "other" if is_title else "", unit=unit if unit in LEVEL_UNITS | ANGLE_UNITS else ""
    )


def _as_named(table: ParsedTable, names: ColumnNames) -> tuple[ParsedTable, list[_FieldColumn]]:
    """Give the named sweeps their roles, and return the named columns of fields."""
    columns, found = list(table.columns), []
    taken: dict[int, str] = {}
    for key, titles in names.items():
        component, _, part = key.rpartition(" ")
        for number, title in enumerate(titles):
            place = table.place_of(title)
            if taken.setdefault(place, key) != key or titles.index(title) != number:
                raise table.header_error(f"the column {describe(title)} is named twice.")
            column = columns[place] = table.columns[place].taken_as(
                key if key in _SWEEPS else "other"
            )
            if key in _SWEEPS:
                continue
            titled = _field_column(column)
            unit = titled.column.heading.unit if titled else ""
            if part == "power" and unit in ("linear", "lin"):
                column = replace(column, heading=Heading("other", unit="ratio"))
            column = column.taken_as("other", unit or _UNIT_OF_KEY.get(part, ""))
            if key == "planes":
                found.append(_FieldColumn(column, "level", cut_deg=90.0 * number))
            else:
                found.append(
                    _FieldColumn(
                        column, "level" if part in _UNIT_OF_KEY else part, component, number
                    )
                )
    # A column whose title gives it a role loses that to a column that the spec names.
    displaced = names.keys() | (set(_ANGLES) if names.keys() & _ANGLES else set())
    if "theta" in names or "phi" in names:
        displaced -= {"theta", "phi"} - names.keys()
    if "az" in names or "el" in names:
        displaced -= {"az", "el"} - names.keys()
    columns = [
        column.taken_as("other")
        if place not in taken and column.heading.role in displaced
        else column
        for place, column in enumerate(columns)
    ]
    return replace(table, columns=columns), found


def _field_column(column: Column) -> _FieldColumn | None:
    """Return what a title says of a field, if it names a part of one."""
    title = plain_signs(column.title[:200]).lower()
    cut, title = _CUT.search(title), _CUT.sub("", title)
    component, title = _COMPONENT.search(title), _COMPONENT.sub("", title)
    number, title = _NUMBER.search(title), _NUMBER.sub("", title, 1)
    name = re.sub(r"s21|s12|[^a-z%]", "", title)
    for part, pattern in _PART_NAMES.items():
        match = pattern.fullmatch(name or ("level" if cut or component else ""))
        if match is None:
            continue
        unit = match["unit"] or (match["name"] if match["name"] in DECIBEL_UNITS else "")
        if unit in ("linear", "lin") and re.search("gain|dir|power", match["name"]):
            unit = "ratio"
        return _FieldColumn(
            replace(column, heading=Heading("other", unit=unit or column.heading.unit)),
            part,
            "" if not component else "e_theta" if component[1] in ("theta", "θ") else "e_phi",
            int(number[1]) if number else 0,
            float(cut[1]) if cut else None,
        )
    return None


def _by_title(table: ParsedTable, warnings: list[str]) -> list[_FieldColumn]:
    others = [column for column in table.find("other") if column.holds_numbers]
    found = [field for column in table.find("other") if (field := _field_column(column))]
    if any(field.component for field in found):  # A total beside its components adds nothing.
        found = [field for field in found if field.component]
    if found:
        return found
    if len(others) == 1 and others[0].heading.unit in DECIBEL_UNITS:
        warnings.append(f"was read with {describe(others[0].title)} as the pattern's level.")
        return [_FieldColumn(others[0], "level")]
    raise table.header_error(
        f"the titles {table.titles_text()} do not tell which column holds the pattern. Name it "
        f"under the element's 'columns', by title or number, {_EXAMPLE}, or with "
        "'planes: [2, 3]' for two cuts."
    )


def _check_angles(table: ParsedTable) -> None:
    roles = {column.heading.role for column in table.find(*_ANGLES)}
    if not roles or not (roles <= {"theta", "phi"} or roles <= {"az", "el"}):
        raise table.header_error(
            f"the titles {table.titles_text()} do not tell the angles. Name 'theta' and 'phi', or "
            f"'az' and 'el', or one of them, under the element's 'columns', {_EXAMPLE}."
        )


def _traces(
    table: ParsedTable, found: list[_FieldColumn]
) -> tuple[list[list[FieldColumns]], list[float]]:
    """Group the columns into whole fields, in the order of their numbers or of their φ."""
    groups: dict[tuple[float | None, int], dict[str, FieldColumns]] = {}
    for one in found:
        field = groups.setdefault((one.cut_deg, one.number), {}).setdefault(one.component, {})
        if field.setdefault(one.part, one.column) is not one.column:
            raise table.header_error(
                f"{describe(field[one.part].title)} and {describe(one.column.title)} may each give "
                f"the {one.part}. Name the right one under the element's 'columns', {_EXAMPLE}."
            )
    cuts_deg = [cut_deg for cut_deg, _ in groups if cut_deg is not None]
    sweeps = {column.heading.role for column in table.find(*_ANGLES)}
    if cuts_deg and (len(set(cuts_deg)) != len(groups) or sweeps != {"theta"}):
        raise table.header_error("cuts side by side need one angle, θ, and a φ in every title.")
    traces = [_whole(table, groups[key]) for key in sorted(groups)]
    if len({(len(trace), field.keys() == {"level"}) for trace in traces for field in trace}) > 1:
        raise table.header_error("only some of the patterns have phases. Give all alike.")
    if len(traces[0]) == 2 and sweeps & {"az", "el"}:
        raise table.header_error("Eθ and Eφ need the angles 'theta' and 'phi', not 'az' and 'el'.")
    return traces, sorted(cuts_deg)


def _whole(table: ParsedTable, components: dict[str, FieldColumns]) -> list[FieldColumns]:
    """Return a scalar field, or Eθ and Eφ. One component alone is taken as a scalar."""
    if len(components) > 1 and components.keys() != {"e_theta", "e_phi"}:
        raise table.header_error("give either one scalar field, or 'e_theta' and 'e_phi'.")
    fields = []
    for _, parts in sorted(components.items(), reverse=True):
        if {"real", "imag"} <= parts.keys():
            fields.append({part: parts[part] for part in ("real", "imag")})
        elif "level" in parts:
            fields.append({part: parts[part] for part in ("level", "phase") if part in parts})
        else:
            title = describe(next(iter(parts.values())).title)
            raise InputError(
                f"{table.source}: {title} is only a part of a field. Give a level with it, or both "
                "'real' and 'imag'."
            )
    return fields
