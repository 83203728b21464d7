"""Climbs from directions to the local maxima of a function on the sphere."""

from collections.abc import Callable

import numpy as np

from arraysynth.antenna.directions import tangents
from arraysynth.arrays import Bools, Floats

TIE_DB = 1e-11
_STENCIL = np.array([(a, b) for a in (-1.0, 0.0, 1.0) for b in (-1.0, 0.0, 1.0)])


def climb(
    function: Callable[[Floats], Floats],
    allowed: Callable[[Floats], Bools],
    starts: Floats,
    step: float,
) -> Floats:
    """The interior maxima above the starts, by a compass search that also tries Newton's step."""
    at, reach = starts.copy(), np.full(len(starts), step / 2)
    interior = np.ones(len(starts), dtype=bool)
    for _ in range(60):
        active = np.flatnonzero(interior & (reach > step / 400))
        if not len(active):
            break
        frame = np.stack(tangents(at[active]), axis=1) * reach[active, None, None]
        tried = _normalised(at[active, None] + _STENCIL @ frame)
        values = function(tried)
        move = _newton_move(values.reshape(-1, 3, 3))
        newton = _normalised(at[active, None] + move[:, None] @ frame)
        tried = np.concatenate([tried, newton], axis=1)
        values = np.concatenate([values, function(newton)], axis=1)
        values[:, 4] += TIE_DB  # staying put wins ties, which ends a walk along a ridge
        usable = allowed(tried)
        usable[:, 4] = True
        best = np.argmax(np.where(usable, values, -np.inf), axis=1)
        rows = np.arange(len(active))
        # A climb that keeps pressing on an edge is that edge's business.
        pressing = values.max(axis=1) > values[rows, best]
        interior[active] = ~(pressing & (reach[active] < step / 30))
        at[active] = tried[rows, best]
        settled = (best == 4) | ((best == 9) & (np.abs(move).max(axis=1) < 1))
        reach[active] /= np.where(settled, 4, np.where(pressing, 2, 1))
    return at[interior]


def _newton_move(values: Floats) -> Floats:
    """The move to the top of the quadratic through 3 x 3 stencils, in stencil steps."""
    gradient = np.stack([values[:, 2, 1] - values[:, 0, 1], values[:, 1, 2] - values[:, 1, 0]], 1)
    bend = np.empty((len(values), 2, 2))
    bend[:, 0, 0] = 2 * values[:, 1, 1] - values[:, 2, 1] - values[:, 0, 1]
    bend[:, 1, 1] = 2 * values[:, 1, 1] - values[:, 1, 2] - values[:, 1, 0]
    twist = values[:, 2, 0] + values[:, 0, 2] - values[:, 2, 2] - values[:, 0, 0]
    bend[:, 0, 1] = bend[:, 1, 0] = twist / 4
    curvatures, axes = np.linalg.eigh(bend)
    slopes = np.einsum("kij,ki->kj", axes, gradient / 2)
    along = np.clip(slopes / np.maximum(curvatures, 1e-12), -4, 4)
    return np.asarray(np.einsum("kij,kj->ki", axes, along))


def _normalised(vectors: Floats) -> Floats:
    return np.asarray(vectors / np.linalg.norm(vectors, axis=-1, keepdims=True))
