"""A line's pattern by a plain sum, which shares no code with the model or the verdict."""

import numpy as np

from arraysynth.formulation.design import Design
from tests.solvers.support import line

LINE = line(16)
X = (np.arange(16) - 7.5) / 2


def levels_db(weights, angles_deg, ratio=1.0, x=X):
    sines = np.sin(np.radians(np.atleast_1d(angles_deg)))
    return 20 * np.log10(np.abs(np.exp(2j * np.pi * ratio * np.outer(sines, x)) @ weights) + 1e-30)


def gains_dbi(weights, angles_deg):
    """At half a wavelength the mean power is Σ|w|²."""
    return levels_db(weights, angles_deg) - 20 * np.log10(np.linalg.norm(weights))


def steering(angle_deg, x=X):
    return np.exp(-2j * np.pi * x * np.sin(np.radians(angle_deg)))


def width_deg(weights, ratio=1.0, x=X):
    angles_deg = np.linspace(-90, 90, 36_001)
    own_db = levels_db(weights, angles_deg, ratio, x)
    top, low = own_db.argmax(), np.flatnonzero(own_db < own_db.max() - 10 * np.log10(2))
    return angles_deg[low[low > top][0]] - angles_deg[low[low < top][-1]] - 0.005


def design_of(problem, weights):
    phases_deg = np.degrees(np.angle(np.atleast_2d(weights)))
    return Design(problem.antenna.positions, np.abs(weights) / np.abs(weights).max(), phases_deg)
