"""The model that a stochastic search sees. It cannot be revised on the way, so all is settled here.

What `auto` finds by trying has to be guessed: where the main beams end, which cases of a band and a
scan matter, and how much room the errors need.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from statistics import NormalDist

from arraysynth.formulation import limit_kinds as kinds
from arraysynth.formulation.cases import Case
from arraysynth.formulation.problem import Problem
from arraysynth.model.constraints import Constraint
from arraysynth.model.model import Model, cases_between
from arraysynth.model.starts import usual_main_beams
from arraysynth.objectives.margin.score import feels_errors

# Ripples and floors slide too, though slowly enough for `auto` to find their worst cases.
_SLIDING = kinds.SLIDING_NAMES | {kinds.RIPPLE.name, kinds.FLOOR.name}
_CASES_A_LOBE, _MOST_STEPS = 12, 48
_CHANCES_A_LOBE = 2  # Errors move a lobe's top as well as raise it.


def beam_models(
    problem: Problem, further: Callable[[Case], Iterable[Constraint]] = lambda case: ()
) -> Iterator[Model]:
    """One for each beam. `further` gives any more constraints for each of its main cases."""
    nominal = replace(Model.empty(problem), main_beams=usual_main_beams(problem))
    sigmas = sigmas_for_yield(problem, problem.min_yield) if problem.min_yield else 0.0

    def constraints_in(cases: list[Case]) -> list[Constraint]:
        if problem.goal == "yield":
            # How far one σ moves each limit tells how many of them it can bear.
            perturbed = replace(nominal, sigmas=1.0).constraints_in(cases)
            goals = [replace(one, is_goal=True) for one in perturbed if feels_errors(one)]
            return [*(replace(one, is_goal=False) for one in nominal.constraints_in(cases)), *goals]
        own = replace(nominal, sigmas=sigmas).constraints_in(cases)
        if problem.goal == "fewest_elements":
            own += [replace(one, is_goal=False) for one in own if one.is_goal]
        return own

    for index in range(len(problem.beams)):
        cases = problem.first_cases(index)
        constraints = constraints_in(cases)
        if any(one.kind in _SLIDING for one in constraints):
            between = cases_between(problem, index, _CASES_A_LOBE, _MOST_STEPS)
            constraints += [one for one in constraints_in(between) if one.kind in _SLIDING]
        constraints += [one for case in cases for one in further(case)]
        yield replace(
            nominal,
            constraints=tuple(constraints),
            array=Model.empty(problem).array if index else nominal.array,
        )


def sigmas_for_yield(problem: Problem, share: float) -> float:
    """The `Model.sigmas` with which about this share of built arrays keep the mask, or more.

    Every lobe is taken to stand at its limit. The part of the errors' field that is in phase with
    it is normal, with the standard deviation σ / √2.
    """
    antenna, lobes = problem.antenna, 0.0
    across = max(2 * antenna.diameter, 1.0)
    for beam in problem.beams:
        is_surface = beam.sphere is not None and antenna.line_axis is None
        lobes += math.pi / 4 * across**2 if is_surface else across * len(beam.cuts)
    chance = -math.log(min(share, 0.9999)) / (_CHANCES_A_LOBE * lobes)
    return -NormalDist().inv_cdf(min(chance, 0.25)) / math.sqrt(2)
