"""Channels: the groups of elements that share their values."""

import numpy as np

from arraysynth.arrays import Bools, Floats, Ints

_SAME_PLACE_WAVELENGTHS = 1e-6


def partners(positions: Floats, signs: tuple[int, int, int]) -> Ints | None:
    """The element at each one's mirror image about the array's centre, if all have one."""
    from scipy.spatial import KDTree

    centred = positions - (positions.min(axis=0) + positions.max(axis=0)) / 2
    distance, nearest = KDTree(centred).query(centred * signs)
    return np.asarray(nearest) if distance.max() <= 2 * _SAME_PLACE_WAVELENGTHS else None


def mirror_channels(positions: Floats) -> Ints | None:
    """Each element's channel when mirror images in x and in y share one; None if some have none."""
    in_x, in_y = partners(positions, (-1, 1, 1)), partners(positions, (1, -1, 1))
    if in_x is None or in_y is None:
        return None
    first = np.minimum.reduce([np.arange(len(positions)), in_x, in_y, in_x[in_y]])
    return np.asarray(np.unique(first, return_inverse=True)[1])


def line_mirror_channels(count: int) -> Ints:
    """The same for elements in order along a line."""
    index = np.arange(count)
    return np.asarray(np.minimum(index, index[::-1]))


def fill_exactly(sizes: Ints, preference: Ints, total: int) -> Bools | None:
    """The channels to switch on, taken in order of preference, so that `total` elements are on."""
    # Bit k of a mask says that the channels from here on can add up to k.
    reachable = [1]
    for size in sizes[preference[::-1]].tolist():
        reachable.append(reachable[-1] | reachable[-1] << size)
    if not reachable.pop() >> total & 1:
        return None
    on = np.zeros(len(sizes), dtype=bool)
    for channel in preference.tolist():
        rest, left = reachable.pop(), total - int(sizes[channel])
        if left >= 0 and rest >> left & 1:
            on[channel], total = True, left
    return on
