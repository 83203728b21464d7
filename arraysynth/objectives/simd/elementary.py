"""The cosine and the logarithm on lanes, as polynomials that are accurate to rounding error.

The library's functions do not vectorise. Here the argument is reduced to a short range first:

    cos 2πx = sin 2πt,                      with t = 1/4 − |x − round(x)| and so |t| ≤ 1/4
    ln p    = e ln 2 + 2 atanh(z),          with p = m 2^e, z = (m − 1) / (m + 1) and m near 1
"""

import math

import numpy as np

from arraysynth.compiled import kernel
from arraysynth.objectives.simd.lanes import (
    Lanes,
    absolute,
    broadcast,
    exponent,
    fma,
    mantissa,
    rounded,
)

# sin(2π t) / t in powers of t², highest first: a Chebyshev fit for |t| ≤ 1/4.
_SINE = (
    -0.6925067010720717,
    3.817365633469135,
    -15.09450614073429,
    42.05868995395094,
    -76.70585968962867,
    81.60524927557977,
    -41.341702240398284,
    6.283185307179585,
)
# atanh(z) / z in powers of z², highest first.
_ATANH = tuple(1 / np.arange(19.0, 0.0, -2))
_ROOT_TWO = math.sqrt(2)
_DB_PER_DOUBLING = 10 * math.log10(2)
_DB_PER_ATANH = 20 / math.log(10)


@kernel
def cosine(turns: Lanes) -> Lanes:
    """cos(2π · turns)."""
    t = 0.25 - absolute(turns - rounded(turns))
    square, total = t * t, broadcast(_SINE[0])
    for coefficient in _SINE[1:]:
        total = fma(total, square, coefficient)
    return total * t


@kernel
def sine(turns: Lanes) -> Lanes:
    """sin(2π · turns)."""
    return cosine(turns - 0.25)


@kernel
def decibels(power: Lanes) -> Lanes:
    """10 log₁₀ of a positive number."""
    scaled = power * _ROOT_TWO  # so that the mantissa is centred on √2
    z = (mantissa(scaled) - _ROOT_TWO) / (mantissa(scaled) + _ROOT_TWO)
    square, total = z * z, broadcast(_ATANH[0])
    for coefficient in _ATANH[1:]:
        total = fma(total, square, coefficient)
    return fma(exponent(scaled), _DB_PER_DOUBLING, total * z * _DB_PER_ATANH)
