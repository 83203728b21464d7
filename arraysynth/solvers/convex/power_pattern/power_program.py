"""The linear program of a shaped beam on an evenly spaced line (Wu, Boyd and Vandenberghe, 1999).

The power pattern R(ψ) is linear in the 2 N − 1 real numbers of the weights' autocorrelation (see
power_limits.py), and any R that is nowhere negative has weights that make it. With G the element's
gain and L the mask's level, both as powers, the program minimises t such that

    R ≥ 0                               for every ψ
    G R ≤ 1                             in view, so that 1 stands for 0 dB
    edge ≤ G R / L ≤ ripple · edge      in the shape, with edge ≤ 1 ≤ ripple · edge
    G R / L ≤ 1                         in a null
    G R / L ≤ t                         over the sidelobes

The hard limits may be passed by an *excess*, at a high cost, so that there is always a solution. A
*pin* adds that G R reaches 1 in an interval of ψ: see shaped_beam.py.
"""

import math
from dataclasses import dataclass

import numpy as np

from arraysynth.arrays import Complexes, Floats
from arraysynth.solvers.convex.conic.backend import solve_cones
from arraysynth.solvers.convex.conic.cones import ConeProgram, Cones
from arraysynth.solvers.convex.power_pattern.power_limits import (
    PowerGrid,
    PowerMask,
    apart_from,
    harmonics,
)
from arraysynth.verdict.assessment import LEVEL_TOLERANCE_DB

_ROUNDS = 12
# Powers span twice the decades of fields, so double precision gives out by −100 dB.
_LOWEST_POWER = 1e-10
_TOLERATED = 10 ** ((LEVEL_TOLERANCE_DB + 0.0005) / 10)
_EXCESS_COST = 1000.0
# After the autocorrelation come t, the ripple's lower edge, and the excess over hard limits.
_GOAL, _EDGE, _EXCESS = -3, -2, -1

# The middle and the half width of an interval of ψ that holds the top of the pattern.
Pin = tuple[float, float]


@dataclass(frozen=True, eq=False)
class PowerSolution:
    """The optimum of one program. `goal` is its t. `excess` is 0 if it keeps the hard limits."""

    autocorrelation: Complexes
    goal: float
    proven: float  # No design of this program has a lower t.
    excess: float
    highest: float  # The greatest power in view, which the verdict takes for 0 dB.
    top_psi: float

    @property
    def reached(self) -> float:
        """t as the verdict would see it, with 0 dB at the pattern's own top."""
        return self.goal / self.highest if self.excess < 1e-4 and self.highest > 0 else math.inf


