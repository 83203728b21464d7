"""A model's rows as a cone program (after Lebret and Boyd, 1997).

With each limit's floor ρ measured from 1, and ρ̄ the mean of the goal's floors, it minimises
t + price · e, where

    factor · over ≤ ρ + e / weight     in a hard limit,
    factor · over ≤ t + ρ − ρ̄          in the goal, and ρ̄ ≥ 1.

With one floor, t is the goal itself. With several it is a step of Dinkelbach's method, as
Crouzeix, Ferland and Schaible (1985) extended it to the worst of several ratios.
"""

import math
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np

from arraysynth.arrays import Complexes, Floats
from arraysynth.model.limits import Field, Limit, Quantity, Size, field_ratio
from arraysynth.model.matrices import field_matrix, radiated_matrix, square_root
from arraysynth.model.rows import Rows
from arraysynth.model.sampling import distinct_rows
from arraysynth.solvers.convex.assembly import Assembly
from arraysynth.solvers.convex.cones import ConeSolution
from arraysynth.solvers.convex.floors import Floors
from arraysynth.solvers.convex.unknowns import Unknowns
from arraysynth.verdict.hardware.excitation_limits import HARDWARE_TOLERANCE

GOAL, EXCESS, NORM, CEILING = "goal", "excess", "norm", "ceiling"


@dataclass(frozen=True, eq=False)
class _Block:
    """One quantity of a limit, over its floor: ‖values @ x‖ + Σ sizes, at each of some points."""

    limit: Limit
    values: Floats  # (k, points, unknowns); k is 0 for ‖w‖ and max|w|
    sizes: dict[str, Floats]


