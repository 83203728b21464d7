"""Reads the partition of a line into subarrays from a design, for `vary.subarrays: {count: K}`.

A partition is given by its *boundaries* (K − 1,): the first element of each subarray but the first.
A design does not store them. But the elements of a subarray are fed alike, so there is a boundary
at each n with wₙ ≠ wₙ₋₁ in some beam.
"""

import numpy as np

from arraysynth.arrays import Bools, Ints
from arraysynth.formulation.design import Design
from arraysynth.formulation.hardware.subarrays import Subarrays, equal_boundaries

_SAME_SHARE = 1e-6  # Of the largest weight, as in the verdict.


def boundaries_of(design: Design, subarrays: Subarrays, working: Bools, symmetric: bool) -> Ints:
    """The boundaries that a design shows, which may be more than `count` allows.

    If they are fewer, the rest cannot be seen. They are then taken to make subarrays of equal size,
    or else to halve the longest.
    """
    assert subarrays.count is not None
    elements, live = len(working), np.flatnonzero(working)
    fed = design.weights if subarrays.share == "both" else design.beam_amplitudes
    fed = fed[:, live] / np.maximum(np.abs(fed[:, live]).max(axis=1, keepdims=True), 1e-300)
    changes = np.flatnonzero(np.abs(np.diff(fed, axis=1)).max(axis=0) > _SAME_SHARE)
    even = equal_boundaries(elements, subarrays.count)
    if (np.diff(np.searchsorted(even, live, side="right"))[changes] > 0).all():
        return even

    def mirrored(boundaries: Ints) -> Ints:
        return np.union1d(boundaries, elements - boundaries) if symmetric else np.unique(boundaries)

    boundaries: Ints = live[changes + 1]
    if symmetric:
        # Among failed elements a boundary could lie anywhere, so its mirror image says where.
        is_plain = np.diff(live)[changes] == 1
        seen = mirrored(boundaries[is_plain])
        is_explained = np.diff(np.searchsorted(seen, live, side="right"))[changes] > 0
        boundaries = mirrored(np.concatenate([seen, boundaries[~is_explained]]))
    while True:
        ends = np.concatenate([[0], boundaries, [elements]])
        longest = int(np.diff(ends).argmax())
        more = mirrored(np.append(boundaries, (ends[longest] + ends[longest + 1]) // 2))
        if len(more) >= subarrays.count:
            return boundaries
        boundaries = more
