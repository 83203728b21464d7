"""No design that keeps the hard limits, from any algorithm, may pass `bound_db`."""

import numpy as np
import pytest

from arraysynth.objectives import Margin
from arraysynth.optimizers import OPTIMIZERS, Box, minimize
from arraysynth.verdict.assessment import assess
from tests.solvers.support import AMPLITUDES, WEIGHTS, line, pencil, problem_of, shaped, solved

VARIES = [
    AMPLITUDES,
    WEIGHTS,
    WEIGHTS + ", symmetric: true",
    WEIGHTS + ", min_efficiency: 0.8",
    "amplitude: {min: 0.4, max: 1}",
    "amplitude: {min: 0.5, max: 1}, phase: {min: -120, max: 120}",
    "phase: {min: -180, max: 180}",
    "amplitude: {bits: 2}, phase: {bits: 3}",
    "amplitude: {bits: 3, step_db: 2}, phase: {bits: 2}, symmetric: true",
    AMPLITUDES + ", thinning: {active: 4}",
]


def random_problem(seed):
    rng = np.random.default_rng(seed)
    element = rng.choice(["isotropic", "isotropic", "cosine"])
    array = line(rng.integers(4, 8), rng.choice([0.4, 0.5, 0.6]), f", element: {element}")
    if seed % 7 == 3:
        array = "{type: rings, elements: [4, 6]}"
    peak, half = int(rng.integers(-25, 26)), int(rng.integers(22, 36))
    mask = pencil(
        peak, half, -12, ", nulls: [{theta: 75, width: 2, max_db: -25}]" * (seed % 3 == 1)
    )
    vary = VARIES[seed % len(VARIES)]
    if seed % 4 == 1 and "phase" in vary and "efficiency" not in vary:
        mask = shaped(peak - 8, peak + 8, half, -12, "ripple_db: 3")
    return problem_of(array, vary, mask)


def rival(problem, optimizer, seed):
    """Of a search's 20 fittest designs, the first that keeps the limits, or else the last."""
    batch, tried = Margin().batch(problem), {}

    def recorded(vectors):
        fitness = batch(vectors)
        tried.update(zip(fitness.round(2).tolist(), vectors.copy(), strict=True))
        return fitness

    box = Box(*Margin().bounds(problem))
    outcome = minimize(optimizer, recorded, box, 3000, np.random.default_rng(seed))
    for vector in [outcome.best_vector, *(tried[fitness] for fitness in sorted(tried)[:19])]:
        assessment = assess(problem, Margin().design_of(problem, vector))
        if not assessment.violation:
            break
    return assessment


@pytest.mark.parametrize(
    "seed", [*range(10), *(pytest.param(s, marks=pytest.mark.slow) for s in range(10, 60))]
)
def test_no_design_passes_the_bound(seed):
    problem = random_problem(seed)
    solution, own = solved(problem, effort=0.01)
    assessments = [own, *(rival(problem, kind(), seed) for kind in OPTIMIZERS.values())]
    margins_db = [assessment.margin_db for assessment in assessments if not assessment.violation]
    assert not (solution.proven_infeasible and any(s.meets_spec for s in assessments))
    assert len(margins_db) > 1, "the comparison needs a rival that keeps the limits"
    assert max(margins_db) <= solution.bound_db
