"""The gaps between the elements of a line, as search variables in place of their positions.

A line's own variables are shifts: how far each element lies beyond where it would be if every gap
were `min_spacing`. So shift k is the sum, over the gaps up to k, of (gap − min_spacing).
"""

import numpy as np

from arraysynth.arrays import Floats
from arraysynth.formulation.positions.on_a_line import Line


def gap_count(line: Line) -> int:
    """How many gaps vary. Two that mirror each other count once."""
    return line.free_count if line.symmetric else line.count - 1


def shifts_of_gaps(line: Line, gaps: Floats) -> Floats:
    """The line's shifts (members, free_count) from gaps (members, gap_count), in wavelengths.

    Gaps run outward from the middle of a mirrored line, and from one end of any other. If together
    they would pass the aperture, their excess over `min_spacing` is scaled down to fit it.
    """
    extra = gaps - line.min_spacing
    if not line.symmetric:
        extra = np.insert(extra, 0, 0.0, axis=1)
    elif line.count % 2 == 0:
        extra[:, 0] /= 2  # The middle gap is shared by the two sides.
    shifts = extra.cumsum(axis=1)
    return np.asarray(shifts * (line.slack / np.maximum(shifts[:, -1:], max(line.slack, 1e-300))))
