"""A memetic algorithm: the genetic algorithm, with a coordinate search on its best child."""

from typing import ClassVar, Literal, NoReturn

import numpy as np
from pydantic import Field

from arraysynth import limits
from arraysynth.arrays import Floats, Ints
from arraysynth.optimizers.base import Box
from arraysynth.optimizers.evaluator import Evaluator
from arraysynth.optimizers.genetic import Breeder, breed, keep_elite
from arraysynth.optimizers.neighbourhood import Stepper, movable_axes, neighbours
from arraysynth.optimizers.random_stream import new_stream
from arraysynth.settings import Count


class MemeticAlgorithm(Stepper, Breeder):
    """A genetic algorithm whose best child is improved by a local search in each generation."""

    summary: ClassVar[str] = "The genetic algorithm, with a coordinate search on its best child"
    source: ClassVar[str] = "Our own form: the FiADE paper names it but gives no detail"

    name: Literal["memetic"] = "memetic"
    """Which algorithm to run."""
    local_rounds: Count = Field(default=4, ge=1, le=limits.EVALUATIONS)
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
        """Coordinate search: move to the best neighbour if it is better, or else halve the step."""
        step = self.step(evaluate.progress)
        for _ in range(self.local_rounds):
            candidates = neighbours(vector, axes, step, box.lower, box.upper, box.periodic)
            candidate_fitness = evaluate(candidates)
            best = candidate_fitness.argmin()
            if candidate_fitness[best] < fitness:
                vector, fitness = candidates[best], candidate_fitness[best]
            else:
                step /= 2
        return vector, fitness
