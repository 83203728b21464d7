"""Designs that were met or optimal on paper, and that nobody would have built."""

from dataclasses import replace

import pytest
from scipy.signal.windows import chebwin

from arraysynth.model.excitation_map import Weights
from arraysynth.model.model import Model
from arraysynth.solvers.search import Candidate
from arraysynth.verdict.assessment import assess
from tests.solvers.support import AMPLITUDES, line, pencil, problem_of, solved

PATCH = "element: {type: cosine, exponent: 1.5, of: power}"


@pytest.mark.slow
def test_a_ripple_is_not_missed_while_margin_lies_unused():
    array = "{type: planar, elements: [16, 16], element: {type: cosine, exponent: 1, of: power}}"
    sides = "[{theta: [-90, -42], max_db: -15}, {theta: [42, 90], max_db: -15}]"
    mask = f"{{phi: [0], shape: {{theta: [-30, 30], ripple_db: 2}}, sidelobes: {sides}}}"
    assert solved(problem_of(array, "phase: {}", mask), effort=0.1)[1].meets_spec


@pytest.mark.parametrize("phase", ["{}", "{bits: 6}"])
def test_an_easy_beam_is_not_spoiled_by_a_hard_one(phase):
    hard = pencil(60, 35, -25, ", max_pointing_error: 1")
    vary, easy = f"amplitude: {{min: 0.2, max: 1}}, phase: {phase}", pencil(0, 22, -10)
    problem = problem_of(line(8, 0.5, f", {PATCH}"), vary, f"[{easy}, {hard}]")
    solution, assessment = solved(problem)
    steered = solution.design.phases_deg * [[0], [1]]
    plain = assess(problem, replace(solution.design, phases_deg=steered))
    assert not assessment.beams[1].meets_mask
    assert assessment.beams[0].margin_db >= plain.beams[0].margin_db - 0.01


def test_no_remedy_is_a_beam_that_fills_the_sky():
    mask = f"[{pencil(0, 22, -15)}, {pencil(60, 35, -15)}]"
    problem = problem_of(line(8, 0.5, f", {PATCH}"), AMPLITUDES + ", min_efficiency: 0.7", mask)
    assert solved(problem)[0].remedies == ("10 elements", "sidelobe limits 3.09 dB higher")


@pytest.mark.filterwarnings("ignore:This window is not suitable")
def test_no_gain_is_bought_with_the_tolerance_of_the_verdict():
    model = Model.of(problem_of(line(16), AMPLITUDES, pencil(0, 12, -25), "goal: gain"))
    over, clear = (
        Candidate.of(model, Weights(chebwin(16, sidelobe_db)[None] + 0j))
        for sidelobe_db in (24.992, 25.1)
    )
    assert over.assessment.meets_spec
    assert over.assessment.goal_db > clear.assessment.goal_db
    assert clear.rank < over.rank
