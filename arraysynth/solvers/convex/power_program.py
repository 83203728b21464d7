"""The linear program of a shaped beam on an evenly spaced line (Wu, Boyd and Vandenberghe, 1999).

The power pattern is linear in the weights' autocorrelation, and any that is nowhere negative has
weights that make it. With the power held at or under 1, it minimises t, where power ≤ t · limit.
"""

import math
from dataclasses import dataclass

import numpy as np

from arraysynth.antenna.arcs import Points
from arraysynth.arrays import Bools, Complexes, Floats
from arraysynth.problem.beam import Beam
from arraysynth.problem.hardware import HARDWARE_TOLERANCE
from arraysynth.problem.problem import Problem
from arraysynth.problem.standing import LEVEL_TOLERANCE_DB
from arraysynth.solvers.convex.backend import solve_cones
from arraysynth.solvers.convex.cones import ConeProgram, Cones
from arraysynth.solvers.fields import sampled

_PER_LOBE = 128
_FIRST_STRIDE = 32
_ROUNDS = 25
_LOWEST_POWER = 1e-10
_GRANTED = 10 ** ((LEVEL_TOLERANCE_DB + 0.0005) / 10) - 1
# After the autocorrelation come t, the ripple's lower edge, and the excess over hard limits.
_GOAL, _EDGE, _EXCESS = -3, -2, -1


@dataclass(eq=False)
class _Limit:
    """factor · R(ψ) + extras · (t, edge, excess) + offset ≥ 0 on a fine grid; `used` is in play."""

    psi: Floats
    factor: Floats
    extras: tuple[float, float, float]
    offset: float
    granted: float
    used: Bools
    level: Floats  # The mask's own level, as a power.


@dataclass(frozen=True, eq=False)
class PowerSolution:
    autocorrelation: Complexes
    goal: float
    proven: float  # No design of this program has a lower t.
    excess: float
    highest: float  # The greatest power in view, which the verdict takes for 0 dB.
    top_psi: float


