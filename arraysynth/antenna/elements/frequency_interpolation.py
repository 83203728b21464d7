"""Interpolates complex data between the frequencies at which a file gives them.

A cubic through the four nearest frequencies fᵢ has Lagrange's weights

    Lᵢ(f) = Π (f − fₖ) / (fᵢ − fₖ),  over k ≠ i.

A feed's delay rotates a whole pattern in phase as the frequency changes, and a weighted sum of
rotated phasors is too small. So each pattern's mean phase ψᵢ is interpolated separately:

    E(f) = exp(j Σ Lᵢ ψᵢ) · Σ Lᵢ Eᵢ exp(−j ψᵢ)
"""

import numpy as np

from arraysynth.arrays import Complexes, Floats

SAME_FREQUENCY = 1e-4  # Relative. NEC prints five digits.
_NODES = 4  # A cubic, as between directions.


def lagrange_weights(held: Floats, wanted: float) -> dict[int, float]:
    """Return Lᵢ at `wanted` for the nearest of the ascending values `held`, by their index i.

    Beyond the ends of `held`, the end's value is kept. Weights of zero are left out.
    """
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
    """Return ψ (frequencies, patterns) in radians, unwrapped, and 0 at the first frequency.

    `steps` (frequencies − 1, patterns) are the inner products of each pattern with itself at the
    frequency before.
    """
    drifts = np.zeros((len(steps) + 1, steps.shape[1]))
    for index, step in enumerate(steps):
        # Unwrap about the common step, so that a step near ±180° has one sign in all patterns.
        common = np.angle(step.sum())
        drifts[index + 1] = drifts[index] + common + np.angle(step * np.exp(-1j * common))
    return drifts
