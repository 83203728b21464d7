"""The local minimum of a costly function of one variable, in few evaluations.

It steps downhill until three points bracket a minimum. It then tries the vertex of their parabola,
or a golden section where that would hardly move, as Brent's method does. Unlike a library's, it
stops on the accuracy of the value and not of the place, which saves most of the evaluations.
"""

from collections.abc import Callable

# A tenth of the verdict's 0.01 dB, since several searches and their samples add their errors.
ACCURACY = 0.001
_MOST_EVALUATIONS = 24
_PROBE = 1 / 32  # How far inside a bound, in steps, the function is seen to rise from it.
_GOLDEN = 0.382


def descend(function: Callable[[float], float], low: float, high: float, step: float) -> float:
    """The place of the minimum nearest to 0, between two bounds.

    `step` is the first stride, which should be no wider than the valley.
    """
    known = {at: function(at) for at in (0.0, max(-step, low), min(step, high))}
    is_parabolic = False
    while 1 < len(known) < _MOST_EVALUATIONS:
        places = sorted(known)
        best = _lowest(known)
        rank = places.index(best)
        predicted = None
        if 0 < rank < len(places) - 1:
            left, right = places[rank - 1], places[rank + 1]
            if max(known[left], known[right]) - known[best] < ACCURACY:
                break
            at, predicted = _vertex(known, left, best, right)
            if is_parabolic and known[best] - predicted < ACCURACY / 2:
                break
            wider = max(left - best, right - best, key=abs)
            if not abs(at - best) > abs(wider) / 20:
                # So short a move would say nothing of a corner that lies to one side.
                at = best + _GOLDEN * wider
                predicted = _on_parabola(known, (left, best, right), at)
        elif low < best < high:
            at = max(best - step, low) if rank == 0 else min(best + step, high)
        else:
            inward = places[1 if rank == 0 else -2] - best
            if abs(inward) <= 1.01 * _PROBE * step:
                break
            at = best + _PROBE * step * (1 if inward > 0 else -1)
        if at in known:
            break
        known[at] = function(at)
        is_parabolic = predicted is not None and abs(known[at] - predicted) < 2 * ACCURACY
    return _lowest(known)


def _lowest(known: dict[float, float]) -> float:
    """The place of the least value. The first of equals wins, so a plateau ends the search."""
    return min(known, key=known.__getitem__)


def _vertex(
    known: dict[float, float], left: float, middle: float, right: float
) -> tuple[float, float]:
    """The bottom of the parabola through three points, of which the middle is lowest."""
    falling = (known[middle] - known[left]) / (middle - left)
    rising = (known[right] - known[middle]) / (right - middle)
    at = (left + middle) / 2 + (right - left) / 2 * falling / (falling - rising)
    return at, _on_parabola(known, (left, middle, right), at)


def _on_parabola(
    known: dict[float, float], through: tuple[float, float, float], at: float
) -> float:
    a, b, c = through
    first, second = (known[b] - known[a]) / (b - a), (known[c] - known[b]) / (c - b)
    return known[a] + (at - a) * (first + (at - b) * (second - first) / (c - a))
