"""The semidefinite relaxation as a method: which limits it takes, and what its result proves."""

import math
from dataclasses import replace

import numpy as np

from arraysynth.formulation.hardware.parameterisation import Excitation
from arraysynth.model.feeds import channel_weights
from arraysynth.model.limits import Field, Limit
from arraysynth.model.model import Model
from arraysynth.model.rows import Rows
from arraysynth.model.sampling import Density
from arraysynth.solvers.bounds.lifting import Lifting, granted_factor, usable
from arraysynth.solvers.bounds.scope import CLOSE_DB, SHARE_OF_WORK, judged_hardware, with_cases
from arraysynth.solvers.bounds.tops import Stretch, stretches
from arraysynth.solvers.bounds.tree import Tree
from arraysynth.solvers.budget import Budget
from arraysynth.solvers.convex.relaxation import VERDICT_ERROR_DB
from arraysynth.solvers.search import Candidate, Method, Search, judging_units

METHOD = "branch and bound"
_MOST_CHANNELS, _MOST_BEAMS = 400, 4
# Any of these points may join a program, which starts with one in so many.
_DENSITY, _STRIDE = Density(24.0, 4.0, narrow_factor=1.5, fewest=48), 16
_MOST_FIELDS = 4e6
# No program is smaller than this many units for each channel cubed.
_LEAST_UNITS = 1.0


def _accepts(model: Model) -> bool:
    return model.variables.channels <= _MOST_CHANNELS


def _improve(search: Search) -> None:
    assert search.best is not None
    budget = Budget(SHARE_OF_WORK * search.units, "proving a bound")
    model = with_cases(judged_hardware(search.model), search.best)
    if _LEAST_UNITS * model.variables.channels**3 > budget.units:
        return
    seeks_a_conflict = not search.best.keeps_limits
    if seeks_a_conflict:
        model = replace(model, limits=tuple(map(_as_goal, model.hard_limits)))
    beams = _beams_worst_first(model, search.best)
    together = beams[: 1 if model.variables.is_per_beam else _MOST_BEAMS]
    # Weights that radiate nothing can take up any limit of the hardware, and then spoil the proof.
    for own, with_hardware in ((together, True), (beams[:1], False)):
        limits = tuple(limit for limit in model.limits if limit.case.index in own)
        proven_db = _proven_db(search, replace(model, limits=limits), budget, with_hardware)
        if proven_db > -math.inf:
            break
    search.work += budget.steps
    if seeks_a_conflict:
        search.is_unreachable |= proven_db > VERDICT_ERROR_DB
    else:
        search.prove(VERDICT_ERROR_DB - proven_db)


RELAXATION = Method(_accepts, _improve)


def _as_goal(limit: Limit) -> Limit:
    return replace(limit, factor=granted_factor(limit), is_goal=True)


def _proven_db(search: Search, model: Model, budget: Budget, with_hardware: bool) -> float:
    """No design that keeps the model's hard limits has a lower excess of its goal."""
    assert search.best is not None
    best = search.best
    tops = _tops(model, best)
    model = replace(model, limits=tuple(usable(model.limits, tops)))
    if not model.goals:
        return -math.inf
    rows = Rows.of(model, _DENSITY)
    budget.charge(0, 0.1 * rows.count * len(model.variables.positions))
    if rows.count * model.variables.channels > _MOST_FIELDS or not budget.within(0.5):
        return -math.inf
    rows = rows.refined(best.design, 3.0).distinct()
    unit_db = -best.goal_db if best.keeps_limits else 0.0
    lifting = Lifting(rows, best.design, unit_db, _STRIDE)
    is_own = model.variables is search.model.variables
    if is_own:
        lifting.use_extremes({b: _weights(model, best.feed, b) for b in model.beams})

    def enough(feed: Excitation | None = None) -> float:
        if not best.keeps_limits:
            return 10 ** (2 * VERDICT_ERROR_DB / 10)
        if feed is not None and is_own and len(model.beams) == len(model.problem.beams):
            search.offer(feed, METHOD)
            budget.charge(0, judging_units(model))
        assert search.best is not None
        close_db = CLOSE_DB / math.sqrt(model.goal_weight)
        return 10 ** ((-search.best.goal_db - close_db - unit_db) / 10)

    proven = Tree(lifting, budget, enough(), enough, with_hardware).proven(list(tops.values()))
    return unit_db + 10 * math.log10(proven) if proven > 0 else -math.inf


def _weights(model: Model, feed: Excitation, beam: int) -> np.ndarray:
    weights = channel_weights(model.variables, feed, beam)
    return np.asarray(weights / (np.abs(weights).max() or 1.0))


def _beams_worst_first(model: Model, best: Candidate) -> list[int]:
    with_goals = {limit.case.index for limit in model.goals}

    def assessment(index: int) -> tuple[bool, bool, float]:
        own = best.assessment.beams[index]
        return index not in with_goals, own.meets_mask, own.goal_db

    return sorted(model.beams, key=assessment)


def _tops(model: Model, best: Candidate) -> dict[Field, list[Stretch]]:
    """The lobes of a difference beam, in the one case that presses hardest on the design."""
    limits = [limit for limit in model.limits if limit.case.beam.difference_lobes]
    goals = [limit for limit in limits if limit.is_goal]
    if not goals:
        return {}
    levels_db = Rows.at_extremes(replace(model, limits=tuple(limits)), best.design).read(
        best.design
    )

    def pressure_db(goal: Limit) -> float:
        own = [limit for limit in limits if limit.case is goal.case and limit.kind == "sidelobes"]
        return sum(float(limit.excess_db(levels_db)) for limit in {goal, *own})

    lobes = [q for q in max(goals, key=pressure_db).under if isinstance(q, Field)]
    return {q: own for q in lobes if (own := stretches(q.patch))}