class PowerProgram:
    def __init__(self, problem: Problem, beam: Beam, spacing: float) -> None:
        self.problem, self.spacing, self.count = problem, spacing, problem.antenna.size
        self.work, self._unit = 0, 1.0
        self._ripple = ripple = 10 ** (beam.ripple_limit_db / 10)
        view, sidelobes, shape, nulls = (
            sampled(regions, problem.antenna, _PER_LOBE)
            for regions in (beam.view, beam.sidelobes, beam.shape, beam.null_regions)
        )
        self.view = self._limit(view, -1, (0, 0, 0), 1.0)
        self.sidelobes = self._limit(sidelobes, -1, (1, 0, 0))
        self.view.used &= self._gaps(self.view.psi, self.sidelobes.psi) > 2 * np.pi / (
            _PER_LOBE * self.count
        )
        self.ceiling = self._limit(shape, -1, (0, ripple, 1), granted=_GRANTED * ripple)
        self._nulls = self._limit(nulls, -1, (0, 0, 1), 0.999, _GRANTED + 0.001)
        circle = 2 * np.pi * np.arange(_PER_LOBE * self.count) / (_PER_LOBE * self.count)
        self._sign = _Limit(
            circle,
            np.ones(len(circle)),
            (0, 0, 0),
            0,
            0,
            _strided(len(circle)),
            np.zeros(len(circle)),
        )
        floor = self._limit(shape, 1, (0, -1, 0))
        self._limits = [self.view, self.sidelobes, self.ceiling, floor, self._nulls, self._sign]
        # In these unknowns the norm is that of the power at points in view, each of which is ≤ 1.
        seen = np.linspace(0, len(view) - 1, 8 * self.count).astype(int)
        rows = self._harmonics(self.view.psi[seen]) * self.view.factor[seen, None]
        _, strengths, modes = np.linalg.svd(rows, full_matrices=False)
        self._reach = math.sqrt(len(seen)) if strengths[-1] > 1e-12 * strengths[0] else math.inf
        self._basis = modes.T / np.maximum(strengths, 1e-7 * strengths[0])

    def floor(self, goal: float) -> float:
        """A power that is negligible beside every limit."""
        deepest = max(-self.sidelobes.factor.min() / goal, -self._nulls.factor.min(initial=0.0))
        return float(2e-4 / deepest)

    def top_may_lie(self, pin: tuple[float, float], goal: float) -> bool:
        """False if the limits keep the power under 1 all through the interval, for t up to `goal`."""
        near = np.abs(self.view.psi - pin[0]) <= pin[1] + 1e-12
        held = np.concatenate(
            [
                self.sidelobes.psi[self.sidelobes.level * goal < 0.95],
                self.ceiling.psi[self.ceiling.level * self._ripple < 0.95],
            ]
        )
        gaps = self._gaps(self.view.psi[near], held)
        return bool((gaps > 2 * np.pi / (_PER_LOBE * (self.count - 1))).any())

    @staticmethod
    def _gaps(psi: Floats, others: Floats) -> Floats:
        """How far each value lies from the nearest of the others."""
        others = np.concatenate([[-np.inf], np.sort(others), [np.inf]])
        after = np.searchsorted(others, psi)
        return np.asarray(np.minimum(others[after] - psi, psi - others[after - 1]))

    def solve(
        self,
        most_power: float,
        pin: tuple[float, float] | None = None,
        goal_cost: float = 1.0,
        rounds: int = _ROUNDS,
    ) -> PowerSolution:
        """Σ|w|² is held under `most_power`, which no proof leans on. A `pin` is the middle and the
        half width of an interval of ψ that holds the top of the pattern.
        """
        proven = 0.0
        for _ in range(rounds):
            program = self._program(most_power, pin, goal_cost)
            solution = solve_cones(program, 1e-6)
            self.work += solution.iterations
            x, unit = solution.x, self._unit
            goal = max(float(x[_GOAL]) * unit, _LOWEST_POWER * -self.sidelobes.factor.min())
            reach = np.array([*[self._reach] * (len(x) - 3), 2 * goal / unit * goal_cost, 1.0, 0.0])
            proof = ConeProgram(program.cost, program.groups[:-1])
            with np.errstate(invalid="ignore"):
                bound = proof.lower_bound(solution.duals[:-1], reach)
            proven = max(proven, min(bound * unit, 2 * goal))
            values = self._basis @ x[:_GOAL]
            autocorrelation = values[: self.count] + 1j * np.append(0.0, values[self.count :])
            extras = np.array([goal, x[_EDGE], x[_EXCESS]])
            self._unit = goal if goal_cost else unit
            if (
                not self._use_broken_points(autocorrelation, extras)
                and 0.01 < self._unit / unit < 100
            ):
                break
        power = -self.view.factor * _power(autocorrelation, self.view.psi)
        top = float(power.max()), float(self.view.psi[power.argmax()])
        return PowerSolution(autocorrelation, goal, proven, float(x[_EXCESS]), *top)

    def _limit(
        self,
        points: Points,
        sign: int,
        extras: tuple[float, float, float],
        offset: float = 0.0,
        granted: float = 0.0,
    ) -> _Limit:
        level = 10 ** (points.level_db / 10)
        factor = sign * self.problem.antenna.shared_gain(points.directions) / level
        psi = 2 * np.pi * self.spacing * points.directions[:, 0]
        return _Limit(psi, factor, extras, offset, granted, _strided(len(psi)), level)

    def _harmonics(self, psi: Floats) -> Floats:
        angles = np.outer(psi, np.arange(1, self.count))
        return np.hstack([np.ones((len(psi), 1)), 2 * np.cos(angles), -2 * np.sin(angles)])

    def _program(
        self, most_power: float, pin: tuple[float, float] | None, goal_cost: float
    ) -> ConeProgram:
        self._sign.factor[:] = 2e-4 / self.floor(self._unit)
        rows = []
        for limit in self._limits:
            if limit is self.sidelobes and not goal_cost:
                continue
            scale = 1 / self._unit if limit is self.sidelobes else 1.0
            head = self._harmonics(limit.psi[limit.used]) * limit.factor[limit.used, None] * scale
            rest = np.tile([*limit.extras, limit.offset, limit.granted], (len(head), 1))
            rows.append(np.hstack([head @ self._basis, rest]))
        total = self._basis[0]
        nothing = np.zeros_like(total)
        rows += [[*nothing, 0, -1, 0, 1, 0], [*nothing, 0, self._ripple, 0, -1, _GRANTED]]
        rows += [
            [*nothing, 0, 0, 1, 0, 0],
            [*nothing, 1, 0, 0, 0, 0],
            [*nothing, -1, 0, 0, 1e6, 0],
        ][: 2 + (not goal_cost)]
        efficiency = self.problem.min_efficiency - HARDWARE_TOLERANCE
        if efficiency > 0 and self.problem.antenna.is_isotropic:
            elements = self.problem.variables.active or self.count
            rows.append([*(-elements * efficiency * total), 0, 0, 1, 1, 0])
        if pin is not None:
            rows.append(self._pin_row(*pin))
        table = np.vstack(rows)
        proven = Cones(
            table[:, :-2],
            table[:, -2],
            np.empty((0, len(table), len(total) + 3)),
            table[:, -2:].sum(axis=1),
        )
        lowest = _LOWEST_POWER * -self.sidelobes.factor.min() / self._unit
        unproven = Cones.linear(
            np.array([[*(-total / most_power), 0, 0, 0], [*nothing, 1, 0, 0]]),
            np.array([1.0, -lowest]),
        )
        cost = np.array([*nothing, goal_cost, 0, 1000.0 if goal_cost else 1.0])
        return ConeProgram(cost, [proven, unproven])

    def _pin_row(self, psi: float, half_width: float) -> list[float]:
        """By Bernstein's inequality, R sags from its top by at most (N − 1)² h² max R / 4."""
        sag = ((self.count - 1) * half_width) ** 2 / 4
        gain = -self.view.factor[np.abs(self.view.psi - psi).argmin()]
        head = gain * self._harmonics(np.array([psi]))[0] @ self._basis
        if np.ptp(self.view.psi) >= 2 * np.pi - 1e-12:
            return [*head, 0, 0, 1, sag - 1, 0]
        # Out of view R can pass 1, but never N Σ|w|².
        return [*(head + sag * self.count * self._basis[0]), 0, 0, 1, -1, 0]

    def _use_broken_points(self, autocorrelation: Complexes, extras: Floats) -> bool:
        any_new = False
        for limit in self._limits:
            slack = (
                limit.factor * _power(autocorrelation, limit.psi)
                + limit.offset
                + extras @ limit.extras
            )
            slack = slack / extras[0] if limit is self.sidelobes else slack
            padded = np.pad(slack, 1, constant_values=np.inf)
            new = (slack < -2e-4) & (slack <= padded[2:]) & (slack <= padded[:-2]) & ~limit.used
            limit.used |= new
            any_new |= bool(new.any())
        return any_new


def _strided(count: int) -> Bools:
    return np.arange(count) % _FIRST_STRIDE == 0


def _power(autocorrelation: Complexes, psi: Floats) -> Floats:
    series = np.polynomial.polynomial.polyval(np.exp(1j * psi), autocorrelation)
    return np.asarray(2 * series.real - autocorrelation[0].real)
