"""The standard form of a second-order cone program, and the bound that a dual solution proves.

    minimise cost · x   such that   ‖tail[:, i] · x‖ ≤ offset[i] + head[i] · x   for each cone i

x (unknowns,) is real. Cones with the same count k of tail rows are stored as one group, with a head
(cones, unknowns) and a tail (k, cones, unknowns). With k = 0 they are linear inequalities. G stands
for all the heads and tails, stacked. The bound is weak duality (Boyd and Vandenberghe, Convex
Optimization, 2004, sections 4.4 and 5.9).
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from arraysynth.arrays import Floats


@dataclass(frozen=True, eq=False)
class Cones:
    """A group of cones: ‖tail[:, i] · x‖ ≤ offset[i] + head[i] · x for each i.

    `head` is (cones, unknowns), dense or sparse, and `tail` is (k, cones, unknowns). `proof_offset`
    is the offset raised by the verdict's tolerance, which a bound must allow.
    """

    head: Any
    offset: Floats
    tail: Floats
    proof_offset: Floats | None = None

    @classmethod
    def linear(cls, head: Any, offset: Floats | float = 0.0) -> "Cones":
        """The linear inequalities offset + head @ x ≥ 0."""
        return cls(head, np.zeros(head.shape[0]) + offset, np.empty((0, *head.shape)))

    def times(self, x: Floats) -> Floats:
        """G x, of shape (1 + k, cones): the head and then the tail, without the offset."""
        return np.vstack([self.head @ x, self.tail @ x])

    def transposed_times(self, y: Floats) -> Floats:
        """Gᵀ y, of shape (unknowns,), for y of shape (1 + k, cones)."""
        return np.asarray(self._head_transposed @ y[0] + y[1:].ravel() @ self.flat_tail)

    @cached_property
    def _head_transposed(self) -> Any:
        return self.head.T

    @property
    def flat_tail(self) -> Floats:
        return self.tail.reshape(-1, self.head.shape[1])


@dataclass(frozen=True, eq=False)
class ConeSolution:
    """What a solver returns: the unknowns x, and the dual variables of each group of cones."""

    x: Floats
    duals: list[Floats]  # (1 + k, cones) for each group
    iterations: int
    is_optimal: bool = False


@dataclass(frozen=True, eq=False)
class ConeProgram:
    """Minimise cost · x over the groups of cones."""

    cost: Floats
    groups: list[Cones]

    def lower_bound(self, duals: list[Floats], reach: Floats) -> float:
        """A cost that no feasible x with |x| ≤ reach (unknowns,) can go under, whatever the duals.

        For y in the cones, y · (offset + G x) ≥ 0, so cost · x ≥ (cost − Gᵀy) · x − y · offset.
        Exact duals have cost − Gᵀy = 0. What inexact ones leave is charged at the worst x in reach.
        """
        residual, bound = self.cost.copy(), 0.0
        for group, dual in zip(self.groups, duals, strict=True):
            y = dual.copy()
            y[0] = np.maximum(y[0], np.linalg.norm(y[1:], axis=0))
            residual -= group.transposed_times(y)
            bound -= y[0] @ (group.offset if group.proof_offset is None else group.proof_offset)
        with np.errstate(invalid="ignore"):
            return float(np.nan_to_num(bound - np.abs(residual) @ reach, nan=-np.inf))
