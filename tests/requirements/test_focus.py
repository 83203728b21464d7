"""A beam's `distance`, against a plain sum of spherical waves."""

from pathlib import Path

import numpy as np
import pytest

from arraysynth.formulation.design_field import far_field
from arraysynth.model.starts import steered_design
from arraysynth.spec.loading import load_spec
from arraysynth.verdict.assessment import assess
from tests.requirements.support import LINE, X
from tests.solvers.support import AMPLITUDES, WEIGHTS, line, problem_of, solved


def waves(angles_deg, distance, ratio=1.0, x=X, exponent=0):
    angles = np.radians(np.atleast_1d(angles_deg))[:, None]
    paths = np.hypot(distance * np.sin(angles) - x, distance * np.cos(angles))
    element = (distance * np.cos(angles) / paths) ** exponent
    return element * distance / paths * np.exp(-2j * np.pi * ratio * (paths - distance))


def test_each_beam_has_its_own_sphere_and_its_phases_focus_it():
    mask = "[{peak: 20, distance: 6}, {peak: 20, distance: 1e9}, {peak: 20}]"
    problem = problem_of(line(16, more=", element: cosine"), AMPLITUDES, mask)
    design, angles_deg = steered_design(problem), np.r_[20, -80:80:7]
    near, distant, far = far_field(problem, design, angles_deg)
    terms = waves(angles_deg, 6, exponent=1)
    assert near == pytest.approx(terms @ design.weights[0])
    assert abs(near[0]) == pytest.approx(np.abs(terms[0]).sum())
    assert distant == pytest.approx(far, abs=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("steering", ["phase", "delay"])
def test_a_scan_moves_the_focus_and_delays_hold_it_over_the_band(steering):
    mask = "{peak: 10, scan: 15, distance: 7, sidelobes: {outside: 16, max_db: -20}}"
    problem = problem_of(LINE, AMPLITUDES, mask, f"band: 10%\nsteering: {steering}")
    solution, found = solved(problem, effort=0.05)
    margins_db = []
    for ratio in np.linspace(0.95, 1.05, 7):
        for aim in np.linspace(-5, 25, 121):
            phases = np.angle(waves(aim, 7, ratio if steering == "delay" else 1.0)[0])
            angles_deg = np.r_[aim, np.linspace(-90, aim - 16, 400), np.linspace(aim + 16, 90, 400)]
            weights = solution.design.amplitudes * np.exp(-1j * phases)
            fields = np.abs(waves(angles_deg, 7, ratio) @ weights)
            margins_db.append(20 * np.log10(fields[0] / fields[1:].max()) - 20)
    assert found.margin_db == pytest.approx(min(margins_db), abs=0.02)


def test_focus_32_is_solved_and_proven():
    problem = load_spec(Path(__file__).parents[1] / "specs" / "focus_32.yaml").problem
    solution, found = solved(problem, effort=0.3)
    weights, x = solution.design.weights[0], (np.arange(32) - 15.5) / 2
    terms = waves(np.r_[20, -90:13:0.05, 27:90:0.05], 12, x=x)
    fields = np.abs(terms @ weights)
    loss_db = 20 * np.log10(np.linalg.norm(weights) * np.linalg.norm(terms[0]) / fields[0])
    assert 20 * np.log10(fields[1:].max() / fields[0]) < -24.99
    assert found.beams[0].gain_loss_db == pytest.approx(loss_db)
    assert loss_db < 0.455
    assert solution.goal_gap_db < 0.02


def test_one_element_has_no_directivity_at_any_distance():
    problem = problem_of(line(1), WEIGHTS, "{peak: 0, distance: 3}", "goal: directivity")
    assert assess(problem, steered_design(problem)).goal_db == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize(
    ("vary", "distance", "cause"),
    [
        (WEIGHTS, "3", "must clear the array"),
        (WEIGHTS, "30 mm", "needs a frequency"),
        ("position: {aperture: 9, min_spacing: 0.4}", "20", "stay in place"),
    ],
)
def test_refusals(vary, distance, cause):
    with pytest.raises(ValueError, match=cause):
        problem_of(LINE, vary, f"{{peak: 0, distance: {distance}}}")
