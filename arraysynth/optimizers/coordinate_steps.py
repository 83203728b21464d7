"""Steps along one coordinate at a time, for the tabu search and the memetic algorithm.

With t the share of the budget that is spent, the step is a share of each variable's range:

    step(t) = initial_step · (final_step / initial_step)^t.
"""

from typing import Self

import numpy as np
from pydantic import Field, model_validator

from arraysynth.arrays import Bools, Floats, Ints
from arraysynth.compiled import finite_kernel
from arraysynth.optimizers.optimizer import Box, Optimizer
from arraysynth.values import Number


class CoordinateStepOptimizer(Optimizer):
    """An algorithm that takes such steps, with the settings that size them."""

    initial_step: Number = Field(default=0.25, gt=0, le=1)
    """The step at the start, as a share of each variable's range."""
    final_step: Number = Field(default=0.0001, gt=0, le=1)
    """The step at the end of the budget, as a share of each variable's range."""

    @model_validator(mode="after")
    def _shrinks(self) -> Self:
        if self.final_step > self.initial_step:
            raise ValueError(
                f"initial_step must be at least final_step, which is {self.final_step}, "
                f"not {self.initial_step}"
            )
        return self

    def step(self, progress: float) -> float:
        shrunk: float = (self.final_step / self.initial_step) ** progress
        return self.initial_step * shrunk


def movable_axes(box: Box) -> Ints:
    """The coordinates whose range is not empty, or else the first, so that the budget is still
    spent.
    """
    axes = np.flatnonzero(box.span)
    return axes if len(axes) else np.zeros(1, dtype=axes.dtype)


@finite_kernel
def wrapped(value: float, lower: float, upper: float) -> float:
    """The same point of a periodic range, between its bounds."""
    span = upper - lower
    value -= span * np.floor((value - lower) / span)
    # Rounding can leave the result a hair outside.
    return min(max(value, lower), upper)


@finite_kernel
def neighbours(
    centre: Floats, axes: Ints, step: float, lower: Floats, upper: Floats, periodic: Bools
) -> Floats:
    """The vectors (2 · len(axes), dimension) that lie one step from `centre`.

    Rows 2k and 2k + 1 are a step up and a step down `axes[k]`. A phase wraps, and any other
    coordinate stops at its bound.
    """
    vectors = np.empty((2 * len(axes), len(centre)))
    for move in range(len(vectors)):
        for j in range(len(centre)):
            vectors[move, j] = centre[j]
        axis = axes[move // 2]
        low, high = lower[axis], upper[axis]
        moved = centre[axis] + (-step if move % 2 else step) * (high - low)
        inside = wrapped(moved, low, high) if periodic[axis] else min(max(moved, low), high)
        vectors[move, axis] = inside
    return vectors
