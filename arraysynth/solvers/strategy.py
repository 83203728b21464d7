"""Chains the methods that a problem's structure calls for."""

import math
from dataclasses import dataclass

import numpy as np

from arraysynth.problem.problem import Problem
from arraysynth.problem.vary import Amplitude, Phase
from arraysynth.solvers.bounds import Relaxed, pointed_feeds, relax, varied
from arraysynth.solvers.budget import Budget
from arraysynth.solvers.discrete.search import discrete_search
from arraysynth.solvers.feed import Candidate, Feed, ranked, uniform_feed, within_limits
from arraysynth.solvers.gradient.coordinates import Coordinates
from arraysynth.solvers.gradient.polish import polished
from arraysynth.solvers.gradient.search import gradient_search, search_points

_UNITS = 20e6
# A design this near to the relaxation's optimum is not searched past.
_NEAR_ENOUGH_DB = 0.02
_GRADIENT, _ANNEALING = "multi-start gradient search", "simulated annealing"


@dataclass(frozen=True, eq=False)
class Outcome:
    best: Candidate
    relaxed: Relaxed
    method: str
    work: int


def best_design(
    problem: Problem, effort: float, rng: np.random.Generator, wanted_db: float = math.inf
) -> Outcome:
    """Convex programs come first, and settle it if their design keeps every limit.

    A search ends as soon as it has a margin of `wanted_db`.
    """
    variables = problem.variables
    relaxed = relax(problem, rng)
    enough_db = min(relaxed.optimum_db - _NEAR_ENOUGH_DB, wanted_db)
    if not any(beam.sidelobes or beam.shape or beam.nulls for beam in problem.beams):
        enough_db = 0.0

    def plain(feeds: list[Feed]) -> list[Candidate]:
        return [Candidate.of(problem, within_limits(variables, feed)) for feed in feeds]

    seeds = list(relaxed.feeds)
    # Ties go to the first, so the relaxation's own choice among equal designs stands.
    found = plain(seeds)
    first_good = next((c for c in found if c.standing.rank <= (0.0, -enough_db)), None)
    if first_good is not None:
        return Outcome(first_good, relaxed, " and ".join(relaxed.methods), relaxed.work)
    if seeds and any(beam.max_pointing_error_deg for beam in problem.beams):
        seeds = pointed_feeds(problem) + seeds
        found = plain(seeds)
    seeds.append(uniform_feed(problem))
    found += plain(seeds[-1:])
    if ranked(found)[0].standing.rank <= (0.0, -enough_db):
        return Outcome(ranked(found)[0], relaxed, "direct choice", relaxed.work)
    is_quantised = variables.amplitude_levels is not None or variables.phase_step_deg is not None
    if is_quantised or variables.active is not None:
        more, method, steps = _discrete(problem, seeds, enough_db, effort * _UNITS, rng)
    else:
        budget = Budget(effort * _UNITS)
        more, method = gradient_search(problem, seeds, enough_db, rng, budget), _GRADIENT
        steps = budget.steps
    method += f", started from a {relaxed.methods[0]}" if relaxed.methods else ""
    return Outcome(ranked(found + more)[0], relaxed, method, relaxed.work + steps)


def _discrete(
    problem: Problem, seeds: list[Feed], enough_db: float, units: float, rng: np.random.Generator
) -> tuple[list[Candidate], str, int]:
    """The continuous optimum is rounded and annealed; what is continuous is then polished."""
    variables, smooth = problem.variables, _continuous(problem)
    before, during, after = Budget(0.25 * units), Budget(units), Budget(0.25 * units)
    has_continuous = (
        variables.line is not None
        or (variables.amplitudes_vary and variables.amplitude_levels is None)
        or (bool(variables.free_beams) and variables.phase_step_deg is None)
    )
    first = Candidate.of(smooth, within_limits(smooth.variables, seeds[0]))
    is_solved = first.standing.rank <= (0.0, -enough_db)
    if (
        smooth.variables.dimension
        and not is_solved
        and (variables.active is None or variables.line)
    ):
        seeds = [c.feed for c in gradient_search(smooth, seeds, enough_db, rng, before)]
    during.units -= before.spent + has_continuous * after.units
    found = discrete_search(problem, seeds, enough_db, rng, during)
    if has_continuous:
        points = search_points(problem)
        found += [
            polished(
                problem, c.feed, points, Coordinates(variables, c.feed), after, after.units / 2
            )
            for rank, c in enumerate(found)
            if rank == 0 or after.within(0.7)
        ]
    method = f"{_ANNEALING} and gradient search" if has_continuous else _ANNEALING
    return found, method, before.steps + during.steps + after.steps


def _continuous(problem: Problem) -> Problem:
    """Quantised values move freely in their ranges, and any element may be off."""
    variables = problem.variables
    low, high = variables.amplitude_limits
    changes = {
        "thinning": None,
        "amplitude": Amplitude(min=0 if variables.active else low, max=high),
    }
    if variables.phase_step_deg is not None:
        changes["phase"] = Phase()  # type: ignore[assignment]
    return varied(problem, variables.vary.model_copy(update=changes))
