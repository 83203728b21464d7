"""Where a line's subarrays are divided: from the weights that it would like, then cut by cut."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from arraysynth.arrays import Complexes, Floats, Ints
from arraysynth.formulation.as_built import divided
from arraysynth.formulation.design import Design
from arraysynth.formulation.hardware.subarrays import even_cuts
from arraysynth.formulation.problem import Problem
from arraysynth.model.limits import NEPERS_PER_DB
from arraysynth.model.model import Model
from arraysynth.model.rows import Rows
from arraysynth.model.sampling import Density
from arraysynth.solvers.budget import UNITS_AN_EFFORT, Budget
from arraysynth.solvers.derived import derived
from arraysynth.solvers.gradient.coordinates import Coordinates
from arraysynth.solvers.gradient.descent import lagrangian_descent, sqp_descent, sqp_units
from arraysynth.solvers.gradient.polish import PRICE
from arraysynth.solvers.gradient.program import SmoothProgram
from arraysynth.solvers.layouts.contest import Contest
from arraysynth.solvers.strategy import Outcome

_STAGE = "moving the divisions"
# Shares of the effort.
_FOR_EACH_ELEMENT, _FOR_A_START, _FOR_THE_MOVES, _LAST = 0.1, 0.1, 0.8, 0.3
_DENSITY = Density(in_cuts=8.0, in_space=2.5)
_MISSED_DB = 0.2  # Of a lobe's top, by those points.
_GAIN_NEPERS = 0.005 * NEPERS_PER_DB
_STEPS, _DEAREST_SQP_UNITS = 20, 20_000
_SETTING_UP_UNITS, _UNITS_AN_ENTRY = 3000, 0.05
_MOST_ELEMENTS_FOR_CLOSEST = 2000  # Its tables grow with their square.
_MOVES_IN_A_KICK, _MOST_IDLE_KICKS = 3, 6


def best_divisions(contest: Contest, wanted_db: float) -> Outcome:
    problem, variables = contest.problem, contest.problem.variables
    assert variables.vary.subarrays is not None and variables.vary.subarrays.count is not None
    elements, count = problem.antenna.size, variables.vary.subarrays.count

    def enter(cuts: Ints, share: float) -> Outcome:
        outcome = contest.solved(divided(problem, cuts), share, "the weights", wanted_db)
        contest.enter(outcome.design, f"{outcome.method}, with the divisions chosen", outcome.notes)
        return outcome

    even = even_cuts(elements, count)
    if count in (1, elements):
        return enter(even, 1.0)
    enter(even, _FOR_A_START)
    undivided = derived(problem, variables.vary.model_copy(update={"subarrays": None}))
    ideal = contest.solved(undivided, _FOR_EACH_ELEMENT, "a weight for each element")
    if not (contest.is_met and contest.best.assessment.goal_db >= wanted_db):
        moves = _Moves(contest, ideal.design, even, wanted_db)
        enter(moves.best_cuts(), _LAST)
        contest.work += moves.budget.steps
    if not _is_relaxed_by_free_elements(problem):
        return contest.best
    best, gap_db = contest.best, None
    if ideal.goal_gap_db is not None and not best.assessment.violation and problem.goal != "yield":
        gap_db = max(ideal.assessment.goal_db + ideal.goal_gap_db - best.assessment.goal_db, 0.0)
    return replace(
        best,
        bound_db=None if best.assessment.violation else ideal.bound_db,
        goal_gap_db=gap_db if problem.goal == "margin" or contest.is_met else None,
        proven_infeasible=ideal.proven_infeasible and not contest.is_met,
    )


def _is_relaxed_by_free_elements(problem: Problem) -> bool:
    """A subarray is steered from its middle, which elements that are steered cannot imitate."""
    variables = problem.variables
    assert variables.vary.subarrays is not None
    is_steered = variables.vary.symmetric or not variables.is_free.all()
    is_scanned = (
        any(beam.scan_deg for beam in problem.beams) or problem.settings.steering == "delay"
    )
    has_halves = any(beam.difference_axis is not None for beam in problem.beams)
    return variables.vary.subarrays.share == "amplitude" or not (
        is_steered or is_scanned or has_halves
    )


@dataclass(frozen=True, eq=False)
class _Try:
    cost: float  # The goal's excess on the points, and the price of broken limits, in nepers.
    design: Design


class _Moves:
    """A local search over the cuts. Each try is a short descent from the weights of the last."""

    def __init__(self, contest: Contest, ideal: Design, even: Ints, wanted_db: float) -> None:
        self._rng, self._start = contest.rng, contest.best.design
        problem, vary = contest.problem, contest.problem.variables.vary
        assert vary.subarrays is not None
        self._problem = derived(problem, vary.without_bits())
        if not contest.is_met:
            self._problem = replace(self._problem, goal="margin")
        self._elements, self._symmetric, self._even = problem.antenna.size, vary.symmetric, even
        self._ideal = (
            ideal.weights if vary.subarrays.share == "both" else ideal.beam_amplitudes + 0j
        )
        self.budget = Budget(_FOR_THE_MOVES * contest.effort * UNITS_AN_EFFORT, _STAGE)
        model = Model.of(self._problem, main_beams=self._start)
        self._rows = Rows.of(model, _DENSITY)
        self._enough = -NEPERS_PER_DB * (model.goal_weight * wanted_db + _MISSED_DB)
        self._tried: dict[bytes, _Try] = {}

    def best_cuts(self) -> Ints:
        starts = [self._even]
        if self._elements <= _MOST_ELEMENTS_FOR_CLOSEST:
            starts.append(closest_cuts(self._ideal, len(self._even) + 1, self._symmetric))
        best = self._descend(min(starts, key=lambda cuts: self._try(cuts).cost))
        idle = 0
        while idle < _MOST_IDLE_KICKS and self._goes_on(best):
            kicked = best
            for _ in range(_MOVES_IN_A_KICK):
                kicked = next(self._neighbours(kicked), kicked)
            self._try(kicked, self._try(best).design)
            found, idle = self._descend(kicked), idle + 1
            if self._try(found).cost < self._try(best).cost:
                best, idle = found, 0
        return best

    def _goes_on(self, cuts: Ints) -> bool:
        return self.budget.within(1.0) and self._try(cuts).cost > self._enough

    def _descend(self, cuts: Ints) -> Ints:
        while True:
            known = self._try(cuts)
            for other in self._neighbours(cuts):
                if not self._goes_on(cuts):
                    return cuts
                if self._try(other, known.design).cost < known.cost - _GAIN_NEPERS:
                    cuts = other
                    break
            else:
                return cuts

    def _neighbours(self, cuts: Ints) -> Iterator[Ints]:
        """In random order: one cut, or a run of them, moved by an element; single ones first."""
        free = len(cuts) // 2 if self._symmetric else len(cuts)
        for longest in (1, 2):
            runs = [(first, step) for first in range(free - longest + 1) for step in (-1, 1)]
            for first, step in self._rng.permutation(runs).reshape(-1, 2).tolist():
                moved = cuts.copy()
                moved[first : first + longest] += step
                if self._symmetric:
                    moved[len(cuts) - free :] = self._elements - moved[:free][::-1]
                if (np.diff(moved, prepend=0, append=self._elements) > 0).all():
                    yield moved

    def _try(self, cuts: Ints, near: Design | None = None) -> _Try:
        if cuts.tobytes() not in self._tried:
            problem = divided(self._problem, cuts)
            rows = replace(self._rows, model=replace(self._rows.model, problem=problem))
            feed = problem.variables.nearest_feed(near or self._start)
            program = SmoothProgram(rows, Coordinates(problem.variables), PRICE)
            self.budget.charge(1, _SETTING_UP_UNITS + _UNITS_AN_ENTRY * rows.count * self._elements)
            y, steps = program.start(feed), _STEPS if near else 4 * _STEPS
            if sqp_units(program) <= _DEAREST_SQP_UNITS:
                y = sqp_descent(program, y, steps, self.budget)
                cost = float(program.cost @ y)
            else:
                y, cost = lagrangian_descent(program, y, (1, 3, 10), steps, self.budget)
            self._tried[cuts.tobytes()] = _Try(cost, problem.variables.design(program.feed(y)))
        return self._tried[cuts.tobytes()]


def closest_cuts(weights: Complexes, count: int, symmetric: bool) -> Ints:
    """The cuts with which shared weights come nearest to these (beams, elements), in squares.

    This is Fisher's (1958) dynamic program for contiguous groups.
    """
    elements = weights.shape[1]
    half = elements // 2
    sums = np.pad(np.cumsum(weights, axis=1), ((0, 0), (1, 0)))
    ends = np.arange(elements + 1)
    lengths = ends - ends[:, None]
    # Of each run [first, end): the part of Σ|w|² that one shared weight keeps.
    kept: Floats = sum(np.abs(own - own[:, None]) ** 2 for own in sums) / np.maximum(lengths, 1)
    kept[lengths <= 0] = -math.inf
    best, firsts = np.where(ends == 0, 0.0, -math.inf), []
    for _ in range(count // 2 if symmetric else count):
        totals = best[:, None] + kept
        firsts.append(totals.argmax(axis=0))
        best = totals.max(axis=0)
    end = half if symmetric else elements
    if symmetric and count % 2:
        end = int((2 * best + kept[ends, elements - ends]).argmax())
    cuts = []
    for own in reversed(firsts):
        cuts.append(end)
        end = int(own[end])
    found = np.array(cuts, dtype=np.intp)
    return np.union1d(found, elements - found) if symmetric else np.sort(found)[:-1]
