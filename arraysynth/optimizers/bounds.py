"""Brings coordinates that have left the box back into it."""

import numpy as np

from arraysynth.arrays import Bools, Floats
from arraysynth.compiled import finite_kernel


@finite_kernel
def wrapped(value: float, lower: float, upper: float) -> float:
    """The same point of a periodic range, between its bounds."""
    span = upper - lower
    value -= span * np.floor((value - lower) / span)
    # Rounding can leave the result a hair outside.
    return min(max(value, lower), upper)


@finite_kernel
def repaired(value: float, parent: float, lower: float, upper: float, periodic: bool) -> float:
    """A value out of range wraps if periodic, or else goes halfway from its parent to the bound."""
    nearest = min(max(value, lower), upper)
    inside = wrapped(value, lower, upper) if periodic else 0.5 * (parent + nearest)
    return value if nearest == value else inside


@finite_kernel
def repair(vectors: Floats, parents: Floats, lower: Floats, upper: Floats, periodic: Bools) -> None:
    """Apply `repaired` in place to each vector, with the parent in the same row."""
    for i in range(vectors.shape[0]):
        for j in range(vectors.shape[1]):
            vectors[i, j] = repaired(vectors[i, j], parents[i, j], lower[j], upper[j], periodic[j])
