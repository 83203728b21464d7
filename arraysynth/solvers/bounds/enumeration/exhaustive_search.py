"""Exhaustive search: the proven optimum of hardware that has only switches and bits.

A *setting* is one value for every switch, attenuator and phase shifter. half_tables.py lists them
all, in blocks. pruning.py rules out those that break a limit, or cannot beat the best design so
far, at a few sampled directions. The verdict judges the few that are left. If the budget lasts to
the last block, the best of these is the optimum. If not, nothing is proven.
"""

import math

from arraysynth.model.sampling import Density
from arraysynth.solvers.bounds.enumeration.half_tables import (
    blocks,
    joined_weights,
    setting_count,
    table_entries,
)
from arraysynth.solvers.bounds.enumeration.pruning import UNITS_A_FIELD, Pruning
from arraysynth.solvers.bounds.provable import provable
from arraysynth.solvers.budget import Budget
from arraysynth.solvers.progress import Progress, report
from arraysynth.solvers.search import VERDICT_ERROR_DB, Candidate, Method, Search

NAME = "exhaustive search"
_DENSITY = Density(24.0, 8.0, narrow_factor=1.5, fewest=48)
_MOST_CHANNELS, _MOST_FIELDS, _MOST_TABLE_ENTRIES = 200, 4e6, 2e7
# No setting is ruled out for less than the work of so many fields.
_LEAST_FIELDS_A_SETTING = 6
# A setting that could be better by less than this is not judged.
_EQUAL_DB = 0.005
# After this share of the work it gives up, if the rest would not do at the same pace.
_TRIAL_SHARE = 0.1


def _supports(search: Search) -> bool:
    excitations = search.excitations
    if excitations.channels > _MOST_CHANNELS or excitations.has_continuous_values:
        return False
    return table_entries(excitations) <= _MOST_TABLE_ENTRIES and excitations.is_as_judged


def _improve(search: Search) -> None:
    assert search.best is not None
    budget, count = search.budget.share(1.0), setting_count(search.excitations)
    rows = sum(search.estimated_rows(_DENSITY, beam) for beam in search.beams)
    if count * _LEAST_FIELDS_A_SETTING * UNITS_A_FIELD > budget.units:
        return
    if rows * search.excitations.channels > _MOST_FIELDS:
        return
    report(Progress(NAME))
    problem = search.sampled(_DENSITY).with_worst_cases(search.best.weights).with_matrices()
    peaks = [term for term in problem.terms if problem.peak_intervals(term)]
    problem = problem.with_constraints(provable(problem.constraints, peaks))
    highest_db = _highest_goal_db(
        search, Pruning(problem.refined(search.best.weights, 3.0), budget), count
    )
    if highest_db == -math.inf:
        search.is_unreachable = True
    else:
        search.prove(highest_db + _EQUAL_DB + VERDICT_ERROR_DB)


ENUMERATION = Method(_supports, _improve)


def _highest_goal_db(search: Search, pruning: Pruning, count: float) -> float:
    """The best goal of any setting that keeps the limits: −∞ if none does, +∞ if work runs out."""
    assert search.best is not None
    budget, done, highest_db = pruning.budget, 0, _uncharged_db(search.best)

    def wanted() -> float:
        assert search.best is not None
        goal_db = search.best.goal_db + _EQUAL_DB
        return 10 ** (-goal_db / 10) if search.best.keeps_limits else math.inf

    for halves in blocks(search.excitations):
        done += len(halves[0]) * len(halves[1])
        for least, left, right in pruning.survivors(halves, wanted()):
            if least >= wanted():
                break
            if _is_too_slow(budget, done / count):
                return math.inf
            before = search.budget.spent
            found = search.offer(joined_weights(search.excitations, halves, left, right), NAME)
            budget.spent += search.budget.spent - before
            highest_db = max(highest_db, _uncharged_db(found))
        if done < count and _is_too_slow(budget, done / count):
            return math.inf
    return highest_db


def _uncharged_db(candidate: Candidate) -> float:
    """A design's goal without the charge for using the verdict's tolerance, which bounds allow."""
    return candidate.goal_db + candidate.charge_db if candidate.keeps_limits else -math.inf


def _is_too_slow(budget: Budget, share_done: float) -> bool:
    return not budget.within(max(_TRIAL_SHARE, 1.5 * share_done))
