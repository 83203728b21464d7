"""The colony of weeds, which the two forms of IWO share. They differ only in the seeds' spread."""

from abc import abstractmethod
from typing import NoReturn, Self

import numpy as np
from pydantic import Field, model_validator

from arraysynth import limits
from arraysynth.arrays import Floats, Ints
from arraysynth.optimizers.base import Box, Optimizer
from arraysynth.optimizers.bounds import repair
from arraysynth.optimizers.evaluator import Evaluator
from arraysynth.optimizers.fitness import merits
from arraysynth.settings import Count, Number


class WeedColony(Optimizer):
    """Plants scatter seeds, the fitter more of them, and the best of both survive."""

    initial_plants: Count = Field(default=10, ge=1, le=limits.POPULATION)
    """The number of plants at first."""
    max_plants: Count = Field(default=25, ge=1, le=limits.POPULATION)
    """The number of plants that survive a generation."""
    min_seeds: Count = Field(default=0, ge=0, le=limits.POPULATION)
    """The seeds of the worst plant."""
    max_seeds: Count = Field(default=5, ge=1, le=limits.POPULATION)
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
        if self.population_size(1) > limits.POPULATION:
            raise ValueError(
                f"plants and seeds, max_plants × (1 + max_seeds), may number at most "
                f"{limits.POPULATION}, not {self.population_size(1)}"
            )
        return self

    @abstractmethod
    def spread(self, progress: float, generation: int) -> float:
        """The seeds' standard deviation as a share of the range. Generations count from 1."""

    def population_size(self, dimension: int) -> int:
        return self.max_plants * (1 + self.max_seeds)

    def seed_counts(self, fitness: Floats) -> Ints:
        """Linear in fitness from the worst plant to the best, rounded down."""
        extra = (self.max_seeds - self.min_seeds) * merits(fitness)
        return self.min_seeds + extra.astype(np.int64)

    def search(self, evaluate: Evaluator, box: Box, rng: np.random.Generator) -> NoReturn:
        plants = box.sample(rng, self.initial_plants)
        fitness = evaluate(plants)
        span, generation = box.span, 0
        while True:
            generation += 1
            parents = plants.repeat(self.seed_counts(fitness), axis=0)
            seeds = rng.standard_normal(parents.shape)
            seeds *= self.spread(evaluate.progress, generation) * span
            seeds += parents
            repair(seeds, parents, box.lower, box.upper, box.periodic)
            fitness = np.concatenate((fitness, evaluate(seeds)))
            survivors = fitness.argsort(kind="stable")[: self.max_plants]
            plants = np.concatenate((plants, seeds)).take(survivors, axis=0)
            fitness = fitness[survivors]
