"""A primal-dual interior-point method for semidefinite programs whose rows are sums of squares.

    minimise cost · z   such that   Σₖ fₖ vₖ X vₖᴴ + linear @ z ≤ limits,   X ⪰ 0,   z ≥ 0

Each block has a Hermitian X (n, n) and vectors v (terms, n). Each term belongs to one row, and some
rows are equalities.

A general solver works on the n² entries of each matrix. Here a row has only a few terms, so a step
costs about as much as one product of the terms with each other (Benson, Ye and Zhang, 2000). The
direction is that of Helmberg, Rendl, Vanderbei and Wolkowicz (1996), with Mehrotra's correction.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import LinAlgError, cho_factor, cho_solve

from arraysynth.arrays import Bools, Floats, Ints

_MOST_STEPS = 60
_TO_THE_EDGE = 0.95


@dataclass(frozen=True, eq=False)
class Squares:
    """Term k adds `factors[k]` · v X vᴴ to row `rows[k]`, with v = `vectors[k]`."""

    vectors: Any  # (terms, n), real or complex
    factors: Floats
    rows: Ints
    gather: Any  # Sparse (all rows, terms): the same as a matrix.

    def of(self, matrix: Any) -> Floats:
        """What a matrix X adds to each row, of shape (rows,)."""
        powers = ((self.vectors @ matrix) * self.vectors.conj()).real.sum(axis=1)
        return np.asarray(np.bincount(self.rows, self.factors * powers, self.gather.shape[0]))

    def weighted(self, multipliers: Floats) -> Any:
        """The Hermitian M for which tr(M X) = multipliers · `of`(X)."""
        return (self.vectors.conj().T * (self.factors * multipliers[self.rows])) @ self.vectors

    def normal_matrix(self, primal: Any, inverse_dual: Any) -> Floats:
        """This block's part of the Schur complement (rows, rows), which each step factors."""
        across = self.vectors.conj().T
        products = self.vectors @ primal @ across
        products *= (self.vectors @ inverse_dual @ across).conj()
        return np.asarray(self.gather @ (self.gather @ products.real).T)


@dataclass(frozen=True, eq=False)
class SemidefiniteProgram:
    """Minimise cost · z for X ⪰ 0 and z ≥ 0, where Σ squares(X) + linear @ z ≤ (or =) limits."""

    blocks: list[Squares]
    linear: Floats
    limits: Floats
    is_equality: Bools
    cost: Floats


class Iterate(NamedTuple):
    """The primal solution X and z after one step, with the multipliers of the rows."""

    matrices: list[Any]
    scalars: Floats
    multipliers: Floats  # One for each row.
    error: float  # The worst of the gap, as a share of the cost, and of the rows' misses.


def step_units(terms: list[tuple[int, int]], rows: int) -> float:
    """The work of one step, for a `Budget`, from each block's count of terms and its size."""
    by_block = (500 + count**2 * (0.016 + 0.0007 * n) + 0.016 * n**3 for count, n in terms)
    return 400 + sum(by_block) + 0.008 * rows**2 + 3e-5 * rows**3


def iterates(program: SemidefiniteProgram, size: float) -> Iterator[Iterate]:
    """Each step's iterate, from X and z of this size, until rounding or the caller stops them."""
    path = _Path(program, size)
    for _ in range(_MOST_STEPS):
        try:
            with np.errstate(all="ignore"):
                error = path.step()
        except LinAlgError:
            return
        if not np.isfinite(error):
            return
        yield Iterate(path.primal, path.z[: len(program.cost)], path.y, error)


class _Move(NamedTuple):
    primal: list[Any]
    z: Floats
    dual: list[Any]
    s: Floats
    y: Floats


