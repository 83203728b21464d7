"""Says why: what each binding limit costs, or which limits cannot hold together.

Both come from Lagrange multipliers. At an optimum, a constraint's multiplier is the rate at which
the goal would improve if that constraint were eased. Where no design keeps the limits, the worst
violation is minimised in place of the goal, and the constraints that have multipliers there are the
ones that hold it up.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from arraysynth.formulation import limit_kinds as kinds
from arraysynth.formulation.cases import Case
from arraysynth.formulation.problem import Problem
from arraysynth.model.constraints import FEASIBILITY_DB, Constraint
from arraysynth.model.quantities import case_of
from arraysynth.model.sampled_problem import SampledProblem
from arraysynth.solvers.budget import Budget
from arraysynth.solvers.local.descent_method import multipliers_at
from arraysynth.solvers.search import Search
from arraysynth.units import frequency_text

_LEAST_COST_DB = 0.005
# A limit takes part in a conflict if it bears this share of the multipliers.
_LEAST_SHARE = 0.03
_MOST_NAMED = 4
_UNITS = 0.6e6  # It is worth this much work, whatever is left.


def costs(search: Search) -> tuple[tuple[str, float], ...]:
    """Each binding limit, with about the dB of goal that a dB of easing would give.

    The dearest first.
    """
    assert search.best is not None
    if not (search.has_goal and search.excitations.dimension):
        return ()
    if all(constraint.is_goal for constraint in search.model.constraints):
        return ()
    multipliers = search.multipliers or multipliers_at(search, search.best.weights, Budget(_UNITS))
    totals: dict[str, float] = {}
    for constraint, multiplier in multipliers.items():
        if not constraint.is_goal:
            name = _name(search.model.problem, constraint)
            totals[name] = totals.get(name, 0.0) + float(multiplier) * constraint.easing_db
    # Easing can give back no more than has been lost.
    most_db = -search.best.goal_db if search.model.problem.goal in ("gain", "eirp") else np.inf
    named = ((name, round(min(total, most_db), 3)) for name, total in totals.items())
    return tuple(
        sorted((one for one in named if one[1] >= _LEAST_COST_DB), key=lambda one: -one[1])
    )


def conflict(search: Search, is_proven: bool) -> tuple[str, ...]:
    """Sentences that name the limits which the best design of a margin's search could not keep."""
    assert search.best is not None
    problem = search.model.problem
    model = search.model.seeking(lambda constraint: True)
    own = replace(search, model=model, known=None, multipliers=None)
    multipliers = (
        multipliers_at(own, search.best.weights, Budget(_UNITS))
        if search.excitations.dimension
        else {}
    )
    if search.excitations.is_discrete:
        # The multipliers are those of continuous weights, which may keep what the steps cannot.
        weights = search.best.weights
        judged = SampledProblem.at_extremes(model, weights).with_worst_cases(weights)
        excesses_db = judged.read(weights).excesses_db.items()
        broken = {one: db for one, db in excesses_db if db > FEASIBILITY_DB}
        is_proven &= {one.name for one in model.constraints} == {one.name for one in broken}
        multipliers = {**multipliers, **dict.fromkeys(broken, 1.0)}
    parties = _parties(problem, multipliers)
    if not parties:
        return ()
    names = [f"{name}{_where(problem, case)}" for name, case in parties]
    listed = names[0] if len(names) == 1 else f"{', '.join(names[:-1])} and {names[-1]}"
    what = "cannot be kept" if len(names) == 1 else "cannot hold together"
    how = (
        "This is proven."
        if is_proven
        else "This is only seen: no search found a way, and there is no proof."
    )
    sentences = [
        f"The limit{'s' if len(names) > 1 else ''} on {listed} {what} with this hardware. {how}"
    ]
    is_squinted = any(
        case.frequency_ratio != case.beam.frequency_ratio
        and case.beam.steering / case.beam.frequency_ratio @ problem.antenna.facing < 0.999
        and case.beam.peak is not None
        for _, case in parties
    )
    if is_squinted and problem.settings.steering != "delay":
        sentences.append(
            "With phase steering, the pattern squints over the band when it is steered. A narrower "
            "'band', less steering or 'steering: delay' would lessen that."
        )
    return tuple(sentences)


def _parties(problem: Problem, multipliers: Mapping[Constraint, float]) -> list[tuple[str, Case]]:
    """The limits that bear the multipliers, the heaviest first, each with its heaviest case."""
    totals: dict[str, float] = {}
    cases: dict[str, Case] = {}
    for constraint in sorted(multipliers, key=lambda one: -multipliers[one]):
        name = _name(problem, constraint, as_phrase=True)
        totals[name] = totals.get(name, 0.0) + multipliers[constraint]
        cases.setdefault(name, case_of(constraint))
    heavy = [name for name in totals if totals[name] > _LEAST_SHARE * sum(totals.values())]
    return [
        (name, cases[name]) for name in sorted(heavy, key=lambda name: -totals[name])[:_MOST_NAMED]
    ]


def _name(problem: Problem, constraint: Constraint, as_phrase: bool = False) -> str:
    """As the verdict names it, with its beam's name where there are several."""
    is_numbered = constraint.kind == kinds.NULL.name
    name = f"{constraint.kind} {constraint.number + 1}" if is_numbered else constraint.kind
    name = f"the {name}" if as_phrase and not is_numbered else name
    if len(problem.beams) == 1:
        return name
    beam = problem.beams[constraint.beam].name
    return f"{name} of {beam}" if as_phrase else f"{beam}: {name}"


def _where(problem: Problem, case: Case) -> str:
    places = []
    if problem.has_band:
        hertz = problem.settings.frequency
        at = (
            frequency_text(hertz * case.frequency_ratio)
            if hertz
            else f"{case.frequency_ratio:.4g} times the frequency"
        )
        places.append(f"at {at}")
    if case.beam.peak is not None and (problem.has_band or problem.is_continuum(case.index)):
        x, y, z = case.beam.peak
        theta_deg, phi_deg = np.degrees([np.arccos(np.clip(z, -1, 1)), np.arctan2(y, x)])
        places.append(f"steered to θ = {theta_deg:.3g}°, φ = {round(phi_deg) % 360}°")
    return f" ({', '.join(places)})" if places else ""
