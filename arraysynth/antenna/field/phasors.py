"""The phasor exp(j 2π x) of phases x in turns, for arrays of any shape.

With t = tan(π x), cos 2πx = 2 / (1 + t²) − 1 and sin 2πx = 2 t / (1 + t²). One tangent is several
times quicker in NumPy than a complex exponential, and it is most of the work of a pattern.
"""

import numpy as np

from arraysynth.arrays import Complexes, Floats


def cosine_and_sine(turns: Floats) -> tuple[Floats, Floats]:
    """cos 2πx and sin 2πx, to rounding error. The tangent is finite for every float."""
    sine = np.tan(np.pi * turns)
    cosine = sine * sine
    cosine += 1
    np.divide(2, cosine, out=cosine)
    sine *= cosine
    cosine -= 1
    return cosine, sine


def phasors(turns: Floats) -> Complexes:
    """exp(j 2π x)."""
    values = np.empty(turns.shape, dtype=complex)
    values.real, values.imag = cosine_and_sine(turns)
    return values
