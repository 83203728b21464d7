"""A spec's `mask`, as it is written."""

import re
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Discriminator, Field, Tag, model_validator

from arraysynth import input_limits
from arraysynth.errors import SpecError
from arraysynth.formulation.mask.direction_settings import (
    AREA_FORMS,
    Angle,
    AngleOrInterval,
    AreaKeys,
    Interval,
    Peak,
    Separation,
    WrittenArea,
    check_elevations,
    mapping_or_number,
)
from arraysynth.settings import Settings
from arraysynth.units import DECIBELS, parse_number
from arraysynth.values import (
    ONE_OR_MORE,
    ONE_OR_PAIR,
    AlsoWritten,
    InDecibels,
    InDegrees,
    Label,
    Pair,
)


def _under_the_beam(level_db: float) -> float:
    if level_db > 0:
        raise ValueError(f"{level_db:g} dB lies above the beam. Did you mean -{level_db:g}?")
    return level_db


LevelDb = Annotated[float, Field(ge=-200), InDecibels, AfterValidator(_under_the_beam)]
SlopingLevelDb = Annotated[LevelDb | Pair[LevelDb], ONE_OR_PAIR]
InDbi = BeforeValidator(lambda value: parse_number(value, DECIBELS | {"dbi": 1.0}))
GainDbi = Annotated[float, Field(ge=-200, le=200), InDbi]
Outside = Annotated[
    Annotated[Separation, Tag("(number)")] | Annotated[WrittenArea, Tag("(mapping)")],
    Discriminator(mapping_or_number),
]


class LogEnvelope(Settings):
    """A limit that falls with the logarithm of the angle from `peak`."""

    at_1_deg: GainDbi
    """The limit 1 degree from `peak`, in dBi."""
    per_decade: Annotated[float, Field(ge=-200, lt=0), InDecibels]
    """What it changes by, in dB, at ten times the angle."""
    floor: GainDbi | None = None
    """Where it stops falling, in dBi."""


def _gain_form(value: object) -> str:
    return "(pair)" if isinstance(value, list | tuple) else mapping_or_number(value)


GainLimit = Annotated[
    Annotated[GainDbi, Tag("(number)")]
    | Annotated[Pair[GainDbi], Tag("(pair)")]
    | Annotated[LogEnvelope, Tag("(mapping)")],
    Discriminator(_gain_form),
]


class Ceiling(AreaKeys):
    """A region with a ceiling on its level."""

    theta: Interval | None = None
    """From where to where, in degrees."""
    phi: Interval | None = None
    """From where to where in an azimuth cut, in degrees. It may wrap through 360."""
    outside: Outside | None = None
    """All that is this many degrees or more from `peak`, or all that is not in this area."""
    max_db: SlopingLevelDb | None = None
    """The ceiling. A pair runs in a straight line, in dB, from the first angle to the second."""

    @property
    def extent_keys(self) -> list[str]:
        plain = [key for key in ("theta", "phi", "outside") if getattr(self, key) is not None]
        return plain + self.area_keys

    @property
    def limit(self) -> "Limit":
        assert self.max_db is not None
        return self.max_db

    def check_extent(self, level_key: str) -> None:
        if len(self.extent_keys) > 1:
            raise ValueError(
                "give one of 'theta', 'outside' or, in an azimuth cut, 'phi'; or an area: "
                + AREA_FORMS
            )
        if isinstance(self.limit, tuple) and self.extent_keys in ([], ["outside"]):
            extent = "'outside'" if self.extent_keys else "no region"
            raise ValueError(f"with {extent}, '{level_key}' is one number")


class CrossPol(Ceiling):
    """A ceiling on the other polarization. With no region, it holds over the main beam."""

    @model_validator(mode="after")
    def _one_extent(self) -> Self:
        if self.max_db is None:
            raise SpecError("this key is needed", ("max_db",))
        self.check_extent("max_db")
        return self


