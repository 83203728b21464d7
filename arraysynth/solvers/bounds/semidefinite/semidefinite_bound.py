"""The semidefinite relaxation as a method: which constraints it takes, and what it proves.

It takes the provable constraints of the few worst beams, on a fine grid. To leave the others out
can only weaken the bound. Branch and bound then proves that no design has a lower excess than t dB
in the goal, so −t is a ceiling on the margin, or on minus the loss.

If the best design breaks a hard limit, the hard limits are made the goal. A proof of t > 0 then
shows that no design keeps them.
"""

import math
from dataclasses import replace

from arraysynth.model.constraints import Constraint, Term
from arraysynth.model.excitation_map import Weights
from arraysynth.model.peak_intervals import PeakInterval
from arraysynth.model.sampled_problem import SampledProblem, SampledReading
from arraysynth.model.sampling import Density
from arraysynth.solvers.bounds.provable import provable
from arraysynth.solvers.bounds.semidefinite.branch_and_bound import BranchAndBound
from arraysynth.solvers.bounds.semidefinite.lifted_constraints import LiftedConstraints
from arraysynth.solvers.budget import Budget
from arraysynth.solvers.progress import Progress, report
from arraysynth.solvers.search import VERDICT_ERROR_DB, Method, Search

NAME = "branch and bound"
_MOST_CHANNELS, _MOST_BEAMS, _MOST_FIELDS = 400, 4, 4e6
# Any of these points may join a program, which starts with one in so many.
_DENSITY, _STRIDE = Density(24.0, 4.0, narrow_factor=1.5, fewest=48), 16
# No program is smaller than this many units for each channel cubed.
_LEAST_UNITS = 1.0
# A proof ends when it has come this near to the design.
_CLOSE_DB = 0.05


def _improve(search: Search) -> None:
    assert search.best is not None
    budget, best, channels = search.budget.share(1.0), search.best, search.excitations.channels
    rows = max(search.estimated_rows(_DENSITY, beam) for beam in search.beams)
    if _LEAST_UNITS * channels**3 > budget.units or rows * channels > _MOST_FIELDS:
        return
    report(Progress("proving a bound"))
    known = search.known or search.sampled(Density(3.0, 1.5))
    known = known.with_worst_cases(best.weights)
    if not best.keeps_limits:
        hard = (one for one in known.constraints if not one.is_goal)
        known = known.with_constraints(
            replace(c, factor=c.tolerated_factor, is_goal=True) for c in hard
        )
    excesses_db = known.read(best.weights).excesses_db
    worst_first = sorted(known.goals, key=lambda goal: -excesses_db[goal])
    beams = list(dict.fromkeys([*(goal.beam for goal in worst_first), *known.beams]))
    together = beams[: 1 if search.excitations.amplitude_sets > 1 else _MOST_BEAMS]
    # Weights that radiate nothing can take up any limit of the hardware, and then spoil the proof.
    for own, with_hardware in ((together, True), (beams[:1], False)):
        problem = known.with_constraints(one for one in known.constraints if one.beam in own)
        if (proven_db := _proven_db(search, problem, budget, with_hardware)) > -math.inf:
            break
    if best.keeps_limits:
        search.prove(VERDICT_ERROR_DB - proven_db)
    else:
        search.is_unreachable |= proven_db > VERDICT_ERROR_DB


SEMIDEFINITE = Method(lambda search: search.excitations.channels <= _MOST_CHANNELS, _improve)


def _proven_db(
    search: Search, problem: SampledProblem, budget: Budget, with_hardware: bool
) -> float:
    """An excess of the goal that no design within the hard constraints goes under, or else −∞."""
    assert search.best is not None
    best = search.best
    if not problem.goals or not budget.within(0.5):
        return -math.inf
    peaks = _peaks_to_bound(problem, problem.read(best.weights))
    problem = problem.with_constraints(provable(problem.constraints, peaks))
    if not problem.goals:
        return -math.inf
    is_own = search.excitations.is_as_judged
    problem = problem.for_proofs().resampled(_DENSITY).with_matrices()
    weights = best.weights if is_own else problem.excitations.weights_of(best.design)
    problem = problem.refined(weights, 3.0)
    budget.charge(0, 0.1 * problem.row_count() * problem.excitations.channels)
    unit_db = -best.goal_db if best.keeps_limits else 0.0
    lifted = LiftedConstraints(problem, problem.read(weights), unit_db, _STRIDE)
    peaks = {term: problem.peak_intervals(term) for term in peaks if term in problem.terms}

    def enough(found: Weights | None = None) -> float:
        if not best.keeps_limits:
            return 10 ** (2 * VERDICT_ERROR_DB / 10)
        if found is not None and is_own and len(problem.beams) == search.excitations.beams:
            search.offer(found, NAME)
        assert search.best is not None
        close_db = _CLOSE_DB / math.sqrt(problem.goal_weight)
        return 10 ** ((-search.best.goal_db - close_db - unit_db) / 10)

    proven = BranchAndBound(lifted, budget, enough(), enough, with_hardware).proven(
        list(peaks.values())
    )
    return unit_db + 10 * math.log10(proven) if proven > 0 else -math.inf


def _peaks_to_bound(
    problem: SampledProblem, reading: SampledReading
) -> dict[Term, list[PeakInterval]]:
    """The intervals of the peaks that no constraint caps, such as a difference beam's.

    Each peak multiplies the nodes of the tree, so only those of the tightest case are taken.
    """
    numerators = {term for one in problem.constraints for term in one.numerator}

    def pressure_db(goal: Constraint) -> float:
        own = (one for one in problem.constraints if one.denominator == goal.denominator)
        return (
            sum(max(reading.excesses_db[one], -3.0) for one in own if not one.is_goal)
            + reading.excesses_db[goal]
        )

    def open_peaks(goal: Constraint) -> list[Term]:
        return [term for term in goal.denominator if not term.is_capped and term not in numerators]

    if not (goals := list(filter(open_peaks, problem.goals))):
        return {}
    peaks = open_peaks(max(goals, key=pressure_db))
    return {term: intervals for term in peaks if (intervals := problem.peak_intervals(term))}
