"""Cone programs, and the lower bound on their optimum that a dual solution proves."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from arraysynth.arrays import Floats


@dataclass(frozen=True, eq=False)
class Cones:
    """For each i: ‖tail[:, i] · x‖ ≤ offset[i] + head[i] · x. With no tail they are linear.

    `head` is (cones, unknowns), dense or sparse, and `tail` is (k, cones, unknowns).
    `proof_offset` is the offset with the verdict's tolerances tolerated, which a bound must allow.
    """

    head: Any
    offset: Floats
    tail: Floats
    proof_offset: Floats | None = None

    @classmethod
    def linear(cls, head: Any, offset: Floats | float = 0.0) -> "Cones":
        return cls(head, np.zeros(head.shape[0]) + offset, np.empty((0, *head.shape)))

    def times(self, x: Floats) -> Floats:
        """(1 + k, cones), without the offset."""
        return np.vstack([self.head @ x, self.tail @ x])

    def transposed_times(self, y: Floats) -> Floats:
        return np.asarray(self._head_transposed @ y[0] + y[1:].ravel() @ self.flat_tail)

    @cached_property
    def _head_transposed(self) -> Any:
        return self.head.T

    @property
    def flat_tail(self) -> Floats:
        return self.tail.reshape(-1, self.head.shape[1])


@dataclass(frozen=True, eq=False)
class ConeSolution:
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
        """No feasible x with |x| ≤ reach costs less, however inexact the duals are.

        For y in the cones, y · (offset + G x) ≥ 0, so cost · x ≥ (cost − Gᵀy) · x − y · offset.
        """
        residual, bound = self.cost.copy(), 0.0
        for group, dual in zip(self.groups, duals, strict=True):
            y = dual.copy()
            y[0] = np.maximum(y[0], np.linalg.norm(y[1:], axis=0))
            residual -= group.transposed_times(y)
            bound -= y[0] @ (group.offset if group.proof_offset is None else group.proof_offset)
        with np.errstate(invalid="ignore"):
            return float(np.nan_to_num(bound - np.abs(residual) @ reach, nan=-np.inf))
