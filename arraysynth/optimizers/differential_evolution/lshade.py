"""L-SHADE: JADE's operators, a memory of the F and CR that worked, and a shrinking population.

Each member draws its F and CR about a random one of H remembered pairs. After each generation, one
pair is replaced by the weighted Lehmer means of the successful values,

    Σ Δf · F² / Σ Δf · F,    and likewise for CR,

where Δf is each success's gain in fitness. The population falls linearly to 4 over the budget, by
losing its worst members. Source: Tanabe and Fukunaga, IEEE Congress on Evolutionary Computation,
2014.
"""

from typing import Annotated, ClassVar, Literal, NoReturn

import numpy as np
from pydantic import Field

from arraysynth import input_limits
from arraysynth.arrays import Floats
from arraysynth.compiled import kernel
from arraysynth.optimizers.bound_handling import BoundedOptimizer
from arraysynth.optimizers.differential_evolution.pbest import (
    draw_rate,
    draw_scale,
    leader_count,
    leaders,
    pbest_trials,
    round_half_up,
    trim_archive,
)
from arraysynth.optimizers.evaluator import Evaluator
from arraysynth.optimizers.fitness_scaling import fitness_gap
from arraysynth.optimizers.optimizer import Box
from arraysynth.optimizers.random_stream import Stream, index_below, new_stream
from arraysynth.optimizers.row_copy import copy_row
from arraysynth.values import Count, Number, WholeNumber

FINAL_POPULATION = 4
TERMINAL = -1.0  # in the memory of CR: this slot gives CR = 0 from now on
# This leaves 400 generations or more. The source's own setting has about 1,100.
_EVALUATIONS_A_MEMBER = 200
_LEAST_DEFAULT = 18

_FirstSize = Annotated[int, Field(ge=FINAL_POPULATION, le=input_limits.POPULATION), WholeNumber]


class Lshade(BoundedOptimizer):
    """Success-history adaptive differential evolution with linear population size reduction."""

    summary: ClassVar[str] = "JADE with a memory of successes and a shrinking population"
    source: ClassVar[str] = "Tanabe and Fukunaga, IEEE Congress on Evolutionary Computation, 2014"

    name: Literal["lshade"] = "lshade"
    """Which algorithm to run."""
    population: _FirstSize | None = None
    """The number of vectors at first, which falls to 4. By default it suits the budget."""
    memory: Count = Field(default=6, ge=1, le=1000)
    """The number H of past generations whose means of F and CR are remembered."""
    best_share: Number = Field(default=0.11, gt=0, le=1)
    """The share p of the population from which pbest is drawn; never fewer than two vectors."""
    archive_ratio: Number = Field(default=2.6, ge=0, le=5)
    """The archive's capacity, as a multiple of the present population."""

    def population_size(self, dimension: int) -> int:
        return self.population or default_size(dimension, input_limits.EVALUATIONS)

    def search(self, evaluate: Evaluator, box: Box, rng: np.random.Generator) -> NoReturn:
        first_size = self.population or default_size(box.dimension, evaluate.budget)
        population = box.sample(rng, first_size)
        stream = new_stream(rng)
        fitness = evaluate(population)
        # A generation's beaten parents join the archive before it is trimmed.
        rows = round_half_up(self.archive_ratio * first_size) + first_size
        archive, archived = np.empty((rows, box.dimension)), 0
        memory, slot = np.full((2, self.memory), 0.5), 0
        bound_rule = self.bound_rule(box)
        while True:
            leading = leaders(fitness, leader_count(len(population), self.best_share))
            drawn = draw_parameters(memory, len(population), stream)
            trials = pbest_trials(
                population, leading, archive[:archived], drawn[0], drawn[1], *bound_rule, stream
            )
            trial_fitness = evaluate(trials)
            slot = update_memory(memory, slot, drawn, fitness, trial_fitness)
            archived = select(population, fitness, trials, trial_fitness, archive, archived)
            size = round_half_up(first_size + (FINAL_POPULATION - first_size) * evaluate.progress)
            if size < len(population):
                survivors = fitness.argsort(kind="stable")[:size]
                population, fitness = population[survivors], fitness[survivors]
            capacity = round_half_up(self.archive_ratio * size)
            archived = trim_archive(archive, archived, capacity, stream)


def default_size(dimension: int, budget: int) -> int:
    """The first population: the source's 18 members a variable, or fewer if the budget is small.

    The source tuned that figure for 10,000 evaluations a variable, far more than is usual here.
    """
    affordable = max(budget // _EVALUATIONS_A_MEMBER, _LEAST_DEFAULT)
    return min(18 * dimension, affordable, input_limits.POPULATION_ENTRIES // dimension)


@kernel
def draw_parameters(memory: Floats, members: int, stream: Stream) -> Floats:
    """Each member's F and CR, as two rows, about the two means of one random slot."""
    drawn = np.empty((2, members))
    for i in range(members):
        slot = index_below(stream, memory.shape[1])
        drawn[0, i] = draw_scale(memory[0, slot], stream)
        drawn[1, i] = 0.0 if memory[1, slot] == TERMINAL else draw_rate(memory[1, slot], stream)
    return drawn


@kernel
def update_memory(
    memory: Floats, slot: int, drawn: Floats, fitness: Floats, trial_fitness: Floats
) -> int:
    """Store the successes' Lehmer means, weighted by their gains; return the next slot to write."""
    scale_sum = scale_squares = rate_sum = rate_squares = 0.0
    for i in range(len(fitness)):
        if trial_fitness[i] < fitness[i]:
            # The floor keeps the products below from underflowing to zero.
            gain = max(fitness_gap(fitness[i], trial_fitness[i]), 1e-280)
            scale, rate = drawn[0, i], drawn[1, i]
            scale_sum += gain * scale
            scale_squares += gain * scale * scale
            rate_sum += gain * rate
            rate_squares += gain * rate * rate
    if scale_sum == 0.0:
        return slot
    memory[0, slot] = scale_squares / scale_sum
    ended = memory[1, slot] == TERMINAL or rate_sum == 0.0
    memory[1, slot] = TERMINAL if ended else rate_squares / rate_sum
    return slot + 1 if slot + 1 < memory.shape[1] else 0


@kernel
def select(
    population: Floats,
    fitness: Floats,
    trials: Floats,
    trial_fitness: Floats,
    archive: Floats,
    archived: int,
) -> int:
    """Replace the members that their trial vectors equal or beat. Returns the archive's new size.

    Only a parent that is beaten outright goes to the archive.
    """
    for i in range(len(fitness)):
        if trial_fitness[i] < fitness[i]:
            copy_row(population, i, archive, archived)
            archived += 1
        if trial_fitness[i] <= fitness[i]:
            copy_row(trials, i, population, i)
            fitness[i] = trial_fitness[i]
    return archived
