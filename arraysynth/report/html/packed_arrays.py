"""Arrays of numbers in a form that is small enough to put in the page.

As JSON, a level takes about seven bytes. Packed, it takes about one:

1. Each number is rounded to its decimals, and becomes an integer. NaN becomes one less than the
   least integer of its array.
2. Each integer is replaced by its difference from the one before. Differences are interleaved as
   0, −1, 1, −2, … → 0, 1, 2, 3, …, so that small ones of either sign have empty high bytes.
3. The 32-bit codes of all arrays are joined, and stored as four planes: every lowest byte, then
   every second byte, and so on.
4. The planes are compressed with zlib, which browsers can undo, and written in Base64.

`unpack` in templates/common.js is the inverse.
"""

import base64
import zlib

import numpy as np
from numpy.typing import ArrayLike

Packed = dict[str, list[int]]


class Packer:
    """Collects the arrays of one page."""

    def __init__(self) -> None:
        self._codes = [np.empty(0, dtype="<u4")]
        self._count = 0

    def add(self, values: ArrayLike, decimals: int) -> Packed:
        """Stores the values, flattened, and returns what stands for them in the page's JSON."""
        scaled = np.rint(np.ravel(values) * 10.0**decimals)
        is_known = np.isfinite(scaled)
        missing = int(scaled[is_known].min(initial=0)) - 1
        steps = np.diff(np.where(is_known, scaled, missing), prepend=0).astype(np.int64)
        self._codes.append(((steps << 1) ^ (steps >> 63)).astype("<u4"))
        self._count += len(steps)
        return {"packed": [self._count - len(steps), len(steps), decimals, missing]}

    def text(self) -> str:
        """All that was added, in Base64."""
        planes = np.concatenate(self._codes).view(np.uint8).reshape(-1, 4).T
        return base64.b64encode(zlib.compress(planes.tobytes(), 3)).decode()
