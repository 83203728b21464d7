"""A spec's `mask`, as it is written."""

import re
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Discriminator, Field, Tag, model_validator

from arraysynth import limits
from arraysynth.quantities import describe, plain_signs
from arraysynth.settings import (
    ONE_OR_MORE,
    ONE_OR_PAIR,
    InDecibels,
    InDegrees,
    Label,
    Pair,
    Settings,
)


def _interval(value: object) -> object:
    """Also takes `±15` and `-30:30`, bare or in brackets."""
    text = value[0] if isinstance(value, list | tuple) and len(value) == 1 else value
    if isinstance(text, str):
        text = plain_signs(text)
        if either_way := re.fullmatch(r"(?:±|\+/?-)\s*(.+)", text):
            return ["-" + either_way[1], either_way[1]]
        if text.count(":") == 1:
            return text.split(":")
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise ValueError(f"expected two angles, as in [10, 90], not {describe(value)}")
    return value


def _under_the_beam(level_db: float) -> float:
    if level_db > 0:
        raise ValueError(f"{level_db:g} dB lies above the beam. Did you mean -{level_db:g}?")
    return level_db


Angle = Annotated[float, Field(ge=-360, le=360), InDegrees]
Interval = Annotated[tuple[Angle, Angle], BeforeValidator(_interval)]
LevelDb = Annotated[float, Field(ge=-200), InDecibels, AfterValidator(_under_the_beam)]
SlopingLevelDb = Annotated[LevelDb | Pair[LevelDb], ONE_OR_PAIR]


class Direction(Settings):
    """A direction in space."""

    theta: Angle
    """Degrees from +z."""
    phi: Angle = 0.0
    """Degrees from +x."""


class Sidelobes(Settings):
    """A region with a ceiling on its level."""

    theta: Interval | None = None
    """From where to where, in degrees."""
    phi: Interval | None = None
    """From where to where in an azimuth cut, in degrees. It may wrap through 360."""
    outside: Annotated[float, Field(gt=0, le=180), InDegrees] | None = None
    """All that is this many degrees or more from `peak`."""
    max_db: SlopingLevelDb
    """The ceiling. A pair runs in a straight line, in dB, from the first angle to the second."""

    @model_validator(mode="after")
    def _one_extent(self) -> Self:
        if [self.theta, self.phi, self.outside].count(None) != 2:
            raise ValueError("give one of 'theta', 'outside' or, in an azimuth cut, 'phi'")
        if self.outside is not None and isinstance(self.max_db, tuple):
            raise ValueError("with 'outside', 'max_db' is one number")
        return self


class Null(Settings):
    """A direction, or a narrow region, that must be suppressed. It is a hard limit."""

    theta: Angle | None = None
    """Where the null lies, in degrees."""
    phi: Angle | None = None
    """Where it lies in an azimuth cut, or off the cuts, in degrees."""
    width: Annotated[float, Field(ge=0, le=360), InDegrees] = 0.0
    """The full width in degrees: an interval in a cut, a cone's full angle with `phi: all`."""
    max_db: LevelDb
    """The ceiling."""


class Shape(Settings):
    """The wanted level of a shaped beam."""

    theta: Interval | None = None
    """From where to where the shape holds, in degrees."""
    phi: Interval | None = None
    """From where to where it holds in an azimuth cut, in degrees."""
    ripple_db: Annotated[float, Field(gt=0, le=100), InDecibels]
    """The most that the level may spread about the wanted one. It is a hard limit."""
    level_db: SlopingLevelDb | None = None
    """The wanted level, 0 by default. A pair runs in a straight line, in dB."""
    cosecant_from: Annotated[float, Field(gt=-180, lt=180), InDegrees] | None = None
    """0 dB up to this angle c, and 20 log10(sin c / sin theta) beyond it."""
    points: Annotated[tuple[tuple[Angle, LevelDb], ...], Field(min_length=2)] | None = None
    """A table of [angle, dB] in ascending order, joined by straight lines."""

    @classmethod
    def implied(cls, given: set[str]) -> dict[str, Any]:
        return {} if given & {"cosecant_from", "points"} else {"level_db": 0}

    @model_validator(mode="after")
    def _one_extent_and_level(self) -> Self:
        if (self.theta is None) == (self.phi is None):
            raise ValueError("give 'theta' or, in an azimuth cut, 'phi'")
        if [self.level_db, self.cosecant_from, self.points].count(None) < 2:
            raise ValueError("give only one of 'level_db', 'cosecant_from' and 'points'")
        if self.cosecant_from == 0:
            raise ValueError("'cosecant_from' cannot be 0, where the cosecant is infinite")
        angles = [angle for angle, _ in self.points or ()]
        if angles != sorted(set(angles)):
            raise ValueError("the angles of 'points' must ascend")
        return self


def _peak_form(value: object) -> str:
    return "(direction)" if isinstance(value, Mapping | Direction) else "(angle)"


def _cuts_form(value: object) -> str:
    return "(all)" if isinstance(value, str) and value.isalpha() else "(list)"


Peak = Annotated[
    Annotated[Angle, Tag("(angle)")] | Annotated[Direction, Tag("(direction)")],
    Discriminator(_peak_form),
]
CutAngles = Annotated[tuple[Angle, ...], Field(min_length=1, max_length=limits.CUTS), ONE_OR_MORE]
Cuts = Annotated[
    Annotated[Literal["all"], Tag("(all)")] | Annotated[CutAngles, Tag("(list)")],
    Discriminator(_cuts_form),
]


class BeamMask(Settings):
    """What one beam must do."""

    name: Label | None = None
    """A label for the beam."""
    peak: Peak | None = None
    """A pencil beam's direction: an angle in the first cut, or {theta, phi}."""
    shape: Shape | None = None
    """A shaped beam's wanted level."""
    sidelobes: Annotated[tuple[Sidelobes, ...], Field(max_length=limits.REGIONS), ONE_OR_MORE] = ()
    """The regions over which the margin is taken."""
    nulls: Annotated[tuple[Null, ...], Field(max_length=limits.REGIONS), ONE_OR_MORE] = ()
    """Directions that must be suppressed."""
    phi: Cuts | None = None
    """The cuts, [0] by default. `all` is a flat array's front hemisphere, or else the sphere."""
    theta: Annotated[float, Field(gt=0, lt=180), InDegrees] | None = None
    """Makes the cut an azimuth sweep at this theta. Regions then give `phi`."""
    fixed_phase: bool = False
    """This beam keeps the steering phases."""
    max_pointing_error: Annotated[float, Field(gt=0, le=180), InDegrees] | None = None
    """How many degrees the true peak may lie from `peak`. It is a hard limit."""

    @classmethod
    def implied(cls, given: set[str]) -> dict[str, Any]:
        return {} if "theta" in given else {"phi": [0]}

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if (self.peak is None) == (self.shape is None):
            both = ", but not both" * (self.shape is not None)
            raise ValueError(f"a beam needs either 'peak', for a pencil beam, or 'shape'{both}")
        if self.theta is not None and self.phi is not None:
            raise ValueError("give 'phi' for elevation cuts or 'theta' for an azimuth cut")
        if self.shape is not None and self.max_pointing_error is not None:
            raise ValueError("'max_pointing_error' needs a 'peak'")
        return self
