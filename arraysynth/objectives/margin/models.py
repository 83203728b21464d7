"""The model that a search sees. It cannot be revised on the way, so all of it is settled here."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from arraysynth.formulation.cases import Case
from arraysynth.formulation.problem import Problem
from arraysynth.formulation.scan import scans_of, through_middle
from arraysynth.model.limits import Limit
from arraysynth.model.model import Model
from arraysynth.objectives.margin.guesses import sigmas_for_yield, usual_main_beams
from arraysynth.objectives.margin.score import is_shaken

# These limits cover a narrow range of angles, which slides over the pattern in a band or a scan.
_SLIDING = ("null", "ripple")
_CASES_A_LOBE = 12
_MOST_STEPS = 48


def beam_models(problem: Problem) -> Iterator[Model]:
    """One for each beam."""
    nominal = Model(problem, (), main_beams=usual_main_beams(problem))
    sigmas = sigmas_for_yield(problem, problem.min_yield) if problem.min_yield else 0.0

    def limits_in(cases: list[Case]) -> list[Limit]:
        if problem.goal == "yield":
            # How far one σ moves each limit tells how many of them it can bear.
            shaken = replace(nominal, sigmas=1.0).limits_in(cases)
            goals = [replace(one, is_goal=True) for one in shaken if is_shaken(one)]
            return [*(replace(one, is_goal=False) for one in nominal.limits_in(cases)), *goals]
        own = replace(nominal, sigmas=sigmas).limits_in(cases)
        if problem.goal == "fewest_elements":
            own += [replace(one, is_goal=False) for one in own if one.is_goal]
        return own

    for index in range(len(problem.beams)):
        sliding = [one for one in limits_in(_cases_between(problem, index)) if one.kind in _SLIDING]
        yield replace(nominal, limits=(*limits_in(problem.first_cases(index)), *sliding))


def _cases_between(problem: Problem, index: int) -> list[Case]:
    """Frequencies and aims so close that little of the pattern slips between them."""
    beam = problem.beams[index]
    if not (problem.is_continuum(index) and (beam.nulls or beam.shape)):
        return []
    step_deg = problem.antenna.lobe_deg / _CASES_A_LOBE
    low, high = problem.band_ratios
    # A direction cosine is 1 at most, so it moves by no more than the frequency's ratio does.
    ratios = through_middle(low, 1.0, high, max(math.radians(step_deg), (high - low) / _MOST_STEPS))
    if not beam.scan_deg:
        return [problem.case(index, float(ratio)) for ratio in ratios]
    # An area of aims has the square of the steps.
    most_steps = math.sqrt(_MOST_STEPS) if beam.space else _MOST_STEPS
    return [
        problem.case(index, float(ratio), scan.aim(place))
        for scan in scans_of(beam)
        for place in scan.places(max(step_deg, scan.width_deg / most_steps))
        for ratio in np.unique(ratios[[0, -1]])
    ]
