"""Chooses the partition of a line into K subarrays, for `vary.subarrays: {count: K}`.

A partition is given by its *boundaries* (K − 1,): the first element of each later subarray.

1. Solve the problem with a weight for each element, which gives ideal weights w (beams, elements).
2. Find the boundaries that minimise Σₙ |wₙ − the mean of w in n's subarray|², by Fisher's (1958)
   dynamic program.
3. Move one or two by an element for as long as a short descent shows a gain, with random restarts.
4. Solve the best partition in full. Subarrays of equal size stand if they are better.

The bound of step 1 holds for every partition, if single elements can do all that subarrays can.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from arraysynth.arrays import Complexes, Floats, Ints
from arraysynth.formulation.as_built import divided
from arraysynth.formulation.design import Design
from arraysynth.formulation.hardware.subarrays import equal_boundaries
from arraysynth.formulation.problem import Problem
from arraysynth.model.excitation_map import ExcitationMap
from arraysynth.model.model import Model
from arraysynth.model.sampled_problem import SampledProblem
from arraysynth.model.sampling import Density
from arraysynth.solvers.budget import UNITS_A_PRODUCT, Budget
from arraysynth.solvers.independent_beams import with_beams
from arraysynth.solvers.layouts.incumbent import Incumbent
from arraysynth.solvers.local.descent import EXPLORING, Descent
from arraysynth.solvers.local.smooth_program import SmoothProgram
from arraysynth.solvers.multistart import Optimum, Patience, multistart
from arraysynth.solvers.progress import Progress, report
from arraysynth.solvers.strategy.plan import Outcome

# Shares of the budget.
_FOR_EACH_ELEMENT, _FOR_A_START, _FOR_THE_MOVES, _LAST = 0.1, 0.1, 0.5, 0.3
_DENSITY = Density(in_cuts=8.0, in_space=2.5)
_MISSED_DB = 0.2  # Of a lobe's top, by those points.
_GAIN_DB = 0.005
_STEPS = 40
_MOST_ELEMENTS_FOR_CLOSEST = 2000  # Its tables grow with their square.
_MOVES_IN_A_KICK = 3
_PATIENCE = Patience(agreeing=3, idle_share=1.0, first_fresh=1, fresh_share=0.0, most_idle_tries=8)


def best_partition(incumbent: Incumbent, wanted_db: float) -> Outcome:
    """The design of the best partition found. The search stops once its goal is `wanted_db`."""
    problem, variables = incumbent.problem, incumbent.problem.variables
    assert variables.vary.subarrays is not None and variables.vary.subarrays.count is not None
    elements, count = problem.antenna.size, variables.vary.subarrays.count

    def enter(boundaries: Ints, share: float) -> Outcome:
        outcome = incumbent.solved(divided(problem, boundaries), share, "the weights", wanted_db)
        incumbent.enter(outcome, ", with the subarrays chosen")
        return outcome

    even = equal_boundaries(elements, count)
    if count in (1, elements):
        return enter(even, 1.0)
    enter(even, _FOR_A_START)
    undivided = with_beams(
        problem, problem.beams, variables.vary.model_copy(update={"subarrays": None})
    )
    ideal = incumbent.solved(undivided, _FOR_EACH_ELEMENT, "a weight for each element")
    if not (incumbent.is_met and incumbent.best.assessment.goal_db >= wanted_db):
        enter(_Moves(incumbent, ideal.design, even, wanted_db).best_boundaries(), _LAST)
    if not _is_relaxed_by_free_elements(problem):
        return incumbent.best
    best, gap_db = incumbent.best, None
    if ideal.goal_gap_db is not None and not best.assessment.violation and problem.goal != "yield":
        gap_db = max(ideal.assessment.goal_db + ideal.goal_gap_db - best.assessment.goal_db, 0.0)
    return replace(
        best,
        bound_db=None if best.assessment.violation else ideal.bound_db,
        goal_gap_db=gap_db if problem.goal == "margin" or incumbent.is_met else None,
        proven_infeasible=ideal.proven_infeasible and not incumbent.is_met,
    )


def _is_relaxed_by_free_elements(problem: Problem) -> bool:
    """Whether single elements can make every design that subarrays can, so that their bound holds.

    They cannot where a subarray is steered from its middle, and they from their own positions.
    """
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
    cost_db: float  # As `Descent.explore` gives it.
    design: Design


class _Moves:
    """A local search over partitions. Each try is a short descent from the weights of the last."""

    def __init__(self, incumbent: Incumbent, ideal: Design, even: Ints, wanted_db: float) -> None:
        self._rng, self._start = incumbent.rng, incumbent.best.design
        problem, vary = incumbent.problem, incumbent.problem.variables.vary
        assert vary.subarrays is not None
        self._problem = with_beams(problem, problem.beams, vary.without_bits())
        if not incumbent.is_met:
            self._problem = replace(self._problem, goal="margin")
        self._elements, self._symmetric, self._even = problem.antenna.size, vary.symmetric, even
        self._ideal = (
            ideal.weights if vary.subarrays.share == "both" else ideal.beam_amplitudes + 0j
        )
        self._budget = Budget(_FOR_THE_MOVES * incumbent.budget.units, incumbent.budget)
        model = Model.of(self._problem, main_beams=self._start)
        self._sampled = SampledProblem.of(model, _DENSITY)
        self._enough_db = -(model.goal_weight * wanted_db + _MISSED_DB)
        self._tried: dict[bytes, _Try] = {}

    def best_boundaries(self) -> Ints:
        report(Progress("moving the subarrays' boundaries"))
        starts = [self._even]
        if self._elements <= _MOST_ELEMENTS_FOR_CLOSEST:
            starts.append(closest_boundaries(self._ideal, len(self._even) + 1, self._symmetric))

        def optimum(start: Ints) -> Optimum[Ints]:
            boundaries = self._descend(start)
            return Optimum(self._try(boundaries).cost_db, boundaries)

        def kicked(boundaries: Ints) -> Optimum[Ints]:
            near = self._try(boundaries).design
            for _ in range(_MOVES_IN_A_KICK):
                boundaries = next(self._neighbours(boundaries), boundaries)
            self._try(boundaries, near)
            return optimum(boundaries)

        first = min(starts, key=lambda boundaries: self._try(boundaries).cost_db)
        pool, _ = multistart(
            lambda _: optimum(first),
            kicked,
            self._budget,
            self._rng,
            _PATIENCE,
            lambda best: not self._goes_on(best.state),
        )
        return pool[0].state

    def _goes_on(self, boundaries: Ints) -> bool:
        return self._budget.within() and self._try(boundaries).cost_db > self._enough_db

    def _descend(self, boundaries: Ints) -> Ints:
        while True:
            known = self._try(boundaries)
            for other in self._neighbours(boundaries):
                if not self._goes_on(boundaries):
                    return boundaries
                if self._try(other, known.design).cost_db < known.cost_db - _GAIN_DB:
                    boundaries = other
                    break
            else:
                return boundaries

    def _neighbours(self, boundaries: Ints) -> Iterator[Ints]:
        """Partitions with one boundary moved by an element, then with two, in random order."""
        free = len(boundaries) // 2 if self._symmetric else len(boundaries)
        for longest in (1, 2):
            runs = [(first, step) for first in range(free - longest + 1) for step in (-1, 1)]
            for first, step in self._rng.permutation(runs).reshape(-1, 2).tolist():
                moved = boundaries.copy()
                moved[first : first + longest] += step
                if self._symmetric:
                    moved[len(boundaries) - free :] = self._elements - moved[:free][::-1]
                if (np.diff(moved, prepend=0, append=self._elements) > 0).all():
                    yield moved

    def _try(self, boundaries: Ints, near: Design | None = None) -> _Try:
        if boundaries.tobytes() not in self._tried:
            excitations = ExcitationMap.of(divided(self._problem, boundaries).variables)
            problem = self._sampled.on(excitations)
            self._budget.charge(1, 1000 + UNITS_A_PRODUCT * problem.making_products)
            descent = Descent(
                SmoothProgram(problem), excitations.weights_of(near or self._start), self._budget
            )
            cost_db = descent.explore((*EXPLORING[bool(near) :], EXPLORING[-1]), _STEPS)
            self._tried[boundaries.tobytes()] = _Try(
                cost_db, excitations.unrounded_design(descent.weights)
            )
        return self._tried[boundaries.tobytes()]


def closest_boundaries(weights: Complexes, count: int, symmetric: bool) -> Ints:
    """The partition whose shared weights are nearest to these (beams, elements), in squares.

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
    boundaries = []
    for own in reversed(firsts):
        boundaries.append(end)
        end = int(own[end])
    found = np.array(boundaries, dtype=np.intp)
    return np.union1d(found, elements - found) if symmetric else np.sort(found)[:-1]
