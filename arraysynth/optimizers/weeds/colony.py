"""The colony of invasive weed optimisation (IWO), which both of its forms share.

Each plant is a search vector. It makes a number of seeds that is linear in its fitness,

    seeds = min_seeds + ⌊(max_seeds − min_seeds) · (f_worst − f) / (f_worst − f_best)⌋,

and each seed is its plant plus normal noise. The best `max_plants` of the plants and the seeds
survive. The forms in `iwo.py` differ only in how the noise's standard deviation falls.
"""

from abc import abstractmethod
from typing import NoReturn, Self

import numpy as np
from pydantic import Field, model_validator

from arraysynth import input_limits
from arraysynth.arrays import Floats, Ints
from arraysynth.compiled import finite_kernel, kernel
from arraysynth.optimizers.bound_handling import BoundedOptimizer, repaired
from arraysynth.optimizers.evaluator import Evaluator
from arraysynth.optimizers.fitness_scaling import scaled_fitness
from arraysynth.optimizers.optimizer import Box
from arraysynth.values import Count, Number


class WeedColony(BoundedOptimizer):
    """Plants scatter seeds, the fitter more of them, and the best of both survive."""

    initial_plants: Count = Field(default=10, ge=1, le=input_limits.POPULATION)
    """The number of plants at first."""
    max_plants: Count = Field(default=25, ge=1, le=input_limits.POPULATION)
    """The number of plants that survive a generation."""
    min_seeds: Count = Field(default=0, ge=0, le=input_limits.POPULATION)
    """The seeds of the worst plant."""
    max_seeds: Count = Field(default=5, ge=1, le=input_limits.POPULATION)
    """The seeds of the best plant."""
    exponent: Number = Field(default=3.0, gt=0, le=100)
    """The power of the share of the budget left, by which the spread falls."""
    initial_spread: Number = Field(default=0.1, gt=0, le=1)
    """The seeds' standard deviation at the start, as a share of each variable's range."""
    final_spread: Number = Field(default=0.0001, ge=0, le=1)
    """The seeds' standard deviation at the end, as a share of each variable's range."""

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        for smaller, larger in (
            ("initial_plants", "max_plants"),
            ("min_seeds", "max_seeds"),
            ("final_spread", "initial_spread"),
        ):
            if getattr(self, smaller) > getattr(self, larger):
                raise ValueError(
                    f"{larger} must be at least {smaller}, which is {getattr(self, smaller)}, "
                    f"not {getattr(self, larger)}"
                )
        if self.population_size(1) > input_limits.POPULATION:
            raise ValueError(
                f"plants and seeds, max_plants × (1 + max_seeds), may number at most "
                f"{input_limits.POPULATION}, not {self.population_size(1)}"
            )
        return self

    @abstractmethod
    def seed_deviation(self, progress: float, generation: int) -> float:
        """The seeds' standard deviation as a share of the range. Generations count from 1."""

    def population_size(self, dimension: int) -> int:
        return self.max_plants * (1 + self.max_seeds)

    def search(self, evaluate: Evaluator, box: Box, rng: np.random.Generator) -> NoReturn:
        plants = box.sample(rng, self.initial_plants)
        fitness = evaluate(plants)
        generation = 0
        while True:
            generation += 1
            parents = seed_parents(fitness, self.min_seeds, self.max_seeds)
            seeds = rng.standard_normal((len(parents), box.dimension))
            seed_deviation = self.seed_deviation(evaluate.progress, generation)
            scatter(seeds, plants, parents, seed_deviation, *self.bound_rule(box))
            fitness = np.concatenate((fitness, evaluate(seeds)))
            survivors = fitness.argsort(kind="stable")[: self.max_plants]
            plants = np.concatenate((plants, seeds)).take(survivors, axis=0)
            fitness = fitness[survivors]


@kernel
def seed_parents(fitness: Floats, min_seeds: int, max_seeds: int) -> Ints:
    """Each seed's plant. A plant's count of seeds is linear in its fitness, rounded down."""
    parents, count = np.empty(len(fitness) * max_seeds, dtype=np.int64), 0
    for plant, merit in enumerate(scaled_fitness(fitness)):
        for _ in range(min_seeds + int((max_seeds - min_seeds) * merit)):
            parents[count] = plant
            count += 1
    return parents[:count]


@finite_kernel
def scatter(
    seeds: Floats,
    plants: Floats,
    parents: Ints,
    seed_deviation: float,
    lower: Floats,
    upper: Floats,
    share_to_bound: float,
) -> None:
    """Turn standard normal numbers into seeds about their plants, in place."""
    for i, plant in enumerate(parents):
        for j in range(seeds.shape[1]):
            seed = plants[plant, j] + seeds[i, j] * seed_deviation * (upper[j] - lower[j])
            seeds[i, j] = repaired(seed, plants[plant, j], lower[j], upper[j], share_to_bound)
