"""DE_rBM_2SX: differential evolution with random-best mutation and a crossover of two parents.

For each member x, with m drawn from the `top` best members and a and b two others, the donor is

    vⱼ = xⱼ + F_best,ⱼ (mⱼ − xⱼ) + Fⱼ (aⱼ − bⱼ),    Fⱼ = rand · exp(−|aⱼ − bⱼ| / rangeⱼ).

Crossover then takes each coordinate from x, from the donor, or from the member whose fitness is
nearest to that of x. Equation numbers are those of Mandal, Zafar, Das and Vasilakos, Progress In
Electromagnetics Research 125, 2012, who do not give F_best.
"""

import math
from typing import Annotated, ClassVar, Literal, NoReturn, Self

import numpy as np
from pydantic import Field, model_validator

from arraysynth import input_limits
from arraysynth.arrays import Floats, Ints
from arraysynth.compiled import finite_kernel, kernel
from arraysynth.optimizers.bound_handling import BoundedOptimizer, repair
from arraysynth.optimizers.differential_evolution.crossover import select
from arraysynth.optimizers.evaluator import Evaluator
from arraysynth.optimizers.fitness_scaling import fitness_gap
from arraysynth.optimizers.optimizer import Box
from arraysynth.optimizers.random_stream import (
    Stream,
    index_below,
    new_stream,
    other_index,
    uniforms,
)
from arraysynth.values import Count, Number, RealNumber

# The Taylor series of e^-t about t = 1/2, in powers of 1/2 - t, highest first.
_DECAY_SERIES = tuple(math.exp(-0.5) / math.factorial(power) for power in range(13, -1, -1))


class DeRbm2sx(BoundedOptimizer):
    """Differential evolution with random-best mutation and a two-parent crossover."""

    summary: ClassVar[str] = "Differential evolution with random-best mutation and two parents"
    source: ClassVar[str] = (
        "Mandal, Zafar, Das and Vasilakos, Progress In Electromagnetics Research 125, 2012"
    )

    name: Literal["de_rbm_2sx"] = "de_rbm_2sx"
    """Which algorithm to run."""
    # The validator below holds the least size, which depends on `top`.
    population: Count = Field(
        default=60, le=input_limits.POPULATION, json_schema_extra={"minimum": 3}
    )
    """The number of vectors, NP: at least `top`, and at least 3."""
    top: Count = Field(default=15, ge=1, le=input_limits.POPULATION)
    """The number M of best vectors, of which each mutation moves toward a random one."""
    crossover_low: Number = Field(default=0.1, ge=0, le=0.5)
    """CR1: a coordinate whose random number is at most this comes from the target."""
    crossover_high: Number = Field(default=0.9, ge=0.5, le=1)
    """CR2: a coordinate whose random number is at least this comes from the second parent."""
    best_scale: Annotated[float, Field(gt=0, le=2), RealNumber] | None = None
    """F_best, the pull toward a top vector. By default it is drawn by the rule for F."""

    @model_validator(mode="after")
    def _has_enough_vectors(self) -> Self:
        least = max(self.top, 3)
        if self.population < least:
            raise ValueError(
                f"de_rbm_2sx with top: {self.top} needs a population of at least {least}, "
                f"not {self.population}"
            )
        return self

    def population_size(self, dimension: int) -> int:
        return self.population

    def search(self, evaluate: Evaluator, box: Box, rng: np.random.Generator) -> NoReturn:
        population = box.sample(rng, self.population)  # (1)
        stream = new_stream(rng)
        fitness = evaluate(population)
        settings = self.top, self.best_scale or 0.0, self.crossover_low, self.crossover_high
        bound_rule = self.bound_rule(box)
        while True:
            ranking = fitness.argsort(kind="stable")
            trials = _trials(population, fitness, ranking, *settings, *bound_rule, stream)
            select(population, fitness, trials, evaluate(trials))


