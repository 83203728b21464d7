"""Positions in three dimensions, from a table or a list."""

import math
from dataclasses import replace
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from arraysynth import input_limits
from arraysynth.antenna.elements.analytic import Cardioid, Cosine, Isotropic, ThreeGpp
from arraysynth.antenna.elements.table_columns import ColumnName
from arraysynth.antenna.field.pattern import Antenna
from arraysynth.antenna.geometry.geocentric import east_north_up, lie_on_the_earth
from arraysynth.antenna.geometry.layout import Layout
from arraysynth.antenna.geometry.lengths import Wave, wavelengths_per_metre
from arraysynth.antenna.geometry.placement import Placement
from arraysynth.antenna.sphere.directions import X_AXIS
from arraysynth.antenna.sphere.rotations import (
    NO_ROTATION,
    element_frames,
    rolled,
    stand_upright,
    upright_frames,
)
from arraysynth.arrays import Floats
from arraysynth.errors import InputError, SpecError
from arraysynth.formats.positions.position_tables import PositionTable, read_position_table
from arraysynth.settings import Settings
from arraysynth.units import METRES
from arraysynth.values import ONE_OR_MORE, FileName, Number

Row = Annotated[tuple[Number, ...], Field(min_length=1, max_length=3), ONE_OR_MORE]

_LEAST_MEAN_NORMAL = 0.1  # Below this, elements face all round.
_SEEMS_GEOCENTRIC = (
    "The positions seem to be measured from the Earth's centre, so theta is from the pole and not "
    "from the zenith. 'array.geocentric: true' turns them into east, north and up."
)
_SEEMS_UNAIMED = (
    "The array stands upright, but its elements face +z, along it. Say which way they face, as in "
    "'array.facing: +x'."
)


class Columns(Settings):
    """A table's columns, where their titles do not tell. Each is a title, or a number from 1."""

    x: ColumnName | None = None
    """The column of x."""
    y: ColumnName | None = None
    """The column of y."""
    z: ColumnName | None = None
    """The column of z."""
    colatitude: ColumnName | None = None
    """With `azimuth` and `radius`, in place of x, y and z: the angle from +z."""
    elevation: ColumnName | None = None
    """In place of `colatitude`: the angle above the x-y plane."""
    azimuth: ColumnName | None = None
    """The angle from +x toward +y."""
    radius: ColumnName | None = None
    """The distance from the origin, or with `z` from the z axis."""
    nx: ColumnName | None = None
    """The column of the normal's x."""
    ny: ColumnName | None = None
    """The column of the normal's y."""
    nz: ColumnName | None = None
    """The column of the normal's z."""
    roll: ColumnName | None = None
    """The column of rolls about the normal."""


