"""Maxima and minima over the powers that `Powers` gives, for one group of members at a time.

A power is compared with a limit of L dB by multiplying it by 10^(−L/10), so only the final ratio
needs a logarithm.
"""

import numpy as np

from arraysynth.arrays import Floats, Ints
from arraysynth.compiled import kernel
from arraysynth.objectives.simd.lanes import (
    Lanes,
    broadcast,
    if_above,
    larger,
    load,
    smaller,
)


def inverse_power(level_db: Floats) -> Floats:
    """10^(−level / 10): the factor that turns a power into its ratio to that level."""
    return np.asarray(10 ** (-level_db / 10))


def strictest(slots: Ints, level_db: Floats) -> tuple[Ints, Floats]:
    """Each distinct slot, with the `inverse_power` of the lowest level on it.

    That is all that a maximum needs, where several directions share a slot.
    """
    order = np.lexsort((level_db, slots))
    distinct, first = np.unique(slots[order], return_index=True)
    return distinct, inverse_power(level_db[order][first])


@kernel
def peak_power(power: Floats, group: int) -> Lanes:
    """The highest power in any direction."""
    start, count = group * power.shape[1], power.shape[1] - 1
    # Two independent running maxima, so that no comparison waits for the one before it.
    rising = falling = broadcast(0.0)
    for i in range((count + 1) // 2):
        rising = larger(load(power, start + i), rising)
        falling = larger(load(power, start + count - 1 - i), falling)
    return larger(rising, falling)


@kernel
def highest(power: Floats, group: int, slots: Ints, factors: Floats) -> Lanes:
    """The highest of power · factor; 0 if there are no slots."""
    origin, found = group * power.shape[1], broadcast(0.0)
    for i in range(len(slots)):
        found = larger(load(power, origin + slots[i]) * factors[i], found)
    return found


@kernel
def lowest(power: Floats, group: int, slots: Ints, factors: Floats) -> Lanes:
    """The lowest of power · factor, or 1e300 if there are no slots."""
    origin, found = group * power.shape[1], broadcast(1e300)
    for i in range(len(slots)):
        found = smaller(load(power, origin + slots[i]) * factors[i], found)
    return found


@kernel
def place_of_highest(power: Floats, group: int, slots: Ints, factors: Floats) -> Lanes:
    """The first index into `slots` at which power · factor is highest."""
    origin, found, place = group * power.shape[1], broadcast(0.0), broadcast(0.0)
    for i in range(len(slots)):
        value = load(power, origin + slots[i]) * factors[i]
        place = if_above(value, found, float(i), place)
        found = larger(value, found)
    return place
