"""FiADE: DE/best/1/bin, in which a member's fitness sets its scale factor and its crossover rate.

With Δ = f(x) − f(best), the donor is v = best + F (a − b), where

    F = 0.8 (1 − exp(−Δ)) if Δ > 2.4, and F = 0.8 Δ / (10⁻¹⁴ + 1.1 Δ) otherwise.

The donor is evaluated too. Cr is 0.95 if it beats the best, and otherwise

    Cr = 0.1 + 0.7 / (1 + f(v) − f(best)).

Equation numbers are those of Chowdhury, Giri, Ghosh, Das, Abraham and Snasel, "Linear antenna array
synthesis using fitness-adaptive differential evolution algorithm", sections III and IV.
"""

import math
from typing import ClassVar, Literal, NoReturn

import numpy as np
from pydantic import Field

from arraysynth import input_limits
from arraysynth.arrays import Floats
from arraysynth.compiled import kernel
from arraysynth.optimizers.bound_handling import BoundedOptimizer, repair
from arraysynth.optimizers.differential_evolution.crossover import binomial_crossover, select
from arraysynth.optimizers.evaluator import Evaluator
from arraysynth.optimizers.fitness_scaling import fitness_gap
from arraysynth.optimizers.optimizer import Box
from arraysynth.optimizers.random_stream import Stream, new_stream, other_index
from arraysynth.values import Count


class Fiade(BoundedOptimizer):
    """Fitness-adaptive differential evolution. A generation costs two evaluations a vector."""

    summary: ClassVar[str] = "DE/best/1/bin with F and Cr set by each vector's fitness"
    source: ClassVar[str] = (
        "Chowdhury, Giri, Ghosh, Das, Abraham and Snasel, Linear Antenna Array Synthesis using "
        "Fitness-Adaptive Differential Evolution Algorithm"
    )

    name: Literal["fiade"] = "fiade"
    """Which algorithm to run."""
    population: Count = Field(default=50, ge=3, le=input_limits.POPULATION)
    """The number of vectors, NP."""

    def population_size(self, dimension: int) -> int:
        return self.population

    def search(self, evaluate: Evaluator, box: Box, rng: np.random.Generator) -> NoReturn:
        population = box.sample(rng, self.population)
        stream = new_stream(rng)
        fitness = evaluate(population)
        while True:
            best = int(fitness.argmin())
            trials = _donors(population, fitness, best, *self.bound_rule(box), stream)
            _cross(trials, evaluate(trials), population, fitness[best], stream)
            select(population, fitness, trials, evaluate(trials))  # (8)


@kernel
def scale_factor(fitness: float, best_fitness: float) -> float:
    """F for a member of this fitness."""
    fitness_difference = fitness_gap(fitness, best_fitness)
    if fitness_difference > 2.4:
        return 0.8 * (1.0 - math.exp(-fitness_difference))  # (10)
    return (
        0.8 * fitness_difference / (1e-14 + fitness_difference / 10.0 + fitness_difference)
    )  # (9)


@kernel
def crossover_rate(donor_fitness: float, best_fitness: float) -> float:
    """Cr for a donor of this fitness."""
    if donor_fitness < best_fitness:
        return 0.95  # (11a)
    return 0.1 + 0.7 / (1.0 + fitness_gap(donor_fitness, best_fitness))  # (11b)


@kernel
def _donors(
    population: Floats,
    fitness: Floats,
    best: int,
    lower: Floats,
    upper: Floats,
    share_to_bound: float,
    stream: Stream,
) -> Floats:
    members, dimension = population.shape
    donors = np.empty((members, dimension))
    for i in range(members):
        r1 = other_index(stream, members, i, i, i)
        r2 = other_index(stream, members, i, r1, r1)
        scale = scale_factor(fitness[i], fitness[best])
        for j in range(dimension):
            difference = population[r1, j] - population[r2, j]
            donors[i, j] = population[best, j] + scale * difference  # (6)
    # Donors are evaluated, so they are brought into the box before the crossover.
    repair(donors, population, lower, upper, share_to_bound)
    return donors


@kernel
def _cross(
    donors: Floats, donor_fitness: Floats, population: Floats, best_fitness: float, stream: Stream
) -> None:
    rates = np.empty(len(donors))
    for i in range(len(donors)):
        rates[i] = crossover_rate(donor_fitness[i], best_fitness)
    binomial_crossover(donors, population, rates, stream)  # (7)
