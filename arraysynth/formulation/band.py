"""A spec's `frequency`, `band` and `speed`, as they are written."""

from typing import Annotated

from pydantic import AfterValidator, BeforeValidator, Discriminator, Field, PlainSerializer, Tag

from arraysynth.errors import SpecError
from arraysynth.units import HERTZ, describe, frequency_text, parse_number, split_unit
from arraysynth.values import AlsoWritten, Pair

# A bare number under this is more likely to be gigahertz or megahertz than hertz.
_LEAST_BARE_HZ = 1e5
_METRES_PER_SECOND = {"m/s": 1.0, "km/s": 1e3}
_HOW_TO_WRITE = "a width such as 10%, or two ends such as [9.5 GHz, 10.5 GHz]"


def hertz(value: object) -> float:
    """A frequency as it is written. A bare number that is too small to mean hertz is refused."""
    frequency_hz = parse_number(value, HERTZ)
    if 0 < frequency_hz < _LEAST_BARE_HZ and not split_unit(value)[1]:
        raise ValueError(f"{describe(value)} would be hertz. Give the unit, as in '28 GHz'")
    return frequency_hz


def _one_frequency(value: object) -> float:
    if isinstance(value, list | tuple):
        raise ValueError(
            "expected one frequency. For a range of them, write 'band: [9.5 GHz, 10.5 GHz]'"
        )
    return hertz(value)


def _as_stored(frequency_hz: float) -> float | str:
    return frequency_hz if frequency_hz >= _LEAST_BARE_HZ else f"{frequency_hz!r} Hz"


def _width(value: object) -> str:
    try:
        percent, unit = split_unit(value)
    except ValueError:
        percent, unit = 0.0, ""
    if unit != "%":
        raise ValueError(f"expected {_HOW_TO_WRITE}, not {describe(value)}")
    if not 0 < percent < 200:
        raise ValueError(f"a band's width lies between 0% and 200%, and {percent:g}% does not")
    return f"{percent!r}%"


def _ascending(ends_hz: tuple[float, float]) -> tuple[float, float]:
    if ends_hz[0] == ends_hz[1]:
        raise ValueError("the band's ends are the same. For one frequency, write 'frequency'")
    if ends_hz[0] > ends_hz[1]:
        raise ValueError("the band's lower end comes first")
    return ends_hz


def _band_form(value: object) -> str:
    return "(ends)" if isinstance(value, list | tuple) else "(width)"


Frequency = Annotated[
    float,
    Field(gt=0, le=1e18),
    BeforeValidator(_one_frequency),
    PlainSerializer(_as_stored),
    AlsoWritten({"type": "string"}),
]
Band = Annotated[
    Annotated[Pair[Frequency], AfterValidator(_ascending), Tag("(ends)")]
    | Annotated[str, BeforeValidator(_width), Tag("(width)")],
    Discriminator(_band_form),
]
Speed = Annotated[
    float,
    Field(ge=1e-3, le=3e8),
    BeforeValidator(lambda value: parse_number(value, _METRES_PER_SECOND)),
    AlsoWritten({"type": "string"}),
]


def middle_of(written: object) -> float | str | None:
    """The middle frequency of a band as it is written; None unless it has two readable ends."""
    if not isinstance(written, list | tuple) or len(written) != 2:
        return None
    try:
        low_hz, high_hz = map(hertz, written)
    except ValueError:
        return None
    return _as_stored((low_hz + high_hz) / 2) if 0 < low_hz < high_hz <= 1e18 else None


def band_ratios(
    band: tuple[float, float] | str | None, frequency_hz: float | None
) -> tuple[float, float]:
    """The band's two ends, divided by `frequency`. Both are 1 with no band."""
    if band is None:
        return 1.0, 1.0
    if isinstance(band, str):
        half = split_unit(band)[0] / 200
        return 1 - half, 1 + half
    assert frequency_hz is not None
    low, high = band[0] / frequency_hz, band[1] / frequency_hz
    if not low - 1e-12 <= 1 <= high + 1e-12:
        raise SpecError(
            f"{frequency_text(frequency_hz)} lies outside the band, which runs from "
            f"{frequency_text(band[0])} to {frequency_text(band[1])}. Leave it out to design at "
            "the band's middle",
            ("frequency",),
        )
    return min(low, 1.0), max(high, 1.0)