class _Path:
    """z holds the scalars and then each inequality's slack; s is its dual, as `dual` is of X."""

    def __init__(self, program: SemidefiniteProgram, size: float) -> None:
        self.program, self._slack_rows = program, np.flatnonzero(~program.is_equality)
        self._cost = np.pad(program.cost, (0, len(self._slack_rows)))
        self.dual = [np.eye(b.vectors.shape[1], dtype=b.vectors.dtype) for b in program.blocks]
        self.primal = [size * matrix for matrix in self.dual]
        self.s: Floats = np.ones(len(self._cost))
        self.z: Floats = size * self.s
        self.y: Floats = np.zeros(len(program.limits))
        self._order = len(self.z) + sum(map(len, self.primal))

    def step(self) -> float:
        program, blocks = self.program, self.program.blocks
        primal_roots, dual_roots = map(_inverse_roots, (self.primal, self.dual))
        inverses = [root.conj().T @ root for root in dual_roots]
        miss = program.limits - self._rows(self.primal, self.z)
        dual_misses = [b.weighted(self.y) - own for b, own in zip(blocks, self.dual, strict=True)]
        s_miss = self._cost + self._columns(self.y) - self.s
        factor = self._factor(inverses)

        def move(aims: list[Any], z_aim: Floats) -> tuple[_Move, float, float]:
            def primal_for(dual: list[Any], s: Floats) -> tuple[list[Any], Floats]:
                parts = zip(aims, self.primal, dual, inverses, strict=True)
                moves = [aim - x - x @ d @ inverse for aim, x, d, inverse in parts]
                return [(m + m.conj().T) / 2 for m in moves], z_aim - self.z - self.z * s / self.s

            wanted = self._rows(*primal_for(dual_misses, s_miss)) - miss
            y = cho_solve(factor, wanted, check_finite=False)
            dual = [b.weighted(y) + own for b, own in zip(blocks, dual_misses, strict=True)]
            s = self._columns(y) + s_miss
            found = _Move(*primal_for(dual, s), dual, s, y)
            primal_reach = _reach(primal_roots, found.primal, found.z / self.z)
            return found, primal_reach, _reach(dual_roots, dual, s / self.s)

        first, *reaches = move([0 * x for x in self.primal], 0 * self.z)
        gap = _gap(self.primal, self.z, self.dual, self.s)
        centre = max(_gap(*self._moved(first, *reaches)) / gap, 0.03) ** 2 * gap / self._order
        pairs = zip(first.primal, first.dual, inverses, strict=True)
        aims = [centre * inverse - x @ d @ inverse for x, d, inverse in pairs]
        second, primal_reach, dual_reach = move(aims, (centre - first.z * first.s) / self.s)
        self.primal, self.z, self.dual, self.s = self._moved(second, primal_reach, dual_reach)
        self.y = self.y + dual_reach * second.y
        cost = max(float(self._cost @ self.z), 1e-9)
        gap = _gap(self.primal, self.z, self.dual, self.s) / cost
        return max(gap, (1 - primal_reach) * float(np.abs(miss).max()))

    def _moved(
        self, move: _Move, primal_reach: float, dual_reach: float
    ) -> tuple[list[Any], Floats, list[Any], Floats]:
        return (
            [x + primal_reach * dx for x, dx in zip(self.primal, move.primal, strict=True)],
            self.z + primal_reach * move.z,
            [d + dual_reach * dd for d, dd in zip(self.dual, move.dual, strict=True)],
            self.s + dual_reach * move.s,
        )

    def _rows(self, matrices: list[Any], z: Floats) -> Floats:
        count = len(self.program.cost)
        values = self.program.linear @ z[:count]
        values[self._slack_rows] += z[count:]
        for block, matrix in zip(self.program.blocks, matrices, strict=True):
            values += block.of(matrix)
        return np.asarray(values)

    def _columns(self, y: Floats) -> Floats:
        return np.concatenate([y @ self.program.linear, y[self._slack_rows]])

    def _factor(self, inverses: list[Any]) -> Any:
        linear, ratios, count = self.program.linear, self.z / self.s, len(self.program.cost)
        normal = (linear * ratios[:count]) @ linear.T
        normal[self._slack_rows, self._slack_rows] += ratios[count:]
        for block, x, inverse in zip(self.program.blocks, self.primal, inverses, strict=True):
            normal += block.normal_matrix(x, inverse)
        # Equalities may repeat each other.
        normal[np.diag_indices_from(normal)] *= 1 + 1e-13
        return cho_factor(normal, overwrite_a=True, check_finite=False)


def _inverse_roots(matrices: list[Any]) -> list[Any]:
    return [np.linalg.inv(np.linalg.cholesky(matrix)) for matrix in matrices]


def _gap(primal: list[Any], z: Floats, dual: list[Any], s: Floats) -> float:
    return float(z @ s + sum(np.vdot(x, d).real for x, d in zip(primal, dual, strict=True)))


def _reach(roots: list[Any], moves: list[Any], shares: Floats) -> float:
    """The share of a move, up to all of it, that stays well inside the cones."""
    seen = (root @ move @ root.conj().T for root, move in zip(roots, moves, strict=True))
    fall = -min(float(shares.min()), *(float(np.linalg.eigvalsh(m)[0]) for m in seen))
    return _TO_THE_EDGE / max(fall, _TO_THE_EDGE)
