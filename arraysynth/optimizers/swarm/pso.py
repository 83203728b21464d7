"""Particle swarm optimisation with one global best and a falling inertia weight.

Each particle has a position x, a velocity v, and its own best position so far, p. With g the best
position of the whole swarm, and fresh uniform numbers r₁ and r₂ for each coordinate,

    v ← w v + c₁ r₁ (p − x) + c₂ r₂ (g − x),    x ← x + v.

The inertia w falls linearly over the budget. The settings are those of D. Mandal et al.,
International Journal of Antennas and Propagation, 2013, article 713680.
"""

from typing import ClassVar, Literal, NoReturn

import numpy as np
from pydantic import Field

from arraysynth import input_limits
from arraysynth.arrays import Floats
from arraysynth.compiled import finite_kernel
from arraysynth.optimizers.bound_handling import BoundedOptimizer, repaired
from arraysynth.optimizers.differential_evolution.crossover import select
from arraysynth.optimizers.evaluator import Evaluator
from arraysynth.optimizers.optimizer import Box
from arraysynth.optimizers.random_stream import Stream, new_stream, reserve, uniform_at
from arraysynth.optimizers.swarm.velocities import first_velocities, inertia_at
from arraysynth.values import Count, Number


class ParticleSwarm(BoundedOptimizer):
    """Particles drawn toward their own best positions and the swarm's."""

    summary: ClassVar[str] = "Particle swarm with a global best and a falling inertia weight"
    source: ClassVar[str] = (
        "Settings of D. Mandal et al., International Journal of Antennas and Propagation, 2013, "
        "article 713680"
    )

    name: Literal["pso"] = "pso"
    """Which algorithm to run."""
    population: Count = Field(default=50, ge=2, le=input_limits.POPULATION)
    """The number of particles."""
    cognitive: Number = Field(default=2.0, ge=0, le=4)
    """c1: the strength of the pull toward a particle's own best position."""
    social: Number = Field(default=2.0, ge=0, le=4)
    """c2: the strength of the pull toward the swarm's best position."""
    initial_inertia: Number = Field(default=0.9, ge=0, le=1)
    """The inertia weight w at the start."""
    final_inertia: Number = Field(default=0.4, ge=0, le=1)
    """The inertia weight w at the end of the budget, which it reaches linearly."""
    max_speed: Number = Field(default=1.0, gt=0, le=1)
    """The largest step of a coordinate, as a share of its range."""

    def population_size(self, dimension: int) -> int:
        return self.population

    def search(self, evaluate: Evaluator, box: Box, rng: np.random.Generator) -> NoReturn:
        positions = box.sample(rng, self.population)
        velocities = first_velocities(rng, self.population, self.max_speed * box.span)
        stream = new_stream(rng)
        bests, best_fitness = positions.copy(), evaluate(positions)
        settings = self.cognitive, self.social, self.max_speed
        bound_rule = self.bound_rule(box)
        while True:
            inertia = inertia_at(evaluate.progress, self.initial_inertia, self.final_inertia)
            leader = int(best_fitness.argmin())
            fly(positions, velocities, bests, leader, inertia, *settings, *bound_rule, stream)
            select(bests, best_fitness, positions, evaluate(positions))


@finite_kernel
def fly(
    positions: Floats,
    velocities: Floats,
    bests: Floats,
    leader: int,
    inertia: float,
    cognitive: float,
    social: float,
    max_speed: float,
    lower: Floats,
    upper: Floats,
    share_to_bound: float,
    stream: Stream,
) -> None:
    """Move every particle once. A coordinate that would cross a bound loses its velocity."""
    members, dimension = positions.shape
    for i in range(members):
        own_draws, swarm_draws = reserve(stream, dimension), reserve(stream, dimension)
        for j in range(dimension):
            position, span = positions[i, j], upper[j] - lower[j]
            to_own = bests[i, j] - position
            to_leader = bests[leader, j] - position
            velocity = (
                inertia * velocities[i, j]
                + cognitive * uniform_at(own_draws, j) * to_own
                + social * uniform_at(swarm_draws, j) * to_leader
            )
            velocity = min(max(velocity, -max_speed * span), max_speed * span)
            moved = position + velocity
            free = (lower[j] <= moved) & (moved <= upper[j])
            velocities[i, j] = velocity if free else 0.0
            positions[i, j] = repaired(moved, position, lower[j], upper[j], share_to_bound)
