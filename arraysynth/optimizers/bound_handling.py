"""Brings coordinates that have left the box back into it."""

from typing import Literal

from arraysynth.arrays import Floats
from arraysynth.compiled import finite_kernel
from arraysynth.optimizers.optimizer import Box, Optimizer

# The lower ends, the upper ends, and the share of the way to a bound that a stray coordinate goes.
BoundRule = tuple[Floats, Floats, float]


class BoundedOptimizer(Optimizer):
    """An algorithm whose source does not say what happens at a bound.

    The ends of a phase's range are bounds too: no source wraps, and the difference between two
    members on either side of a seam says nothing about how far apart they are.
    """

    at_bound: Literal["halfway", "clip"] | None = None
    """A coordinate that would pass a bound goes `halfway` by default; `clip` sets it there."""

    def bound_rule(self, box: Box) -> BoundRule:
        return box.lower, box.upper, 1.0 if self.at_bound == "clip" else 0.5


@finite_kernel
def repaired(
    value: float, parent: float, lower: float, upper: float, share_to_bound: float
) -> float:
    """A value out of range goes the share `share_to_bound` of the way from its parent to the bound."""
    nearest = min(max(value, lower), upper)
    # Rounding must not take it past the bound.
    inside = min(max(nearest + (1.0 - share_to_bound) * (parent - nearest), lower), upper)
    return value if nearest == value else inside


@finite_kernel
def repair(
    vectors: Floats, parents: Floats, lower: Floats, upper: Floats, share_to_bound: float
) -> None:
    """Apply `repaired` in place to each vector, with the parent in the same row."""
    for i in range(vectors.shape[0]):
        for j in range(vectors.shape[1]):
            vectors[i, j] = repaired(
                vectors[i, j], parents[i, j], lower[j], upper[j], share_to_bound
            )