class Sidelobes(Ceiling):
    """A ceiling on sidelobes. With no region, it holds for every lobe outside the main beam."""

    max_dbi: GainLimit | None = None
    """In place of `max_db`: a ceiling on the directive gain, or an envelope about `peak`."""

    @property
    def limit(self) -> "Limit":
        return super().limit if self.max_dbi is None else self.max_dbi

    @model_validator(mode="after")
    def _one_extent_and_level(self) -> Self:
        if self.max_db is None and self.max_dbi is None:
            raise SpecError("this key is needed, or else 'max_dbi'", ("max_db",))
        if self.max_db is not None and self.max_dbi is not None:
            raise ValueError("give 'max_db' or 'max_dbi'. For both, write two regions")
        if self.max_dbi is not None and not self.extent_keys:
            raise SpecError("'max_dbi' needs a region, such as 'outside: 10'", ("max_dbi",))
        self.check_extent("max_db" if self.max_dbi is None else "max_dbi")
        return self


Limit = float | tuple[float, float] | LogEnvelope


class Null(AreaKeys):
    """A direction, or a region, that must be suppressed. It is a hard limit."""

    theta: Angle | None = None
    """Where the null lies, in degrees."""
    phi: Angle | None = None
    """Where it lies in an azimuth cut, or off the cuts, in degrees."""
    width: Annotated[float, Field(ge=0, le=360), InDegrees] = 0.0
    """The full width in degrees: an interval in a cut, a cone's full angle with `phi: all`."""
    outside: WrittenArea | None = None
    """All that is not in this area."""
    max_db: LevelDb
    """The ceiling."""

    @property
    def is_az_el_direction(self) -> bool:
        is_interval = isinstance(self.az, tuple) or isinstance(self.el, tuple)
        return self.area_keys in (["az"], ["el"]) and not is_interval

    @property
    def is_area(self) -> bool:
        return self.outside is not None or (bool(self.area_keys) and not self.is_az_el_direction)

    @model_validator(mode="after")
    def _one_place(self) -> Self:
        is_polar = self.theta is not None or self.phi is not None
        if len(self.area_keys) + is_polar + (self.outside is not None) > 1:
            raise ValueError(f"give one direction, or one area: {AREA_FORMS}")
        if self.is_area and self.width:
            raise SpecError("an area has no 'width'", ("width",))
        return self


class Shape(AreaKeys):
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
        if len(self.area_keys) + (self.theta is not None) + (self.phi is not None) != 1:
            raise ValueError(f"give 'theta' or, in an azimuth cut, 'phi'; or an area: {AREA_FORMS}")
        if [self.level_db, self.cosecant_from, self.points].count(None) < 2:
            raise ValueError("give only one of 'level_db', 'cosecant_from' and 'points'")
        if self.cosecant_from == 0:
            raise ValueError("'cosecant_from' cannot be 0, where the cosecant is infinite")
        angles = [angle for angle, _ in self.points or ()]
        if angles != sorted(set(angles)):
            raise ValueError("the angles of 'points' must ascend")
        return self


class PeakGrid(Settings):
    """A beam toward each node of a grid, with azimuth changing fastest."""

    az: AngleOrInterval = 0.0
    """From where to where in azimuth, in degrees, or one azimuth."""
    el: AngleOrInterval = 0.0
    """From where to where in elevation, in degrees, or one elevation."""
    step: Annotated[Separation | Pair[Separation], ONE_OR_PAIR]
    """Degrees between beams, or a pair: in azimuth and in elevation."""

    @model_validator(mode="after")
    def _on_the_sphere(self) -> Self:
        check_elevations(self.el)
        return self


def _peaks_form(value: object) -> str:
    return "(grid)" if isinstance(value, Mapping | PeakGrid) else "(list)"


def _level_alone(value: object) -> object:
    return value if isinstance(value, Mapping | Settings | list | tuple) else {"max_db": value}


def _either_way(value: object) -> object:
    """Also takes `±45`."""
    if isinstance(value, list | tuple):
        raise ValueError(
            "expected the degrees either way from 'peak'. From -20 to 60 is 'peak: 20' and "
            "'scan: 40'"
        )
    return re.sub(r"^\s*(±|\+/?-)", "", value) if isinstance(value, str) else value


def _plane_of_difference(value: object) -> object:
    if str(value).lower() in ("true", "false", "yes", "no"):
        raise ValueError("expected the phi along which the beam is odd: 0 for x, or 90 for y")
    return value


