"""Classical differential evolution (Storn and Price, 1997).

For each member x, with a, b and c distinct other members, the donor is one of

    rand/1             v = c + F (a − b)
    best/1             v = best + F (a − b)
    current-to-best/1  v = x + F (best − x) + F (a − b)

Crossover and selection follow, as in `crossover.py`. Equation numbers are those of Mandal, Zafar,
Das and Vasilakos, Progress In Electromagnetics Research 125, 2012.
"""

from typing import ClassVar, Literal, NoReturn, Self

import numpy as np
from pydantic import Field, model_validator

from arraysynth import input_limits
from arraysynth.arrays import Floats
from arraysynth.compiled import kernel
from arraysynth.optimizers.bound_handling import BoundedOptimizer, repair
from arraysynth.optimizers.differential_evolution.crossover import (
    binomial_crossover,
    exponential_crossover,
    select,
)
from arraysynth.optimizers.evaluator import Evaluator
from arraysynth.optimizers.optimizer import Box
from arraysynth.optimizers.random_stream import Stream, new_stream, other_index
from arraysynth.values import Count, Number

_RAND, _BEST, _CURRENT_TO_BEST = range(3)
_MUTATIONS = {"rand1": _RAND, "best1": _BEST, "currenttobest1": _CURRENT_TO_BEST}


class DifferentialEvolution(BoundedOptimizer):
    """Differential evolution with a fixed scale factor and crossover rate."""

    summary: ClassVar[str] = "Classical differential evolution, in six strategies"
    source: ClassVar[str] = "Storn and Price, Journal of Global Optimization 11(4), 1997"

    name: Literal["de"] = "de"
    """Which algorithm to run."""
    strategy: Literal[
        "rand1bin", "best1bin", "currenttobest1bin", "rand1exp", "best1exp", "currenttobest1exp"
    ] = "rand1bin"
    """The mutation, then the crossover: binomial (bin) or exponential (exp)."""
    # The validator below holds the least size, so that its message can name the strategy.
    population: Count = Field(
        default=50, le=input_limits.POPULATION, json_schema_extra={"minimum": 3}
    )
    """The number of vectors, NP: at least 4 for the rand1 strategies, and 3 for the others."""
    scale: Number = Field(default=0.5, gt=0, le=2)
    """The scale factor F, by which differences are multiplied."""
    crossover: Number = Field(default=0.9, ge=0, le=1)
    """The crossover rate CR."""

    @model_validator(mode="after")
    def _has_enough_distinct_vectors(self) -> Self:
        least = 4 if self.strategy.startswith("rand1") else 3
        if self.population < least:
            raise ValueError(
                f"{self.strategy} needs a population of at least {least}, not {self.population}"
            )
        return self

    def population_size(self, dimension: int) -> int:
        return self.population

    def search(self, evaluate: Evaluator, box: Box, rng: np.random.Generator) -> NoReturn:
        population = box.sample(rng, self.population)  # (1)
        stream = new_stream(rng)
        fitness = evaluate(population)
        mutation, binomial = _MUTATIONS[self.strategy[:-3]], self.strategy.endswith("bin")
        rates = np.full(self.population, self.crossover)
        bound_rule = self.bound_rule(box)
        while True:
            best = int(fitness.argmin())
            trials = _trials(
                population, best, mutation, self.scale, binomial, rates, *bound_rule, stream
            )
            select(population, fitness, trials, evaluate(trials))


@kernel
def _trials(
    population: Floats,
    best: int,
    mutation: int,
    scale: float,
    binomial: bool,
    rates: Floats,
    lower: Floats,
    upper: Floats,
    share_to_bound: float,
    stream: Stream,
) -> Floats:
    """A trial vector for each member: mutation, then crossover, then repair at the bounds."""
    members, dimension = population.shape
    trials = np.empty((members, dimension))
    for i in range(members):
        r1 = other_index(stream, members, i, i, i)
        r2 = other_index(stream, members, i, r1, r1)
        if mutation == _RAND:
            base = other_index(stream, members, i, r1, r2)  # (2), with three distinct vectors
        else:
            base = best if mutation == _BEST else i  # (3), (4)
        for j in range(dimension):
            difference = population[r1, j] - population[r2, j]
            if mutation == _CURRENT_TO_BEST:
                difference += population[best, j] - population[i, j]  # (4), with F_best = F
            trials[i, j] = population[base, j] + scale * difference
    if binomial:
        binomial_crossover(trials, population, rates, stream)
    else:
        exponential_crossover(trials, population, rates, stream)
    repair(trials, population, lower, upper, share_to_bound)
    return trials
