"""The method for elements that move in a disc or a rectangle."""

from dataclasses import replace

from arraysynth.formulation.as_built import with_variables
from arraysynth.formulation.hardware.parameterisation import Excitation
from arraysynth.formulation.scan import scans_of
from arraysynth.model.limits import NEPERS_PER_DB, Field, Limit
from arraysynth.model.model import Model
from arraysynth.model.rows import Rows
from arraysynth.solvers.budget import Budget
from arraysynth.solvers.discrete.method import ANNEALING
from arraysynth.solvers.discrete.search import discrete_search
from arraysynth.solvers.gradient.search import gradient_search
from arraysynth.solvers.layouts.coordinates import Coordinates
from arraysynth.solvers.layouts.descent import Descent, State
from arraysynth.solvers.layouts.hopping import LADDER, Hopping
from arraysynth.solvers.layouts.shifts import Ratio, Shifts
from arraysynth.solvers.layouts.soft_limits import SoftLimits
from arraysynth.solvers.progress import aside
from arraysynth.solvers.search import Candidate, Method, Search, ranked

_NAME = "descent of positions on a soft maximum"
_SEARCH_SHARE, _SHARE_FOR_THE_WEIGHTS = 0.7, 0.3
# Lobes hide between the cases of a scan unless its rim is followed about this closely.
_SCAN_STEP_DEG = 20.0
_POLISH_POWERS = (128, 256, 256, 512, 512, 1024, 1024, 1024)
# A hard limit that is still broken after those gets this many more rounds, with few steps each.
_MENDING_ROUNDS = 8
# After that, up to so many amplitudes and phases are searched anew, with dense matrices.
_MOST_WEIGHTS_TO_SEARCH = 300
_FINE_PER_LOBE, _FINE_DEPTH_DB, _NEAR_DB = 12.0, 1.5, 0.5
# The search's points miss about this much of a lobe's top.
_MISSED_DB = 0.15


def _improve(search: Search) -> None:
    model, budget = search.model, Budget(search.units, _NAME)
    task = _Task(search, budget)
    rungs = {per_lobe: task.sampled(per_lobe) for _, per_lobe in LADDER}
    hopping = Hopping(
        model.problem, task.descent, [rungs[per_lobe] for _, per_lobe in LADDER], budget, search.rng
    )
    # The even spread that steering alone is tried on is a lattice, and so a poor start.
    seeds = [
        s
        for s in search.seeds
        if s.positions is not None and s.positions is not model.variables.positions
    ]
    enough = -NEPERS_PER_DB * (model.goal_weight * search.enough_db + _MISSED_DB)
    best = hopping.search(seeds, enough if model.goals else 0.0, _SEARCH_SHARE)
    polish_units, steps = (1 - _SEARCH_SHARE) * budget.units, 2 * hopping.steps
    variables = model.variables
    if variables.is_discrete:
        found = _fed_anew(search, task.offer(best))
        held = _Task(search, budget, held=found.feed)
        held.polish(State(held.descent.coordinates.of(found.feed)), polish_units, steps)
    else:
        found = task.polish(best, polish_units, steps)
        is_small = variables.first_shift <= _MOST_WEIGHTS_TO_SEARCH
        if variables.first_shift and is_small and not found.keeps_limits:
            _fed_anew(search, found)
    search.work += budget.steps


def _fed_anew(search: Search, placed: Candidate) -> Candidate:
    """With the weights that a search for a fixed array finds, if they are better."""
    model, design = search.model, placed.design
    problem = with_variables(model.problem, model.variables.fixed_at(design.positions))
    cases = [case for beam in range(len(problem.beams)) for case in problem.first_cases(beam)]
    fixed = replace(model, problem=problem)
    fixed = replace(fixed, limits=tuple(fixed.limits_in(cases)))
    seeds = [problem.variables.nearest_feed(design)]
    effort = _SHARE_FOR_THE_WEIGHTS * search.effort
    own = Search(fixed, search.rng, effort, search.wanted_db, seeds)
    budget = Budget(own.units)
    with aside("the weights at those positions"):
        if not fixed.variables.is_discrete:
            gradient_search(own, budget)
        elif ANNEALING.accepts(fixed):
            # The descent has already found the continuous optimum that annealing starts from.
            discrete_search(own, seeds, budget)
    search.work += budget.steps
    if own.best is None:
        return placed
    fed = search.offer(model.variables.nearest_feed(own.best.design), f"{_NAME}, and {own.method}")
    return ranked([placed, fed])[0]