class PowerProgram:
    """The program for one mask. It keeps the points in use from one solution to the next.

    Σ|w|² is held under `most_power`, which keeps it well conditioned. No proof uses that limit.
    """

    def __init__(self, mask: PowerMask, spacing: float, most_power: float) -> None:
        self.mask, self.count, self.most_power = mask, mask.antenna.size, most_power
        self.work, self.programs, self._unit = 0, 0, 1.0
        self._ripple = mask.ripple
        self.view, self._sidelobes, self._shape, self._nulls = (
            PowerGrid.over(regions, mask.antenna, spacing)
            for regions in (mask.view, mask.sidelobes, mask.shape, mask.nulls)
        )
        self._circle = PowerGrid.circle(self.count)
        self.view.used &= apart_from(self.view.psi, self._sidelobes.psi, self.count)
        self._lowest_goal = _LOWEST_POWER / self._sidelobes.level.min()
        # In these unknowns the norm is that of the power at points in view, each of which is ≤ 1.
        seen = np.linspace(0, len(self.view.psi) - 1, 8 * self.count).astype(int)
        rows = harmonics(self.view.psi[seen], self.count) * self.view.gain[seen, None]
        _, strengths, modes = np.linalg.svd(rows, full_matrices=False)
        self._basis = modes.T / np.maximum(strengths, 1e-7 * strengths[0])
        with np.errstate(divide="ignore"):
            self._reach = math.sqrt(len(seen)) * np.maximum(1e-7 * strengths[0] / strengths, 1)

    def deepest(self, goal: float) -> float:
        """The lowest of all limits on the power."""
        return float(min(self._sidelobes.level.min() * goal, self._nulls.level.min(initial=1.0)))

    def top_may_lie(self, pin: Pin, goal: float) -> bool:
        """False if the limits keep the power under 1 all through the interval, for t ≤ `goal`."""
        near = np.abs(self.view.psi - pin[0]) <= pin[1] + 1e-12
        held = [
            self._sidelobes.psi[self._sidelobes.level * goal < 0.95],
            self._shape.psi[self._shape.level * self._ripple < 0.95],
        ]
        return bool(apart_from(self.view.psi[near], np.concatenate(held), self.count).any())

    def design(self, pin: Pin | None = None) -> PowerSolution:
        """The optimum on the whole grid, found by adding the points that each solution violates."""
        for _ in range(_ROUNDS):
            solution, edge = self._solve(pin, 1.0)
            is_scaled = 0.03 < solution.goal / self._unit < 30
            self._unit = solution.goal
            if not self._use_broken_points(solution, edge) and is_scaled:
                break
        return solution

    def proof(self, pin: Pin | None = None) -> PowerSolution:
        """The optimum on the points in use, with hard limits eased by the verdict's tolerance."""
        return self._solve(pin, _TOLERATED)[0]

    def is_unreachable(self) -> bool:
        """Whether it is proven that the ripple, the nulls and the efficiency cannot all be had."""
        return self._solve(None, _TOLERATED, with_sidelobes=False)[0].proven > 0

    def _solve(
        self, pin: Pin | None, tolerated: float, with_sidelobes: bool = True
    ) -> tuple[PowerSolution, float]:
        limits = self._limits(pin, tolerated, with_sidelobes)
        total = -self._basis[:1] / self.most_power
        aids = [
            _table(total, offset=1.0),
            _table(0 * total, goal=1, offset=-self._lowest_goal / self._unit),
        ]
        cost = np.pad([1.0, 0.0, _EXCESS_COST], (len(self._basis), 0))
        tables = [np.vstack(limits), np.vstack(aids)]
        program = ConeProgram(cost, [Cones.linear(table[:, :-1], table[:, -1]) for table in tables])
        solution = solve_cones(program, 1e-6)
        self.work, self.programs = self.work + solution.iterations, self.programs + 1
        x, highest_cost = solution.x, 2 * abs(float(cost @ solution.x))
        reach = np.array([*self._reach, highest_cost * with_sidelobes, 1.0, 0.0])
        proven = ConeProgram(cost, program.groups[:1]).lower_bound(solution.duals[:1], reach)
        values = self._basis @ x[:_GOAL]
        autocorrelation = values[: self.count] + 1j * np.append(0.0, values[self.count :])
        power = self.view.ratios(autocorrelation)
        found = PowerSolution(
            autocorrelation,
            goal=max(float(x[_GOAL]) * self._unit, self._lowest_goal),
            proven=min(proven, highest_cost) * self._unit,
            excess=float(x[_EXCESS]),
            highest=float(power.max()),
            top_psi=float(self.view.psi[power.argmax()]),
        )
        return found, float(x[_EDGE])

    def _limits(self, pin: Pin | None, tolerated: float, with_sidelobes: bool) -> list[Floats]:
        def rows(grid: PowerGrid) -> Floats:
            return np.asarray(grid.rows(self.count) @ self._basis)

        ripple, shape, total = self._ripple * tolerated, rows(self._shape), self._basis[:1]
        limits = [
            _table(rows(self._circle) / self.deepest(self._unit)),
            _table(-rows(self.view), offset=1.0),
            _table(shape, edge=-1),
            _table(-shape, edge=ripple, excess=1),
            _table(-rows(self._nulls), excess=1, offset=tolerated if tolerated > 1 else 0.999),
            # The ripple's band holds 0 dB.
            _table(0 * total, edge=-1, offset=1.0),
            _table(0 * total, edge=ripple, offset=-1.0),
            _table(0 * total, excess=1),
        ]
        if with_sidelobes:
            limits.append(_table(-rows(self._sidelobes) / self._unit, goal=1))
        # The pattern is of the weights times any gains, whose power is not what is fed.
        is_as_fed = self.mask.antenna.is_isotropic and not self.mask.antenna.gains
        if (efficiency := self.mask.efficiency) and is_as_fed:
            eased = 10 ** ((efficiency.tolerance_db or 0.0) / 10) if tolerated > 1 else 1.0
            limits.append(_table(-(efficiency.factor**2) / eased * total, excess=1, offset=1.0))
        return [*limits, self._pinned(*pin)] if pin else limits

    def _pinned(self, psi: float, half_width: float) -> Floats:
        """The row which says that the pattern's peak lies within h = `half_width` of `psi`.

        By Bernstein's inequality, R is then under its peak by at most (N − 1)² h² max R / 4 there.
        """
        sag = ((self.count - 1) * half_width) ** 2 / 4
        gain = self.view.gain[np.abs(self.view.psi - psi).argmin()]
        row = gain * harmonics(np.array([psi]), self.count) @ self._basis
        if np.ptp(self.view.psi) >= 2 * np.pi - 1e-12:
            return _table(row, excess=1, offset=sag - 1)
        # Out of view R can pass 1, but never N Σ|w|².
        return _table(row + sag * self.count * self._basis[:1], excess=1, offset=-1.0)

    def _use_broken_points(self, solution: PowerSolution, edge: float) -> bool:
        def ratios(grid: PowerGrid) -> Floats:
            return grid.ratios(solution.autocorrelation)

        shape, excess = ratios(self._shape), solution.excess
        slacks = [
            (self._circle, ratios(self._circle) / self.deepest(solution.goal)),
            (self.view, 1 - ratios(self.view)),
            (self._sidelobes, 1 - ratios(self._sidelobes) / solution.goal),
            (self._shape, np.minimum(shape - edge, self._ripple * edge + excess - shape)),
            (self._nulls, 0.999 + excess - ratios(self._nulls)),
        ]
        return sum(grid.use_worst(slack) for grid, slack in slacks) > 0


def _table(
    rows: Floats, goal: float = 0, edge: float = 0, excess: float = 0, offset: float = 0
) -> Floats:
    """Limits of the form rows · autocorrelation + goal · t + ... + offset ≥ 0."""
    return np.hstack([rows, np.tile([goal, edge, excess, offset], (len(rows), 1))])
