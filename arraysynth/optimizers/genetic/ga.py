"""A generational, real-coded genetic algorithm.

Each generation is replaced whole by its children, which `genetic_operators.py` breeds, except that
the best member survives if no child is as good.
"""

from typing import ClassVar, Literal, NoReturn

import numpy as np

from arraysynth.optimizers.evaluator import Evaluator
from arraysynth.optimizers.genetic.genetic_operators import GeneticOptimizer, breed, keep_elite
from arraysynth.optimizers.optimizer import Box
from arraysynth.optimizers.random_stream import new_stream


class GeneticAlgorithm(GeneticOptimizer):
    """A genetic algorithm with roulette-wheel selection and two-point crossover."""

    summary: ClassVar[str] = "Real-coded genetic algorithm: roulette wheel, two-point crossover"
    source: ClassVar[str] = (
        "Operators of D. Mandal et al., International Journal of Antennas and Propagation, 2013, "
        "article 713680"
    )

    name: Literal["ga"] = "ga"
    """Which algorithm to run."""

    def population_size(self, dimension: int) -> int:
        return self.population

    def search(self, evaluate: Evaluator, box: Box, rng: np.random.Generator) -> NoReturn:
        population = box.sample(rng, self.population)
        stream = new_stream(rng)
        fitness = evaluate(population)
        while True:
            children = breed(
                population, fitness, self.crossover, self.mutation, box.lower, box.upper, stream
            )
            child_fitness = evaluate(children)
            keep_elite(population, fitness, children, child_fitness)
            population, fitness = children, child_fitness
