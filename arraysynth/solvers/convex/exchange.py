"""Solves a model on the continuous pattern: on some points, then with the extremes that they miss.

The model is of one beam with free phases, or of any that keep their steering phases.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from arraysynth.antenna.regions.arcs import Points
from arraysynth.arrays import Complexes, Floats
from arraysynth.formulation.cases import Case
from arraysynth.formulation.design import Design
from arraysynth.model.limits import Field, Patch, field_ratio
from arraysynth.model.model import Model
from arraysynth.model.rows import Rows
from arraysynth.model.sampling import Density
from arraysynth.solvers.convex.backend import solve_cones
from arraysynth.solvers.convex.floors import anchored, capped_db, tangents
from arraysynth.solvers.convex.program import EXCESS, GOAL, Program, Yardstick
from arraysynth.solvers.convex.size import PER_LOBE, PER_LOBE_IF_ROUGH, is_costly, is_rough
from arraysynth.solvers.convex.unknowns import choose_unknowns
from arraysynth.verdict.assessment import assess_beam

MOST_ROUNDS = 40
# Shedding has to end, or points could come and go for ever.
_SHEDDING_ROUNDS = 6
_FEWEST_POINTS = 40
# Double precision gives out near here.
_LOWEST_LEVEL_DB = -170.0
# Past this the limits leave no beam at all, and further rounds would only run away.
_HOPELESS_DB = 240.0
# Solvers are exact near 1, so the goal is counted in the last round's, unless that is far off.
_WELL_SCALED_DB = 40.0
# Of a hard limit's excess, in shares of the goal. It is raised while there is any.
_FIRST_PRICE, _HIGHEST_PRICE = 100.0, 1e6
_NO_EXCESS, _ROUNDS_A_PRICE = 1e-6, 8
# In a rough program the hard sidelobe limits are given room.
_RESERVE_IF_ROUGH_DB = 0.01
# The true extremes that pass a patch's highest point by this much are added.
_MISSED_DB = 5e-4


@dataclass(frozen=True, eq=False)
class Solved:
    """Levels are excesses in dB, of the continuous pattern, so the lower the better."""

    weights: Complexes
    rows: Rows
    broken_db: float = 0.0  # The worst of the program's hard limits; 0 if they are kept.
    goal_db: float = 0.0
    is_done: bool = False  # It keeps its limits, and further rounds would gain nothing.
    is_exact: bool = True  # Every limit was in the program, and none was eased.
    needs_excess: bool = False  # The program itself could not keep the hard limits.
    is_at_the_floor: bool = False  # The goal is as deep as can be worked out.
    proven_db: float = -math.inf  # No design that keeps the limits has a lower goal.
    is_linear: bool = False
    work: int = 0

    @property
    def rank(self) -> tuple[float, float]:
        return self.broken_db, self.goal_db


def first_rows(model: Model) -> Rows:
    channels = model.variables.channels

    def sample(patch: Patch) -> Points:
        # Closely spaced elements can bend a pattern faster than their aperture suggests.
        crowding = min(channels * patch.antenna.lobe_deg / 60, 16)
        in_space = PER_LOBE_IF_ROUGH if is_rough(model) else PER_LOBE
        points = Density(max(PER_LOBE, crowding), in_space, 1.5, _FEWEST_POINTS)(patch)
        # In the order of the golden ratio's multiples, any first part is evenly spread.
        return points[np.argsort(np.arange(len(points)) * 0.618034 % 1, kind="stable")]

    return Rows.of(model, sample).distinct()


def relaxed(rows: Rows, anchor: Field, spot: Points, rounds: int = MOST_ROUNDS) -> Solved | None:
    """The optimum of the limits whose floors the anchor caps. None if the goal has none."""
    floors = anchored(rows, anchor, spot)
    if not any(limit.under in floors for limit in rows.model.goals):
        return None
    return _Exchange(rows, (anchor, spot)).run(rounds)


def restricted(
    rows: Rows, start: Complexes, rounds: int = MOST_ROUNDS, wanted_db: float = math.inf
) -> Solved:
    """The convex-concave procedure (Lipp and Boyd, 2016), which finds a local optimum.

    It gives up once even its points do not allow a goal under `wanted_db`.
    """
    exchange = _Exchange(rows)
    weights = exchange.unknowns.nearest(start, rows.model.variables.channel_sizes)
    return exchange.run(rounds, exchange.judged(Solved(weights, rows), 0.0), wanted_db)


def has_soft_floor(model: Model) -> bool:
    """Whether amplitudes have a floor that leaves a tangent to it room to move."""
    variables = model.variables
    low, high = variables.amplitude_limits
    return 0 < low < 0.9 * high and variables.active is None and bool(variables.free_beams)


def design_of(model: Model, weights: Complexes) -> Design:
    """With these channel weights in every beam, whether or not the hardware can make them."""
    variables = model.variables
    fed = weights[variables.channel_of_element] * variables.working
    phases_deg = variables.base_phases_deg(variables.positions) + np.angle(fed, deg=True)
    return Design(variables.positions, np.abs(fed), phases_deg)


def _tolerance_db(model: Model) -> float:
    """How far the continuous pattern may end over the program's own level."""
    if is_costly(model):
        return 0.03
    if is_rough(model):
        return 0.015 if model.variables.is_discrete else 0.006
    return 0.003