class Program:
    """t is counted in `unit`, as solvers are most exact near 1."""

    def __init__(self, rows: Rows, unknowns: Unknowns, floors: Floors, unit: float = 1.0) -> None:
        self.unknowns, self.unit = unknowns, unit
        self.is_whole = True  # No weights that the unknowns leave out could matter.
        self._rows, self._floors, self._variables = rows, floors, rows.model.variables
        limits = [limit for limit in rows.model.limits if limit.under in floors]
        self._blocks = [self._block(limit, quantity) for limit in limits for quantity in limit.over]
        self._sizes = {name for block in self._blocks for name in block.sizes}
        if any(floor.errors.any() for floor, _ in floors.values()):
            self._sizes.add(NORM)

    @property
    def bounds_weights(self) -> bool:
        return self.unknowns.are_amplitudes or bool(self._sizes)

    @property
    def is_linear(self) -> bool:
        """With k = 1, a cone is a pair of linear limits."""
        has_cones = NORM in self._sizes or any(len(block.values) > 1 for block in self._blocks)
        return not has_cones and (self.unknowns.are_amplitudes or not self._sizes)

    def yardstick(self) -> "Yardstick":
        """Deep limits are scaled to the goal's size, or they would drown it."""
        lengths = [np.sqrt((block.values**2).sum(axis=(0, 2))) for block in self._blocks]
        of_goal = [n for n, block in zip(lengths, self._blocks, strict=True) if block.limit.is_goal]
        typical = float(np.median(np.concatenate(of_goal))) or 1.0
        floors = dict.fromkeys(floor for floor, _ in self._floors.values())
        stacked = [self.unknowns.parts(floor.functionals)[0] for floor in floors]
        goals, rest = 0, float(sum(map(len, stacked)))
        for block, length in zip(self._blocks, lengths, strict=True):
            shares = np.ones(len(length))
            if block.limit.is_goal:
                goals += len(length)
            else:
                shares = typical / np.maximum(length, typical)
                rest += float(shares @ shares) * _granted(block.limit) ** 2
            stacked.append((block.values * shares[:, None]).reshape(-1, self.unknowns.count))
        return Yardstick(np.vstack(stacked), goals, rest)

    def assemble(
        self, lowest_goal: float, price: float, reserve_db: float, holds_floor: Complexes | None
    ) -> Assembly:
        """`reserve_db` is kept clear under hard sidelobe limits, beside their own reserve.

        An amplitude floor on free phases is kept by its tangent at `holds_floor`, if given.
        """
        assembly = Assembly(self.unknowns.count, {GOAL: 1.0, EXCESS: price})
        of_goal = dict.fromkeys(
            self._floors[b.limit.under][0] for b in self._blocks if b.limit.is_goal
        )
        mean: dict[Hashable, float] = dict.fromkeys(of_goal, 1 / len(of_goal))
        for block in self._blocks:
            limit, floor = block.limit, self._floors[block.limit.under][0]
            if limit.is_goal:
                scale, granted = 1 / self.unit, 0.0
                head = {GOAL: 1.0} | {other: -share for other, share in mean.items()}
                head[floor] += 1.0
            else:
                more_db = reserve_db if limit.kind == "sidelobes" and limit.reserve_db else 0.0
                scale = float(field_ratio(limit.reserve_db + more_db))
                granted, head = scale * _granted(limit) - 1, {floor: 1.0, EXCESS: 1 / limit.weight}
            sizes = {name: -scale * share for name, share in block.sizes.items()}
            assembly.add(head | sizes, tail=scale * block.values, granted=granted)
        for floor in dict.fromkeys(floor for floor, _ in self._floors.values()):
            errors = {NORM: floor.errors} if floor.errors.any() else {}
            assembly.add({floor: -1.0, **errors}, rows=self.unknowns.parts(floor.functionals)[0])
        assembly.add(mean, offset=-1.0)
        assembly.add({EXCESS: 1.0})
        # These two keep the solver off rounding noise and off infinity. No proof may lean on them.
        assembly.add({GOAL: 1.0}, offset=-lowest_goal / self.unit, granted=lowest_goal / self.unit)
        assembly.add({floor: -share for floor, share in mean.items()}, offset=2.0)
        self._add_sizes(assembly, holds_floor)
        return assembly

    def proven_goal(
        self, assembly: Assembly, solution: ConeSolution, goal: float, yardstick: "Yardstick | None"
    ) -> float:
        """For a relaxation with one floor: no design that keeps the limits has a lower goal."""
        most = 2 * goal
        reach = self._size_reach(most)
        weights = yardstick.reach(most) if yardstick else reach[NORM]
        extras: dict[Hashable, float] = {floor: 1.0 for floor, _ in self._floors.values()}
        extras.update([(GOAL, most / self.unit), (EXCESS, 0.0), *reach.items()])
        proven = assembly.program.lower_bound(solution.duals, assembly.vector(weights, extras))
        return min(proven * self.unit, most)

    def _block(self, limit: Limit, quantity: Quantity) -> _Block:
        per_floor = 1 / self._floors[limit.under][1]
        scale, count = limit.factor * per_floor, self.unknowns.count
        if isinstance(quantity, Size) and quantity.kind != "radiated":
            return _Block(limit, np.empty((0, 1, count)), {quantity.kind: np.array([scale])})
        if isinstance(quantity, Size):
            root = square_root(radiated_matrix(self._variables, quantity.case))
            stacked = self.unknowns.parts(root).reshape(-1, count)
            return _Block(limit, scale * np.asarray(np.linalg.qr(stacked, mode="r"))[:, None], {})
        assert isinstance(quantity, Field)
        patch, points = quantity.patch, self._rows.points_of(quantity.patch)
        fields = field_matrix(self._variables, patch, points)
        if self.unknowns.dropped is not None:
            levels = field_ratio(points.level_db)[:, None]
            self.is_whole &= self.unknowns.can_make(fields * levels * per_floor)
        values = self.unknowns.rows(fields)
        probes = np.random.default_rng(0).normal(size=(count, 2))
        kept = distinct_rows(np.linalg.norm(values @ probes, axis=0))
        sizes = {NORM: scale * patch.error_fields(points[kept])} if patch.error else {}
        return _Block(limit, scale * values[:, kept], sizes)

    def _add_sizes(self, assembly: Assembly, holds_floor: Complexes | None) -> None:
        unknowns, variables = self.unknowns, self._variables
        low, high = variables.amplitude_limits
        least = low / high - HARDWARE_TOLERANCE
        if NORM in self._sizes:
            assembly.add({NORM: 1.0}, tail=np.eye(unknowns.count)[:, None])
        if unknowns.are_amplitudes:
            amplitudes = _distinct_channels(unknowns.spread.real)
            if CEILING in self._sizes or least > 0:
                assembly.add({CEILING: 1.0}, rows=-amplitudes)
            is_floored = least > 0 and variables.active is None
            assembly.add({CEILING: -least} if is_floored else {}, rows=amplitudes)
            if least > 0 and variables.active is not None:
                mean = variables.channel_sizes @ unknowns.spread.real / variables.active
                assembly.add({CEILING: -least}, rows=mean[None])
        elif CEILING in self._sizes or holds_floor is not None:
            each = np.eye(variables.channels) + 0j
            assembly.add({CEILING: 1.0}, tail=unknowns.parts(each))
            if holds_floor is not None:
                along = unknowns.parts(each * np.exp(-1j * np.angle(holds_floor)))[0]
                assembly.add({CEILING: -low / high}, rows=along)

    def _size_reach(self, goal: float) -> dict[str, float]:
        """How large ‖w‖ and max|w| can be in a design that keeps the limits and reaches `goal`."""
        sizes = self._variables.channel_sizes
        reach = {NORM: math.inf, CEILING: math.inf}
        if self.unknowns.are_amplitudes:
            # ‖w‖ ≤ Σ|w|, of which the floor is a weighted sum.
            floor, _ = next(iter(self._floors.values()))
            reach[NORM] = float((sizes / floor.functionals[0].real).max())
        for block in self._blocks:
            for name, shares in block.sizes.items():
                most = goal if block.limit.is_goal else _granted(block.limit)
                reach[name] = min(reach[name], most / float(shares.max()))
        norm = min(reach[NORM], reach[CEILING] * math.sqrt(sizes.sum()))
        return {NORM: norm, CEILING: min(reach[CEILING], norm)}


@dataclass(frozen=True, eq=False)
class Yardstick:
    """Rows whose norm the limits bound: `goals` cones of the goal, and `rest` from all others."""

    rows: Floats
    goals: int
    rest: float

    def reach(self, goal: float) -> float:
        return math.sqrt(self.goals * goal**2 + self.rest)


def _granted(limit: Limit) -> float:
    return float(field_ratio(limit.grant_db or 0.0))


def _distinct_channels(spread: Any) -> Any:
    """Channels that share an amplitude have the same row."""
    rows = spread.tocsr()
    return rows[np.unique(rows.indices, return_index=True)[1]]
