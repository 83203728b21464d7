"""Numbers as people type them or paste them from a paper: `−25 dB`, `25°`, `2.4e9`, `28 GHz`."""

import math
import re
from collections.abc import Mapping
from numbers import Real

SPEED_OF_LIGHT_M_S = 299_792_458.0

DEGREES = {"°": 1.0, "º": 1.0, "deg": 1.0, "degree": 1.0, "degrees": 1.0, "rad": 180 / math.pi}
DECIBELS = {"db": 1.0}
HERTZ = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9, "thz": 1e12}
METRES = {"mm": 1e-3, "cm": 1e-2, "m": 1.0}
WAVELENGTHS = {"λ": 1.0, "lambda": 1.0, "wavelength": 1.0, "wavelengths": 1.0}

_DASHES = str.maketrans(dict.fromkeys("−–—‐‑‒﹣－", "-"))
_NUMBER = re.compile(r"([-+]?)\s*((?:[0-9][0-9_]*\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)\s*(.*)")


def plain_signs(text: str) -> str:
    """The text with typographic minus signs made plain, and outer space removed."""
    return text.translate(_DASHES).strip()


def split_unit(value: object) -> tuple[float, str]:
    """A finite number and the unit after it, in lower case; the unit is empty if there is none."""
    if isinstance(value, Real) and not isinstance(value, bool):
        value = repr(float(value)) if isinstance(value, float) else str(value)
    if not isinstance(value, str):
        raise ValueError(f"expected a number, not {describe(value)}")
    text = plain_signs(value)
    if text.startswith(("±", "+-", "+/-")):
        raise ValueError(f"{describe(value)} stands for two values, but one is needed here")
    if re.match(r"[-+]?[0-9]+,[0-9]", text):
        raise ValueError(
            f"the comma in {describe(value)} is ambiguous: "
            "write decimals with a point, and thousands with no separator"
        )
    match = _NUMBER.fullmatch(text)
    if match is None:
        raise ValueError(f"expected a number, not {describe(value)}")
    number = float(match[1] + match[2].replace("_", ""))
    if not math.isfinite(number):
        raise ValueError(f"{describe(value)} is too large")
    return number, match[3].lower()


def parse_number(value: object, units: Mapping[str, float] | None = None) -> float:
    """A finite number, scaled by its unit if it carries one of `units`."""
    number, unit = split_unit(value)
    if not unit:
        return number
    if units and unit in units:
        return number * units[unit]
    allowed = f" (its unit may be {', '.join(units)})" if units else ""
    raise ValueError(f"expected a number{allowed}, not {describe(value)}")


def parse_whole_number(value: object) -> int:
    """An integer, which may be written as `3e4`."""
    # Long seeds would lose digits on the way through a float.
    if not isinstance(value, bool) and re.fullmatch(r"[0-9]{1,40}", str(value)):
        return int(str(value))
    number = parse_number(value)
    if not number.is_integer():
        raise ValueError(f"expected a whole number, not {describe(value)}")
    return int(number)


def describe(value: object) -> str:
    """A user's value, short enough to quote in a message."""
    if value is None:
        return "an empty value"
    if isinstance(value, Mapping):
        return "a mapping"
    if isinstance(value, list | tuple):
        return f"a list of {len(value)}"
    text = str(value)
    return repr(text if len(text) <= 40 else text[:37] + "...")


def frequency_text(frequency_hz: float) -> str:
    """Such as "2.4 GHz"."""
    for unit in ("THz", "GHz", "MHz", "kHz"):
        if frequency_hz >= HERTZ[unit.lower()]:
            return f"{frequency_hz / HERTZ[unit.lower()]:.5g} {unit}"
    return f"{frequency_hz:.5g} Hz"
