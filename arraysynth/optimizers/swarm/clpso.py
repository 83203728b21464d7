"""CLPSO: a particle swarm in which each coordinate learns from its own exemplar.

Coordinate j of a particle follows the best position so far, p, of one particle e(j), its exemplar:

    vⱼ ← w vⱼ + c r (p_e(j),ⱼ − xⱼ),    xⱼ ← xⱼ + vⱼ,

with r a fresh uniform number. The exemplar is the particle itself or, with the probability Pc, the
better of two others. A particle that has stopped improving picks new exemplars. Source: Liang, Qin,
Suganthan and Baskar, IEEE Transactions on Evolutionary Computation 10, 2006.
"""

from typing import ClassVar, Literal, NoReturn

import numpy as np
from pydantic import Field

from arraysynth import input_limits
from arraysynth.arrays import Floats, Ints
from arraysynth.compiled import finite_kernel, kernel
from arraysynth.optimizers.bound_handling import repaired
from arraysynth.optimizers.evaluator import Evaluator
from arraysynth.optimizers.optimizer import Box, Optimizer
from arraysynth.optimizers.random_stream import (
    Stream,
    index_below,
    new_stream,
    other_index,
    reserve,
    uniform,
    uniform_at,
)
from arraysynth.optimizers.row_copy import copy_row
from arraysynth.optimizers.swarm.velocities import first_velocities, inertia_at
from arraysynth.values import Count, Number

MAX_OUTSIDE = 7  # generations in a row, after which a particle is put back in the box


class Clpso(Optimizer):
    """The comprehensive learning particle swarm optimizer."""

    summary: ClassVar[str] = "Particle swarm in which each coordinate learns from its own exemplar"
    source: ClassVar[str] = (
        "Liang, Qin, Suganthan and Baskar, IEEE Transactions on Evolutionary Computation 10, 2006"
    )

    name: Literal["clpso"] = "clpso"
    """Which algorithm to run."""
    population: Count = Field(default=60, ge=3, le=input_limits.POPULATION)
    """The number of particles."""
    acceleration: Number = Field(default=1.49445, gt=0, le=4)
    """c: the strength of the pull toward the exemplar."""
    initial_inertia: Number = Field(default=0.9, ge=0, le=1)
    """The inertia weight w at the start."""
    final_inertia: Number = Field(default=0.4, ge=0, le=1)
    """The inertia weight w at the end of the budget, which it reaches linearly."""
    max_speed: Number = Field(default=0.2, gt=0, le=1)
    """The largest step of a coordinate, as a share of its range."""
    refreshing_gap: Count = Field(default=7, ge=1, le=input_limits.EVALUATIONS)
    """The evaluations in a row without a gain after which a particle picks new exemplars."""

    def population_size(self, dimension: int) -> int:
        return self.population

    def search(self, evaluate: Evaluator, box: Box, rng: np.random.Generator) -> NoReturn:
        positions = box.sample(rng, self.population)
        velocities = first_velocities(rng, self.population, self.max_speed * box.span)
        stream = new_stream(rng)
        bests, best_fitness = positions.copy(), evaluate(positions)
        learning = learning_probabilities(self.population)
        exemplars = np.empty(positions.shape, dtype=np.int64)
        stalled = np.full(self.population, self.refreshing_gap)  # so that all pick at first
        outside = np.zeros(self.population, dtype=np.int64)
        pull, limit = self.acceleration, self.max_speed
        bounds = box.lower, box.upper
        while True:
            inertia = inertia_at(evaluate.progress, self.initial_inertia, self.final_inertia)
            refresh(exemplars, stalled, self.refreshing_gap, best_fitness, learning, stream)
            fly(positions, velocities, bests, exemplars, inertia, pull, limit, *bounds, stream)
            inside = particles_to_evaluate(positions, velocities, bests, outside, *bounds)
            if len(inside):
                fitness = evaluate(positions.take(inside, axis=0))
                keep_bests(bests, best_fitness, stalled, positions, inside, fitness)


