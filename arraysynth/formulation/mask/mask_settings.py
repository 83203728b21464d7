"""A spec's `mask`, as it is written."""

import re
from abc import abstractmethod
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Discriminator, Field, Tag, model_validator

from arraysynth import input_limits
from arraysynth.antenna.geometry.lengths import Length
from arraysynth.errors import SpecError
from arraysynth.formulation.mask.beam import DIFFERENCE_NULL_DB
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


class LimitedRegion(AreaKeys):
    """A region with a limit on its level."""

    theta: Interval | None = None
    """From where to where, in degrees."""
    phi: Interval | None = None
    """From where to where in an azimuth cut, in degrees. It may wrap through 360."""
    outside: Outside | None = None
    """All that is this many degrees or more from `peak`, or all that is not in this area."""
    from_peak: Interval | None = None
    """Signed degrees from `peak` in a cut, or a ring about it. It moves with a scan."""

    @property
    def extent_keys(self) -> list[str]:
        plain = ("theta", "phi", "outside", "from_peak")
        return [key for key in plain if getattr(self, key) is not None] + self.area_keys

    @property
    def follows_peak(self) -> bool:
        return isinstance(self.outside, float) or self.from_peak is not None

    @property
    @abstractmethod
    def limit(self) -> "Limit": ...

    @property
    @abstractmethod
    def is_dbi(self) -> bool: ...

    def check(self, db_key: str) -> None:
        """Refuses all but one level, in dB or in dBi, and at most one extent."""
        dbi_key = db_key + "i"
        level_key = dbi_key if self.is_dbi else db_key
        if getattr(self, level_key) is None:
            raise SpecError(f"this key is needed, or else '{dbi_key}'", (db_key,))
        if self.is_dbi and getattr(self, db_key) is not None:
            raise ValueError(f"give '{db_key}' or '{dbi_key}'. For both, write two regions")
        if len(self.extent_keys) > 1:
            raise ValueError(
                "give one of 'theta', 'from_peak', 'outside' or, in an azimuth cut, 'phi'; or an "
                f"area: {AREA_FORMS}"
            )
        if isinstance(self.limit, tuple) and self.extent_keys in ([], ["outside"]):
            extent = "'outside'" if self.extent_keys else "no region"
            raise ValueError(f"with {extent}, '{level_key}' is one number")


class Ceiling(LimitedRegion):
    """A region with a ceiling on its level."""

    max_db: SlopingLevelDb | None = None
    """The ceiling. A pair runs in a straight line, in dB, from the first angle to the second."""
    max_dbi: GainLimit | None = None
    """In place of `max_db`: a ceiling on the directive gain, or an envelope about `peak`."""

    @property
    def limit(self) -> "Limit":
        limit = self.max_dbi if self.is_dbi else self.max_db
        assert limit is not None
        return limit

    @property
    def is_dbi(self) -> bool:
        return self.max_dbi is not None


class CrossPol(Ceiling):
    """A ceiling on the other polarization. With no region, it holds over the main beam."""

    @model_validator(mode="after")
    def _one_extent_and_level(self) -> Self:
        self.check("max_db")
        if isinstance(self.limit, LogEnvelope) and not self.extent_keys:
            raise SpecError("an envelope needs a region, such as 'outside: 10'", ("max_dbi",))
        return self


class Sidelobes(Ceiling):
    """A ceiling on sidelobes. With no region, it holds for every lobe outside the main beam."""

    @model_validator(mode="after")
    def _one_extent_and_level(self) -> Self:
        if self.is_dbi and self.max_db is None and not self.extent_keys:
            raise SpecError("'max_dbi' needs a region, such as 'outside: 10'", ("max_dbi",))
        self.check("max_db")
        return self


