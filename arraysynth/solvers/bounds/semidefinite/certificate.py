"""Inequalities that every design keeps, and what a weighted sum of them proves.

For weights w, scalars z ≥ 0 and a design's goal t, row i is

    Σₖ fᵢₖ |vᵢₖ · w|² + (Lᵢ − t Gᵢ) · z ≤ 0

where L and G are (rows, scalars), and G is 0 outside the goal's rows. Take multipliers y (rows,),
which are not negative except on equalities. If the matrix Σᵢₖ yᵢ fᵢₖ vᵢₖᴴ vᵢₖ is positive definite,
and y (L − t G) ≥ 0, then the weighted sum of the rows is positive for every design, so none has the
goal t or a lower one. This is weak duality (Vandenberghe and Boyd, "Semidefinite programming", SIAM
Review 38, 1996).

Both conditions are checked afresh from y, with room for rounding, so it does not matter how y was
found.
"""

import math
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from arraysynth.arrays import Floats
from arraysynth.solvers.bounds.semidefinite.sdp_solver import (
    SemidefiniteProgram,
    Squares,
    iterates,
    step_units,
)
from arraysynth.solvers.budget import Budget

# A sum in double precision, and a field from its phase, are right to this share of their terms.
_SUM_ERROR, _FIELD_ERROR = 2e-14, 4e-15
# Modes that vanish outright, as mirror images in one cut do, leave a wide gap above them.
_VANISHED, _CLEAR_OF_IT = 1e-13, 1e-7
_SOLVED = 2e-4
# The cost of passing a hard limit. It is finite, so that limits that conflict have a solution.
_PENALTY_WEIGHT = 1e3
_LARGE_START = 1e6


class Square(NamedTuple):
    """In each of some rows, factor · Σₖ |vectors[k, row] · w|², for the weights w of one block."""

    block: Hashable
    vectors: Any
    factor: Floats | float = 1.0

    def times(self, factor: Floats | float) -> "Square":
        return self._replace(factor=self.factor * factor)

    def summed(self, shares: Floats) -> "Square":
        """One row, from all rows in these shares."""
        vectors = self.vectors * np.sqrt(shares * self.factor)[:, None]
        return Square(self.block, vectors.reshape(-1, 1, vectors.shape[-1]))


class Scalar(NamedTuple):
    """In each of some rows, `factor` times the scalar of this name, which is never negative."""

    name: Hashable
    factor: Floats | float = 1.0


@dataclass(frozen=True, eq=False)
class RelaxedOptimum:
    """Goals are ratios of powers, in the unit of `Inequalities.goal`.

    Only `proven` may be relied on.
    """

    proven: float
    estimate: float  # Of the relaxation's optimum.
    matrices: dict[Hashable, Any]  # Each stands for w wᴴ.
    scalars: dict[Hashable, float]
    is_solved: bool


class Inequalities:
    """A system of such rows, which is built up and then solved.

    Rows and scalars should be scaled so that a good design gives terms of about 1.
    """

    def __init__(self) -> None:
        self._squares: dict[Hashable, list[tuple[Any, Floats, Any]]] = {}
        self._scalars: list[tuple[slice, Scalar]] = []
        self._is_equality: list[bool] = []
        self._goals: dict[int, Hashable] = {}
        self._hard_limits: list[int] = []

    def add(self, *terms: Square | Scalar, is_equality: bool = False) -> None:
        """Adds rows which say that the terms add up to 0 at most, or to exactly 0."""
        count = max((t.vectors.shape[1] for t in terms if isinstance(t, Square)), default=1)
        rows = slice(len(self._is_equality), len(self._is_equality) + count)
        self._is_equality += [is_equality] * count
        for term in terms if count else ():
            if isinstance(term, Scalar):
                self._scalars.append((rows, term))
                continue
            parts, _, size = term.vectors.shape
            factors = np.tile(np.broadcast_to(term.factor, count), parts)
            owners = np.tile(np.arange(rows.start, rows.stop), parts)
            own = self._squares.setdefault(term.block, [])
            own.append((term.vectors.reshape(-1, size), factors, owners))

    def limit(self, high: Scalar, low: Hashable) -> None:
        """Adds a hard constraint: `high` is at most the scalar named `low`."""
        self._hard_limits.append(len(self._is_equality))
        self.add(high, Scalar(low, -1.0))

    def goal(self, high: Scalar, low: Hashable) -> None:
        """Adds a constraint of the goal: `high` is at most t times the scalar named `low`."""
        self._goals[len(self._is_equality)] = low
        self.add(high)

    @property
    def step_units(self) -> float:
        terms = [
            (sum(len(vectors) for vectors, _, _ in own), own[0][0].shape[1])
            for own in self._squares.values()
        ]
        return step_units(terms, len(self._is_equality))

    def solve(self, near: float, enough: float, budget: Budget) -> RelaxedOptimum:
        """The relaxation's optimum, for which `near` is a guess. It stops on proving `enough`.

        With several `low`s this is one step of the dual method of Barros, Frenk, Schaible and Zhang
        (1996). It then proves most where `near` lies just under the optimum.
        """
        optimum = self._solved_from(1.0, near, enough, budget)
        if not optimum.proven and optimum.estimate > 2 * near:
            # Only from a start that is larger than the solution do the multipliers turn feasible.
            return self._solved_from(_LARGE_START, near, enough, budget)
        return optimum

    def _solved_from(
        self, size: float, near: float, enough: float, budget: Budget
    ) -> RelaxedOptimum:
        names = list(dict.fromkeys([*self._goals.values(), *(s.name for _, s in self._scalars)]))
        count, lows = len(self._is_equality), len(set(self._goals.values()))
        linear = np.zeros((count + 1, len(names)))
        for rows, scalar in self._scalars:
            linear[rows, names.index(scalar.name)] += scalar.factor
        of_goal = np.zeros_like(linear)
        of_goal[list(self._goals), [names.index(name) for name in self._goals.values()]] = 1.0
        blocks = {key: _MatrixBlock.of(own, count + 1) for key, own in self._squares.items()}
        check = _Check(list(blocks.values()), linear, of_goal, np.array([*self._is_equality, True]))
        program = check.program(near, lows, self._hard_limits)
        proven, slope, last, units = 0.0, 1.0, None, self.step_units
        budget.charge(0, 3 * units)
        for last in iterates(program, size):
            budget.charge(1, units)
            if -last.multipliers[-1] > proven:
                proven = max(proven, check.proven(last.multipliers))
            # How fast t moves with the goal. It is small where the beam that binds is a weak one.
            slope = max(float(last.multipliers @ of_goal @ last.scalars[:-2]), 1e-9)
            if proven >= enough or last.error < _SOLVED * min(slope, 1 if proven else 1e-3):
                break
        if last is None:
            return RelaxedOptimum(0.0, 0.0, {}, {}, is_solved=False)
        # Newton's step toward the goal at which the program's optimum is `near`.
        cost = float(program.cost @ last.scalars)
        estimate = max(near + (cost - near) / slope, 0.1 * cost)
        matrices = zip(blocks.items(), last.matrices, strict=True)
        return RelaxedOptimum(
            proven,
            estimate,
            {key: own.basis @ x @ own.basis.conj().T for (key, own), x in matrices},
            dict(zip(names, last.scalars[:-2].tolist(), strict=True)),
            is_solved=last.error < 100 * _SOLVED,
        )


