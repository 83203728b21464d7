"""The crossovers and the selection that the variants of differential evolution (DE) share.

In DE, mutation makes a donor vector v for each member x. Crossover mixes the two into a trial
vector u. Binomial crossover, with the rate CR, takes

    uⱼ = vⱼ if randⱼ < CR or j = j_rand, and uⱼ = xⱼ otherwise,

where j_rand is one random coordinate that comes from the donor for certain. Selection replaces x by
u unless u is worse. All arrays of vectors are (members, dimension), and a crossover turns the
donors into the trial vectors in place. Equation numbers are those of Mandal, Zafar, Das and
Vasilakos, Progress In Electromagnetics Research 125, 2012.
"""

import numpy as np

from arraysynth.arrays import Floats
from arraysynth.compiled import kernel
from arraysynth.optimizers.random_stream import Stream, index_below, reserve, uniform, uniform_at
from arraysynth.optimizers.row_copy import copy_row


@kernel
def keeps_donor(draws: np.uint64, coordinate: int, rate: float, certain: int) -> bool:
    """Binomial crossover's choice for one coordinate, from a block of reserved numbers."""
    return (uniform_at(draws, coordinate) < rate) | (coordinate == certain)  # (5)


@kernel
def binomial_crossover(donors: Floats, parents: Floats, rates: Floats, stream: Stream) -> None:
    """Keep each of a donor's coordinates with its row's probability, and one for certain."""
    members, dimension = donors.shape
    for i in range(members):
        certain = index_below(stream, dimension)
        draws = reserve(stream, dimension)
        rate = rates[i]
        for j in range(dimension):
            donor, parent = donors[i, j], parents[i, j]
            donors[i, j] = donor if keeps_donor(draws, j, rate, certain) else parent


@kernel
def exponential_crossover(donors: Floats, parents: Floats, rates: Floats, stream: Stream) -> None:
    """Keep one run of each donor's coordinates, wrapping round, that starts at random.

    The run goes on to the next coordinate with its row's probability.
    """
    members, dimension = donors.shape
    for i in range(members):
        start = index_below(stream, dimension)
        end = start + 1
        while end < start + dimension and uniform(stream) < rates[i]:
            end += 1
        for j in range(dimension):
            donor, parent = donors[i, j], parents[i, j]
            keep = ((start <= j) & (j < end)) | (j + dimension < end)
            donors[i, j] = donor if keep else parent


@kernel
def select(population: Floats, fitness: Floats, trials: Floats, trial_fitness: Floats) -> None:
    """Replace each member by its trial vector, unless that is worse."""
    for i in range(len(fitness)):
        if trial_fitness[i] <= fitness[i]:  # (6)
            fitness[i] = trial_fitness[i]
            copy_row(trials, i, population, i)
