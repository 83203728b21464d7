"""Refines rough directions to the local maxima of a function on the sphere, many at once.

Each round samples a 3 × 3 stencil in the tangent plane about each point. Central differences give
the gradient g and the Hessian H there, and Newton's step −H⁻¹g is tried as well. The point moves to
the best of these ten, and the stencil shrinks once the point is its own best. So it is a compass
search, which needs no smoothness, with Newton's convergence near a peak.

Directions are (points, 3), and the function takes (..., 3) and returns dB.
"""

import math
from collections.abc import Callable

import numpy as np

from arraysynth.antenna.sphere.directions import normalised, tangent_frames
from arraysynth.arrays import Bools, Floats

TIE_DB = 1e-11
_STENCIL = np.array([(a, b) for a in (-1.0, 0.0, 1.0) for b in (-1.0, 0.0, 1.0)])
_MIDDLE, _NEWTON = 4, 9  # Among the places tried.
# From the stencil's values: two first derivatives, two second ones and the mixed one.
_DIFFERENCES = np.array(
    [
        [0, -0.5, 0, 0, 0, 0, 0, 0.5, 0],
        [0, 0, 0, -0.5, 0, 0.5, 0, 0, 0],
        [0, -1, 0, 0, 2, 0, 0, -1, 0],
        [0, 0, 0, -1, 2, -1, 0, 0, 0],
        [-0.25, 0, 0.25, 0, 0, 0, 0.25, 0, -0.25],
    ]
)
_MOST_ROUNDS = 60
_LONGEST_MOVE = 4.0  # in stencil steps
# In steps of the grid. From a stencil this small, Newton's step errs by under 1e-4 of a lobe.
_FINE_REACH, _LEAST_REACH = 1 / 15, 1 / 400


def refine_peaks(
    function: Callable[[Floats], Floats],
    allowed: Callable[[Floats], Bools],
    starts: Floats,
    step: float,
    within: float = math.inf,
) -> Floats:
    """The local maxima (count, 3) uphill of the starts, among the directions that are `allowed`.

    `step` is the spacing of the grid that the starts came from, in radians. A start that runs into
    the edge of what is allowed is dropped. So may be one that must end over `within` dB under the
    highest.
    """
    at, reach = starts.copy(), np.full(len(starts), step / 2)
    is_kept, active, highest = np.ones(len(starts), dtype=bool), np.arange(len(starts)), -math.inf
    for _ in range(_MOST_ROUNDS):
        if not len(active):
            break
        here, span = at[active, None], reach[active]
        frame = tangent_frames(here[:, 0]) * span[:, None, None]
        stencil = normalised(here + _STENCIL @ frame)
        around = function(stencil)
        move = _newton_move(around)
        newton = normalised(here + move[:, None] @ frame)
        tried = np.concatenate([stencil, newton], axis=1)
        values = np.concatenate([around, function(newton)], axis=1)
        values[:, _MIDDLE] += TIE_DB  # staying put wins ties, which ends a walk along a ridge
        usable = allowed(tried)
        usable[:, _MIDDLE] = True
        best, rows = np.where(usable, values, -np.inf).argmax(axis=1), np.arange(len(active))
        at[active], reached = tried[rows, best], values[rows, best]
        highest = max(highest, float(reached.max()))

        is_pressing = values.max(axis=1) > reached
        is_at_peak = (np.abs(move).max(axis=1) < 1) & (values[:, _NEWTON] > reached - 1e-7)
        is_settled, is_fine = is_at_peak | (best == _MIDDLE), span < _FINE_REACH * step
        is_low = is_settled & (reached + 2 * (reached - around.min(axis=1)) < highest - within)
        # A point that keeps pressing on an edge is dropped: the search along that edge finds it.
        is_dropped = is_low | (is_pressing & is_fine)
        is_kept[active] = ~is_dropped
        span = span / np.where(
            is_settled, np.where(is_at_peak | is_pressing, 8, 4), 1 + is_pressing
        )
        reach[active] = span
        active = active[~(is_dropped | (is_at_peak & is_fine)) & (span > _LEAST_REACH * step)]
    return at[is_kept]


def _newton_move(values: Floats) -> Floats:
    """Newton's step (points, 2) from the values (points, 9) on stencils, in stencil steps."""
    gradient_a, gradient_b, curvature_a, curvature_b, mixed = _DIFFERENCES @ values.T
    # As complex numbers, rotated so that the greater curvature lies along the real axis.
    uneven = (curvature_a - curvature_b) / 2 + 1j * mixed
    turn = np.exp(0.5j * np.angle(uneven))
    gradient, mean, anisotropy = (
        (gradient_a + 1j * gradient_b) / turn,
        (curvature_a + curvature_b) / 2,
        np.abs(uneven),
    )
    along = np.array([gradient.real, gradient.imag]) / np.maximum(
        [mean + anisotropy, mean - anisotropy], 1e-12
    )
    along = np.minimum(np.maximum(along, -_LONGEST_MOVE), _LONGEST_MOVE)
    return np.asarray((along[0] + 1j * along[1]) * turn).view(float).reshape(-1, 2)
