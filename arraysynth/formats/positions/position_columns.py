"""Decides which columns of a table hold the positions: by title, by order, or as the spec says.

Positions are x, y and z, or else angles and a radius r:

    x = r sin θ cos φ      y = r sin θ sin φ      z = r cos θ

where θ is the colatitude, or 90° minus the elevation, and φ is the azimuth from +x toward +y. With
no θ they are polar coordinates in the x-y plane, beside which z may stand.
"""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from arraysynth.arrays import Floats
from arraysynth.errors import InputError, suggest
from arraysynth.formats.tables.cell_numbers import column_angles_deg, column_numbers
from arraysynth.formats.tables.cells import is_value, whole_number
from arraysynth.formats.tables.element_order import without_false_labels, without_row_counters
from arraysynth.formats.tables.header import with_stated_units
from arraysynth.formats.tables.headings import (
    ANGLE_UNITS,
    AXES,
    LENGTH_UNITS,
    Heading,
    name_and_unit,
    parse_heading,
)
from arraysynth.formats.tables.table import Column, ParsedTable, listed
from arraysynth.formats.tables.table_reader import parse_table
from arraysynth.units import describe

NORMALS = ("nx", "ny", "nz")
SPHERICAL = ("colatitude", "elevation", "azimuth", "radius")
NAMEABLE = (*AXES, *SPHERICAL, *NORMALS, "roll")

_UNIT = rf"(?:(?:in)?(?P<unit>{'|'.join(LENGTH_UNITS | ANGLE_UNITS)}))?"
_SPHERICAL_TITLES = {
    role: re.compile(rf"(?:{names})(?:angle)?{_UNIT}")
    for role, names in zip(
        SPHERICAL,
        (
            "colatitude|colat|theta|θ|zenith|polar|inclination",
            "elevation|elev|el",
            "azimuth|azim|azi|az|phi|φ",
            "radius|r|rho|range|distance",
        ),
        strict=True,
    )
}
_LIKE_AN_AXIS = re.compile(
    r"(?i)^[xyz]|(?<![a-z])[xyz]$|[(\[]|height|alt|elev|depth|horiz|vert|^[enuh]$"
)
_GEODETIC = re.compile(r"(?i)(?:lat|latitude|lon|long|longitude)(?![a-z])")
_EARTH_RADII_M = (6.3e6, 6.4e6)


def position_columns(text: str, source: str, names: Mapping[str, str]) -> ParsedTable:
    """Parse a table, and give its columns their roles. `names` are the spec's, as {role: title}."""
    for role in names:
        if role not in NAMEABLE:
            raise InputError(
                f"{describe(role)} is no column of positions. {suggest(role, NAMEABLE)}"
            )
    table = parse_table(text, source, "x,y,z", lambda title: _heading(title, names))
    table = table.with_each(lambda one: one.taken_as("") if one.heading.role == "other" else one)
    if names:
        table = _as_named(table, names)
    elif table.header_line is None:
        table = _with_axes_in_order(table)
    else:
        table = _with_groups(without_false_labels(_with_one_system(table)))
    table = without_row_counters(with_stated_units(table))
    if not names and table.header_line and not table.find(*SPHERICAL):
        _check_no_axis_is_missed(table)
    if not table.find(*AXES, *SPHERICAL):
        raise table.header_error("no column is named x, y or z.")
    return table


