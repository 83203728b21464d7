"""Odd problems on which a bound, a proof or a remedy could go wrong."""

from dataclasses import replace

import numpy as np
import pytest

from arraysynth.antenna.elements.simulated_patterns import SimulatedPatterns
from arraysynth.formats.far_fields.far_field import FarField
from arraysynth.solvers import Auto
from arraysynth.solvers.budget import Budget
from arraysynth.solvers.strategy.remedies import is_out_of_reach
from arraysynth.verdict.assessment import assess
from tests.antenna.support import chebyshev, design_of, line, planar, problem_of, toward
from tests.solvers.support import relaxed

AMPLITUDES = {"amplitude": {}}
WEIGHTS = {"amplitude": {}, "phase": {}}


def pencil(outside, max_db, peak=0, **more):
    return {"peak": peak, "sidelobes": [{"outside": outside, "max_db": max_db}], **more}


def solved(problem):
    solution = Auto(effort=0.01).solve(problem, np.random.default_rng(0))
    return solution, assess(problem, solution.design)


def embedded(problem):
    """Each element gets its own smooth pattern, as coupling would give it."""
    rng, count = np.random.default_rng(0), problem.antenna.size
    theta_deg, phi_deg = np.arange(0.0, 181, 10), np.arange(0.0, 361, 10)
    tilts = rng.normal(size=(count, 3)) + 1j * rng.normal(size=(count, 3))
    tables = [1 + 0.3 * toward(theta_deg[:, None], phi_deg) @ tilt for tilt in tilts]
    fields = [FarField("test", None, theta_deg, phi_deg, table, 0 * table) for table in tables]
    element = SimulatedPatterns(fields, "total", np.zeros((count, 3)))
    return replace(problem, antenna=replace(problem.antenna, element=element))


@pytest.mark.parametrize("symmetric", [False, True])
def test_a_null_off_the_cut_is_made_by_weights_that_the_cut_does_not_show(symmetric):
    """Rows fed 1, b, 1 put a null at any v, and leave the cut at φ = 0 as Dolph's."""
    null = {"theta": 25, "phi": 70, "max_db": -80}
    mask = pencil(25, -30, nulls=[null])
    problem = problem_of(planar(8, 3), mask, {**WEIGHTS, "symmetric": symmetric})
    rows = [1, -2 * np.cos(np.pi * toward(25, 70)[1]), 1]
    known = assess(problem, design_of(problem, np.kron(rows, chebyshev(8, 35))))
    assert known.meets_spec
    found = relaxed(problem)
    assert not found.is_unreachable
    assert found.ceiling_db >= known.margin_db
    assert solved(problem)[1].margin_db == pytest.approx(found.ceiling_db, abs=0.05)


def test_a_narrow_region_that_ends_where_the_element_is_silent_gets_no_false_bound():
    mask = {"peak": 0, "sidelobes": [{"theta": [75, 90], "max_db": -30}]}
    problem = problem_of(line(8, element="cosine"), mask, WEIGHTS)
    binomial = assess(problem, design_of(problem, [1, 7, 21, 35, 35, 21, 7, 1]))
    solution, assessment = solved(problem)
    assert solution.bound_db is None or solution.bound_db >= binomial.margin_db
    assert assessment.margin_db > 120


@pytest.mark.parametrize("vary", [AMPLITUDES, WEIGHTS])
def test_embedded_patterns_keep_an_efficiency_floor(vary):
    problem = embedded(problem_of(12, pencil(16, -10, 10), {**vary, "min_efficiency": 0.95}))
    solution, assessment = solved(problem)
    assert assessment.beams[0].efficiency == pytest.approx(0.95, abs=1e-4)
    assert assessment.margin_db <= solution.bound_db


def test_the_search_for_a_wider_beam_ends_when_a_region_lies_over_the_peak():
    mask = pencil(10, -30)
    mask["sidelobes"].append({"theta": [0, 90], "max_db": 0})
    solution, _ = solved(problem_of(6, mask, AMPLITUDES))
    assert solution.proven_infeasible
    assert any("degrees wide" in remedy for remedy in solution.remedies)


def test_no_remedy_lifts_a_limit_over_the_beam():
    """At a wavelength's spacing the grating lobe is 6 dB above a beam at 60 degrees."""
    mask = {"peak": 60, "sidelobes": [{"theta": [-20, 5], "max_db": -20}]}
    solution, _ = solved(problem_of(line(2, 1.0, element="cosine"), mask, AMPLITUDES))
    assert solution.proven_infeasible
    assert not any("higher" in remedy for remedy in solution.remedies)


def test_the_count_of_a_remedy_is_dolphs():
    """Dolph: N elements give T(N − 1) of 1 / cos(π/2 · sin θ) outside θ."""
    needed = 1 + np.arccosh(10**1.5) / np.arccosh(1 / np.cos(np.pi / 2 * np.sin(np.radians(15))))
    count, rng = int(np.ceil(needed)), np.random.default_rng(0)
    assert f"{count} elements" in solved(problem_of(6, pencil(15, -30), AMPLITUDES))[0].remedies
    assert is_out_of_reach(problem_of(count - 1, pencil(15, -30), AMPLITUDES), Budget(1e6), rng)
    assert not is_out_of_reach(problem_of(count, pencil(15, -30), AMPLITUDES), Budget(1e6), rng)


@pytest.mark.parametrize(("array", "more"), [(2000, {}), (planar(32, 32), {"phi": "all"})])
def test_large_convex_problems_are_solved_and_bounded_at_any_effort(array, more):
    solution, assessment = solved(problem_of(array, pencil(6, -25, **more), WEIGHTS, goal="gain"))
    assert assessment.meets_spec and solution.goal_gap_db < 0.1


def test_a_ring_whose_rounded_phases_cannot_point_still_gets_a_start():
    null = {"theta": 68.62, "max_db": -40}
    mask = pencil(60, -15, 32.03, phi=[90], max_pointing_error=0.2, nulls=[null])
    vary = {"amplitude": {"bits": 3}, "phase": {"bits": 2}, "per": "ring"}
    problem = problem_of({"type": "rings", "elements": [5]}, mask, vary)
    assert np.isfinite(relaxed(problem).seeds[0].values).all()


def test_a_silent_cut_does_not_pass_for_a_flat_top():
    mask = {"shape": {"theta": [-20, 20], "ripple_db": 0.5}}
    problem = problem_of(planar(6, 2), mask, {"phase": {"bits": 1}})
    assert not assess(problem, design_of(problem, [1] * 6 + [-1] * 6)).meets_spec


def test_shared_phases_a_hair_under_a_step_apart_are_not_shared():
    problem = problem_of(4, pencil(40, -10), {"phase": {"bits": 2}, "symmetric": True})
    weights = np.exp(1j * np.radians([0, 0, 0, 90 - 1e-7]))
    assert assess(problem, design_of(problem, weights)).violation


@pytest.mark.slow
def test_a_large_program_that_sheds_points_still_reaches_its_bound():
    mask = pencil(5.625, -30, phi="all")
    problem = problem_of(planar(32, 32), mask, {**AMPLITUDES, "symmetric": True})
    solution, assessment = solved(problem)
    assert 0 <= solution.bound_db - assessment.margin_db < 0.05
