"""Finds the rows and the columns of the array manifold that are equal, or complex conjugates.

In a centred array, elements at r and −r give conjugate columns, and directions û and −û give
conjugate rows. With both, the pattern needs a quarter of the multiplications. Comparing whole rows
would be slow, so each is compared by two random projections of it.
"""

from dataclasses import dataclass

import numpy as np

from arraysynth.arrays import Complexes, Ints


@dataclass(frozen=True, eq=False)
class ConjugateClasses:
    """Equivalence classes of rows or columns, under equality and conjugation.

    Item i equals item `firsts[of[i]]` if their `signs` agree, and is its conjugate otherwise. A
    real item has the sign 0, and the classes of real items come last.
    """

    of: Ints
    signs: Ints
    firsts: Ints

    @classmethod
    def found(cls, projections: Complexes, tolerance: float) -> "ConjugateClasses":
        """The classes, from each item's two `projections` (items, 2) onto random real vectors."""
        imaginary = np.where(np.abs(projections.imag) > tolerance, projections.imag, 0.0)
        signs = np.sign(np.where(imaginary[:, 0], imaginary[:, 0], imaginary[:, 1])).astype(int)
        keys = np.column_stack([projections.real, imaginary * signs[:, None]])
        order = np.argsort(keys @ np.sqrt([1, 2, 3, 5]))
        starts = np.append(True, np.abs(np.diff(keys[order], axis=0)).max(axis=1) > tolerance)
        # Classes go by their lowest item, so that rounding in the prints reorders nothing.
        firsts = np.minimum.reduceat(order, np.flatnonzero(starts))
        ranking = np.lexsort((firsts, signs[firsts] == 0))
        of = np.empty(len(projections), dtype=np.intp)
        of[order] = np.argsort(ranking)[np.cumsum(starts) - 1]
        return cls(of, signs, firsts[ranking])

    def slots(self, conjugates_differ: bool, multiple: int) -> tuple[Ints, Ints]:
        """The slot (items,) of each item's power, and the two slots (classes, 2) that each class
        writes.

        Those two are for its first item and for that item's conjugate. The classes are padded to a
        `multiple`, and whatever no item needs is written to one spare slot at the end.
        """
        is_conjugate = conjugates_differ & (self.signs != self.signs[self.firsts][self.of])
        used, slots = np.unique(2 * self.of + is_conjugate, return_inverse=True)
        targets = np.full(2 * multiple * -(-len(self.firsts) // multiple), len(used))
        targets[used] = np.arange(len(used))
        return slots, targets.reshape(-1, 2)
