"""Reads the long blocks of numbers in simulators' files, quickly and with lines in its errors."""

import math
import re
from collections.abc import Iterator

import numpy as np

from arraysynth import input_limits
from arraysynth.arrays import Floats
from arraysynth.formats.text import line_error
from arraysynth.units import describe

_LONGEST_NUMBER = 40
_LONGEST_ROW = 1000
_SPARE_LINES = 100  # Counting line ends is quick, but takes in those that hold only spaces.
_ROW = re.compile(r"\S[^\n]*")


def number_rows(text: str, width: int, source: str, first_line: int) -> Floats:
    """Return finite numbers (rows, width) from lines in which spaces divide them.

    Empty lines are skipped. `first_line` is the number of the text's first line in its file.
    """
    if _ROW.search(text) is None:
        return np.empty((0, width))
    too_many = f"the pattern passes the limit of {input_limits.DIRECTIONS:,} directions."
    if text.count("\n") - text.count("\n\n") > input_limits.DIRECTIONS + _SPARE_LINES:
        raise line_error(source, first_line, too_many)
    longest = max(_LONGEST_ROW, _LONGEST_NUMBER * width)
    try:
        lines = (row[0][:longest] for row in _ROW.finditer(text))
        rows = np.loadtxt(lines, comments=None, ndmin=2, max_rows=input_limits.DIRECTIONS + 1)
    except ValueError:
        rows = np.empty((0, 0))
    if rows.shape[1] != width or not np.isfinite(rows).all():
        bad = next(_bad_rows(text, width, longest), None)
        line = first_line + (text.count("\n", 0, bad.start()) if bad else 0)
        found = f", not {describe(' '.join(bad[0][:_LONGEST_ROW].split()))}" if bad else ""
        is_last = bad and bad.end() == len(text) and len(bad[0][:longest].split()) < width
        advice = " The file may be cut short." if is_last else ""
        raise line_error(source, line, f"expected a row of {width} finite numbers{found}.{advice}")
    if len(rows) > input_limits.DIRECTIONS:
        raise line_error(source, first_line, too_many)
    return rows


def count_rows(text: str) -> int:
    """Count the lines that are not empty. A last line that is shorter than the first is
    left out.
    """
    first = _ROW.search(text)
    if first is None:
        return 0
    last = text.rstrip().rpartition("\n")[2]
    is_whole = len(last[:_LONGEST_ROW].split()) >= len(first[0][:_LONGEST_ROW].split())
    return sum(1 for _ in _ROW.finditer(text)) - (0 if is_whole else 1)


def check_row_count(rows: int, theta_count: int, phi_count: int, source: str, line: int) -> None:
    """Refuse a block that has not one row for each pair of θ and φ."""
    if rows != (needed := theta_count * phi_count):
        message = (
            f"{theta_count} values of θ and {phi_count} of φ need {needed} rows, but {rows} follow."
        )
        raise line_error(
            source, line, f"{message} The file is cut short." if rows < needed else message
        )


def _bad_rows(text: str, width: int, longest: int) -> Iterator[re.Match[str]]:
    for row in _ROW.finditer(text):
        try:
            values = [float(word) for word in row[0][:longest].split()]
        except ValueError:
            values = []
        if len(values) != width or not all(map(math.isfinite, values)):
            yield row
