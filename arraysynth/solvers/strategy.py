"""From a problem to the models that it calls for, and from their searches to one outcome."""

import math
from dataclasses import dataclass, replace

import numpy as np

from arraysynth.formulation.hardware.parameterisation import Excitation
from arraysynth.formulation.problem import Problem
from arraysynth.model.model import Model
from arraysynth.solvers.base import Solution, joined_solution
from arraysynth.solvers.bounds.evidence import evidence
from arraysynth.solvers.bounds.method import tighten
from arraysynth.solvers.convex.method import CONVEX, ROUGH_PROOF
from arraysynth.solvers.convex.size import fits
from arraysynth.solvers.main_beams import has_bare_sidelobes, searched
from arraysynth.solvers.parts import beams_are_independent, part_of, share_of_effort
from arraysynth.solvers.progress import aside
from arraysynth.solvers.robust import YieldSearch
from arraysynth.solvers.search import Search
from arraysynth.solvers.ties import break_ties
from arraysynth.verdict.assessment import LEVEL_TOLERANCE_DB, Assessment, assess

# Under another goal, the bound on the margin is worked out up to this share of the most work.
_SHARE_FOR_THE_MARGINS_BOUND = 0.01
_SHARE_FOR_A_SECOND_TRY = 0.5
_NO_MOST_MARGIN = (
    "Under a bare sidelobe limit a wider beam always has more margin, so the beam was kept about "
    "as narrow as meets the limit. 'goal: gain' gives the design of most gain."
)


@dataclass(frozen=True, eq=False, kw_only=True)
class Outcome(Solution):
    assessment: Assessment
    feeds: tuple[
        Excitation, ...
    ] = ()  # Of each part, where the design is one of the problem's feeds.


def solve(
    problem: Problem, effort: float, rng: np.random.Generator, wanted_db: float = math.inf
) -> Outcome:
    """A search ends as soon as its goal reaches `wanted_db`, or that is proven out of reach."""
    if not beams_are_independent(problem):
        outcome = _ignoring_errors(problem, effort, rng, wanted_db)
    else:
        each = effort * share_of_effort(problem)
        with aside("each beam"):
            parts = [
                _ignoring_errors(part_of(problem, index), each, rng, wanted_db)
                for index in range(len(problem.beams))
            ]
        joined = joined_solution(problem, parts)
        feeds = tuple(part.feeds[0] for part in parts)
        outcome = Outcome(**vars(joined), assessment=assess(problem, joined.design), feeds=feeds)
    wants_a_yield = problem.goal == "yield" or problem.min_yield
    if wants_a_yield and outcome.assessment.meets_spec:
        return _with_a_yield(problem, outcome, effort, rng)
    return replace(outcome, goal_gap_db=None) if problem.goal == "yield" else outcome


def _ignoring_errors(
    problem: Problem, effort: float, rng: np.random.Generator, wanted_db: float
) -> Outcome:
    model = Model.of(problem)
    search = for_margin = Search(model, rng, effort, wanted_db, gives_up=math.isfinite(wanted_db))
    if model.seeks_least_loss:
        search, for_margin = _least_loss(search)
    else:
        search = for_margin = searched(search)
    notes: tuple[str, ...] = ()
    if math.isinf(wanted_db):
        tighten(search)
        notes = evidence(search)
        break_ties(search)
    assert search.best is not None
    best, assessment = search.best, assess(problem, search.best.design)
    is_out_of_reach = for_margin.is_unreachable or for_margin.ceiling_db < -LEVEL_TOLERANCE_DB
    has_a_gap = (
        search.model.problem is problem and best.keeps_limits and math.isfinite(search.ceiling_db)
    )
    has_no_most = has_bare_sidelobes(problem) and problem.variables.amplitudes_vary
    return Outcome(
        best.design,
        search.method,
        bound_db=_margins_bound_db(for_margin, assessment),
        proven_infeasible=(is_out_of_reach or search.is_unreachable) and not assessment.meets_spec,
        work=search.work + (for_margin.work if for_margin is not search else 0),
        goal_db=assessment.goal_db,
        goal_gap_db=max(search.ceiling_db - assessment.goal_db, 0.0) if has_a_gap else None,
        notes=(_NO_MOST_MARGIN,) if has_no_most and problem.goal == "margin" else notes,
        assessment=assessment,
        feeds=(best.feed,),
    )


