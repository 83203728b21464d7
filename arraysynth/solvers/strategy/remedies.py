"""What would meet a mask that is proven out of reach. Each remedy is backed by a design."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from arraysynth.antenna.regions.arcs import distance_deg
from arraysynth.errors import InputError
from arraysynth.formulation.building import build_problem
from arraysynth.formulation.design import Design
from arraysynth.formulation.limit_kinds import CROSS_POL
from arraysynth.formulation.mask.beams_from_masks import retreated_beam
from arraysynth.formulation.problem import Problem
from arraysynth.model.model import Model
from arraysynth.model.sampling import sampled
from arraysynth.solvers.budget import Budget
from arraysynth.solvers.convex.convex_method import convex_units, solve_convex
from arraysynth.solvers.layouts.hardware_choice import solve
from arraysynth.solvers.progress import aside
from arraysynth.solvers.search import Search
from arraysynth.verdict.assessment import LEVEL_TOLERANCE_DB, Assessment, assess

_SHARE_A_TRY = 0.08  # Of the budget.
_QUICK_PROOF_UNITS = 0.5e6
# Past these, a remedy would be another product rather than a change to this one.
_MOST_GROWTH, _MOST_WIDENING, _WIDEST_HALF_DEG, _HIGHEST_LIMIT_DB = 8, 4.0, 45.0, -6.0
# Past this many channels or beams a remedy would cost many times the design itself.
_MOST_CHANNELS_IN_CUTS, _MOST_CHANNELS_IN_SPACE, _MOST_CHANNELS_IF_SHAPED = 600, 300, 100
_MOST_BEAMS = 8
_FOR_THE_MASK_ALONE = {"goal": "margin", "min_yield": None}


def find_remedies(
    problem: Problem, design: Design, budget: Budget, rng: np.random.Generator
) -> tuple[str, ...]:
    def meets(changed: Problem | None) -> bool:
        if changed is None or not budget.has_time() or is_out_of_reach(changed, budget, rng):
            return False
        own = Budget(_SHARE_A_TRY * budget.units, budget, is_granted=True)
        return solve(changed, own, rng, wanted_db=0.0).assessment.meets_spec

    settings = problem.settings.model_copy(update=_FOR_THE_MASK_ALONE)
    problem = replace(problem, settings=settings, goal="margin", min_yield=None)
    remedies = []
    if _is_small(problem):
        with aside("remedies"):
            remedies = [_more_elements(problem, meets), _wider_beams(problem, meets)]
    remedies.append(_eased_limits(problem, assess(problem, design)))
    return tuple(remedy for remedy in remedies if remedy)


def is_out_of_reach(problem: Problem, budget: Budget, rng: np.random.Generator) -> bool:
    """Whether rough relaxations already miss the mask, so that a search would be wasted."""
    search = Search(Model.of(problem), rng, budget, wanted_db=-LEVEL_TOLERANCE_DB)
    if convex_units(search) < _QUICK_PROOF_UNITS:
        solve_convex(search, budget.at_least(_QUICK_PROOF_UNITS), proof_only=True)
    return search.is_hopeless


def _eased_limits(problem: Problem, best: Assessment) -> str | None:
    """The mask that the best design meets as it is, if only levels stand in its way."""
    ripples_db = [-(found.ripple_slack_db or 0.0) for found in best.beams]
    shortfalls_db = {
        "sidelobe": -(best.margin_db or 0.0),
        "null": max(-(found.null_slack_db or 0.0) for found in best.beams),
        "ripple": max(ripples_db),
        "cross-polar": max(-found.slacks.get(CROSS_POL.name, 0.0) for found in best.beams),
    }
    is_inefficient = min(found.efficiency for found in best.beams) < problem.min_efficiency - 1e-6
    misses_another = any(
        slack < -kind.tolerance and kind.study_key and not kind.remedy
        for found in best.beams
        for kind, slack in found.kind_slacks.items()
    )
    if is_inefficient or misses_another:
        return None
    rises_db = {
        kind: math.ceil(100 * short_db) / 100
        for kind, short_db in shortfalls_db.items()
        if short_db > LEVEL_TOLERANCE_DB
    }
    for beam in problem.beams:
        for kind, regions in (("sidelobe", beam.sidelobes), ("null", beam.null_regions)):
            levels_db = sampled(regions, problem.antenna, 1.0).level_db
            if len(levels_db) and kind in rises_db:
                # A spec cannot hold a limit above the beam, and one near it is no remedy.
                eased_db = levels_db + rises_db[kind]
                if eased_db.max() >= 0 or eased_db.min() > _HIGHEST_LIMIT_DB:
                    return None
    return " with ".join(f"{kind} limits {db:.2f} dB higher" for kind, db in rises_db.items())


def _is_small(problem: Problem) -> bool:
    in_space = any(beam.sphere for beam in problem.beams)
    most = _MOST_CHANNELS_IN_SPACE if in_space else _MOST_CHANNELS_IN_CUTS
    if any(beam.shape for beam in problem.beams):
        most = _MOST_CHANNELS_IF_SHAPED
    return problem.variables.channels <= most and len(problem.beams) <= _MOST_BEAMS


def _more_elements(problem: Problem, meets: Callable[[Problem | None], bool]) -> str | None:
    layout, sizes = problem.settings.array, {}

    def resized(count: int) -> Problem | None:
        grown = layout.resized(count)
        try:
            changed = (
                build_problem(problem.settings.model_copy(update={"array": grown}))
                if grown
                else None
            )
        except InputError:
            return None
        sizes[count] = grown
        return changed if changed and _is_small(changed) else None

    if problem.variables.active is not None or layout.resized(layout.side_count) is None:
        return None
    low, high = layout.side_count, math.ceil(1.3 * layout.side_count)
    while not meets(resized(high)):
        low, high = high, math.ceil(1.3 * high)
        if high > _MOST_GROWTH * layout.side_count:
            return None
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if meets(resized(middle)) else (middle, high)
    # Odd and even counts differ in kind, so one that fails does not rule out the next below.
    while high - 2 > layout.side_count and meets(resized(high - 2)):
        high -= 2
    counts = np.atleast_1d(getattr(sizes[high], "elements", high))
    return f"{' x '.join(map(str, counts))} elements"


def _wider_beams(problem: Problem, meets: Callable[[Problem | None], bool]) -> str | None:
    """The sidelobe regions retreat from the middle of each beam."""
    edges_deg = [distance_deg(b.sidelobes + b.sidelobes_dbi, b.wanted) for b in problem.beams]
    known_deg = [edge_deg for edge_deg in edges_deg if math.isfinite(edge_deg)]
    if not known_deg:
        return None

    def widened(by_deg: float) -> Problem | None:
        beams = tuple(
            retreated_beam(beam, edge_deg + by_deg) if math.isfinite(edge_deg) else beam
            for beam, edge_deg in zip(problem.beams, edges_deg, strict=True)
        )
        has_a_mask = any(beam.sidelobes or beam.sidelobes_dbi for beam in beams)
        return replace(problem, beams=beams) if has_a_mask else None

    # A region whose limit is 0 dB may lie right over the beam.
    nearest_deg = min(known_deg)
    usual_deg = max(nearest_deg, problem.antenna.lobe_deg)
    most_deg = (
        min(_MOST_WIDENING * usual_deg, max(_WIDEST_HALF_DEG, 1.25 * usual_deg)) - nearest_deg
    )
    low_deg, high_deg = 0.0, min(max(nearest_deg, problem.antenna.lobe_deg / 4) / 2, most_deg)
    while not meets(widened(high_deg)):
        if high_deg >= most_deg:
            return None
        low_deg, high_deg = high_deg, min(2 * high_deg, most_deg)
    while high_deg - low_deg > 0.01 * (nearest_deg + high_deg):
        middle_deg = (low_deg + high_deg) / 2
        low_deg, high_deg = (
            (low_deg, middle_deg) if meets(widened(middle_deg)) else (middle_deg, high_deg)
        )
    if len(problem.beams) > 1:
        return f"beams about {_rounded_up(2 * high_deg)} degrees wider"
    return f"a beam about {_rounded_up(2 * (nearest_deg + high_deg))} degrees wide"


def _rounded_up(angle_deg: float) -> str:
    """To three digits, and never down, so that the figure itself meets the mask."""
    scale = 10.0 ** (2 - math.floor(math.log10(angle_deg)))
    return f"{math.ceil(angle_deg * scale) / scale:g}"
