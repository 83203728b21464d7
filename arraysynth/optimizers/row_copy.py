"""Copies one row of a population inside a kernel."""

from arraysynth.arrays import Floats, Ints
from arraysynth.compiled import inlined


@inlined
def copy_row(
    source: Floats | Ints, source_row: int, target: Floats | Ints, target_row: int
) -> None:
    """target[target_row] = source[source_row]."""
    # Assigning a slice would do the same, but takes Numba seconds to compile.
    for j in range(source.shape[1]):
        target[target_row, j] = source[source_row, j]
