"""exp(j 2π turns), by the tangent of the half angle, which is several times quicker."""

import numpy as np

from arraysynth.arrays import Complexes, Floats


def cosine_and_sine(turns: Floats) -> tuple[Floats, Floats]:
    """Right to rounding error. The tangent is finite for every float."""
    sine = np.tan(np.pi * turns)
    cosine = sine * sine
    cosine += 1
    np.divide(2, cosine, out=cosine)
    sine *= cosine
    cosine -= 1
    return cosine, sine


def phasors(turns: Floats) -> Complexes:
    values = np.empty(turns.shape, dtype=complex)
    values.real, values.imag = cosine_and_sine(turns)
    return values
