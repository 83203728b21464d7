"""Of designs whose worst beam is equally good: the best next beam, and last the smoothest."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from arraysynth.formulation.hardware.parameterisation import Excitation
from arraysynth.model.limits import Limit
from arraysynth.model.model import Model
from arraysynth.solvers.budget import Budget
from arraysynth.solvers.convex.size import fits
from arraysynth.solvers.discrete import search as discrete
from arraysynth.solvers.gradient import search as gradient
from arraysynth.solvers.gradient.coordinates import Coordinates
from arraysynth.solvers.gradient.polish import polished, search_rows
from arraysynth.solvers.main_beams import searched
from arraysynth.solvers.parts import part_of
from arraysynth.solvers.progress import aside
from arraysynth.solvers.search import Candidate, Search

_EQUAL_DB = 0.02
# A goal that is held may slip this far, so that there is room to move.
_SLIP_DB = 0.002
# Shares of the effort.
_FOR_OWN_PHASES, _FOR_THE_NEXT_BEAMS, _FOR_GAIN = 0.3, 0.1, 0.04
_MOST_STEPS = 8
_SHARE_OF_MOST_WORK = 0.01
_SMOOTHER_DB = 0.05


def break_ties(search: Search) -> None:
    model, variables = search.model, search.model.variables
    if not (model.goals and variables.dimension):
        return
    is_small = not variables.plane and fits(model, _SHARE_OF_MOST_WORK)
    if len(model.problem.beams) > 1:
        with aside("the other beams"):
            if not variables.moves:
                _give_each_beam_its_best_phases(search)
            if is_small and (variables.amplitudes_vary or variables.line or variables.active):
                _improve_the_next_beams(search)
    changes_gain = variables.amplitudes_vary or bool(variables.free_beams)
    # The convex programs break their own ties.
    was_searched = search.method.startswith((gradient.METHOD, discrete.METHOD))
    is_open = was_searched and changes_gain and not model.seeks_least_loss
    if is_small and is_open and search.best and search.best.keeps_limits:
        with aside("the smoothest design"):
            _smooth(search)


def _give_each_beam_its_best_phases(search: Search) -> None:
    """With the amplitudes held, each beam's phases are its own affair."""
    assert search.best is not None
    problem, variables, best = search.model.problem, search.model.variables, search.best
    offsets_deg = best.feed.offsets_deg.copy()
    is_balanced = _are_balanced(best)
    for row, index in enumerate(variables.free_beams):
        if is_balanced[index]:
            continue
        sets = best.feed.amplitudes.reshape(variables.amplitude_sets, -1)
        feed = Excitation(sets[index if variables.is_per_beam else 0], offsets_deg[row : row + 1])
        part = part_of(problem, index)
        part = replace(part, variables=part.variables.holding(feed.amplitudes))
        effort = _FOR_OWN_PHASES * search.effort / (len(is_balanced) - sum(is_balanced))
        own = Search(Model.of(part), search.rng, effort, seeds=[feed])
        own.offer(feed, "")
        own = searched(own)
        assert own.best is not None
        offsets_deg[row] = own.best.feed.offsets_deg[0]
        search.work += own.work
    if not np.array_equal(offsets_deg, best.feed.offsets_deg):
        search.offer(best.feed._replace(offsets_deg=offsets_deg), search.method)


def _are_balanced(candidate: Candidate) -> list[bool]:
    """Beams that tie for the worst were traded against each other, so their phases are settled."""
    assessment = candidate.assessment
    ties = [abs(beam.goal_db - assessment.goal_db) < _EQUAL_DB for beam in assessment.beams]
    return ties if candidate.keeps_limits and sum(ties) > 1 else [False] * len(ties)


def _improve_the_next_beams(search: Search) -> None:
    held_db: dict[int, float] = {}
    beams = sorted({limit.case.index for limit in search.model.goals})
    for _ in range(_MOST_STEPS):
        assert search.best is not None
        goals_db = {i: search.best.assessment.beams[i].goal_db for i in beams if i not in held_db}
        worst_db = min(goals_db.values())
        held_db |= {i: own_db for i, own_db in goals_db.items() if own_db < worst_db + _EQUAL_DB}
        if len(held_db) == len(beams) or not search.best.keeps_limits:
            return
        own = _starting_from(search, _holding(search.model, dict(held_db)), _FOR_THE_NEXT_BEAMS)
        before = own.best
        _take_if_better(search, searched(own), before, _EQUAL_DB)


def _holding(model: Model, goals_db: dict[int, float]) -> Model:
    def rewrite(limit: Limit) -> Iterator[Limit]:
        is_held = limit.is_goal and limit.case.index in goals_db
        yield limit.held_at(_SLIP_DB - goals_db[limit.case.index]) if is_held else limit

    return model.rewritten(rewrite)


def _smooth(search: Search) -> None:
    """A design that is as good lies nearby, if anywhere. Discrete ones tie only at a bound."""
    assert search.best is not None
    best, variables = search.best, search.model.variables
    beams = enumerate(best.assessment.beams)
    model = search.model.seeking_gain({index: _SLIP_DB - own.goal_db for index, own in beams})
    own = _starting_from(search, model, _FOR_GAIN)
    before, budget = own.best, Budget(own.units)
    if not variables.is_discrete:
        rows, coordinates = search_rows(own.model), Coordinates(variables)
        own.keep(polished(rows, best.feed, coordinates, budget, budget.units), "")
    elif search.is_settled:
        discrete.discrete_search(own, own.seeds, budget)
    search.work += budget.steps
    _take_if_better(search, own, before, _SMOOTHER_DB)


def _starting_from(search: Search, model: Model, share: float) -> Search:
    assert search.best is not None
    if model.main_beams is not None:
        model = model.about(search.best.design)
    own = Search(model, search.rng, share * search.effort, seeds=[search.best.feed])
    own.offer(search.best.feed, "")
    return own


def _take_if_better(search: Search, own: Search, before: Candidate | None, by_db: float) -> None:
    assert search.best and own.best and before
    search.work += own.work
    if own.best.reaches(before.goal_db + by_db):
        found = Candidate.of(search.model, own.best.feed)
        # A bare limit's main beam can move, so the verdict has the last word.
        is_as_good = found.reaches(search.best.goal_db - _EQUAL_DB)
        if is_as_good and found.assessment.meets_spec >= search.best.assessment.meets_spec:
            search.best = found
