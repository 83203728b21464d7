"""What counts as met, and how designs rank."""

from dataclasses import replace

import numpy as np
import pytest

from arraysynth.verdict.assessment import assess
from arraysynth.verdict.judge import judge
from tests.antenna.support import chebyshev, design_of, line, plain_db, planar, problem_of, toward
from tests.verdict.brute_force import near


def standing_of(array, mask, weights=1.0, steer=None, vary=None):
    problem = problem_of(array, mask, vary)
    return assess(problem, design_of(problem, weights, steer))


def outside(max_db, **more):
    return {"peak": 0, "sidelobes": {"outside": 25, "max_db": max_db}, **more}


@pytest.mark.parametrize(("max_db", "is_met"), [(-29, True), (-30.009, True), (-30.011, False)])
def test_levels_have_a_tolerance_of_a_hundredth(max_db, is_met):
    assessment = standing_of(8, outside(max_db), chebyshev(8, 30))
    assert (assessment.meets_spec, assessment.violation) == (is_met, 0)
    assert assessment.margin_db == near(30 + max_db, 1e-4)


def test_zero_db_is_the_level_at_the_wanted_peak():
    problem = problem_of(16, outside(-30))
    design = design_of(problem, chebyshev(16, 30), (2,))
    loss_db = plain_db(design, toward(2)) - plain_db(design, toward(0))
    assert assess(problem, design).margin_db == near(-loss_db)


def test_broken_limits_add_up_and_outrank_any_margin():
    mask = outside(-20, nulls={"theta": 90, "max_db": -50}, max_pointing_error=0.5)
    problem = problem_of(9, mask, {"amplitude": {}, "phase": {}, "min_efficiency": 0.9})
    taper = chebyshev(9, 30)
    design = design_of(problem, taper, (2,))
    broken = assess(problem, design)
    zero_db = plain_db(design, toward(0))
    amounts = [
        plain_db(design, toward(90)) - zero_db + 50,
        1.5,
        10 * np.log10(0.9 * 9 * taper @ taper) - zero_db,
    ]
    assert [breach.amount for breach in broken.breaches] == near(amounts)
    assert broken.violation == near(sum(amounts))
    kept = assess(problem, design_of(problem, [0.5, *[1] * 7, 0.5]))
    assert kept.violation == 0 and kept.margin_db < broken.margin_db
    assert kept.rank < broken.rank


def test_without_sidelobes_the_goal_is_the_ripple_or_else_the_nulls():
    null = {"nulls": {"theta": 90, "max_db": -5}}
    shaped = standing_of(3, {"shape": {"theta": [-10, 10], "ripple_db": 2}} | null)
    droop_db = -20 * np.log10((1 + 2 * np.cos(np.pi * np.sin(np.radians(10)))) / 3)
    assert (shaped.margin_db, shaped.goal_db, shaped.meets_spec) == (None, near(2 - droop_db), True)
    assert standing_of(3, {"peak": 0} | null).goal_db == near(20 * np.log10(3) - 5)


@pytest.mark.parametrize(
    ("shape", "wanted_db"),
    [
        ({"level_db": -3}, lambda t: -3 + 0 * t),
        (
            {"cosecant_from": 8},
            lambda t: 20 * np.log10(np.sin(np.radians(8)) / np.sin(np.radians(np.maximum(t, 8)))),
        ),
        (
            {"points": [[0, 0], [11.03, -9], [30, -1]]},
            lambda t: np.interp(t, [0, 11.03, 30], [0, -9, -1]),
        ),
    ],
)
@pytest.mark.parametrize("phi", [[0, 30], "all"])
def test_ripple_spans_all_cuts_and_counts_zero_in(shape, wanted_db, phi):
    problem = problem_of(
        planar(3, 2), {"phi": phi, "shape": {"theta": [5, 25], "ripple_db": 1} | shape}
    )
    design = design_of(problem)
    theta = np.linspace(5, 25, 2001)[:, None]
    directions = toward(theta, np.arange(0, 91, 5) if phi == "all" else phi)
    error_db = plain_db(design, directions) - plain_db(design, toward(0)) - wanted_db(theta)
    ripple_db = max(error_db.max(), 0) - min(error_db.min(), 0)
    assert judge(problem, design).beams[0].ripple_db == near(ripple_db)


@pytest.mark.parametrize("theta", [40, -40, 130])
def test_a_null_may_lie_off_the_cuts(theta):
    problem = problem_of(
        planar(4, 4), {"peak": 0, "nulls": {"theta": theta, "phi": 25, "max_db": -9}}
    )
    design = design_of(problem, np.arange(16) + 2j)
    level_db = plain_db(design, toward(theta, 25)) - plain_db(design, toward(0))
    assert judge(problem, design).beams[0].nulls_db == near((level_db,))


def test_the_margin_is_that_of_the_worst_beam():
    masks = [outside(-20), {"peak": 10, "sidelobes": {"theta": [-90, -20], "max_db": -27}}]
    problem = problem_of(16, masks)
    first, second = (design_of(problem, chebyshev(16, 30), (angle,)) for angle in (0, 10))
    verdict = judge(problem, replace(first, phases_deg=np.r_[first.phases_deg, second.phases_deg]))
    assert [verdict.margin_db, *(beam.margin_db for beam in verdict.beams)] == near([3, 10, 3])


def test_efficiency_counts_the_elements_that_are_on_and_leaves_the_element_out():
    vary = {"thinning": {"active": 3}}
    assessment = standing_of(line(4, element="cosine"), {"peak": 40}, [1, 0, 1, 1], (40,), vary)
    assert (assessment.beams[0].efficiency, assessment.meets_spec) == (near(1, 1e-9), True)


@pytest.mark.parametrize("phi", [0, "all"])
def test_a_silent_array_meets_nothing(phi):
    problem = problem_of(planar(2, 2), {"peak": 0, "phi": phi}, {"amplitude": {}})
    verdict = judge(problem, design_of(problem, 0))
    assert (verdict.meets_spec, verdict.broken_limits) == (False, ("all amplitudes are zero",))