def learning_probabilities(members: int) -> Floats:
    """Pc: each particle's chance that a coordinate learns from another particle."""
    probabilities: Floats = 0.05 + 0.45 * np.expm1(np.linspace(0, 10, members)) / np.expm1(10)
    return probabilities


@kernel
def refresh(
    exemplars: Ints,
    stalled: Ints,
    refreshing_gap: int,
    best_fitness: Floats,
    learning: Floats,
    stream: Stream,
) -> None:
    """For each stalled particle, choose whose best position each coordinate follows."""
    members, dimension = exemplars.shape
    for i in range(members):
        if stalled[i] < refreshing_gap:
            continue
        stalled[i] = 0
        learns = False
        for j in range(dimension):
            exemplars[i, j] = i
            if uniform(stream) < learning[i]:
                first = other_index(stream, members, i, i, i)
                second = other_index(stream, members, i, first, first)
                exemplars[i, j] = first if best_fitness[first] <= best_fitness[second] else second
                learns = True
        if not learns:
            exemplars[i, index_below(stream, dimension)] = other_index(stream, members, i, i, i)


@finite_kernel
def fly(
    positions: Floats,
    velocities: Floats,
    bests: Floats,
    exemplars: Ints,
    inertia: float,
    acceleration: float,
    max_speed: float,
    lower: Floats,
    upper: Floats,
    stream: Stream,
) -> None:
    """Move every particle once. It may leave the box."""
    members, dimension = positions.shape
    targets = np.empty(dimension)
    for i in range(members):
        # Gathered apart, so that the loop below vectorises.
        for j in range(dimension):
            targets[j] = bests[exemplars[i, j], j]
        draws = reserve(stream, dimension)
        for j in range(dimension):
            span = upper[j] - lower[j]
            pull = targets[j] - positions[i, j]
            velocity = inertia * velocities[i, j] + acceleration * uniform_at(draws, j) * pull
            velocity = min(max(velocity, -max_speed * span), max_speed * span)
            velocities[i, j] = velocity
            positions[i, j] += velocity


@finite_kernel
def particles_to_evaluate(
    positions: Floats,
    velocities: Floats,
    bests: Floats,
    outside: Ints,
    lower: Floats,
    upper: Floats,
) -> Ints:
    """The indices of the particles in the box, including those put back after too long outside it.

    The source lets a particle fly on outside, unevaluated. In many dimensions the whole swarm may
    then stay outside for ever, so here a particle is put back after `MAX_OUTSIDE` generations.
    """
    members, dimension = positions.shape
    inside, count = np.empty(members, dtype=np.int64), 0
    for i in range(members):
        coordinates_outside = 0
        for j in range(dimension):
            coordinates_outside += (positions[i, j] < lower[j]) | (positions[i, j] > upper[j])
        if coordinates_outside and outside[i] < MAX_OUTSIDE:
            outside[i] += 1
            continue
        if coordinates_outside:
            for j in range(dimension):
                back = repaired(positions[i, j], bests[i, j], lower[j], upper[j], 0.5)
                velocities[i, j] = velocities[i, j] if back == positions[i, j] else 0.0
                positions[i, j] = back
        outside[i] = 0
        inside[count] = i
        count += 1
    return inside[:count]


@kernel
def keep_bests(
    bests: Floats,
    best_fitness: Floats,
    stalled: Ints,
    positions: Floats,
    inside: Ints,
    fitness: Floats,
) -> None:
    """Update the best positions of the particles `inside`, and count how long each has not
    improved.
    """
    for row, i in enumerate(inside):
        if fitness[row] < best_fitness[i]:
            best_fitness[i] = fitness[row]
            copy_row(positions, i, bests, i)
            stalled[i] = 0
        else:
            stalled[i] += 1