class Floor(LimitedRegion):
    """A region with a floor under its level. It is a hard limit."""

    min_db: SlopingLevelDb | None = None
    """The floor. A pair runs in a straight line, in dB, from the first angle to the second."""
    min_dbi: Annotated[GainDbi | Pair[GainDbi], ONE_OR_PAIR] | None = None
    """In place of `min_db`: a floor under the directive gain."""

    @property
    def limit(self) -> "Limit":
        limit = self.min_dbi if self.is_dbi else self.min_db
        assert limit is not None
        return limit

    @property
    def is_dbi(self) -> bool:
        return self.min_dbi is not None

    @model_validator(mode="after")
    def _one_extent_and_level(self) -> Self:
        self.check("min_db")
        if not (self.extent_keys or self.is_dbi):
            raise SpecError("'min_db' needs a region, such as 'from_peak: [0, 15]'", ("min_db",))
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
    ripple_db: Annotated[float, Field(gt=0, le=100), InDecibels] | None = None
    """A hard limit on the level's range about the wanted one. With none, it is a coverage area."""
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


PlaneOfDifference = Annotated[Angle, BeforeValidator(_plane_of_difference)]


class Difference(Settings):
    """A difference beam, which has a null at `peak`."""

    along: PlaneOfDifference
    """The phi along which the beam is odd."""
    null_db: LevelDb = DIFFERENCE_NULL_DB
    """The highest level at `peak`. It is a hard limit."""


DifferenceOrPhi = Annotated[
    Annotated[PlaneOfDifference, Tag("(number)")] | Annotated[Difference, Tag("(mapping)")],
    Discriminator(mapping_or_number),
]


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
FloorRegions = Annotated[tuple[Floor, ...], Field(max_length=input_limits.REGIONS), ONE_OR_MORE]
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
    difference: DifferenceOrPhi | None = None
    """Makes this a difference beam, with its null at `peak`: its phi, or {along, null_db}."""
    floors: FloorRegions | None = None
    """Regions in which the level must stay over a floor. They are hard limits."""
    min_dbi: GainDbi | None = None
    """The least directive gain at `peak`, or over the shape. It is a hard limit."""
    beamwidth: Annotated[Separation | Pair[Separation], ONE_OR_PAIR] | None = None
    """The half-power width in degrees: at most this, or between a pair. It is a hard limit."""
    isolation_db: Annotated[float, Field(gt=0, le=200), InDecibels] | None = None
    """How far this beam must be under its 0 dB at every other beam's peak, or over its shape."""
    distance: Length | None = None
    """The beam is focused, and judged, on the sphere of this radius about the origin."""
    cross_pol: CrossPolRegions | None = None
    """A hard limit on the other polarization: a level over the main beam, or regions."""

    @classmethod
    def implied(cls, given: set[str]) -> dict[str, Any]:
        return {} if "theta" in given else {"phi": [0]}

    @property
    def difference_beam(self) -> Difference | None:
        written = self.difference
        return Difference(along=written) if isinstance(written, float) else written

    @property
    def beamwidths_deg(self) -> tuple[float, float] | None:
        """The least and the greatest half-power width."""
        return (0.0, self.beamwidth) if isinstance(self.beamwidth, float) else self.beamwidth

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if self.peak is not None and self.peaks is not None:
            raise ValueError("give 'peak' for one beam or 'peaks' for a table, but not both")
        if (self.peak is None and self.peaks is None) == (self.shape is None):
            both = "" if self.shape is None else ", but not both"
            raise ValueError(f"a beam needs either 'peak', for a pencil beam, or 'shape'{both}")
        if self.theta is not None and self.phi is not None:
            raise ValueError("give 'phi' for elevation cuts or 'theta' for an azimuth cut")
        for key in ("max_pointing_error", "scan", "difference", "beamwidth"):
            if self.shape is not None and getattr(self, key) is not None:
                raise SpecError(f"'{key}' needs a 'peak', which a shaped beam has not", (key,))
        if self.difference is not None and self.max_pointing_error is not None:
            raise SpecError(
                "a difference beam has a null at 'peak', and no peak there to hold",
                ("max_pointing_error",),
            )
        if self.difference is not None and self.beamwidth is not None:
            raise SpecError("a difference beam has two lobes, and no one width", ("beamwidth",))
        if isinstance(self.beamwidth, tuple) and self.beamwidth[0] >= self.beamwidth[1]:
            raise SpecError("give the least width and then a greater one", ("beamwidth",))
        return self
