"""A memetic algorithm: the genetic algorithm, with a coordinate search on its best child.

Each round of that search tries a step up and a step down every variable, as in
`coordinate_steps.py`. It then tries the steps that improved the fitness in combination, and keeps
the best result. After a round with no improvement, the step is halved. This form is our own.
"""

from typing import ClassVar, Literal, NoReturn

import numpy as np
from pydantic import Field

from arraysynth import input_limits
from arraysynth.arrays import Floats, Ints
from arraysynth.compiled import kernel
from arraysynth.optimizers.coordinate_steps import CoordinateStepOptimizer, movable_axes, neighbours
from arraysynth.optimizers.evaluator import Evaluator
from arraysynth.optimizers.genetic.genetic_operators import GeneticOptimizer, breed, keep_elite
from arraysynth.optimizers.optimizer import Box
from arraysynth.optimizers.random_stream import new_stream
from arraysynth.optimizers.row_copy import copy_row
from arraysynth.values import Count


class MemeticAlgorithm(CoordinateStepOptimizer, GeneticOptimizer):
    """A genetic algorithm whose best child is improved by a local search in each generation."""

    summary: ClassVar[str] = "The genetic algorithm, with a coordinate search on its best child"
    source: ClassVar[str] = (
        "Our own form: Chowdhury et al. compare FiADE with it, but give no detail"
    )

    name: Literal["memetic"] = "memetic"
    """Which algorithm to run."""
    local_rounds: Count = Field(default=2, ge=1, le=input_limits.EVALUATIONS)
    """The rounds of coordinate search a generation; each tries a step up and down each variable."""

    def population_size(self, dimension: int) -> int:
        return self.population + 2 * dimension

    def search(self, evaluate: Evaluator, box: Box, rng: np.random.Generator) -> NoReturn:
        population = box.sample(rng, self.population)
        stream = new_stream(rng)
        fitness = evaluate(population)
        axes = movable_axes(box)
        while True:
            children = breed(
                population, fitness, self.crossover, self.mutation, box.lower, box.upper, stream
            )
            child_fitness = evaluate(children)
            best = child_fitness.argmin()
            children[best], child_fitness[best] = self.improve(
                children[best], child_fitness[best], evaluate, box, axes
            )
            keep_elite(population, fitness, children, child_fitness)
            population, fitness = children, child_fitness

    def improve(
        self, vector: Floats, fitness: float, evaluate: Evaluator, box: Box, axes: Ints
    ) -> tuple[Floats, float]:
        """Coordinate search: take the steps that gain, or else halve the step."""
        step = self.step(evaluate.progress)
        for _ in range(self.local_rounds):
            singles = neighbours(vector, axes, step, box.lower, box.upper, box.periodic)
            single_fitness = evaluate(singles)
            ranking = single_fitness.argsort(kind="stable")
            gaining = ranking[: np.count_nonzero(single_fitness < fitness)]
            if not len(gaining):
                step /= 2
                continue
            combined = combined_steps(vector, axes, singles, gaining)
            vector, fitness = singles[gaining[0]], single_fitness[gaining[0]]
            if len(combined):
                combined_fitness = evaluate(combined)
                best = combined_fitness.argmin()
                if combined_fitness[best] < fitness:
                    vector, fitness = combined[best], combined_fitness[best]
        return vector, fitness


@kernel
def combined_steps(centre: Floats, axes: Ints, singles: Floats, gaining: Ints) -> Floats:
    """The best 2, 4, 8, ... and all of the `gaining` steps taken together, one step an axis.

    This stands in for a sweep that tries one coordinate after another, which cannot be batched.
    """
    combined = np.empty((int(np.log2(len(axes))) + 1, len(centre)))
    moved = centre.copy().reshape(1, -1)
    steps, rows = 0, 0
    for single in gaining:
        axis = axes[single // 2]
        if moved[0, axis] != centre[axis]:
            continue
        moved[0, axis] = singles[single, axis]
        steps += 1
        if steps > 1:
            if steps > 2**rows:
                rows += 1
            copy_row(moved, 0, combined, rows - 1)
    return combined[:rows]
