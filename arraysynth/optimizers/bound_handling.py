"""Brings a coordinate that has left its range back into it.

A coordinate that would pass the bound b is set to

    parent + s (b − parent),

where the parent is the vector from which it was made. With s = 1/2 this is the rule of JADE (Zhang
and Sanderson, 2009), and s = 1 clips it to the bound.
"""

from typing import Literal

from arraysynth.arrays import Floats
from arraysynth.compiled import finite_kernel
from arraysynth.optimizers.optimizer import Box, Optimizer

# The lower bounds, the upper bounds, and the share s of the formula above.
BoundRule = tuple[Floats, Floats, float]


class BoundedOptimizer(Optimizer):
    """An algorithm whose source does not say what happens at a bound, so that a setting does.

    The ends of a phase's range are bounds too. No source wraps phases, and these algorithms use the
    difference between two members, which would be meaningless across the wrap.
    """

    at_bound: Literal["halfway", "clip"] | None = None
    """A coordinate that would pass a bound goes `halfway` by default; `clip` sets it there."""

    def bound_rule(self, box: Box) -> BoundRule:
        return box.lower, box.upper, 1.0 if self.at_bound == "clip" else 0.5


@finite_kernel
def repaired(
    value: float, parent: float, lower: float, upper: float, share_to_bound: float
) -> float:
    """The value itself if it is in range, or else a point between its parent and the bound."""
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
