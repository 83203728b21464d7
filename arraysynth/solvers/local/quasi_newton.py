"""The BFGS method, with a memory that outlives a change in the function.

A descent changes its function after every few dozen steps, and SciPy's methods would start afresh
each time. For a few hundred unknowns the whole inverse Hessian is kept, which copes with the poor
conditioning of a minimax problem. For more it is L-BFGS. Both are as in Nocedal and Wright,
Numerical Optimization, 2006, chapters 6 and 7.
"""

import math
from collections.abc import Callable

import numpy as np

from arraysynth.arrays import Floats
from arraysynth.compiled import finite_kernel

Function = Callable[[Floats], tuple[float, Floats]]

# Past this the matrix leaves the cache, and its update takes longer than the function.
MOST_UNKNOWNS_FOR_A_MATRIX = 330
_MEMORY = 20
# Wolfe's conditions: the value must fall by this share of what was promised, and the slope flatten.
_SUFFICIENT_FALL, _STILL_STEEP = 1e-4, 0.9
_GROWTH, _MOST_TRIES = 4.0, 14
# No step moves the unknowns further than this, as a root mean square.
_LONGEST_STEP = 0.3
_QUIET_STEPS = 4


class QuasiNewton:
    """A minimiser and its memory. `metric` (unknowns,) guesses the inverse Hessian's diagonal."""

    def __init__(self, metric: Floats) -> None:
        self.metric, count = metric, len(metric)
        self.has_matrix = count <= MOST_UNKNOWNS_FOR_A_MATRIX
        self._moves, self._changes = np.empty((2, 0 if self.has_matrix else _MEMORY, count))
        self._forget()

    @property
    def step_units(self) -> float:
        """The work of a step, without the function's."""
        count = len(self.metric)
        return 12 + (0.00025 * count**2 if self.has_matrix else 0.0008 * _MEMORY * count)

    def minimise(self, function: Function, point: Floats, steps: int, least_fall: float) -> Floats:
        """It ends early once a few steps in a row each gain less than `least_fall`."""
        value, gradient = function(point)
        quiet = 0
        for _ in range(steps):
            found = _line_search(function, point, value, gradient, self._direction(gradient))
            if found is None:
                if not self._updates:
                    break
                self._forget()
                quiet += _QUIET_STEPS // 2
            else:
                self._learn(found[0] - point, found[2] - gradient)
                quiet = quiet + 1 if value - found[1] < least_fall else 0
                point, value, gradient = found
            if quiet >= _QUIET_STEPS:
                break
        return point

    def _forget(self) -> None:
        self._inverse = np.diag(self.metric) if self.has_matrix else np.empty((0, 0))
        self._updates = 0

    def _direction(self, gradient: Floats) -> Floats:
        if self.has_matrix:
            return np.asarray(-self._inverse.dot(gradient))
        return _two_loops(self._moves, self._changes, self._updates, self.metric, gradient)

    def _learn(self, move: Floats, change: Floats) -> None:
        if not (curvature := move.dot(change)) > 1e-30:
            return
        if self.has_matrix:
            _update_inverse(self._inverse, move, change, self._inverse.dot(change), curvature)
        else:
            row = self._updates % _MEMORY
            self._moves[row], self._changes[row] = move, change
        self._updates += 1


def _line_search(
    function: Function, point: Floats, value: float, gradient: Floats, move: Floats
) -> tuple[Floats, float, Floats] | None:
    """The new point, value and gradient. None if the value does not fall along the move."""
    slope = gradient.dot(move)
    if not slope < -1e-15:
        return None
    longest = _LONGEST_STEP * math.sqrt(len(point) / move.dot(move))
    share, found, may_grow = min(1.0, longest), None, True
    for _ in range(_MOST_TRIES):
        moved = point + share * move
        new_value, new_gradient = function(moved)
        if new_value <= (found[1] if found else value + _SUFFICIENT_FALL * share * slope):
            found = moved, new_value, new_gradient
            if not (may_grow and share < longest and new_gradient.dot(move) < _STILL_STEEP * slope):
                break
            share = min(_GROWTH * share, longest)
        elif found:
            break
        else:
            lowest_of_parabola = -share * slope / (2 * (new_value - value - share * slope))
            share, may_grow = share * min(0.5, max(0.1, lowest_of_parabola)), False
    return found


@finite_kernel
def _update_inverse(
    inverse: Floats, move: Floats, change: Floats, image: Floats, curvature: float
) -> None:
    """H ← (I − s yᵀ / sᵀy) H (I − y sᵀ / sᵀy) + s sᵀ / sᵀy, given the image H y."""
    other = ((1 + (change * image).sum() / curvature) / 2 * move - image) / curvature
    for row in range(len(move)):
        for column in range(len(move)):
            inverse[row, column] += move[row] * other[column] + other[row] * move[column]


@finite_kernel
def _two_loops(
    moves: Floats, changes: Floats, updates: int, metric: Floats, gradient: Floats
) -> Floats:
    """−H · gradient, by the two-loop recursion. The last moves and changes lie in a ring buffer."""
    memory, count = moves.shape
    result, shares, curvatures = -gradient, np.zeros(memory), np.zeros(memory)
    scale = 1.0
    for age in range(min(updates, memory)):
        row, along, curvature = (updates - 1 - age) % memory, 0.0, 0.0
        for k in range(count):
            along += moves[row, k] * result[k]
            curvature += moves[row, k] * changes[row, k]
        shares[row], curvatures[row] = along / curvature, curvature
        if age == 0:
            scale = curvature / (changes[row] * metric * changes[row]).sum()
        share = shares[row]
        for k in range(count):
            result[k] -= share * changes[row, k]
    result *= scale * metric
    for age in range(min(updates, memory) - 1, -1, -1):
        row, along = (updates - 1 - age) % memory, 0.0
        for k in range(count):
            along += changes[row, k] * result[k]
        share = shares[row] - along / curvatures[row]
        for k in range(count):
            result[k] += share * moves[row, k]
    return result
