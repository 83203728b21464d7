"""Where a line is divided into subarrays. A cut is the element that follows a division."""

import numpy as np

from arraysynth.arrays import Bools, Ints
from arraysynth.formulation.design import Design
from arraysynth.formulation.hardware.subarrays import Subarrays, even_cuts

_SAME_SHARE = 1e-6  # Of the largest weight, as in the verdict.


def divisions_of(design: Design, subarrays: Subarrays, working: Bools, symmetric: bool) -> Ints:
    """A cut wherever neighbours are fed differently, which may be more than `count` allows.

    If they are fewer, the rest cannot be seen: they make the subarrays even, or halve the longest.
    """
    assert subarrays.count is not None
    elements, live = len(working), np.flatnonzero(working)
    fed = design.weights if subarrays.share == "both" else design.beam_amplitudes
    fed = fed[:, live] / np.maximum(np.abs(fed[:, live]).max(axis=1, keepdims=True), 1e-300)
    changes = np.flatnonzero(np.abs(np.diff(fed, axis=1)).max(axis=0) > _SAME_SHARE)
    even = even_cuts(elements, subarrays.count)
    if (np.diff(np.searchsorted(even, live, side="right"))[changes] > 0).all():
        return even

    def mirrored(cuts: Ints) -> Ints:
        return np.union1d(cuts, elements - cuts) if symmetric else np.unique(cuts)

    cuts: Ints = live[changes + 1]
    if symmetric:
        # Among failed elements a cut could lie anywhere, so its mirror image says where.
        is_plain = np.diff(live)[changes] == 1
        seen = mirrored(cuts[is_plain])
        is_explained = np.diff(np.searchsorted(seen, live, side="right"))[changes] > 0
        cuts = mirrored(np.concatenate([seen, cuts[~is_explained]]))
    while True:
        ends = np.concatenate([[0], cuts, [elements]])
        longest = int(np.diff(ends).argmax())
        more = mirrored(np.append(cuts, (ends[longest] + ends[longest + 1]) // 2))
        if len(more) >= subarrays.count:
            return cuts
        cuts = more