FREE_POSITIONS = Method(lambda model: bool(model.limits and model.variables.plane), _improve)


class _Task:
    """One model, with any quantised values held at those of a feed."""

    def __init__(self, search: Search, budget: Budget, held: Excitation | None = None) -> None:
        self._search, self._budget, model = search, budget, search.model
        self._coordinates = coordinates = Coordinates(model.variables, held)
        self._shifts = Shifts(coordinates.plane, coordinates.steering, ~model.variables.is_free)
        self._limits = _over_whole_scans(model)
        self.descent = Descent(coordinates, model.goal_weight, budget)

    def sampled(self, per_lobe: float) -> SoftLimits:
        return self._soft(self._shifts.ratios(self._limits, per_lobe))

    def polish(self, state: State, units: float, most_steps: int) -> Candidate:
        """Rounds on the tops of a fine grid, and on the true extremes and cases that it missed."""
        search, fine, rows = (
            self._search,
            self.sampled(_FINE_PER_LOBE),
            Rows(self._search.model, {}),
        )
        found = [self.offer(state)]
        for power in (*_POLISH_POWERS, *[_POLISH_POWERS[-1]] * _MENDING_ROUNDS):
            is_mending = len(found) > len(_POLISH_POWERS)
            is_stuck = ranked(found)[0] not in found[-3:]
            if search.is_settled or (is_mending and (found[-1].keeps_limits or is_stuck)):
                break
            rows = rows.refined(found[-1].design, _NEAR_DB, found[-1].worst_cases)
            reading = self.descent.read(fine, state.values, power)
            tops = fine.near_tops(reading, _FINE_DEPTH_DB * NEPERS_PER_DB)
            limits = self._soft(tops + self._at_extremes(rows))
            affordable = units / len(_POLISH_POWERS) / self.descent.step_units(limits)
            steps = int(max(min(most_steps, affordable) / (3 if is_mending else 1), 10))
            state = self.descent.run(state, limits, power, steps)
            found.append(self.offer(state))
        return ranked(found)[0]

    def offer(self, state: State) -> Candidate:
        coordinates = self._coordinates
        points = coordinates.plane.repaired(coordinates.points(state.values))
        return self._search.offer(coordinates.feed(state.values, points), _NAME)

    def _at_extremes(self, rows: Rows) -> list[Ratio]:
        def has_regions(limit: Limit) -> bool:
            return any(isinstance(q, Field) and q.patch.regions for q in limit.quantities)

        limits = list(filter(has_regions, rows.model.limits))
        ratios = self._shifts.at_points(limits, rows.points)
        return [replace(ratio, key=("extremes", ratio.limit)) for ratio in ratios]

    def _soft(self, ratios: list[Ratio]) -> SoftLimits:
        plane = self._coordinates.plane
        return SoftLimits(
            ratios, plane.outline.halves, len(self._coordinates.steering), plane.count
        )


def _over_whole_scans(model: Model) -> list[Limit]:
    """The model's limits, and its sidelobes in more cases, which cost little as they overlap."""
    problem = model.problem
    cases = [
        problem.case(index, ratio, scan.aim(place))
        for index, beam in enumerate(problem.beams)
        for scan in scans_of(beam)
        for place in scan.places(_SCAN_STEP_DEG)
        for ratio in sorted(set(problem.band_ratios))
        if place.any()
    ]
    return [*model.limits, *(one for one in model.limits_in(cases) if one.kind == "sidelobes")]
