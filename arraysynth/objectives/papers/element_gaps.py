"""The gaps between the elements of a line, as search variables in place of their positions."""

import numpy as np

from arraysynth.arrays import Floats
from arraysynth.formulation.positions.on_a_line import Line


def gap_count(line: Line) -> int:
    """Mirrored gaps count once."""
    return line.free_count if line.symmetric else line.count - 1


def shifts_of_gaps(line: Line, gaps: Floats) -> Floats:
    """The line's shifts (members, free_count) from gaps (members, gap_count), in wavelengths.

    Gaps run outward from the middle of a mirrored line, and from one end of any other. If they
    would pass the aperture, all that they have over the least spacing shrinks alike.
    """
    extra = gaps - line.min_spacing
    if not line.symmetric:
        extra = np.insert(extra, 0, 0.0, axis=1)
    elif line.count % 2 == 0:
        extra[:, 0] /= 2  # The middle gap is shared by the two sides.
    shifts = extra.cumsum(axis=1)
    return np.asarray(shifts * (line.slack / np.maximum(shifts[:, -1:], max(line.slack, 1e-300))))
