"""Random numbers for compiled kernels: SplitMix64 (Steele, Lea and Flood, OOPSLA 2014).

Handing a NumPy generator to a kernel costs more than a whole generation's work, and it gives its
numbers one at a time. Here the n-th number is hash(seed + n · increment), which depends on no other
number, so a loop that draws many of them can be vectorised.
"""

import math

import numpy as np
from numpy.typing import NDArray

from arraysynth.arrays import Floats
from arraysynth.compiled import kernel

Stream = NDArray[np.uint64]  # one element: the counter

_INCREMENT = np.uint64(0x9E3779B97F4A7C15)


def new_stream(rng: np.random.Generator) -> Stream:
    """A stream that is seeded from the trial's own generator."""
    return rng.integers(2**64, size=1, dtype=np.uint64)


@kernel
def reserve(stream: Stream, count: int) -> np.uint64:
    """Set the next `count` numbers aside, as a block for `uniform_at`."""
    block: np.uint64 = stream[0]
    stream[0] = block + np.uint64(count) * _INCREMENT
    return block


@kernel
def uniform_at(block: np.uint64, offset: int) -> float:
    """One number of a reserved block, in [0, 1)."""
    bits = block + np.uint64(offset + 1) * _INCREMENT
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    bits ^= bits >> np.uint64(31)
    return float(np.int64(bits >> np.uint64(11))) * 2.0**-53


@kernel
def uniform(stream: Stream) -> float:
    """A number in [0, 1)."""
    return uniform_at(reserve(stream, 1), 0)


@kernel
def uniforms(stream: Stream, rows: int, columns: int) -> Floats:
    """A matrix of numbers in [0, 1)."""
    block = reserve(stream, rows * columns)
    numbers = np.empty((rows, columns))
    for i in range(rows):
        for j in range(columns):
            numbers[i, j] = uniform_at(block, i * columns + j)
    return numbers


@kernel
def index_below(stream: Stream, count: int) -> int:
    """A uniform random integer from 0 to count − 1."""
    return int(uniform(stream) * count)


@kernel
def other_index(stream: Stream, count: int, first: int, second: int, third: int) -> int:
    """An index below `count` that is none of the three given, which may repeat."""
    while True:
        index = index_below(stream, count)
        if index != first and index != second and index != third:
            return index


@kernel
def normal(stream: Stream) -> float:
    """A standard normal number, by the Box-Muller transform."""
    radius = math.sqrt(-2.0 * math.log(1.0 - uniform(stream)))
    return radius * math.cos(2.0 * math.pi * uniform(stream))


@kernel
def cauchy(stream: Stream) -> float:
    """A standard Cauchy number."""
    return math.tan(math.pi * (uniform(stream) - 0.5))
