"""JADE's operators, which L-SHADE shares: random F and CR, current-to-pbest/1 and the archive."""

import numpy as np

from arraysynth.arrays import Bools, Floats, Ints
from arraysynth.compiled import kernel
from arraysynth.optimizers.bounds import repair
from arraysynth.optimizers.differential import binomial_crossover
from arraysynth.optimizers.random_stream import Stream, cauchy, index_below, normal, other_index
from arraysynth.optimizers.rows import copy_row


def round_half_up(value: float) -> int:
    """The rounding that the sources mean; Python's own goes to the even number."""
    return int(value + 0.5)


def leaders(fitness: Floats, share: float) -> Ints:
    """The members from which pbest is drawn: the best `share` of them, and at least two."""
    return fitness.argsort(kind="stable")[: max(2, round_half_up(share * len(fitness)))]


@kernel
def draw_rate(mean: float, stream: Stream) -> float:
    """CR: normal about the mean, clipped to [0, 1]."""
    return min(max(mean + 0.1 * normal(stream), 0.0), 1.0)


@kernel
def draw_scale(location: float, stream: Stream) -> float:
    """F: Cauchy about the location, drawn again until positive, and capped at 1."""
    while True:
        scale = location + 0.1 * cauchy(stream)
        if scale > 0.0:
            return min(scale, 1.0)


@kernel
def pbest_trials(
    population: Floats,
    leading: Ints,
    archive: Floats,
    scales: Floats,
    rates: Floats,
    lower: Floats,
    upper: Floats,
    periodic: Bools,
    stream: Stream,
) -> Floats:
    """DE/current-to-pbest/1/bin. The subtracted vector is from the population or the archive."""
    members, dimension = population.shape
    trials = np.empty((members, dimension))
    for i in range(members):
        pbest = leading[index_below(stream, len(leading))]
        r1 = other_index(stream, members, i, i, i)
        r2 = other_index(stream, members + len(archive), i, r1, r1)
        scale = scales[i]
        for j in range(dimension):
            subtracted = population[r2, j] if r2 < members else archive[r2 - members, j]
            pull = population[pbest, j] - population[i, j]
            trials[i, j] = population[i, j] + scale * (pull + population[r1, j] - subtracted)
    binomial_crossover(trials, population, rates, stream)
    repair(trials, population, lower, upper, periodic)
    return trials


@kernel
def trim_archive(archive: Floats, archived: int, capacity: int, stream: Stream) -> int:
    """Drop random rows, of the first `archived`, down to `capacity`; return how many stay."""
    while archived > capacity:
        dropped = index_below(stream, archived)
        archived -= 1
        copy_row(archive, archived, archive, dropped)
    return archived
