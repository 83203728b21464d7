"""Lengths in a spec: bare numbers are wavelengths, and `5.35 mm` needs a frequency."""

import re
from dataclasses import dataclass
from typing import Annotated

from pydantic import BeforeValidator

from arraysynth.errors import SpecError
from arraysynth.units import (
    METRES,
    SPEED_OF_LIGHT_M_S,
    WAVELENGTHS,
    describe,
    parse_number,
    split_unit,
)

_FRACTION = re.compile(r"([0-9]{1,3})?\s*(?:λ|lambda)\s*/\s*([1-9][0-9]{0,3})")  # λ/2, 3λ/4


def _length(value: object) -> float | str:
    if isinstance(value, str) and (fraction := _FRACTION.fullmatch(value.strip())):
        return float(fraction[1] or 1) / float(fraction[2])
    number, unit = split_unit(value)
    if number < 0:
        raise ValueError(f"a length cannot be negative, as {describe(value)} is")
    if unit in METRES:
        return f"{number!r} {unit}"
    if unit and unit not in WAVELENGTHS:
        raise ValueError(f"expected wavelengths, or a length in mm, cm or m, not {describe(value)}")
    return number


def _positive_length(value: object) -> float | str:
    length = _length(value)
    if split_unit(length)[0] == 0:
        raise ValueError("expected a length above zero")
    return length


Length = Annotated[float | str, BeforeValidator(_positive_length)]
LengthOrZero = Annotated[float | str, BeforeValidator(_length)]


@dataclass(frozen=True)
class Wave:
    """The frequency and speed that convert metres to wavelengths."""

    frequency_hz: float | None = None
    speed_m_s: float = SPEED_OF_LIGHT_M_S


def wavelengths_per_metre(wave: Wave | float | None, key: tuple[str | int, ...]) -> float:
    """Return f / c. With no frequency, raise SpecError at the spec's `key`.

    A bare number is a frequency in hertz, at light's speed.
    """
    wave = wave if isinstance(wave, Wave) else Wave(wave)
    if wave.frequency_hz is None:
        raise SpecError("a length in mm, cm or m needs a frequency, as in 'frequency: 28 GHz'", key)
    return wave.frequency_hz / wave.speed_m_s


def in_wavelengths(length: float | str, wave: Wave | float | None, *key: str | int) -> float:
    """Convert a spec's length to wavelengths. `key` says where it stands, for an error."""
    if isinstance(length, str):
        return parse_number(length, METRES) * wavelengths_per_metre(wave, key)
    return length
