"""A bare sidelobe limit applies outside the main beam, which only a design can show.

So a model takes the main beams of one design, and its solution gives those of the next.
"""

import math
from dataclasses import replace

import numpy as np

from arraysynth.arrays import Complexes, Floats
from arraysynth.formulation.design import Design
from arraysynth.formulation.problem import Problem
from arraysynth.model.feeds import channel_weights, fourier_weights, uniform_feed, within_ranges
from arraysynth.model.model import Model
from arraysynth.solvers.convex.method import CONVEX
from arraysynth.solvers.first_order.size import is_large
from arraysynth.solvers.methods import run_methods
from arraysynth.solvers.search import Candidate, Search

_ROUNDS = 8
_FIRST_SHARE, _LATER_SHARE = 0.6, 0.15  # Of the effort.
_STILL_DB = 0.005
# A round on more channels than this is too dear to spend on a design that keeps the limits.
_MOST_CHANNELS_TO_REFINE = 1000
_UNIFORM_DEPTH_DB = 13.26
# Equal amplitudes seldom get their sidelobes lower than this, by thinning or by phase.
_DEPTH_WITHOUT_A_TAPER_DB = 22.0
# Kaiser's window falls faster than it need. So much of its β puts the first null near the best.
_KAISER_SHARE = 0.85


def has_bare_sidelobes(problem: Problem) -> bool:
    return any(beam.lobe_limit_db is not None for beam in problem.beams)


def searched(search: Search) -> Search:
    """`run_methods`, with the main beams found as well."""
    model = search.model
    if not has_bare_sidelobes(model.problem):
        return run_methods(search)
    if model.main_beams is None:
        model = model.about(_tapered(model.problem))
    search = replace(search, model=model)
    if _convex_programs_settle(search):
        return search
    effort = search.effort
    result = latest = run_methods(replace(search, effort=_FIRST_SHARE * effort))
    _judge_on_its_own_beams(result)
    for _ in range(_ROUNDS):
        assert result.best and latest.best
        if _is_enough(result, model):
            break
        seeds, before = [latest.best.feed], result.best
        latest = Search(latest.model, search.rng, _LATER_SHARE * effort, search.wanted_db, seeds)
        _judge_on_its_own_beams(run_methods(latest))
        assert latest.best
        result.work += latest.work
        if latest.best.rank < before.rank:
            result.best, result.method, result.model = latest.best, latest.method, latest.model
        gains_db = np.subtract(before.rank, latest.best.rank)
        if not (gains_db > _STILL_DB).any():
            break
    return result


def _convex_programs_settle(search: Search) -> bool:
    """They are quick, so they move the main beams first. A search is left only what remains.

    Each optimum gives the next main beams, even one that hides a lobe inside the last.
    """
    model, variables = search.model, search.model.variables
    has_a_taper = variables.amplitudes_vary and variables.active is None
    is_shaped = any(beam.shape for beam in model.problem.beams)
    if is_shaped or not has_a_taper or is_large(model) or not CONVEX.accepts(model):
        return False
    before_db = -math.inf
    for _ in range(_ROUNDS):
        own = Search(search.model, search.rng, search.effort)
        CONVEX.improve(own)
        search.work += own.work
        search.prove(own.ceiling_db)
        search.is_unreachable |= own.is_unreachable
        if not own.seeds or own.is_unreachable:
            return False
        search.model = model.about(variables.design(within_ranges(variables, own.seeds[0])))
        found = search.offer(own.seeds[0], own.method)
        is_still = abs(own.optimum_db - before_db) < _STILL_DB
        if found.reaches(own.enough_db) and (is_still or _is_enough(search, model)):
            return True
        if is_still or (not model.seeks_least_loss and 0 <= own.optimum_db < math.inf):
            break
        before_db = own.optimum_db
    return False


def _is_enough(search: Search, model: Model) -> bool:
    """With amplitudes free, a wider beam always has more margin, so to meet the mask is enough."""
    assert search.best is not None
    if search.is_unreachable or search.best.reaches(search.wanted_db):
        return True
    if model.variables.channels > _MOST_CHANNELS_TO_REFINE and search.best.assessment.meets_spec:
        return True
    has_no_end = model.variables.amplitudes_vary and not model.seeks_least_loss
    return has_no_end and search.best.reaches(0.0)


def _judge_on_its_own_beams(search: Search) -> None:
    assert search.best is not None
    search.model = search.model.about(search.best.design)
    if not search.model.is_as_judged:
        search.best = Candidate.of(search.model, search.best.feed)


def _tapered(problem: Problem) -> Design:
    """Kaiser's taper for each beam's limit, whether or not the hardware can make it."""
    variables, steered = problem.variables, uniform_feed(problem)
    offsets = variables.positions - problem.antenna.centre
    weights = []
    for index, beam in enumerate(problem.beams):
        depth_db = -(beam.lobe_limit_db or 0.0)
        if not variables.amplitudes_vary:
            depth_db = min(depth_db, _DEPTH_WITHOUT_A_TAPER_DB)
        taper = _kaiser(offsets @ problem.antenna.axes.T, depth_db)
        if beam.difference_axis is not None:
            taper = taper * np.abs(offsets @ beam.difference_axis)
        own: Complexes = channel_weights(variables, steered, index)
        if beam.shape:
            own = fourier_weights(problem, index)
        weights.append(taper * own[variables.channel_of_element])
    phases_deg = variables.base_phases_deg(variables.positions) + np.angle(weights, deg=True)
    return Design(variables.positions, np.abs(weights), phases_deg)


def _kaiser(coordinates: Floats, depth_db: float) -> Floats:
    """Along each axis, with β by the fit of Kaiser and Schafer (1980)."""
    more_db = max(depth_db - _UNIFORM_DEPTH_DB, 0.0)
    beta = _KAISER_SHARE * (0.76609 * more_db**0.4 + 0.09834 * more_db)
    shares = coordinates / np.maximum(np.abs(coordinates).max(axis=0), 1e-12)
    return np.asarray(np.i0(beta * np.sqrt(np.maximum(1 - shares**2, 0.0))).prod(axis=1))
