"""JADE: differential evolution that learns F and CR from the trial vectors that succeed.

Each member draws its own F and CR about the means μF and μCR, and makes a trial vector by the
operators of `pbest.py`. After each generation, with S the successful members,

    μF  ← (1 − c) μF  + c · Σ_S F² / Σ_S F    (the Lehmer mean, which favours large F)
    μCR ← (1 − c) μCR + c · mean_S CR.

Source: Zhang and Sanderson, IEEE Transactions on Evolutionary Computation 13(5), 2009.
"""

from typing import ClassVar, Literal, NoReturn

import numpy as np
from pydantic import Field

from arraysynth import input_limits
from arraysynth.arrays import Floats, Ints
from arraysynth.compiled import kernel
from arraysynth.optimizers.bound_handling import BoundedOptimizer
from arraysynth.optimizers.differential_evolution.pbest import (
    draw_rate,
    draw_scale,
    leader_count,
    leaders,
    pbest_trials,
    trim_archive,
)
from arraysynth.optimizers.evaluator import Evaluator
from arraysynth.optimizers.optimizer import Box
from arraysynth.optimizers.random_stream import Stream, new_stream
from arraysynth.optimizers.row_copy import copy_row
from arraysynth.values import Count, Number


class Jade(BoundedOptimizer):
    """Adaptive differential evolution with an archive of beaten parents."""

    summary: ClassVar[str] = "Differential evolution that adapts F and CR, with an archive"
    source: ClassVar[str] = (
        "Zhang and Sanderson, IEEE Transactions on Evolutionary Computation 13(5), 2009"
    )

    name: Literal["jade"] = "jade"
    """Which algorithm to run."""
    population: Count = Field(default=60, ge=3, le=input_limits.POPULATION)
    """The number of vectors, NP. The archive holds as many."""
    best_share: Number = Field(default=0.05, gt=0, le=1)
    """The share p of the population from which pbest is drawn; never fewer than two vectors."""
    adaptation: Number = Field(default=0.1, ge=0, le=1)
    """The rate c at which the means of F and CR move toward the values that succeeded."""

    def population_size(self, dimension: int) -> int:
        return self.population

    def search(self, evaluate: Evaluator, box: Box, rng: np.random.Generator) -> NoReturn:
        population = box.sample(rng, self.population)
        stream = new_stream(rng)
        fitness = evaluate(population)
        # A generation's beaten parents join the archive before it is trimmed.
        archive, archived = np.empty((2 * self.population, box.dimension)), 0
        means = np.array([0.5, 0.5])
        drawn = np.empty((2, self.population))
        bound_rule = self.bound_rule(box)
        count = leader_count(self.population, self.best_share)
        while True:
            leading = leaders(fitness, count)
            trials = _trials(
                population, leading, archive[:archived], means, drawn, *bound_rule, stream
            )
            trial_fitness = evaluate(trials)
            adapt(means, drawn, fitness, trial_fitness, self.adaptation)
            archived = select(population, fitness, trials, trial_fitness, archive, archived, stream)


@kernel
def _trials(
    population: Floats,
    leading: Ints,
    archive: Floats,
    means: Floats,
    drawn: Floats,
    lower: Floats,
    upper: Floats,
    share_to_bound: float,
    stream: Stream,
) -> Floats:
    """Draw each member's F and CR into the two rows of `drawn`, and make its trial vector."""
    scales, rates = drawn[0], drawn[1]
    for i in range(len(population)):
        scales[i] = draw_scale(means[0], stream)
        rates[i] = draw_rate(means[1], stream)
    return pbest_trials(
        population, leading, archive, scales, rates, lower, upper, share_to_bound, stream
    )


@kernel
def adapt(
    means: Floats, drawn: Floats, fitness: Floats, trial_fitness: Floats, adaptation: float
) -> None:
    """Move (μF, μCR) toward the Lehmer mean of the successes' F and the plain mean of their CR."""
    successes, scale_sum, scale_squares, rate_sum = 0, 0.0, 0.0, 0.0
    for i in range(len(fitness)):
        if trial_fitness[i] < fitness[i]:
            successes += 1
            scale_sum += drawn[0, i]
            scale_squares += drawn[0, i] * drawn[0, i]
            rate_sum += drawn[1, i]
    if successes:
        means[0] += adaptation * (scale_squares / scale_sum - means[0])
        means[1] += adaptation * (rate_sum / successes - means[1])


@kernel
def select(
    population: Floats,
    fitness: Floats,
    trials: Floats,
    trial_fitness: Floats,
    archive: Floats,
    archived: int,
    stream: Stream,
) -> int:
    """Archive and replace the parents that are beaten outright; return the archive's size."""
    for i in range(len(fitness)):
        if trial_fitness[i] < fitness[i]:
            copy_row(population, i, archive, archived)
            archived += 1
            copy_row(trials, i, population, i)
            fitness[i] = trial_fitness[i]
    return trim_archive(archive, archived, len(population), stream)
