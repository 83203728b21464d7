"""Interpolation between the frequencies of simulated patterns."""

import numpy as np

from arraysynth.arrays import Complexes, Floats

SAME_FREQUENCY = 1e-4  # As a share. NEC prints five digits.
_NODES = 4  # A cubic, as between directions.


def lagrange_weights(held: Floats, wanted: float) -> dict[int, float]:
    """Lagrange's weights of the few ascending `held` values around `wanted`, by their index."""
    wanted = min(max(wanted, held[0]), held[-1])
    count = min(_NODES, len(held))
    first = int(np.clip(np.searchsorted(held, wanted) - count // 2, 0, len(held) - count))
    nodes = range(first, first + count)
    weights = {}
    for node in nodes:
        others = held[[other for other in nodes if other != node]]
        weights[node] = float(np.prod((wanted - others) / (held[node] - others)))
    return {node: weight for node, weight in weights.items() if weight}


def phase_drifts(steps: Complexes) -> Floats:
    """(frequencies, patterns): each pattern's mean phase in radians, from that at the first.

    `steps` are the inner products of each frequency's patterns with those before. A feed's delay
    turns a whole pattern, and a straight line between two such phasors would cut the corner. So
    the drift is interpolated apart from the rest.
    """
    drifts = np.zeros((len(steps) + 1, steps.shape[1]))
    for index, step in enumerate(steps):
        # Patterns must turn the same way round, even where the delay that they share is long.
        common = np.angle(step.sum())
        drifts[index + 1] = drifts[index] + common + np.angle(step * np.exp(-1j * common))
    return drifts
