"""The array factor of a rectangular lattice, as two short sums in place of one long one.

For the lattice steps a and b, and the weight Wₘₙ at m a + n b,

    F(û) = Σₘ xᵐ Σₙ Wₘₙ yⁿ,   with x = exp(j 2π a·û) and y = exp(j 2π b·û).

Each direction needs two phasors, their powers and one matrix product. A line is folded into the
same form, with a coarse step a and a fine step b. W is (rows, columns), with zeros in empty cells.
"""

import math
from dataclasses import dataclass

import numpy as np

from arraysynth.antenna.field.phasors import phasors
from arraysynth.antenna.sphere.rotations import NO_ROTATION
from arraysynth.arrays import Complexes, Floats, Ints

MOST_CELLS_PER_ELEMENT = 8  # A sparser lattice is no quicker than its elements one by one.


@dataclass(frozen=True, eq=False)
class LatticeSums:
    """Element n lies at a common origin + indices[0, n] · steps[0] + indices[1, n] · steps[1]."""

    steps: Floats
    indices: Ints

    @classmethod
    def fit(cls, positions: Floats, frame: Floats = NO_ROTATION) -> "LatticeSums | None":
        """The lattice along a frame's axes that holds the positions, if they fill a fair share."""
        positions = positions @ frame
        extents = np.ptp(positions, axis=0)
        varying = [axis for axis in range(3) if extents[axis] > 1e-14 * extents.max()]
        if len(positions) < 8 or len(varying) not in (1, 2):
            return None
        steps, indices = [], []
        for axis in varying:
            found = even_steps(positions[:, axis])
            if found is None:
                return None
            steps.append(found[0] * frame[:, axis])
            indices.append(found[1])
        if math.prod(int(index.max()) + 1 for index in indices) > MOST_CELLS_PER_ELEMENT * len(
            positions
        ):
            return None
        if len(varying) == 1:
            width = math.isqrt(int(indices[0].max())) + 1
            steps, indices = [steps[0] * width, steps[0]], list(np.divmod(indices[0], width))
        return cls(np.array(steps), np.array(indices))

    def width(self, grid: Complexes) -> int:
        """About how many numbers one direction needs at once, which sets the size of a block."""
        return int(max(grid.shape))

    def arrange(self, weights: Complexes) -> Complexes:
        """The matrix W."""
        grid = np.zeros(self.indices.max(axis=1) + 1, dtype=complex)
        np.add.at(grid, tuple(self.indices), weights)
        return grid

    def array_factor(self, grid: Complexes, directions: Floats) -> Complexes:
        """F, but for a phase that depends on the direction alone; `grid` comes from `arrange`."""
        first, second = phasors(self.steps @ directions.T)
        partial = grid @ _powers(second, grid.shape[1])
        partial *= _powers(first, grid.shape[0])
        return np.asarray(partial.sum(axis=0))


def even_steps(coordinates: Floats) -> tuple[float, Ints] | None:
    """The step of evenly spaced coordinates, and each one's index; None if they are uneven."""
    offsets = coordinates - coordinates.min()
    extent = float(offsets.max())
    gaps = np.diff(np.sort(offsets))
    if extent == 0:
        return None
    step = extent / round(extent / gaps[gaps > 1e-9 * extent / len(offsets)].min())
    indices = np.round(offsets / step).astype(np.int64)
    return (step, indices) if np.abs(indices * step - offsets).max() <= 1e-14 * extent else None


def _powers(base: Complexes, count: int) -> Complexes:
    """(count, directions): the powers 0 to count − 1 of each base, by repeated doubling."""
    powers = np.empty((count, len(base)), dtype=complex)
    powers[0] = 1
    filled = 1
    while filled < count:
        more = min(filled, count - filled)
        np.multiply(powers[:more], base, out=powers[filled : filled + more])
        base, filled = base * base, filled + more
    return powers
