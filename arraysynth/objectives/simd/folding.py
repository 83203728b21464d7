"""Finds the rows and columns of a steering matrix that are equal, or each other's conjugates.

A centred array on a symmetric grid has both, and then needs a quarter of the multiplications.
"""

from dataclasses import dataclass

import numpy as np

from arraysynth.arrays import Complexes, Ints


@dataclass(frozen=True, eq=False)
class Classes:
    """Item i is item `firsts[of[i]]`: as it is if their `signs` agree, else conjugated.

    A real item has the sign 0, and the classes of real items come last.
    """

    of: Ints
    signs: Ints
    firsts: Ints

    @classmethod
    def found(cls, prints: Complexes, tolerance: float) -> "Classes":
        """`prints` (items, 2) are real projections of the items, which differ where items do."""
        imaginary = np.where(np.abs(prints.imag) > tolerance, prints.imag, 0.0)
        signs = np.sign(np.where(imaginary[:, 0], imaginary[:, 0], imaginary[:, 1])).astype(int)
        keys = np.column_stack([prints.real, imaginary * signs[:, None]])
        order = np.argsort(keys @ np.sqrt([1, 2, 3, 5]))
        starts = np.append(True, np.abs(np.diff(keys[order], axis=0)).max(axis=1) > tolerance)
        # Classes go by their lowest item, so that rounding in the prints reorders nothing.
        firsts = np.minimum.reduceat(order, np.flatnonzero(starts))
        ranking = np.lexsort((firsts, signs[firsts] == 0))
        of = np.empty(len(prints), dtype=np.intp)
        of[order] = np.argsort(ranking)[np.cumsum(starts) - 1]
        return cls(of, signs, firsts[ranking])

    def slots(self, conjugates_differ: bool, multiple: int) -> tuple[Ints, Ints]:
        """Where each item's power is kept, and where each class writes its own and its conjugate's.

        Classes are padded to a multiple. What no item needs goes to one spare slot at the end.
        """
        is_conjugate = conjugates_differ & (self.signs != self.signs[self.firsts][self.of])
        used, slots = np.unique(2 * self.of + is_conjugate, return_inverse=True)
        targets = np.full(2 * multiple * -(-len(self.firsts) // multiple), len(used))
        targets[used] = np.arange(len(used))
        return slots, targets.reshape(-1, 2)
