"""A bound on the goal, from the multipliers of a descent. It is true however poor they are.

Let a · x be the field at a beam's peak, for channel weights x, and scale x so that it is 1. A
constraint against that field then says |Aᵢ x| ≤ bᵢ, where bᵢ grows with the goal for a goal's rows.
For any y and θ, with the residual r = θ ā − Aᴴ y,

    θ = Re(yᴴ A x) + Re(rᴴ x) ≤ Σ |yᵢ| bᵢ + ‖r‖* ‖x‖,

which is weak duality (Boyd and Vandenberghe, Convex Optimization, 2004, chapter 5). Constraints of
any other form are left out, which can only weaken the bound.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import optimize

from arraysynth.arrays import Complexes, Floats
from arraysynth.model.constraints import NEPERS_PER_DB
from arraysynth.model.excitation_map import Weights
from arraysynth.model.operators.operator import Diagonal, Identity
from arraysynth.solvers.local.basis_pursuit import least_dual
from arraysynth.solvers.local.descent import Descent
from arraysynth.solvers.local.smooth_program import Pairs, SmoothProgram
from arraysynth.solvers.search import Search

_OPERATOR_ERROR = 1e-6  # Of any entry of a fast transform, with room to spare.
_PARALLEL, _ROUNDING_DB = 1e-11, 1e-6
# The factors of a matrix with this many columns take a few seconds.
_MOST_FACTORED_CHANNELS = 1300
_IDLE_MULTIPLIER = (
    0.1  # Spread over all rows, so that any of them may take up some of the residual.
)
# The softer the function, the nearer a descent comes to where its gradient is 0.
_BALANCING_SHARPNESSES, _BALANCING_STEPS = (5.0, 1.0, 0.3), 150
_MOST_BEAMS = 4
_PROOF_UNITS = 1500


@dataclass(frozen=True, eq=False)
class _Limit:
    """The rows of `pairs` are at most `most` where a · x = 1.

    In a goal it is that times the goal.
    """

    pairs: Pairs
    most: float


def prove(search: Search, descent: Descent, is_thorough: bool = False) -> None:
    """`is_thorough` goes on to weights that suit a proof, and make no good design."""
    problem = descent.program.problem
    if problem.excitations.room or problem.excitations.held_weights is not None:
        return
    if not problem.goals or not problem.excitations.is_as_judged:
        return
    search.budget.charge(0, _PROOF_UNITS + 4 * descent.call_units)
    search.prove(-least_goal_db(descent.program, descent.weights))
    if (
        not is_thorough
        or not _duals(descent.program, descent.weights)
        or not search.budget.has_time()
    ):
        return
    channels = problem.excitations.channels
    if math.isfinite(search.ceiling_db):
        twin = Descent(SmoothProgram(problem), descent.weights, search.budget)
        twin.program = SmoothProgram(problem, descent.program.multipliers)
        for sharpness in _BALANCING_SHARPNESSES:
            before_db = search.ceiling_db
            twin.round(sharpness, _BALANCING_STEPS, least_fall=1e-9)
            search.prove(-least_goal_db(twin.program, twin.weights))
            if (
                search.is_settled
                or not search.budget.within()
                or 0 < before_db - search.ceiling_db < 0.002
            ):
                return
    elif channels <= _MOST_FACTORED_CHANNELS and problem.excitations.is_convex(problem.beams[0]):
        search.budget.charge(0, 4e-4 * problem.row_count() * channels * (channels / 8 + 100))
        search.prove(-least_goal_db(descent.program, descent.weights, may_factor=True))


def least_goal_db(program: SmoothProgram, weights: Weights, may_factor: bool = False) -> float:
    """No design that keeps the limits has a lower excess in the goal.

    It is −∞ if nothing is proven.

    A margin puts no bound on ‖x‖, so with free phases it needs `may_factor`: see basis_pursuit.py.
    """
    least = max((dual.least_goal(may_factor) for dual in _duals(program, weights)), default=0.0)
    return math.log(least) / NEPERS_PER_DB - _ROUNDING_DB if least > 0 else -math.inf


def _duals(program: SmoothProgram, weights: Weights) -> list["_Dual"]:
    """One for each of the beams that bear the most of the goal."""
    by_beam: dict[int, list[tuple[float, Pairs]]] = {}
    for pairs in program.pairs:
        constraint = pairs.constraint
        is_plain = pairs.sign > 0 and pairs.bears_the_limit and constraint.rows_where is None
        if is_plain and constraint.tolerance_db is not None and pairs.against.is_single:
            by_beam.setdefault(constraint.beam, []).append(
                (program.multipliers_of(pairs).sum(), pairs)
            )
    heaviest = sorted(by_beam.values(), key=lambda own: -sum(total for total, _ in own))
    magnitudes = program.stack.values(weights)
    duals = (_Dual.of(program, weights, magnitudes, own) for own in heaviest[:_MOST_BEAMS])
    return [dual for dual in duals if dual]


class _Dual:
    """Of one beam. With the other beams' constraints left out, it holds for them all."""

    def __init__(
        self,
        program: SmoothProgram,
        weights: Weights,
        magnitudes: Floats,
        peak: Complexes,
        limits: list[_Limit],
    ) -> None:
        self._program, self._problem, self._magnitudes = program, program.problem, magnitudes
        self._beam, self._excitations = limits[0].pairs.constraint.beam, program.problem.excitations
        self._peak, self._weights = peak, weights.values[self._beam]
        operators = [self._problem.magnitudes(one.pairs.term).operator for one in limits]
        self._sizes = [
            (one, isinstance(op, Identity))
            for one, op in zip(limits, operators, strict=True)
            if isinstance(op, Diagonal)
        ]
        self._fields = [
            one
            for one, op in zip(limits, operators, strict=True)
            if not isinstance(op, Diagonal) and op.is_linear
        ]
        # Without free phases x is real and not negative, and so is a · x if a has one phase.
        turned = peak * np.exp(-1j * np.angle(peak.sum()))
        is_in_step = np.abs(turned - np.abs(turned)).max() <= _PARALLEL * np.abs(peak).max()
        self._is_real = bool(is_in_step and not self._excitations.has_free_phases[self._beam])
        self._least_amplitude = (
            0.0 if self._excitations.active else self._excitations.proof_least_amplitude
        )

    @classmethod
    def of(
        cls,
        program: SmoothProgram,
        weights: Weights,
        magnitudes: Floats,
        own: list[tuple[float, Pairs]],
    ) -> "_Dual | None":
        """Its peak is that of the largest multipliers.

        Other peaks count if they are in proportion.
        """
        peak, limits = None, []
        for _, pairs in sorted(own, key=lambda one: -one[0]):
            high, low = (program.problem.magnitudes(term) for term in (pairs.term, pairs.against))
            is_lowered = high.errors is not None and high.errors.min() < 0
            if is_lowered or low.errors is not None or low.operator.parts > 1:
                continue
            if not (rows := low.operator.matrix()[:, 0]).any():
                continue
            peak = rows[0] if peak is None else peak
            ratio = np.vdot(peak, rows[0]) / np.vdot(peak, peak)
            if np.abs(rows[0] - ratio * peak).max() <= _PARALLEL * np.abs(rows).max():
                limits.append(_Limit(pairs, abs(ratio) / pairs.constraint.tolerated_factor))
        return None if peak is None else cls(program, weights, magnitudes, peak, limits)

    def least_goal(self, may_factor: bool) -> float:
        stack, excitations = self._program.stack, self._excitations
        sizes_of_y, (hard, goal) = self._sizes_of_y()
        # y has the phases of the fields, which are turned so that the peak's is 0.
        pushed: np.ndarray = stack.gradient(sizes_of_y, with_errors=False).values[self._beam]
        pushed *= np.exp(-1j * np.angle(self._peak @ self._weights))
        powers: np.ndarray = excitations.channel_powers
        peak: np.ndarray = self._peak.conj()
        error = _OPERATOR_ERROR * float(sizes_of_y @ stack.transform_gains) * powers
        if self._is_real:
            pushed = (pushed * np.exp(-1j * np.angle(peak.sum()))).real - error
            index = excitations.attenuator_of_channel
            peak, pushed, powers = (np.bincount(index, v) for v in (np.abs(peak), pushed, powers))
        least = [0.0]
        for limit, is_ceiling in self._sizes:
            least.append(
                self._by_size(limit, is_ceiling, (peak, pushed, powers, error), hard, goal)
            )
        if self._is_real and goal:
            least.append((self._least_ratio(pushed, peak) - hard) / goal)
        if may_factor and goal:
            least.append(self._by_pursuit())
        return max(least)

    def _sizes_of_y(self) -> tuple[Floats, tuple[float, float]]:
        """|y|; and Σ |yᵢ| bᵢ over the hard constraints, and over the goal for each unit of it."""
        sizes, spent = np.zeros(len(self._magnitudes)), [0.0, 0.0]
        for one in self._fields:
            rows = self._problem.rows_of(one.pairs.term)
            own = self._program.multipliers_of(one.pairs) / self._magnitudes[rows]
            sizes[rows] += own
            spent[one.pairs.constraint.is_goal] += float(own.sum()) * one.most
        return sizes, (spent[0], spent[1])

    def _by_size(
        self,
        limit: _Limit,
        is_ceiling: bool,
        vectors: tuple[Complexes, Complexes, Floats, Floats],
        hard: float,
        goal: float,
    ) -> float:
        """The residual is paid for by a constraint on ‖w‖ or max |w|.

        The best θ is searched for.
        """
        peak, pushed, powers, error = vectors
        is_goal = limit.pairs.constraint.is_goal
        if not (is_goal or goal):
            return 0.0

        def least(theta: float) -> float:
            residual = theta * peak - pushed
            residual = residual.real if self._is_real else np.abs(residual) + error
            cost = limit.most * self._dual_norm(is_ceiling, residual, powers)
            return (
                (theta - hard) / max(goal + cost, 1e-300)
                if is_goal
                else (theta - hard - cost) / goal
            )

        # At the optimum, θ |a · x| is the sum of the multipliers on the peak.
        on_the_peak = [*self._fields, *(one for one, _ in self._sizes)]
        total = sum(self._program.multipliers_of(one.pairs).sum() for one in on_the_peak)
        usual = (total or 1.0) / abs(self._peak @ self._weights)
        found = optimize.minimize_scalar(
            lambda share: -least(usual * math.exp(share)), bounds=(-2, 3), method="bounded"
        )
        return float(-found.fun)

    def _dual_norm(self, is_ceiling: bool, residual: Floats, powers: Floats) -> float:
        """At least residual · x, for any amplitudes x of size 1 that the hardware allows."""
        least = self._least_amplitude
        if is_ceiling:
            return float(np.maximum(residual, least * residual).sum())
        wanted = residual / powers
        if not least or wanted.max() <= 0:
            return math.sqrt(powers @ np.maximum(wanted, 0.0) ** 2)

        # It is the size of the nearest point to `wanted` in the cone of least ≤ x / max x ≤ 1.
        def slope(top: float) -> float:
            under, over = np.maximum(least * top - wanted, 0), np.maximum(wanted - top, 0)
            return float(powers @ (least * under - over))

        if slope(0.0) >= 0:
            return 0.0
        top = optimize.brentq(slope, 0.0, wanted.max(), xtol=1e-13 * wanted.max())
        return math.sqrt(powers @ np.clip(wanted, least * top, top) ** 2)

    def _least_ratio(self, pushed: Complexes, peak: Complexes) -> float:
        """The greatest θ that leaves nothing to pay: the least pushed · x / peak · x."""
        if not peak.real.min() > 0:
            return 0.0
        order, least = np.argsort(pushed.real / peak.real), self._least_amplitude
        # The least is where the amplitudes of the lowest ratios are high, and all the others low.
        over, under = (
            least * v.real.sum() + (1 - least) * v.real[order].cumsum() for v in (pushed, peak)
        )
        return float((over / under).min())

    def _by_pursuit(self) -> float:
        """With nothing to pay for a residual, y is moved until there is none."""
        matrices, multipliers, mosts, are_goals = [], [], [], []
        field = self._peak @ self._weights
        for one in self._fields:
            own, term = self._program.multipliers_of(one.pairs), one.pairs.term
            if not own.any():
                continue
            # Half of the rows still hold every lobe, and so keep the matrix of full rank.
            kept = (own > 0) | (np.arange(len(own)) % 2 == 0)
            fields = self._problem.magnitudes(term).operator.matrix_of(kept)
            if len(fields) == 1:
                highest = self._magnitudes[self._problem.rows_of(term)].max() / abs(field)
                matrices.append(fields[0] / highest)
                multipliers.append(own[kept] + _IDLE_MULTIPLIER * own.sum() / kept.sum())
                mosts.append(np.full(kept.sum(), one.most / highest))
                are_goals.append(np.full(kept.sum(), one.pairs.constraint.is_goal))
        if not matrices:
            return 0.0
        stacked = np.concatenate(matrices), np.concatenate(multipliers)
        if (sizes := least_dual(*stacked, self._peak, self._weights / field)) is None:
            return 0.0
        spent, is_goal = sizes * np.concatenate(mosts), np.concatenate(are_goals)
        return float((1 - spent[~is_goal].sum()) / spent[is_goal].sum()) if is_goal.any() else 0.0
