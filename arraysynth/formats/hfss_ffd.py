"""HFSS far-field data (.ffd): two sweeps, then rows of Eθ and Eφ in which φ changes fastest."""

import re

import numpy as np

from arraysynth import limits
from arraysynth.arrays import Floats
from arraysynth.errors import InputError
from arraysynth.formats.far_field import FarField
from arraysynth.formats.far_field_samples import chosen_frequency_hz, gridded, number_rows
from arraysynth.formats.text import line_error
from arraysynth.quantities import HERTZ, parse_number

_SWEEP = r"[-+.0-9eE]{1,40}[ \t,;]++[-+.0-9eE]{1,40}[ \t,;]++[-+.0-9eE]{1,40}[ \t,;]*+"
_SWEEPS = re.compile(rf"\s*+({_SWEEP})\n\s*+({_SWEEP})(?:\n|$)")
_BLOCK_COUNT = re.compile(r"\s*+frequencies[ \t]++([0-9]{1,9})[ \t]*+$", re.I | re.M)
_BLOCK_START = re.compile(r"[Ff](?i:requency)[ \t]([^\n]*)")
_MAX_FREQUENCIES = 10_000


def is_hfss_ffd(text: str) -> bool:
    return _SWEEPS.match(text) is not None


def parse_hfss_ffd(text: str, source: str, frequency_hz: float | None) -> list[FarField]:
    """The one pattern at this frequency. A file that states none serves for any."""
    text = text.replace(",", " ").replace(";", " ")
    sweeps = _SWEEPS.match(text)
    if sweeps is None:
        raise line_error(source, 1, "expected two lines of 'start stop count', for θ and for φ.")
    theta_deg, phi_deg = (
        _sweep_deg(sweeps[n], source, _line(text, sweeps.start(n))) for n in (1, 2)
    )
    held_hz, start, end = _block(text, sweeps.end(), source, frequency_hz)
    rows = number_rows(text[start:end], 4, source, _line(text, start))
    if len(rows) != len(theta_deg) * len(phi_deg):
        raise line_error(
            source,
            _line(text, start),
            f"{len(theta_deg)} values of θ and {len(phi_deg)} of φ need "
            f"{len(theta_deg) * len(phi_deg)} rows, but {len(rows)} follow.",
        )
    angles_deg = np.stack(np.meshgrid(theta_deg, phi_deg, indexing="ij"), axis=-1).reshape(-1, 2)
    return [gridded(source, held_hz, angles_deg, rows[:, 0::2] + 1j * rows[:, 1::2])]


def _sweep_deg(text: str, source: str, line: int) -> Floats:
    start, stop, count = number_rows(text, 3, source, line)[0]
    if not (count.is_integer() and 1 <= count <= limits.DIRECTIONS):
        message = f"the count must be a whole number from 1 to {limits.DIRECTIONS:,}."
        raise line_error(source, line, message)
    return np.linspace(start, stop, int(count))


def _block(
    text: str, start: int, source: str, wanted_hz: float | None
) -> tuple[float | None, int, int]:
    """The frequency of the wanted block, and where in the text its rows start and end."""
    count = _BLOCK_COUNT.match(text, start)
    starts: dict[float, re.Match[str]] = {}
    for match in _BLOCK_START.finditer(text, start):
        try:
            held_hz = parse_number(match[1], HERTZ)
            if starts.setdefault(held_hz, match) is not match:
                raise ValueError("this frequency is given twice")
            if len(starts) > _MAX_FREQUENCIES:
                raise ValueError(f"the file passes the limit of {_MAX_FREQUENCIES:,} frequencies")
        except ValueError as error:
            raise line_error(source, _line(text, match.start()), f"{error}.") from None
    if count and int(count[1]) != len(starts):
        raise InputError(f"{source} announces {count[1]} frequencies, but holds {len(starts)}.")
    if not starts:
        return None, count.end() if count else start, len(text)
    held_hz = chosen_frequency_hz(source, list(starts), wanted_hz)
    start = starts[held_hz].end()
    following = _BLOCK_START.search(text, start)
    return held_hz, start, following.start() if following else len(text)


def _line(text: str, offset: int) -> int:
    return text.count("\n", 0, offset) + 1
