"""What the particle swarms share: the first velocities, the inertia weight and the pull."""

import numpy as np

from arraysynth.arrays import Floats
from arraysynth.compiled import finite_kernel


def first_velocities(rng: np.random.Generator, members: int, speed_limit: Floats) -> Floats:
    return rng.uniform(-1.0, 1.0, (members, len(speed_limit))) * speed_limit


def inertia_at(progress: float, initial: float, final: float) -> float:
    return initial + (final - initial) * progress


@finite_kernel
def way_to(target: float, position: float, span: float, periodic: bool) -> float:
    """The step from a position to a target, the shorter way round if the range is periodic."""
    step = target - position
    turn = span if periodic else 0.0
    step -= turn if step > 0.5 * span else 0.0
    return step + (turn if step < -0.5 * span else 0.0)
