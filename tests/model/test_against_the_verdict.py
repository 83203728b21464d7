"""The model and the verdict state each limit apart from one another, and must agree."""

import numpy as np
import pytest

from arraysynth.model.feeds import channel_weights
from arraysynth.model.matrices import field_matrix
from arraysynth.model.model import Model
from arraysynth.model.reading import DesignLevels
from arraysynth.model.rows import Rows
from arraysynth.model.sampling import Density
from arraysynth.verdict.assessment import assess
from tests.model.support import random_feed, random_problem

NOT_PENCIL = ("ripple", "difference null")
SEEDS = [*range(10), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(10, 60))]


@pytest.mark.parametrize("seed", SEEDS)
def test_every_limit_and_the_goal(seed):
    problem = random_problem(seed)
    design = problem.variables.design(random_feed(problem, seed))
    (beam,) = assess(problem, design).beams
    rows = Rows.at_extremes(Model.of(problem), design, beam.worst_cases)
    levels_db = rows.read(design)

    def slack_db(kind):
        return -max(
            float(one.excess_db(levels_db)) for one in rows.model.limits if one.kind == kind
        )

    for name, slack in beam.slacks.items():
        if name != "pointing":
            assert slack_db(name.removesuffix(" 1")) == pytest.approx(slack, abs=0.005), name
        elif slack < 0:
            assert slack_db(name) < 0
    if problem.min_efficiency:
        wanted_db = 10 * np.log10(beam.efficiency / problem.min_efficiency)
        assert slack_db("efficiency") == pytest.approx(wanted_db, abs=0.005)
    goal_db, is_pencil = -rows.model.score(levels_db)[1], set(beam.slacks).isdisjoint(NOT_PENCIL)
    if is_pencil or problem.antenna.is_isotropic or problem.goal not in ("gain", "eirp"):
        assert goal_db == pytest.approx(beam.goal_db, abs=0.005)
    else:
        # The elements' gain toward the weakest place is taken at its least, which spares the loss.
        assert beam.goal_db - 0.005 < goal_db < beam.goal_db + 1.5


@pytest.mark.parametrize("seed", range(16))
def test_the_matrices_give_the_patterns_levels(seed):
    problem = random_problem(seed)
    feed, rows = random_feed(problem, seed), Rows.of(Model.of(problem), Density(1.0, 1.0))
    weights = channel_weights(problem.variables, feed, 0)
    levels = DesignLevels(problem, problem.variables.design(feed))
    for patch in rows.model.patches:
        points = rows.points_of(patch)
        fields = field_matrix(problem.variables, patch, points) @ weights / np.abs(weights).max()
        wanted = 10 ** (levels.at(patch, points) / 20)
        assert np.linalg.norm(fields, axis=0) == pytest.approx(wanted, rel=1e-6, abs=1e-6)
