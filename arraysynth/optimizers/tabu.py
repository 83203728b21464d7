"""Tabu search: always take the best step, uphill if need be, but do not undo a recent one.

Each iteration evaluates a step up and a step down every coordinate of one vector, and moves to the
best that is allowed. The reverse of that move is then forbidden for `tenure` iterations, unless it
would beat the best fitness so far (the aspiration criterion). The idea is Glover's (1989); this
form for continuous variables is our own.
"""

from typing import ClassVar, Literal, NoReturn

import numpy as np
from pydantic import Field

from arraysynth import input_limits
from arraysynth.arrays import Floats, Ints
from arraysynth.compiled import kernel
from arraysynth.optimizers.coordinate_steps import CoordinateStepOptimizer, movable_axes, neighbours
from arraysynth.optimizers.evaluator import Evaluator
from arraysynth.optimizers.optimizer import Box
from arraysynth.values import Count


class TabuSearch(CoordinateStepOptimizer):
    """One vector that moves along one coordinate at a time."""

    summary: ClassVar[str] = "Tabu search along the coordinates, with a shrinking step"
    source: ClassVar[str] = (
        "Our own form: Chowdhury et al. compare FiADE with it, but give no detail"
    )

    name: Literal["tabu"] = "tabu"
    """Which algorithm to run."""
    tenure: Count = Field(default=7, ge=0, le=input_limits.EVALUATIONS)
    """The number of iterations for which the reverse of a move is forbidden."""

    def population_size(self, dimension: int) -> int:
        return 2 * dimension

    def search(self, evaluate: Evaluator, box: Box, rng: np.random.Generator) -> NoReturn:
        start = box.sample(rng, 1)
        evaluate(start)
        current, axes = start[0], movable_axes(box)
        forbidden_for = np.zeros(2 * len(axes), dtype=np.int64)
        bounds = box.lower, box.upper, box.periodic
        while True:
            record = evaluate.best_fitness
            candidates = neighbours(current, axes, self.step(evaluate.progress), *bounds)
            fitness = evaluate(candidates)
            move(current, axes, candidates, fitness, record, forbidden_for, self.tenure)


@kernel
def move(
    current: Floats,
    axes: Ints,
    candidates: Floats,
    fitness: Floats,
    record: float,
    forbidden_for: Ints,
    tenure: int,
) -> None:
    """Take the best allowed move, if there is one, and forbid its reverse.

    `record` is the best fitness before this iteration. `forbidden_for` (2 · len(axes),) counts the
    iterations for which each move stays forbidden.
    """
    chosen = -1
    for k in range(len(fitness)):
        axis = axes[k // 2]
        blocked = candidates[k, axis] == current[axis]  # by a bound
        allowed = forbidden_for[k] == 0 or fitness[k] < record  # aspiration
        if allowed and not blocked and (chosen < 0 or fitness[k] < fitness[chosen]):
            chosen = k
    if chosen >= 0:
        axis, reverse = axes[chosen // 2], chosen ^ 1
        current[axis] = candidates[chosen, axis]
        # Renewing a ban that still lasts would push a single variable one way for ever.
        if forbidden_for[reverse] == 0:
            forbidden_for[reverse] = tenure + 1  # this iteration is counted off below
    for k in range(len(forbidden_for)):
        forbidden_for[k] = max(forbidden_for[k] - 1, 0)
