"""Reads CST's far-field source (.ffs).

The header gives, in a fixed order: the version, the word `Farfield`, the count of frequencies, a
position, the z and x axes, and for each frequency three powers and hertz. A block follows for each
frequency: the counts of φ and θ, and rows of φ, θ, Re Eθ, Im Eθ, Re Eφ and Im Eφ.
"""

import re
from functools import partial
from itertools import islice

import numpy as np

from arraysynth.errors import InputError
from arraysynth.formats.far_fields.far_field import (
    MAX_FREQUENCIES,
    FarField,
    ReadersByFrequency,
    check_axes,
    gridded,
)
from arraysynth.formats.far_fields.sample_rows import check_row_count, count_rows, number_rows
from arraysynth.formats.text import line_at, line_error
from arraysynth.units import describe

_OPENING = re.compile(r"(?i)\s*+[0-9][.,]?[0-9]*+\s++(farfield|multipoles)\b")
_OPENING_WITHIN = 10_000
_LABEL = re.compile(r"//[^\n]*+")  # Their wording varies, so only the order of the values counts.
_COUNTS = re.compile(r"(?m)^[ \t]*+([0-9]{1,9})[ \t]++([0-9]{1,9})[ \t]*+$")
_WORD = re.compile(r"\S+")
_FIXED_VALUES = 10  # The count of frequencies, the position, the z axis and the x axis.
_VALUES_A_FREQUENCY = 4  # Three powers, and hertz.


def is_cst_ffs(text: str) -> bool:
    """Return whether the text opens as this format does."""
    opening = text[:_OPENING_WITHIN]
    return "// CST Farfield Source" in opening or bool(_OPENING.match(_LABEL.sub("", opening)))


def parse_cst_ffs(text: str, source: str) -> ReadersByFrequency:
    """Return a reader for each frequency. Phases are referred to the position in the header."""
    text = _LABEL.sub("", text)
    text = text.replace(",", " " if "." in text else ".")  # CST follows the system's decimal mark.
    opening = _OPENING.match(text)
    if opening is None or opening[1].lower() != "farfield":
        raise InputError(
            f"{source} does not open with a version and the data type 'Farfield'. "
            "Export it as a far-field source, not as multipoles."
        )
    blocks = list(islice(_COUNTS.finditer(text, opening.end()), MAX_FREQUENCIES + 1))
    if not blocks:
        raise InputError(f"{source} is cut short: it has no counts of φ and θ.")
    if len(blocks) > MAX_FREQUENCIES:
        raise InputError(f"{source} passes the limit of {MAX_FREQUENCIES:,} frequencies.")
    file_hz = _frequencies_hz(text, opening.end(), blocks[0].start(), source)
    if len(blocks) != len(file_hz):
        raise InputError(
            f"{source} announces {len(file_hz)} frequencies, but holds {len(blocks)}. "
            "It may be cut short."
        )

    def check_count(block: re.Match[str], rows: int) -> None:
        phi_count, theta_count = int(block[1]), int(block[2])
        check_row_count(rows, theta_count, phi_count, source, line_at(text, block.start()))

    def read(frequency_hz: float, block: re.Match[str], end: int) -> list[FarField]:
        rows = number_rows(text[block.end() : end], 6, source, line_at(text, block.end()))
        check_count(block, len(rows))
        angles_deg = rows[:, [1, 0]]  # φ comes first here.
        return [gridded(source, frequency_hz, angles_deg, rows[:, 2::2] + 1j * rows[:, 3::2])]

    if len(blocks) > 1:  # The last block shows whether the file is whole.
        check_count(blocks[-1], count_rows(text[blocks[-1].end() :]))
    ends = [*(block.start() for block in blocks[1:]), len(text)]
    return {
        hertz: partial(read, hertz, block, end)
        for hertz, block, end in zip(file_hz, blocks, ends, strict=True)
    }


def _frequencies_hz(text: str, start: int, end: int, source: str) -> list[float]:
    """Check the header, which lies between `start` and `end`, and return its frequencies."""
    most = _FIXED_VALUES + _VALUES_A_FREQUENCY * MAX_FREQUENCIES
    values = []
    for word in islice(_WORD.finditer(text, start, end), most + 1):
        try:
            values.append(float(word[0]))
        except ValueError:
            message = f"expected a number, not {describe(word[0])}."
            raise line_error(source, line_at(text, word.start()), message) from None
    is_whole = len(values) > _FIXED_VALUES and np.isfinite(values).all()
    if not is_whole or len(values) != _FIXED_VALUES + _VALUES_A_FREQUENCY * values[0]:
        raise InputError(
            f"{source} lacks part of its header: the count of frequencies, the position, the z and "
            "x axes, and for each frequency three powers and hertz."
        )
    check_axes({"z": values[4:7], "x": values[7:10]}, source)
    file_hz = values[_FIXED_VALUES + _VALUES_A_FREQUENCY - 1 :: _VALUES_A_FREQUENCY]
    if len(set(file_hz)) < len(file_hz) or min(file_hz) <= 0:
        raise InputError(f"{source} has a frequency that is given twice, or is not positive.")
    return file_hz