class _MatrixBlock(NamedTuple):
    """The squares of one block of weights, in a basis where all modes are about equally strong.

    Free weights can be superdirective, which would make the plain basis nearly singular.
    """

    squares: Squares
    basis: Any
    rounding_errors: Floats  # How far each term, as a matrix, may be off by rounding.

    @classmethod
    def of(cls, parts: list[tuple[Any, Floats, Any]], rows: int) -> "_MatrixBlock":
        vectors, factors, owners = map(np.concatenate, zip(*parts, strict=True))
        lengths = np.linalg.norm(vectors, axis=1)
        kept = lengths > 0
        vectors, factors, owners, lengths = (a[kept] for a in (vectors, factors, owners, lengths))
        _, strengths, modes = np.linalg.svd(vectors / lengths[:, None], full_matrices=False)
        shares = strengths / strengths[0]
        if not ((shares > _VANISHED) & (shares < _CLEAR_OF_IT)).any():
            modes = modes[shares > _VANISHED]
        scaled = (vectors * np.sqrt(np.abs(factors))[:, None]) @ modes.conj().T
        _, strengths, turn = np.linalg.svd(scaled, full_matrices=False)
        scales = math.sqrt(len(scaled) / len(turn)) / np.maximum(strengths, 1e-16 * strengths[0])
        basis = (turn @ modes).conj().T * scales
        vectors = vectors @ basis
        sizes, errors = np.linalg.norm(vectors, axis=1), _FIELD_ERROR * lengths * scales.max()
        rounding_errors = np.abs(factors) * (_SUM_ERROR * sizes**2 + errors * (2 * sizes + errors))
        gather = sparse.csr_array((factors, (owners, np.arange(len(owners)))), (rows, len(owners)))
        return cls(Squares(vectors, factors, owners, gather), basis, rounding_errors)


@dataclass(frozen=True, eq=False)
class _Check:
    """A design keeps squares + (linear − its goal · of_goal) @ scalars ≤ 0.

    The last row is empty, and is the program's own.
    """

    blocks: list[_MatrixBlock]
    linear: Floats
    of_goal: Floats
    is_equality: Any

    def program(self, near: float, lows: int, hard_limits: list[int]) -> SemidefiniteProgram:
        """The least t, where high ≤ t + near · (low − 1), and the `low`s have a mean of 1."""
        mean = (np.arange(self.linear.shape[1]) < lows) / lows
        is_goal = self.of_goal.sum(axis=1, keepdims=True)
        own = self.linear + near * (is_goal * mean - self.of_goal)
        linear = np.hstack([own, 0 * is_goal, -is_goal])
        linear[-1, :-2], linear[hard_limits, -2] = mean, -1 / _PENALTY_WEIGHT
        limits, cost = np.pad([1.0], (len(linear) - 1, 0)), np.pad([1.0, 1.0], (len(mean), 0))
        squares = [block.squares for block in self.blocks]
        return SemidefiniteProgram(squares, linear, limits, self.is_equality, cost)

    def proven(self, multipliers: Floats) -> float:
        """No design has a lower goal. It is 0 if these multipliers show nothing."""
        y = np.where(self.is_equality, multipliers, np.maximum(multipliers, 0.0))
        spare = y @ self.linear - _SUM_ERROR * (np.abs(y) @ np.abs(self.linear))
        if not (spare >= 0).all():
            return 0.0
        for squares, _, rounding_errors in self.blocks:
            if not np.linalg.eigvalsh(squares.weighted(y))[0] > rounding_errors @ np.abs(
                y[squares.rows]
            ):
                return 0.0
        taken = y @ self.of_goal
        return float((spare[taken > 0] / taken[taken > 0]).min()) if taken.any() else 0.0