def _least_loss(search: Search) -> tuple[Search, Search]:
    """The search whose design stands, and the one for the margin.

    If the mask is not met, the design nearest to it stands.
    """
    problem, rng, effort = search.model.problem, search.rng, search.effort
    for_margin = Search(Model.of(replace(problem, goal="margin")), rng, effort)
    is_of_a_table = any(mask.peaks is not None for mask in problem.settings.mask)
    is_cheap = not is_of_a_table and fits(for_margin.model, _SHARE_FOR_THE_MARGINS_BOUND)
    if is_cheap and CONVEX.accepts(for_margin.model):
        # A shaped beam's power pattern gives starts that no other program does.
        is_shaped = any(beam.shape for beam in problem.beams)
        with aside("the bound on the margin"):
            (CONVEX if is_shaped else ROUGH_PROOF).improve(for_margin)
    search.is_unreachable = for_margin.is_unreachable or for_margin.ceiling_db < -LEVEL_TOLERANCE_DB
    if not search.is_unreachable:
        search = searched(replace(search, seeds=list(for_margin.seeds), gives_up=True))
        assert search.best is not None
        if search.best.keeps_limits:
            return search, for_margin
        for_margin.seeds.insert(0, search.best.feed)
        for_margin.effort *= _SHARE_FOR_A_SECOND_TRY
    with aside("the design nearest to the mask"):
        for_margin = searched(for_margin)
    assert for_margin.best is not None
    if not for_margin.best.assessment.meets_spec:
        for_margin.is_unreachable |= search.is_unreachable
        for_margin.work += search.work
        return for_margin, for_margin
    feed = for_margin.best.feed
    search = replace(search, effort=_SHARE_FOR_A_SECOND_TRY * effort, seeds=[feed], gives_up=False)
    search.offer(feed, for_margin.method)
    return searched(search), for_margin


def _margins_bound_db(search: Search, assessment: Assessment) -> float | None:
    if search.model.margin_kind != "sidelobes" or math.isinf(search.ceiling_db):
        return None
    # The bound is for designs that keep the hard limits. Beside one that passes it, it misleads.
    is_passed = assessment.violation and (assessment.margin_db or 0.0) > search.ceiling_db
    conflicts = search.is_unreachable and assessment.violation
    return None if is_passed or conflicts else search.ceiling_db


def _with_a_yield(
    problem: Problem, nominal: Outcome, effort: float, rng: np.random.Generator
) -> Outcome:
    """A design with a yield must meet the mask too, so the nominal bounds hold for it."""
    search = YieldSearch(problem, effort, rng)
    search.start_from(nominal.design, nominal.method, list(nominal.feeds))
    least, notes = problem.min_yield or 0.0, nominal.notes
    found = search.most() if problem.goal == "yield" else search.keeping(least)
    if found.share < least:
        notes += (
            f"No design was found with a yield of {100 * least:g}%. The most that can be had seems "
            f"to be about {100 * found.share:.3g}%, which this design gives. For more, ease the "
            "mask, add elements, or make the errors smaller.",
        )
    gap_db = None
    if nominal.goal_gap_db is not None and problem.goal != "yield" and found.share >= least:
        gap_db = max(nominal.assessment.goal_db + nominal.goal_gap_db - found.goal_db, 0.0)
    return replace(
        nominal,
        design=found.design,
        method=found.method + (f", with {found.sigmas:.2f} σ kept clear" if found.sigmas else ""),
        work=nominal.work + search.work,
        goal_db=found.goal_db,
        goal_gap_db=gap_db,
        notes=notes,
        assessment=assess(problem, found.design),
        feeds=(),
    )