def table_positions(table: ParsedTable) -> tuple[Floats, float | None]:
    """Return x, y and z (rows, 3) in one unit, and the metres in it. A missing column is 0.

    The metres are None for wavelengths, and where no unit is named.
    """
    if not table.find(*SPHERICAL):
        return _lengths(table, AXES)
    colatitude, elevation, azimuth, radius = map(table.single, SPHERICAL)
    if not (azimuth and radius):
        raise table.header_error(
            f"the angles {listed([one.title for one in table.find(*SPHERICAL)])} are no position "
            "without both an 'azimuth' and a 'radius'. Add the column that is missing."
        )
    if colatitude and elevation:
        raise table.clash(colatitude, elevation)
    lengths, unit_m = _lengths(table, ("radius", "z"))
    radii, heights = lengths.T
    if radii.min() < 0:
        raise table.row_error(int(radii.argmin()), "this radius is negative.")
    theta_deg = np.full(len(radii), 90.0)
    if polar := colatitude or elevation:
        if height := table.single("z"):
            raise table.clash(polar, height)
        angles_deg = column_angles_deg(table, polar)
        theta_deg = angles_deg if colatitude else 90 - angles_deg
        if (outside := np.abs(theta_deg - 90) > 90.01).any():
            raise table.row_error(
                int(outside.argmax()),
                f"{describe(polar.title)} is out of range as the {polar.heading.role}. Name the "
                "'colatitude' or 'elevation', 'azimuth' and 'radius' under the array's 'columns'.",
            )
    theta, phi = np.radians(theta_deg), np.radians(column_angles_deg(table, azimuth))
    units = np.stack([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)], 1)
    return radii[:, None] * units.round(15) + np.outer(heights, [0, 0, 1]), unit_m


def _lengths(table: ParsedTable, roles: tuple[str, ...]) -> tuple[Floats, float | None]:
    lengths = np.zeros((len(table.row_lines), len(roles)))
    units = {}
    for index, role in enumerate(roles):
        if column := table.single(role):
            lengths[:, index], unit = column_numbers(table, column, LENGTH_UNITS)
            if unit or lengths[:, index].any():
                units[index] = (unit, column.title)
    common, common_title = next((pair for pair in units.values() if pair[0]), (None, ""))
    if common is None:
        return lengths, None
    for index, (unit, title) in units.items():
        if unit is None or unit.kind != common.kind:
            raise table.header_error(
                f"{describe(title)} is not in the unit of {describe(common_title)}. "
                "Name the same unit in every position column."
            )
        with np.errstate(over="ignore"):
            lengths[:, index] *= unit.scale / common.scale
    finite = np.isfinite(lengths).all(axis=1)
    if not finite.all():
        raise table.row_error(int(finite.argmin()), "this position is too large.")
    return lengths, common.scale if common.kind == "metres" else None


def _heading(title: str, names: Mapping[str, str]) -> Heading:
    """As `parse_heading`, with the spherical coordinates and the titles that the spec names."""
    name, unit = name_and_unit(title[:200])
    for role, pattern in _SPHERICAL_TITLES.items():
        if match := pattern.fullmatch(name):
            return Heading(role, unit=unit or match["unit"] or "")
    usual = parse_heading(title)
    is_row = any(map(is_value, re.split(r"[\s,;|]+", title)))  # A whole row, divided wrongly.
    is_named = any(
        name == name_and_unit(one)[0] or (whole_number(one) is not None and not is_row)
        for one in names.values()
    )
    if name and not usual.is_quantity and (is_named or _GEODETIC.match(title)):
        return usual if usual.role else Heading("other")  # So that the header is recognised.
    return usual


def _as_named(table: ParsedTable, names: Mapping[str, str]) -> ParsedTable:
    """Give each role to the column that the spec names, and to no other."""
    roles = {table.place_of(title): role for role, title in names.items()}
    if len(roles) < len(names):
        raise table.header_error("one column is named twice under 'columns'.")
    other_system = (
        ("x", "y") if names.keys() & SPHERICAL else SPHERICAL * ("x" in names or "y" in names)
    )
    names_positions, columns = bool(names.keys() & {*AXES, *SPHERICAL}), []
    for place, column in enumerate(table.columns):
        if place in roles:
            ending = column.title.lower().rpartition("_")[2] if "_" in column.title else ""
            unit = name_and_unit(column.title[:200])[1] or column.heading.unit
            unit = unit or (ending if ending in LENGTH_UNITS | ANGLE_UNITS else "")
            column = replace(column, heading=Heading(roles[place], unit=unit))
        elif column.heading.role in (*names, *other_system) or (
            column.heading.is_fallback and names_positions
        ):
            column = _unused(column)
        columns.append(column)
    table = replace(table, columns=columns)
    return table if other_system else _with_one_system(table)


