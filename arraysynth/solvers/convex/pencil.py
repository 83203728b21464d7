"""Solves pencil beams on the continuous pattern: on some points, then with the peaks they miss."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import reduce
from operator import add

import numpy as np

from arraysynth.antenna.arcs import Region
from arraysynth.antenna.pattern import Pattern
from arraysynth.arrays import Complexes, Floats
from arraysynth.problem.beam import Beam
from arraysynth.problem.problem import Problem
from arraysynth.solvers.convex.backend import solve_cones
from arraysynth.solvers.convex.pencil_program import (
    EXCESS,
    GOAL,
    NULL_RESERVE_DB,
    PencilProgram,
    Rows,
)
from arraysynth.solvers.convex.relaxation import VERDICT_ERROR_DB, Relaxation
from arraysynth.solvers.convex.size import PER_LOBE, PER_LOBE_IF_LARGE
from arraysynth.solvers.fields import field_ratio, peaks_over, sampled

_MAX_ROUNDS = 30
_PROOF_ROUNDS = 4
_SHEDDING_ROUNDS = 6
# A pattern can bend between a few points in more ways than a narrow region's width suggests.
_FEWEST_POINTS = 40
_LOWEST_LEVEL_DB = -170.0
# Past this t the limits leave no beam at all, and further rounds would only run away.
_HOPELESS_GOAL = 1e12
# A design less efficient than this is tried again with this as its floor.
_TAME_EFFICIENCY = 0.02
_TAMING_LOSS_DB = 0.02


def relax_pencil(
    problem: Problem, beams: tuple[int, ...], pointed: bool = False, proof_only: bool = False
) -> Relaxation:
    """`pointed` holds the true peak near `peak` too. That restricts, so it gives no bound.

    `proof_only` stops at a rough optimum, and leaves out the efficiency.
    """
    floor = 0.0 if proof_only else problem.min_efficiency
    is_convex = not (
        floor and problem.antenna.is_embedded and beams[0] in problem.variables.free_beams
    )
    program = PencilProgram(problem, beams, floor if is_convex else 0.0)
    found = _Exchange(program, pointed).run(_PROOF_ROUNDS if proof_only else _MAX_ROUNDS)
    if not is_convex:
        efficient = _Exchange(PencilProgram(problem, beams, floor), pointed).run(_MAX_ROUNDS)
        weights, work = found.weights + efficient.weights, found.work + efficient.work
        return replace(found, weights=weights, work=work)
    power = float(problem.variables.channel_sizes @ np.abs(found.weights[0]) ** 2)
    is_wild = program.peak_gains[0] ** 2 < _TAME_EFFICIENCY * problem.antenna.size * power
    if is_wild and math.isinf(program.reach) and not proof_only:
        taming = PencilProgram(problem, beams, _TAME_EFFICIENCY)
        tame = _Exchange(taming, pointed).run(_MAX_ROUNDS) if taming.norm_limit else found
        if math.isfinite(tame.optimum_db) and not (
            tame.optimum_db + _TAMING_LOSS_DB < found.optimum_db < math.inf
        ):
            found = replace(found, weights=tame.weights, optimum_db=tame.optimum_db)
        found = replace(found, work=found.work + tame.work)
    return found


class _Exchange:
    """With no sidelobe region, the nulls are the goal."""

    def __init__(self, program: PencilProgram, pointed: bool) -> None:
        self.program, self.pointed, self.problem = program, pointed, program.problem
        beams = [self.problem.beams[index] for index in program.beams]
        self.has_sidelobes = any(beam.sidelobes for beam in beams)
        self.is_large = program.unknowns.count > 100 and any(beam.space for beam in beams)
        self.tolerance_db = 0.03 if self.is_large else 0.003
        self.work = 0
        self.goal = self._first_rows(self._goal_regions)
        if math.isinf(program.reach) and not program.holds_embedded_efficiency:
            program.use_orthonormal_unknowns(self.goal, self._first_rows(self._null_regions))
            self.goal = self._first_rows(self._goal_regions)
        self._staying = len(self.goal) // 3
        if self.is_large:
            # In the order of the golden ratio's multiples, any first part is evenly spread.
            self.goal = self.goal[np.argsort(np.arange(len(self.goal)) * 0.618034 % 1)]
        self.nulls = self._first_rows(self._null_regions)
        limits_db = [
            sampled(self._goal_regions(b), self.problem.antenna, 0.5).level_db for b in beams
        ]
        self.lowest_goal = float(field_ratio(_LOWEST_LEVEL_DB - np.concatenate(limits_db).min()))

    def run(self, rounds: int) -> Relaxation:
        program, unit, excess_cost = self.program, 1.0, 100.0
        best: tuple[tuple[float, float], Complexes] | None = None
        proven, unreachable, gap_db = 0.0, False, 10.0
        for round_index in range(rounds):
            # Solvers are exact near 1, so t is measured in the last round's value.
            scaled = Rows(self.goal.values / unit)
            cones = program.build(
                scaled, self.nulls, self.lowest_goal / unit, excess_cost, self.pointed
            )
            solution = solve_cones(cones, min(1e-3, 1e-3 * gap_db) if self.is_large else 1e-6)
            self.work += solution.iterations
            x = solution.x
            goal = min(max(float(x[GOAL]) * unit, self.lowest_goal), _HOPELESS_GOAL)
            reach = program.unknown_reach(2 * goal)
            reach[GOAL] /= unit
            proven = max(proven, min(cones.lower_bound(solution.duals, reach) * unit, 2 * goal))
            if x[EXCESS] > 1e-4 and excess_cost < 1e6 and not unreachable:
                unreachable = self._nulls_are_unreachable()
                excess_cost *= 100
            weights = program.unknowns.weights(x[:GOAL])
            null_limit_db = 20 * math.log10(1 + max(x[EXCESS], 0.0)) - NULL_RESERVE_DB
            goal_db = 20 * math.log10(goal)
            more_goal, over_db = self._missed(self._goal_regions, weights, goal_db)
            more_nulls, null_over_db = self._missed(self._null_regions, weights, null_limit_db)
            rank = (max(null_limit_db + null_over_db - 0.005, 0.0), goal_db + over_db)
            if best is None or rank < best[0]:
                best = rank, weights
            gap_db = max(over_db, self.tolerance_db)
            is_scaled = 0.01 < goal / unit < 100 and cones.cost[EXCESS] == excess_cost
            allowed_db = self.tolerance_db if goal > 1.01 * self.lowest_goal else 3.0
            if over_db <= allowed_db and null_over_db <= NULL_RESERVE_DB + 0.004 and is_scaled:
                break
            if goal == _HOPELESS_GOAL:
                break
            # Shedding has to end, or points could come and go for ever.
            may_shed = self.is_large and over_db <= 3 and round_index < _SHEDDING_ROUNDS
            self.goal = (self._near_limit(x, goal, over_db) if may_shed else self.goal) + more_goal
            self.nulls, unit = self.nulls + more_nulls, goal
        assert best is not None
        proves = program.is_relaxation and not self.pointed
        bound_db = VERDICT_ERROR_DB - 20 * math.log10(proven) if proves and proven > 0 else None
        nulls_fail = not self.has_sidelobes and bound_db is not None and bound_db < -0.01
        is_linear = program.unknowns.is_real and program.norm_limit is None
        return Relaxation(
            beams=program.beams,
            weights=(best[1],),
            method="linear program" if is_linear else "cone program",
            bound_db=bound_db if self.has_sidelobes and not unreachable else None,
            unreachable=unreachable or nulls_fail,
            work=self.work,
            optimum_db=-best[0][1] if best[0][0] == 0 else math.inf,
        )

    def _goal_regions(self, beam: Beam) -> tuple[Region, ...]:
        return beam.sidelobes if self.has_sidelobes else beam.null_regions

    def _null_regions(self, beam: Beam) -> tuple[Region, ...]:
        return beam.null_regions if self.has_sidelobes else ()

    def _first_rows(self, regions_of: Callable[[Beam], tuple[Region, ...]]) -> Rows:
        antenna, parts = self.problem.antenna, []
        for index in self.program.beams:
            beam = self.problem.beams[index]
            # Closely spaced elements can bend a pattern faster than their aperture suggests.
            crowding = min(self.program.unknowns.spread.shape[1] * antenna.lobe_deg / 60, 16)
            in_space = PER_LOBE_IF_LARGE if self.is_large else PER_LOBE
            per_lobe = in_space if beam.space else max(PER_LOBE, crowding)
            points = sampled(regions_of(beam), antenna, per_lobe)
            if 0 < len(points) < _FEWEST_POINTS:
                points = sampled(regions_of(beam), antenna, per_lobe * _FEWEST_POINTS / len(points))
            parts.append(self.program.rows(index, points))
        return reduce(add, parts)

    def _missed(
        self,
        regions_of: Callable[[Beam], tuple[Region, ...]],
        weights: Complexes,
        allowed_db: float,
    ) -> tuple[Rows, float]:
        """Rows for the true peaks that pass their limits by over `allowed_db`, and the worst."""
        variables, parts, worst_db = self.problem.variables, [], 0.0
        base_deg = variables.base_phases_deg(variables.positions)
        for index, gain in zip(self.program.beams, self.program.peak_gains, strict=True):
            fed = weights[variables.channel_of_element] * np.exp(1j * np.radians(base_deg[index]))
            limit_db = allowed_db + 20 * math.log10(gain / max(np.abs(fed).max(), 1e-300))
            pattern = Pattern(self.problem.antenna, fed)
            points, values_db = peaks_over(
                regions_of(self.problem.beams[index]), pattern, limit_db + 5e-4
            )
            parts.append(self.program.rows(index, points))
            worst_db = max(worst_db, float(values_db.max(initial=limit_db)) - limit_db)
        return reduce(add, parts), worst_db

    def _near_limit(self, x: Floats, goal: float, over_db: float) -> Rows:
        """The points that a large program keeps, once it has settled.

        Some of the first grid always stay, or the lobes that they held would rise at once.
        """
        kept = self.goal.ratios(x) > goal * field_ratio(-2 * max(over_db, 0.4))
        kept[: self._staying] = True
        return self.goal[kept]

    def _nulls_are_unreachable(self) -> bool:
        """Whether it is proven that the nulls alone cannot be had."""
        if self.pointed or not self.has_sidelobes:
            return False
        beams = tuple(replace(beam, sidelobes=()) for beam in self.problem.beams)
        program = PencilProgram(
            replace(self.problem, beams=beams), self.program.beams, self.program.min_efficiency
        )
        alone = _Exchange(program, False).run(_PROOF_ROUNDS)
        self.work += alone.work
        return alone.unreachable
