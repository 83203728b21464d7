"""The model and the verdict state each limit apart from one another, and must agree."""

from dataclasses import replace

import numpy as np
import pytest

from arraysynth.model.model import Model
from arraysynth.model.sampled_problem import SampledProblem
from arraysynth.verdict.assessment import assess
from tests.model.support import random_problem, random_weights

SEEDS = [*range(10), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(10, 60))]


@pytest.mark.parametrize("seed", SEEDS)
def test_every_limit_and_the_goal(seed):
    problem = random_problem(seed)
    model = Model.of(problem)
    weights = random_weights(model, seed)
    (beam,) = assess(problem, model.excitations.design(weights)).beams
    cases = [*problem.first_cases(0), *beam.worst_cases]
    model = replace(model, constraints=tuple(model.constraints_in(cases)))
    reading = SampledProblem.at_extremes(model, weights).read(weights)

    def slack_db(kind):
        return -max(db for one, db in reading.excesses_db.items() if one.kind == kind)

    for name, slack in beam.slacks.items():
        if name == "difference null" and slack > 150:
            assert slack_db(name) > 150  # Both are rounding noise.
        elif name not in ("pointing", "efficiency"):
            assert slack_db(name.removesuffix(" 1")) == pytest.approx(slack, abs=0.005), name
        elif name == "pointing" and slack < 0:
            assert slack_db(name) < 0
    if problem.min_efficiency:
        wanted_db = 10 * np.log10(beam.efficiency / problem.min_efficiency)
        assert slack_db("efficiency") == pytest.approx(wanted_db, abs=0.005)
    goal_db, has_one_lobe = -reading.score.goal_db, "difference null" not in beam.slacks
    if has_one_lobe or problem.antenna.is_isotropic or problem.goal not in ("gain", "eirp"):
        assert goal_db == pytest.approx(beam.goal_db, abs=0.005)
    else:
        # The model takes the elements' gain on the two lobes at its least, which spares the loss.
        assert beam.goal_db - 0.005 < goal_db < beam.goal_db + 1.5
