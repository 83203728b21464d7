"""Selection, crossover and mutation of real-coded genes, for the genetic and the memetic algorithm.

Parents are drawn by roulette wheel: member i with a probability in proportion to f_worst − fᵢ.
Pairs of them exchange the genes between two random cuts, and each gene may then be drawn afresh
from its range. The operators are those of D. Mandal et al., International Journal of Antennas and
Propagation, 2013, article 713680. The real coding and the elitism are ours.
"""

import numpy as np
from pydantic import Field

from arraysynth import input_limits
from arraysynth.arrays import Floats, Ints
from arraysynth.compiled import kernel
from arraysynth.optimizers.fitness_scaling import scaled_fitness
from arraysynth.optimizers.optimizer import Optimizer
from arraysynth.optimizers.random_stream import (
    Stream,
    index_below,
    other_index,
    reserve,
    uniform,
    uniform_at,
)
from arraysynth.optimizers.row_copy import copy_row
from arraysynth.values import Count, Number


class GeneticOptimizer(Optimizer):
    """An algorithm that breeds by these operators, with their settings."""

    population: Count = Field(default=50, ge=2, le=input_limits.POPULATION)
    """The number of members."""
    crossover: Number = Field(default=0.8, ge=0, le=1)
    """The probability that a pair of parents exchange the genes between two cuts."""
    mutation: Number = Field(default=0.01, ge=0, le=1)
    """The probability that a gene is drawn afresh from its whole range."""


@kernel
def breed(
    population: Floats,
    fitness: Floats,
    crossover: float,
    mutation: float,
    lower: Floats,
    upper: Floats,
    stream: Stream,
) -> Floats:
    """As many children as members, by roulette wheel, two-point crossover and mutation."""
    children = np.empty(population.shape)
    for i, parent in enumerate(roulette(fitness, stream)):
        copy_row(population, parent, children, i)
    two_point_crossover(children, crossover, stream)
    mutate(children, mutation, lower, upper, stream)
    return children


@kernel
def roulette(fitness: Floats, stream: Stream) -> Ints:
    """The index of a parent for each child. Each is found by bisecting the cumulative weights."""
    edges = scaled_fitness(fitness)
    for i in range(1, len(edges)):
        edges[i] += edges[i - 1]
    chosen = np.empty(len(edges), dtype=np.int64)
    for i in range(len(edges)):
        spin = uniform(stream) * edges[-1]
        first, count = 0, len(edges)
        while count > 1:
            half = count // 2
            first += half * (edges[first + half - 1] <= spin)
            count -= half
        chosen[i] = first
    return chosen


@kernel
def two_point_crossover(children: Floats, probability: float, stream: Stream) -> None:
    """Cross rows 0 and 1, 2 and 3, and so on. A cut may follow any gene, the last included."""
    members, dimension = children.shape
    for i in range(0, members - 1, 2):
        if dimension > 1 and uniform(stream) < probability:
            first = index_below(stream, dimension)
            second = other_index(stream, dimension, first, first, first)
            for j in range(min(first, second) + 1, max(first, second) + 1):
                children[i, j], children[i + 1, j] = children[i + 1, j], children[i, j]


@kernel
def mutate(
    children: Floats, probability: float, lower: Floats, upper: Floats, stream: Stream
) -> None:
    """Draw each gene afresh from its whole range with this probability, in place."""
    members, dimension = children.shape
    for i in range(members):
        draws = reserve(stream, dimension)
        for j in range(dimension):
            # A draw under the probability is uniform in that span, so it also gives the new gene.
            gene, draw = children[i, j], uniform_at(draws, j)
            fresh = min(lower[j] + draw / probability * (upper[j] - lower[j]), upper[j])
            children[i, j] = fresh if draw < probability else gene


@kernel
def keep_elite(
    population: Floats, fitness: Floats, children: Floats, child_fitness: Floats
) -> None:
    """The best member replaces the worst child, unless some child is as good."""
    elite = best_child = worst_child = 0
    for i in range(len(fitness)):
        elite = i if fitness[i] < fitness[elite] else elite
        best_child = i if child_fitness[i] < child_fitness[best_child] else best_child
        worst_child = i if child_fitness[i] > child_fitness[worst_child] else worst_child
    if fitness[elite] < child_fitness[best_child]:
        copy_row(population, elite, children, worst_child)
        child_fitness[worst_child] = fitness[elite]
