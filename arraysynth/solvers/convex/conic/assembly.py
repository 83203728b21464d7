"""Builds a cone program (see cones.py) from constraints that are added one at a time:

    ‖tail @ u‖ ≤ offset + rows @ u + Σ factor · extra

u (unknowns,) stands for the weights, `rows` is (cones, unknowns) and `tail` is (k, cones,
unknowns). An *extra* is a scalar variable that is known by its name, such as the goal or ‖w‖. The
program's x is u followed by the extras, and only extras have a cost.
"""

import math
from collections.abc import Hashable, Mapping
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from arraysynth.arrays import Floats
from arraysynth.solvers.convex.conic.cones import ConeProgram, Cones

# So few linear rows cost less among the dense ones than as a sparse group of their own.
_FEW_ENTRIES = 30_000


class _Part(NamedTuple):
    extras: Mapping[Any, Floats | float]
    rows: Any
    tail: Floats
    offset: float
    tolerated: float


class Assembly:
    """A cone program while it is being built. `costs` gives the cost of some extras, by name.

    The extras follow the unknowns, in the order in which they are first named.
    """

    def __init__(self, unknowns: int, costs: Mapping[Any, float]) -> None:
        self._unknowns, self._costs = unknowns, costs
        self._names: dict[Hashable, int] = {name: index for index, name in enumerate(costs)}
        self._parts: list[_Part] = []

    def add(
        self,
        extras: Mapping[Any, Floats | float],
        rows: Any = None,
        tail: Floats | None = None,
        offset: float = 0.0,
        tolerated: float = 0.0,
    ) -> None:
        """Adds the cones ‖tail @ u‖ ≤ offset + rows @ u + Σ factor · extra.

        `extras` gives the factor on each extra. A proof raises the offset by `tolerated`.
        """
        if tail is None:
            tail = np.empty((0, 1 if rows is None else rows.shape[0], self._unknowns))
        if rows is None:
            rows = sparse.csr_array(tail.shape[1:])
        if sparse.issparse(rows) and not len(tail) and math.prod(rows.shape) < _FEW_ENTRIES:
            rows = rows.toarray()
        for name in extras:
            self._names.setdefault(name, len(self._names))
        self._parts.append(_Part(extras, rows, tail, offset, tolerated))

    def vector(self, unknowns: float, extras: Mapping[Any, float]) -> Floats:
        """A vector shaped like x, with one value for all the unknowns and these for the extras."""
        named = [extras.get(name, 0.0) for name in self._names]
        return np.concatenate([np.full(self._unknowns, unknowns), named])

    def value(self, x: Floats, name: Hashable) -> float:
        """The value of one extra in a solution x."""
        return float(x[self._unknowns + self._names[name]])

    @cached_property
    def program(self) -> ConeProgram:
        """The finished program. Cones of one size make one group, as each group costs time."""
        kinds: dict[tuple[int, bool], list[_Part]] = {}
        for part in self._parts:
            kinds.setdefault((len(part.tail), sparse.issparse(part.rows)), []).append(part)
        groups = [self._group(parts, is_sparse) for (_, is_sparse), parts in kinds.items()]
        return ConeProgram(self.vector(0.0, self._costs), groups)

    def _group(self, parts: list[_Part], is_sparse: bool) -> Cones:
        counts = [part.tail.shape[1] for part in parts]
        extras = np.zeros((sum(counts), len(self._names)))
        tail = np.zeros((len(parts[0].tail), sum(counts), self._unknowns + len(self._names)))
        for part, stop, count in zip(parts, np.cumsum(counts), counts, strict=True):
            tail[:, stop - count : stop, : self._unknowns] = part.tail
            for name, shares in part.extras.items():
                extras[stop - count : stop, self._names[name]] = shares
        rows = [part.rows for part in parts]
        if is_sparse:
            head = sparse.hstack([sparse.vstack(rows), sparse.csr_array(extras)], format="csr")
        else:
            head = np.hstack([np.vstack(rows), extras])
        offsets = np.repeat([part.offset for part in parts], counts)
        return Cones(head, offsets, tail, offsets + np.repeat([p.tolerated for p in parts], counts))