def _unused(column: Column) -> Column:
    """A column `El` that is no elevation numbers the elements."""
    is_label = parse_heading(column.title).role == "element"
    return replace(column, heading=Heading("element" if is_label else ""))


def _with_one_system(table: ParsedTable) -> ParsedTable:
    """Beside x or y, angles are no position: they may say which way an element points."""
    if table.find("x", "y") or not table.find("azimuth", "colatitude"):
        return table.with_each(lambda one: _unused(one) if one.heading.role in SPHERICAL else one)
    # Beside a colatitude or a z, `El` is the element's number.
    is_label = bool(table.find("colatitude", "z"))
    return table.with_each(
        lambda one: _unused(one) if is_label and one.title.lower() == "el" else one
    )


def _with_axes_in_order(table: ParsedTable) -> ParsedTable:
    """With no header the first columns of numbers are x, y and z, unless one may be an index."""
    numeric = [column for column in table.columns if column.has_numbers]
    first = [whole_number(cell) for cell in numeric[0].cells]
    may_be_index = None not in first and len(set(first)) == len(first)
    is_doubtful = numeric[0].counts_rows if len(numeric) <= len(AXES) else may_be_index
    if len(numeric) > 1 and is_doubtful and not _is_on_the_earth(table, numeric[:3]):
        example = ", ".join(
            f"{axis}: {one.title}" for axis, one in zip(AXES, numeric[1:], strict=False)
        )
        raise table.header_error(
            f"it is not clear which of these {len(table.columns)} columns are x, y and z, since "
            "the first may number the elements. Name them by number under the array's 'columns', "
            f"as in 'columns: {{{example}}}'."
        )
    axes = {column.title: axis for column, axis in zip(numeric, AXES, strict=False)}
    return table.with_each(lambda column: column.taken_as(axes.get(column.title, "")))


def _is_on_the_earth(table: ParsedTable, columns: list[Column]) -> bool:
    first = [column_numbers(table, column, LENGTH_UNITS)[0][0] for column in columns]
    return bool(_EARTH_RADII_M[0] < np.hypot.reduce(first) < _EARTH_RADII_M[1])


def _with_groups(table: ParsedTable) -> ParsedTable:
    """Take whole numbers that repeat as labels of groups, and not as an axis with an odd title."""
    if table.find("beam") and table.find("amplitude", "phase"):
        return table
    return table.with_each(lambda column: column.taken_as("group") if _is_group(column) else column)


def _is_group(column: Column) -> bool:
    if len(set(column.cells)) == len(column.cells) or not all(map(str.isdigit, column.cells)):
        return False
    if column.heading.role:
        return column.title.lower().startswith(("channel", "port"))
    return not _LIKE_AN_AXIS.search(column.title)


def _check_no_axis_is_missed(table: ParsedTable) -> None:
    """Where an axis is missing, a column of numbers with an unknown title may be that axis."""
    if len(table.find(*AXES)) == len(AXES):
        return
    geodetic = [column.title for column in table.find("") if _GEODETIC.match(column.title)]
    if geodetic and not table.find("x", "y"):
        raise table.header_error(
            f"{listed(geodetic)} are angles on the Earth. Convert them to east, north and up in "
            "metres. For a small sphere, name the 'elevation', 'azimuth' and 'radius' under the "
            "array's 'columns'."
        )
    is_plane = len(table.find("x", "y")) == 2

    def may_be_an_axis(column: Column) -> bool:
        name, unit = name_and_unit(column.title[:200])
        is_angle = unit in ANGLE_UNITS or any(
            _SPHERICAL_TITLES[role].fullmatch(name) for role in ("colatitude", "azimuth")
        )
        is_counter = is_plane and column.counts_rows and not _LIKE_AN_AXIS.search(column.title)
        return not (is_angle or is_counter)

    suspects = [column for column in table.find("") if may_be_an_axis(column)]
    replace(table, columns=suspects).refuse_unknown_numbers("x, y or z")