class _Exchange:
    """With an anchor it relaxes the model, and else it restricts it about the latest weights."""

    def __init__(self, rows: Rows, anchor: tuple[Field, Points] | None = None) -> None:
        self.rows, self.anchor, self.unknowns = rows, anchor, choose_unknowns(rows)
        self.is_rough = is_rough(rows.model)
        self.tolerance_db = _tolerance_db(rows.model) / rows.model.goal_weight
        # Rounding will break the limits by more than this.
        self.roughness_db = 0.05 if rows.model.variables.is_discrete and self.is_rough else 0.0
        self.yardstick: Yardstick | None = None
        self.is_whole = True
        self.price, self.proven, self.work = _FIRST_PRICE, 0.0, 0
        self._staying = {p: len(own) // 3 for p, own in rows.points.items() if p.is_broad}
        levels_db = [
            rows.points_of(quantity.patch).level_db.min() - 20 * math.log10(limit.factor)
            for limit in rows.model.goals
            for quantity in limit.over
            if isinstance(quantity, Field)
        ]
        self.lowest_goal = float(field_ratio(_LOWEST_LEVEL_DB - min(levels_db, default=0.0)))

    def run(self, rounds: int, latest: Solved | None = None, wanted_db: float = math.inf) -> Solved:
        best, gap_db, is_done = None, 10.0, False
        for index in range(rounds):
            before, step = latest, self._solve(latest, gap_db, is_first=index == 0)
            if self.is_rough and 0 < index < _SHEDDING_ROUNDS and gap_db <= 3:
                design = design_of(self.rows.model, step.weights)
                self.rows = self.rows.thinned(design, 2 * max(gap_db, 0.4), self._staying)
            latest = self.judged(step, -_MISSED_DB)
            gap_db = max(latest.goal_db - step.goal_db, latest.broken_db, self.tolerance_db)
            allowed_db = 3.0 if step.is_at_the_floor else self.tolerance_db
            is_still = self.is_one_step or (
                before is not None
                and np.abs(np.subtract(before.rank, latest.rank)).max() < allowed_db / 2
            )
            is_done = (
                is_still
                and latest.goal_db - step.goal_db <= allowed_db
                and latest.broken_db <= step.broken_db
                and abs(step.goal_db - (before.goal_db if before else 0.0)) < _WELL_SCALED_DB
            )
            if is_done and (cases := self._worst_cases(latest)):
                known = len(self.rows.model.limits)
                latest = self.judged(step, -_MISSED_DB, cases)
                if len(self.rows.model.limits) > known:
                    # Earlier designs were judged without the cases that have joined.
                    is_done, best = False, None
            best = latest if best is None or latest.rank <= best.rank else best
            is_stuck = is_still or index % _ROUNDS_A_PRICE == _ROUNDS_A_PRICE - 1
            if step.needs_excess and latest.broken_db and is_stuck and self.price < _HIGHEST_PRICE:
                self.price *= 100
            elif is_done or step.goal_db >= min(wanted_db, _HOPELESS_DB):
                break
        assert best is not None
        proven_db = 20 * math.log10(self.proven) if self.proven > 0 and self.is_whole else -math.inf
        is_done = is_done and not best.broken_db
        return replace(best, rows=self.rows, is_done=is_done, proven_db=proven_db, work=self.work)

    @property
    def is_one_step(self) -> bool:
        """Whether the floors do not depend on the weights that they were taken at."""
        if self.anchor:
            return True
        model = self.rows.model
        unders = [quantity for limit in model.limits for quantity in limit.under]
        are_spots = all(isinstance(q, Field) and q.patch.is_one_spot for q in unders)
        is_one_ratio = len({limit.under for limit in model.goals}) == 1
        return are_spots and is_one_ratio and self.unknowns.is_real and not has_soft_floor(model)

    def judged(self, step: Solved, near_db: float, cases: Sequence[Case] = ()) -> Solved:
        """With the continuous pattern's levels, whose extremes join the rows."""
        design = design_of(self.rows.model, step.weights)
        self.rows = self.rows.refined(design, near_db, cases)
        model, levels_db = self.rows.model, self.rows.read(design)
        is_exact = True
        if self.anchor:
            floors, true_db = anchored(self.rows, *self.anchor), levels_db
            model = model.only(lambda limit: limit.under in floors)
            levels_db = true_db | capped_db(floors, step.weights)
            is_exact = len(model.limits) == len(self.rows.model.limits) and all(
                levels_db[quantity] < level_db + _MISSED_DB
                for quantity, level_db in true_db.items()
            )
        broken_db, goal_db = model.broken_db(levels_db), model.score(levels_db)[1]
        broken_db = broken_db if broken_db > self.roughness_db else 0.0
        return replace(step, broken_db=broken_db, goal_db=goal_db, is_exact=is_exact)

    def _solve(self, latest: Solved | None, gap_db: float, is_first: bool) -> Solved:
        """Its levels are the program's own."""
        unit = self._within_range(field_ratio(latest.goal_db) if latest else 1.0)
        holds_floor = None
        if self.anchor:
            floors = anchored(self.rows, *self.anchor)
        else:
            assert latest is not None
            floors = tangents(self.rows, latest.weights)
            holds_floor = latest.weights if has_soft_floor(self.rows.model) else None
        program = Program(self.rows, self.unknowns, floors, unit)
        if is_first and not program.bounds_weights and holds_floor is None:
            # Weights that nothing bounds are measured by their fields.
            self.yardstick = program.yardstick()
            self.unknowns, self.is_whole = self.unknowns.orthonormal_in(self.yardstick.rows)
            program = Program(self.rows, self.unknowns, floors, unit)
        reserve_db = _RESERVE_IF_ROUGH_DB if self.is_rough else 0.0
        assembly = program.assemble(self.lowest_goal, self.price, reserve_db, holds_floor)
        solution = solve_cones(
            assembly.program, min(1e-3, 1e-3 * gap_db) if self.is_rough else 1e-6
        )
        goal = self._within_range(assembly.value(solution.x, GOAL) * unit)
        self.work += solution.iterations
        self.is_whole &= program.is_whole
        if self.anchor:
            proven = program.proven_goal(assembly, solution, goal, self.yardstick)
            self.proven = max(self.proven, proven)
        excess = assembly.value(solution.x, EXCESS)
        weight = min(limit.weight for limit in self.rows.model.limits)
        return Solved(
            self.unknowns.weights(solution.x[: self.unknowns.count]) + 0j,
            self.rows,
            broken_db=20 * math.log10(1 + excess / weight) + 0.01 if excess > _NO_EXCESS else 0.0,
            goal_db=20 * math.log10(goal),
            needs_excess=excess > _NO_EXCESS,
            is_at_the_floor=goal < 1.01 * self.lowest_goal,
            is_linear=program.is_linear,
        )

    def _worst_cases(self, solved: Solved) -> list[Case]:
        """A relaxation that has dropped limits would gain little by more cases."""
        model, problem = self.rows.model, self.rows.model.problem
        design, fed = design_of(model, solved.weights), model.variables.elements_on
        return [
            case
            for index in model.beams
            if problem.is_continuum(index) and solved.is_exact
            for case in assess_beam(problem, design, index, fed).worst_cases
        ]

    def _within_range(self, goal: Floats | float) -> float:
        return float(np.clip(goal, self.lowest_goal, field_ratio(_HOPELESS_DB)))