class Custom(Layout):
    """Elements at any positions, from a file or a list."""

    type: Literal["custom"] = "custom"
    """Positions from a file or a list."""
    file: FileName | None = None
    """A table of x, y and z, and perhaps nx, ny, nz and roll. The path is relative to the spec."""
    positions: (
        Annotated[tuple[Row, ...], Field(min_length=1, max_length=input_limits.ELEMENTS)] | None
    ) = None
    """In place of `file`: an x, `[x, y]` or `[x, y, z]` for each element."""
    unit: Literal["wavelengths", "mm", "cm", "m"] | None = None
    """The unit of the table, if its header names none. The default is wavelengths."""
    columns: Columns | None = None
    """The table's columns by title or number, as in `{x: P, y: Q}` or `{x: 2, y: 3}`."""
    geocentric: bool | None = None
    """`true` turns a survey about the Earth's centre into east, north and up."""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.file is None) == (self.positions is None):
            raise ValueError("give either 'file' or 'positions'")
        if self.positions and len(set(map(len, self.positions))) > 1:
            raise SpecError("every element needs the same count of coordinates", ("positions",))
        if self.columns and not self.file:
            raise SpecError("only a 'file' has columns to name", ("columns",))
        return self

    def arrange(self, wave: Wave) -> Placement:
        table = self._table()
        positions, unit_m = table.positions, table.unit_m
        if self.unit is not None:
            if self.file and unit_m not in (None, METRES.get(self.unit)):
                raise SpecError(
                    f"the header of {self.file.name} names another unit than {self.unit}",
                    ("array", "unit"),
                )
            unit_m = METRES.get(self.unit)
        is_on_earth = unit_m is not None and lie_on_the_earth(positions * unit_m)
        if self.geocentric:
            if unit_m is None or not is_on_earth or table.normals is not None:
                raise SpecError(
                    "a geocentric table has a unit of length, lies about 6,370 km from the origin, "
                    "and has no normals",
                    ("array", "geocentric"),
                )
            positions, unit_m = east_north_up(positions * unit_m), 1.0
        if unit_m is not None:
            key = ("array", "file" if self.file else "unit")
            positions = positions * unit_m * wavelengths_per_metre(wave, key)
        warnings = [f"{self.file.name} {warning}" for warning in table.warnings if self.file]
        if is_on_earth and self.geocentric is None:
            warnings.append(_SEEMS_GEOCENTRIC)
        is_unaimed = self.facing is None and table.normals is None
        if (
            is_unaimed
            and isinstance(self.element, Cosine | ThreeGpp)
            and _stands_on_edge(positions)
        ):
            warnings.append(_SEEMS_UNAIMED)
        placement = Placement(positions, columns=table.labels, warnings=tuple(warnings))
        if table.normals is not None:
            frames = self._element_frames(table.normals, table.rolls_deg)
            frame = self.frame if self.facing else _common_frame(table.normals)
            return replace(placement, frame=frame, element_frames=frames)
        placement = faced_as_drawn(placement, self.frame)
        if table.rolls_deg is None:
            return placement
        return replace(placement, element_frames=rolled(self.frame, table.rolls_deg))

    def face(self, placement: Placement) -> Placement:
        """Do nothing: `arrange` has applied `facing`, since the table decides what is rotated."""
        return placement

    def _element_frames(self, normals: Floats, rolls_deg: Floats | None) -> Floats:
        """An element that is defined as vertically or horizontally polarised stays upright."""
        element = self.element
        if isinstance(
            element, Isotropic | Cosine | Cardioid | ThreeGpp
        ) and element.polarization in (
            "theta",
            "phi",
        ):
            frames = upright_frames(normals)
            return frames if rolls_deg is None else rolled(frames, rolls_deg)
        return element_frames(normals, rolls_deg)

    def _table(self) -> PositionTable:
        if self.file is None:
            given = np.array(self.positions)
            return PositionTable(np.pad(given, ((0, 0), (0, 3 - given.shape[1]))), None)
        try:
            titles = self.columns.model_dump(exclude_none=True) if self.columns else None
            return read_position_table(self.file, titles)
        except InputError as error:
            raise SpecError(str(error), ("array", "file")) from None


def faced_as_drawn(placement: Placement, frame: Floats) -> Placement:
    """Make a placement with given positions face along `frame`.

    Positions in the x-y plane are taken as a drawing of the array's face, and are rotated with it.
    Any others are already where they belong, so only the elements rotate.
    """
    drawn = Antenna(placement.positions)
    if drawn.is_nearly_flat and not replace(drawn, frame=frame).is_nearly_flat:
        return placement.rotated(frame)
    return replace(placement, frame=frame)


def _stands_on_edge(positions: Floats) -> bool:
    """Return whether the positions form a line or a plane that contains the direction z."""
    with np.errstate(all="ignore"):
        if not np.isfinite(positions.T @ positions).all():
            return False  # It is refused for its size.
    axes = Antenna(positions).axes
    return len(axes) < 3 and math.isclose(np.linalg.norm(axes[:, 2]), 1, abs_tol=1e-6)


def _common_frame(normals: Floats) -> Floats:
    """Return the frame of the array as a whole, from the normals (elements, 3) of its elements."""
    if np.ptp(normals, axis=0).max() < 1e-9:
        return np.asarray(element_frames(normals[:1])[0])
    if not stand_upright(normals):
        return NO_ROTATION
    mean = normals.mean(axis=0)
    if np.hypot(mean[0], mean[1]) < _LEAST_MEAN_NORMAL:
        return upright_frames(X_AXIS)
    return upright_frames(mean / np.linalg.norm(mean))
