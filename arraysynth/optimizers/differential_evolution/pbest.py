"""The operators of JADE, which L-SHADE shares: random F and CR, current-to-pbest/1, and the
archive.

The donor of a member x is

    v = x + F (pbest − x) + F (a − b),

where pbest is one of the few best members, a is another member, and b comes from the population or
from an archive of parents that were beaten. Source: Zhang and Sanderson, IEEE Transactions on
Evolutionary Computation 13(5), 2009.
"""

import numpy as np

from arraysynth.arrays import Floats, Ints
from arraysynth.compiled import finite_kernel, kernel
from arraysynth.optimizers.bound_handling import repaired
from arraysynth.optimizers.differential_evolution.crossover import keeps_donor
from arraysynth.optimizers.random_stream import (
    Stream,
    cauchy,
    index_below,
    normal,
    other_index,
    reserve,
)
from arraysynth.optimizers.row_copy import copy_row


def round_half_up(value: float) -> int:
    """The rounding that the sources mean; Python's own goes to the even number."""
    return int(value + 0.5)


def leader_count(members: int, share: float) -> int:
    """From how many of the best members pbest is drawn."""
    return max(2, round_half_up(share * members))


@kernel
def leaders(fitness: Floats, count: int) -> Ints:
    """The best `count` members, best first. They are few, so insertion beats sorting them all."""
    leading = np.empty(count + 1, dtype=np.int64)  # the last place takes whoever drops out
    for member in range(len(fitness)):
        place = min(member, count)
        while place > 0 and fitness[member] < fitness[leading[place - 1]]:
            leading[place] = leading[place - 1]
            place -= 1
        leading[place] = member
    return leading[:count]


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


@finite_kernel
def pbest_trials(
    population: Floats,
    leading: Ints,
    archive: Floats,
    scales: Floats,
    rates: Floats,
    lower: Floats,
    upper: Floats,
    share_to_bound: float,
    stream: Stream,
) -> Floats:
    """DE/current-to-pbest/1/bin. The subtracted vector is from the population or the archive."""
    members, dimension = population.shape
    trials = np.empty((members, dimension))
    for i in range(members):
        pbest = leading[index_below(stream, len(leading))]
        r1 = other_index(stream, members, i, i, i)
        r2 = other_index(stream, members + len(archive), i, r1, r1)
        subtracted = population[r2] if r2 < members else archive[r2 - members]
        certain, draws = index_below(stream, dimension), reserve(stream, dimension)
        scale, rate = scales[i], rates[i]
        # Mutation, repair and crossover in one pass, which is faster than three.
        for j in range(dimension):
            parent = population[i, j]
            pull = population[pbest, j] - parent
            donor = parent + scale * (pull + population[r1, j] - subtracted[j])
            donor = repaired(donor, parent, lower[j], upper[j], share_to_bound)
            trials[i, j] = donor if keeps_donor(draws, j, rate, certain) else parent
    return trials


@kernel
def trim_archive(archive: Floats, archived: int, capacity: int, stream: Stream) -> int:
    """Drop random rows, of the first `archived`, down to `capacity`; return how many stay."""
    while archived > capacity:
        dropped = index_below(stream, archived)
        archived -= 1
        copy_row(archive, archived, archive, dropped)
    return archived
