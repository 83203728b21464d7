"""Directions and areas, as a mask writes them."""

import math
import re
from collections.abc import Mapping
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, Discriminator, Field, Tag, model_validator

from arraysynth import input_limits
from arraysynth.antenna.sphere.directions import separation_deg, unit_vector
from arraysynth.errors import SpecError
from arraysynth.settings import Settings
from arraysynth.units import DEGREES, describe, parse_number, plain_signs
from arraysynth.values import InDegrees, Pair, RealNumber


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


def _one_or_interval(value: object) -> str:
    is_written_out = isinstance(value, str) and re.search(r"^(±|\+/?-)|:", plain_signs(value))
    return "(interval)" if isinstance(value, list | tuple) or is_written_out else "(one)"


def _range_deg(value: object) -> list[float]:
    ends: Any = _interval(value)
    return [parse_number(end, DEGREES) for end in ends]


def _cone_about(theta_deg: list[float], phi_deg: list[float]) -> str:
    """Return the keys of a cone that holds a box in θ and φ, whose φ may wrap through 360."""
    last_phi_deg = phi_deg[1] + 360 * (phi_deg[1] < phi_deg[0])
    thetas, phis = (
        np.linspace(theta_deg[0], theta_deg[1], 91),
        np.linspace(phi_deg[0], last_phi_deg, 91),
    )
    middle = unit_vector(thetas[45], phis[45])
    radius_deg = (
        math.ceil(10 * separation_deg(unit_vector(thetas[:, None], phis), middle).max()) / 10
    )
    return f"around: {{theta: {thetas[45]:g}, phi: {phis[45] % 360:g}}}, radius: {radius_deg:g}"


def mapping_or_number(value: object) -> str:
    return "(mapping)" if isinstance(value, Mapping | Settings) else "(number)"


def _cosine_interval(value: object) -> object:
    try:
        return _interval(value)
    except ValueError:
        raise ValueError(f"expected two values, as in [-0.2, 0.2], not {describe(value)}") from None


Angle = Annotated[float, Field(ge=-360, le=360), InDegrees]
Interval = Annotated[tuple[Angle, Angle], BeforeValidator(_interval)]
AngleOrInterval = Annotated[
    Annotated[Angle, Tag("(one)")] | Annotated[Interval, Tag("(interval)")],
    Discriminator(_one_or_interval),
]
Separation = Annotated[float, Field(gt=0, le=180), InDegrees]
Cosine = Annotated[float, Field(ge=-1, le=1), RealNumber]
CosineInterval = Annotated[tuple[Cosine, Cosine], BeforeValidator(_cosine_interval)]
# A corner may lie outside the unit circle, so that a side can run out to the horizon.
Corner = Pair[Annotated[float, Field(ge=-2, le=2), RealNumber]]


def check_elevations(el: float | tuple[float, float] | None) -> None:
    """Refuses an elevation past ±90°."""
    for el_deg in el if isinstance(el, tuple) else (el or 0.0,):
        if abs(el_deg) > 90:
            raise SpecError(f"elevation runs from -90 to 90, so {el_deg:g} is too far", ("el",))


class Direction(Settings):
    """A direction in space."""

    theta: Angle | None = None
    """Degrees from +z."""
    phi: Angle | None = None
    """Degrees from +x; 0 by default."""
    az: Angle | None = None
    """Degrees of azimuth from the way that the array faces; 0 by default."""
    el: Angle | None = None
    """Degrees of elevation from the way that the array faces; 0 by default."""

    @classmethod
    def implied(cls, given: set[str]) -> dict[str, Any]:
        return {"az": 0, "el": 0} if given & {"az", "el"} else {"phi": 0}

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        is_polar = self.theta is not None or self.phi is not None
        if (self.az is not None and is_polar) or (self.az is None and self.theta is None):
            raise ValueError("a direction is either {theta, phi} or {az, el}")
        check_elevations(self.el)
        return self


def _one_direction(value: object) -> object:
    if isinstance(value, list | tuple):
        raise ValueError(
            "expected one direction: an angle, {theta, phi} or {az, el}. For a beam toward each "
            "of several, write 'peaks'"
        )
    return value


Peak = Annotated[
    Annotated[Angle, Tag("(number)")] | Annotated[Direction, Tag("(mapping)")],
    Discriminator(mapping_or_number),
    BeforeValidator(_one_direction),
]


class AreaKeys(Settings):
    """The keys by which a region gives an area. They need `phi: all`."""

    az: AngleOrInterval | None = None
    """From where to where in azimuth, in degrees; all by default. It may wrap through 180."""
    el: AngleOrInterval | None = None
    """From where to where in elevation, in degrees; all by default."""
    u: CosineInterval | None = None
    """From where to where in the direction cosine across the array; all by default."""
    v: CosineInterval | None = None
    """From where to where in the direction cosine up the array; all by default."""
    around: Peak | None = None
    """The middle of a cone."""
    radius: Separation | None = None
    """The cone's half angle, in degrees."""
    polygon: (
        Annotated[tuple[Corner, ...], Field(min_length=3, max_length=input_limits.CORNERS)] | None
    ) = None
    """Corners [u, v], in order round the area."""

    @property
    def area_keys(self) -> list[str]:
        """The first key of each kind of area that is given."""
        kinds = (("az", "el"), ("u", "v"), ("around",), ("polygon",))
        given = ([key for key in kind if getattr(self, key) is not None] for kind in kinds)
        return [keys[0] for keys in given if keys]

    @model_validator(mode="before")
    @classmethod
    def _no_box_in_theta_and_phi(cls, data: Any) -> Any:
        """Lead from ranges of both θ and φ, which people try, to the forms of an area."""
        written = [data.get(key) for key in ("theta", "phi")] if isinstance(data, Mapping) else []
        ranges = [_range_deg(value) for value in written if _one_or_interval(value) == "(interval)"]
        if len(ranges) == 2:
            raise ValueError(
                f"an area is not given by 'theta' and 'phi', but by {AREA_FORMS}, with 'phi: all' "
                f"on its beam. The cone '{_cone_about(*ranges)}' holds these directions"
            )
        if ranges and "width" in cls.model_fields:
            key = "theta" if _one_or_interval(written[0]) == "(interval)" else "phi"
            start_deg, stop_deg = ranges[0]
            raise SpecError(
                f"a null is a direction and a width: write '{key}: {(start_deg + stop_deg) / 2:g}, "
                f"width: {abs(stop_deg - start_deg):g}'. With 'phi: all' that is a cone, and an "
                f"area has {AREA_FORMS}",
                (key,),
            )
        return data

    @model_validator(mode="after")
    def _whole_area(self) -> Self:
        if (self.around is None) != (self.radius is None):
            raise ValueError("'around' and 'radius' go together")
        check_elevations(self.el)
        return self


class WrittenArea(AreaKeys):
    """An area of the sphere."""

    @model_validator(mode="after")
    def _one_area(self) -> Self:
        if len(self.area_keys) != 1:
            raise ValueError(f"give one area: {AREA_FORMS}")
        return self


AREA_FORMS = "'az' and 'el', 'u' and 'v', 'around' and 'radius', or 'polygon'"
