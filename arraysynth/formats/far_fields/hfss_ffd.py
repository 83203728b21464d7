"""Reads HFSS's far-field data (.ffd).

Two lines give `start stop count` for θ and for φ. Rows of Re Eθ, Im Eθ, Re Eφ and Im Eφ follow,
with φ changing fastest, in one block or in a block for each `Frequency`.
"""

import re
from functools import partial

import numpy as np

from arraysynth import input_limits
from arraysynth.arrays import Floats
from arraysynth.errors import InputError
from arraysynth.formats.far_fields.far_field import (
    MAX_FREQUENCIES,
    FarField,
    ReadersByFrequency,
    gridded,
)
from arraysynth.formats.far_fields.sample_rows import check_row_count, count_rows, number_rows
from arraysynth.formats.text import line_at, line_error
from arraysynth.units import HERTZ, parse_number

_SWEEP = r"[-+.0-9eE]{1,40}[ \t,;]++[-+.0-9eE]{1,40}[ \t,;]++[-+.0-9eE]{1,40}[ \t,;]*+"
_SWEEPS = re.compile(rf"\s*+({_SWEEP})\n\s*+({_SWEEP})(?:\n|$)")
_THIRD_SWEEP = re.compile(rf"\s*+{_SWEEP}\n")
_BLOCK_COUNT = re.compile(r"\s*+frequencies[ \t]++([0-9]{1,9})[ \t]*+$", re.I | re.M)
_BLOCK_START = re.compile(r"[Ff](?i:requency)[ \t]([^\n]*)")


def is_hfss_ffd(text: str) -> bool:
    """Return whether the text opens with two lines of three numbers, and no third as a table's."""
    sweeps = _SWEEPS.match(text)
    return sweeps is not None and not _THIRD_SWEEP.match(text, sweeps.end())


def parse_hfss_ffd(text: str, source: str) -> ReadersByFrequency:
    """Return a reader for the pattern at each frequency."""
    text = text.replace(",", " ").replace(";", " ")
    sweeps = _SWEEPS.match(text)
    if sweeps is None:
        raise line_error(source, 1, "expected two lines of 'start stop count', for θ and for φ.")
    theta_deg, phi_deg = (
        _sweep_deg(sweeps[n], source, line_at(text, sweeps.start(n))) for n in (1, 2)
    )

    def check_count(rows: int, start: int) -> None:
        check_row_count(rows, len(theta_deg), len(phi_deg), source, line_at(text, start))

    def read(frequency_hz: float | None, start: int, end: int) -> list[FarField]:
        rows = number_rows(text[start:end], 4, source, line_at(text, start))
        check_count(len(rows), start)
        angles_deg = np.stack(np.meshgrid(theta_deg, phi_deg, indexing="ij"), axis=-1)
        fields = rows[:, 0::2] + 1j * rows[:, 1::2]
        return [gridded(source, frequency_hz, angles_deg.reshape(-1, 2), fields)]

    blocks = _blocks(text, sweeps.end(), source)
    if len(blocks) > 1:  # The last block shows whether the file is whole.
        last_start, _ = max(blocks.values())
        check_count(count_rows(text[last_start:]), last_start)
    return {hertz: partial(read, hertz, *span) for hertz, span in blocks.items()}


def _sweep_deg(text: str, source: str, line: int) -> Floats:
    start, stop, count = number_rows(text, 3, source, line)[0]
    if not (count.is_integer() and 1 <= count <= input_limits.DIRECTIONS):
        message = f"the count must be a whole number from 1 to {input_limits.DIRECTIONS:,}."
        raise line_error(source, line, message)
    return np.linspace(start, stop, int(count))


def _blocks(text: str, start: int, source: str) -> dict[float | None, tuple[int, int]]:
    """Return, for each frequency, the offsets in the text at which its rows start and end."""
    count = _BLOCK_COUNT.match(text, start)
    starts: dict[float, re.Match[str]] = {}
    for match in _BLOCK_START.finditer(text, start):
        try:
            file_hz = parse_number(match[1], HERTZ)
            if starts.setdefault(file_hz, match) is not match:
                raise ValueError("this frequency is given twice")
            if len(starts) > MAX_FREQUENCIES:
                raise ValueError(f"the file passes the limit of {MAX_FREQUENCIES:,} frequencies")
        except ValueError as error:
            raise line_error(source, line_at(text, match.start()), f"{error}.") from None
    if count and int(count[1]) != len(starts):
        raise InputError(
            f"{source} announces {count[1]} frequencies, but holds {len(starts)}. "
            "It may be cut short."
        )
    if not starts:
        return {None: (count.end() if count else start, len(text))}
    _, *later = starts.values()
    ends = [*(match.start() for match in later), len(text)]
    return {hertz: (starts[hertz].end(), end) for hertz, end in zip(starts, ends, strict=True)}
