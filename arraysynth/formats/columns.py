"""What the headings of a table mean: `Amp (dB)`, `phase2_deg`, `x/λ`."""

import math
import re
from collections.abc import Mapping
from typing import NamedTuple

from arraysynth.formats.text import plain_width
from arraysynth.quantities import DEGREES, METRES, WAVELENGTHS


class Unit(NamedTuple):
    """Units of one kind convert into each other by their scales."""

    kind: str
    scale: float = 1.0


class Heading(NamedTuple):
    """The role is empty if the name is unknown. The number is the 2 of `phase2_deg`."""

    role: str
    number: int | None = None
    unit: str = ""

    @property
    def is_quantity(self) -> bool:
        return self.role in _QUANTITIES


def _units(kind: str, scales: Mapping[str, float]) -> dict[str, Unit]:
    return {name: Unit(kind, scale) for name, scale in scales.items()}


def _alike(names: str, scale: float = 1.0) -> dict[str, float]:
    return dict.fromkeys(names.split(), scale)


FIELD_UNITS = _units("field", _alike("linear lin v volts a") | _alike("mv ma", 1e-3) | {"%": 1e-2})
POWER_UNITS = _units("power", _alike("w watts") | {"kw": 1e3, "mw": 1e-3, "uw": 1e-6})
# These differ by an offset, so a column cannot mix them.
DECIBEL_UNITS = {name: Unit(name) for name in ("db", "dbm", "dbw", "dbv")}
ANGLE_UNITS = _units("angle", DEGREES | _alike("radian radians", 180 / math.pi))
LENGTH_UNITS = _units("wavelengths", WAVELENGTHS | _alike("λ0 lambda0 wl")) | _units(
    "metres",
    METRES | _alike("meters metres") | _alike("um µm μm", 1e-6) | _alike("in inch inches", 0.0254),
)
ALL_UNITS = FIELD_UNITS | POWER_UNITS | DECIBEL_UNITS | ANGLE_UNITS | LENGTH_UNITS

_POSITION = "(?:pos|position|coord|coordinate|location)"
_COUNTER = "(?:#|no|nr|num|number|id|idx|index|name)"
_LABELS = {
    "element": f"(?:element|elem|el|antenna|source|port|channel){_COUNTER}?|{_COUNTER}|n|i",
    "ring": f"ring{_COUNTER}?",
    "beam": f"beam{_COUNTER}?",
    "terminated": "terminated",
    # Known, so that they are not taken for a misspelt amplitude or phase.
    "ignored": "row|col|column|elements|count",
}
_QUANTITIES = {
    "amplitude": "amplitude|ampl|amp|magnitude|mag|abs|weight|taper|excitation|voltage|current|w",
    "power": "power",
    "attenuation": "attenuation|atten|att",
    "phase": "phaseshift|phaseangle|phase|pha|ph|angle|arg",
    "real": "realpart|real|re",
    "imag": "imaginarypart|imaginary|imag|im",
    "x": f"{_POSITION}?x{_POSITION}?|{_POSITION}",
    "y": f"{_POSITION}?y{_POSITION}?",
    "z": f"{_POSITION}?z{_POSITION}?",
}
_QUALIFIER = "(?:normali[sz]ed|norm|relative|rel|element|excitation)?"
_PATTERNS = {role: re.compile(names) for role, names in _LABELS.items()} | {
    role: re.compile(
        rf"{_QUALIFIER}(?:{names})s?(?P<number>[0-9]{{1,4}})?"
        rf"(?:(?:in)?(?P<unit>{'|'.join(ALL_UNITS)}))?"
    )
    for role, names in _QUANTITIES.items()
}
_LONGEST_HEADING = 80
# In `abs(w)` and `Amplitude (a.u.)` the brackets hold no unit.
_NO_UNIT = ("", "-", "au", "a.u", "norm", "normalized", "normalised", "relative")
_FUNCTION = re.compile(r"(abs|angle|arg|real|re|imag|im)\((?:w|weights?)\)")
_SYMBOLS = {"|w|": "abs", "∠w": "angle"}


def parse_heading(text: str) -> Heading:
    """Case, spaces and punctuation do not matter."""
    if len(text) > _LONGEST_HEADING:
        return Heading("")
    name, unit = _FUNCTION.sub(r"\1", plain_width(text).lower()), ""
    if bracketed := re.fullmatch(r"(.+?)([(\[].*[)\]])", name):
        name, unit = bracketed[1], unit_name(bracketed[2])
    name = re.sub(r"[ _./-]", "", name)
    name = _SYMBOLS.get(name, name)
    for role, pattern in _PATTERNS.items():
        if match := pattern.fullmatch(name):
            parts = match.groupdict()
            number = int(parts["number"]) if parts.get("number") else None
            return Heading(role, number, unit or parts.get("unit") or "")
    return Heading("")


def unit_name(text: str) -> str:
    """The unit in `[deg.]` or `(in mm)`, in lower case; empty if the text names none."""
    name = plain_width(text).lower().strip("()[] .").removeprefix("in ")
    return "" if name in _NO_UNIT else name