@kernel
def _trials(
    population: Floats,
    fitness: Floats,
    ranking: Ints,
    top: int,
    best_scale: float,
    low: float,
    high: float,
    lower: Floats,
    upper: Floats,
    share_to_bound: float,
    stream: Stream,
) -> Floats:
    members, dimension = population.shape
    partners = np.empty((members, 3), dtype=np.int64)
    certain = np.empty(members, dtype=np.int64)
    for i in range(members):
        partners[i, 0] = ranking[index_below(stream, top)]
        partners[i, 1] = r1 = other_index(stream, members, i, i, i)
        partners[i, 2] = other_index(stream, members, i, r1, r1)
        certain[i] = index_below(stream, dimension)
    pull_draws = uniforms(stream, members, dimension)
    difference_draws = uniforms(stream, members, dimension)
    trials = mutate(population, partners, best_scale, pull_draws, difference_draws, lower, upper)
    closest = closest_in_fitness(fitness, ranking)
    cross(trials, population, closest, uniforms(stream, members, dimension), certain, low, high)
    repair(trials, population, lower, upper, share_to_bound)
    return trials


@finite_kernel
def mutate(
    population: Floats,
    partners: Ints,
    best_scale: float,
    pull_draws: Floats,
    difference_draws: Floats,
    lower: Floats,
    upper: Floats,
) -> Floats:
    """The donors (members, dimension).

    `partners` (members, 3) holds the indices of m, a and b. The draws are uniform numbers for
    F_best and F. A `best_scale` above 0 is a constant F_best, in place of its draws.
    """
    members, dimension = population.shape
    per_span = np.empty(dimension)
    for j in range(dimension):
        per_span[j] = 1.0 / max(upper[j] - lower[j], 1e-300)
    donors = np.empty((members, dimension))
    for i in range(members):
        leader, r1, r2 = partners[i, 0], partners[i, 1], partners[i, 2]
        for j in range(dimension):
            pull = population[leader, j] - population[i, j]
            difference = population[r1, j] - population[r2, j]
            pull_scale = pull_draws[i, j] * decay(abs(pull) * per_span[j])  # (13)
            pull_scale = best_scale if best_scale > 0.0 else pull_scale
            scale = difference_draws[i, j] * decay(abs(difference) * per_span[j])  # (13)
            donors[i, j] = population[i, j] + pull_scale * pull + scale * difference  # (7)
    return donors


@finite_kernel
def decay(share: float) -> float:
    """exp(−share) to double precision on [0, 1]. It is a polynomial, because exp does not
    vectorise.
    """
    value = 0.0
    for coefficient in _DECAY_SERIES:
        value = value * (0.5 - share) + coefficient
    return value


@kernel
def closest_in_fitness(fitness: Floats, ranking: Ints) -> Ints:
    """For each member, the other member whose fitness is nearest.

    Of two equally near, the better.
    """
    last = len(ranking) - 1
    closest = np.empty(len(ranking), dtype=np.int64)
    for rank, member in enumerate(ranking):
        better = ranking[rank - 1 if rank > 0 else 1]
        worse = ranking[rank + 1 if rank < last else last - 1]
        nearer = fitness_gap(fitness[worse], fitness[member]) < fitness_gap(
            fitness[member], fitness[better]
        )
        closest[member] = worse if nearer else better
    return closest


@finite_kernel
def cross(
    donors: Floats,
    population: Floats,
    closest: Ints,
    draws: Floats,
    certain: Ints,
    low: float,
    high: float,
) -> None:
    """Section 3.2's crossover, in place. `certain` is each row's j_rand, always the donor's."""
    for i in range(donors.shape[0]):
        second_parent, kept = closest[i], donors[i, certain[i]]
        for j in range(donors.shape[1]):
            own, close, donor = population[i, j], population[second_parent, j], donors[i, j]
            other = close if draws[i, j] >= high else donor
            donors[i, j] = own if draws[i, j] <= low else other
        donors[i, certain[i]] = kept