def _cuts_form(value: object) -> str:
    return "(all)" if isinstance(value, str) and value.isalpha() else "(list)"


PeakList = Annotated[
    tuple[Peak, ...], Field(min_length=1, max_length=input_limits.PEAKS), ONE_OR_MORE
]
Peaks = Annotated[
    Annotated[PeakList, Tag("(list)")] | Annotated[PeakGrid, Tag("(grid)")],
    Discriminator(_peaks_form),
]
_LEVEL_ALONE = BeforeValidator(_level_alone)
_OR_A_LEVEL = AlsoWritten({"type": "number"})
SidelobeRegions = Annotated[
    tuple[Annotated[Sidelobes, _LEVEL_ALONE, _OR_A_LEVEL], ...],
    Field(max_length=input_limits.REGIONS),
    ONE_OR_MORE,
]
CrossPolRegions = Annotated[
    tuple[Annotated[CrossPol, _LEVEL_ALONE, _OR_A_LEVEL], ...],
    Field(max_length=input_limits.REGIONS),
    ONE_OR_MORE,
]
CutAngles = Annotated[
    tuple[Angle, ...], Field(min_length=1, max_length=input_limits.CUTS), ONE_OR_MORE
]
Cuts = Annotated[
    Annotated[Literal["all"], Tag("(all)")] | Annotated[CutAngles, Tag("(list)")],
    Discriminator(_cuts_form),
]


class BeamMask(Settings):
    """What one beam must do."""

    name: Label | None = None
    """A label for the beam."""
    peak: Peak | None = None
    """A pencil beam's direction: an angle in the first cut, {theta, phi} or {az, el}."""
    peaks: Peaks | None = None
    """In place of `peak`, a table of beams: a list of directions, or a grid {az, el, step}."""
    shape: Shape | None = None
    """A shaped beam's wanted level."""
    sidelobes: SidelobeRegions = ()
    """The regions over which the margin is taken. A level alone limits every sidelobe."""
    nulls: Annotated[tuple[Null, ...], Field(max_length=input_limits.REGIONS), ONE_OR_MORE] = ()
    """Directions that must be suppressed."""
    phi: Cuts | None = None
    """The cuts, [0] by default. `all` is every direction that the ground does not hide."""
    theta: Annotated[float, Field(gt=0, lt=180), InDegrees] | None = None
    """Makes the cut an azimuth sweep at this theta. Regions then give `phi`."""
    fixed_phase: bool = False
    """This beam keeps the steering phases."""
    max_pointing_error: Annotated[float, Field(gt=0, le=180), InDegrees] | None = None
    """How many degrees the true peak may lie from `peak`. It is a hard limit."""
    scan: Annotated[Separation, BeforeValidator(_either_way)] | None = None
    """The mask holds with the beam steered anywhere within this many degrees of `peak`."""
    difference: Annotated[Angle, BeforeValidator(_plane_of_difference)] | None = None
    """Makes this a difference beam, with its null at `peak`, that is odd along this phi."""
    cross_pol: CrossPolRegions | None = None
    """A hard limit on the other polarization: a level over the main beam, or regions."""

    @classmethod
    def implied(cls, given: set[str]) -> dict[str, Any]:
        return {} if "theta" in given else {"phi": [0]}

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if self.peak is not None and self.peaks is not None:
            raise ValueError("give 'peak' for one beam or 'peaks' for a table, but not both")
        if (self.peak is None and self.peaks is None) == (self.shape is None):
            both = "" if self.shape is None else ", but not both"
            raise ValueError(f"a beam needs either 'peak', for a pencil beam, or 'shape'{both}")
        if self.theta is not None and self.phi is not None:
            raise ValueError("give 'phi' for elevation cuts or 'theta' for an azimuth cut")
        for key in ("max_pointing_error", "scan", "difference"):
            if self.shape is not None and getattr(self, key) is not None:
                raise SpecError(f"'{key}' needs a 'peak', which a shaped beam has not", (key,))
        if self.difference is not None and self.max_pointing_error is not None:
            raise SpecError(
                "a difference beam has a null at 'peak', and no peak there to hold",
                ("max_pointing_error",),
            )
        return self
