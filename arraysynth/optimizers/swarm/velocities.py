"""What the particle swarms share: the first velocities and the inertia weight."""

import numpy as np

from arraysynth.arrays import Floats


def first_velocities(rng: np.random.Generator, members: int, speed_limit: Floats) -> Floats:
    """Uniform random velocities (members, dimension), within each coordinate's speed limit."""
    return rng.uniform(-1.0, 1.0, (members, len(speed_limit))) * speed_limit


def inertia_at(progress: float, initial: float, final: float) -> float:
    """The inertia weight w, which is linear in the share of the budget that is spent."""
    return initial + (final - initial) * progress
