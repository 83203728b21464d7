"""Each goal, against a closed form or a program that is written here from its definition."""

from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import linprog, minimize

from arraysynth.errors import SpecError
from arraysynth.solvers import Auto
from arraysynth.spec.loading import load_spec
from arraysynth.verdict.judge import judge
from tests.antenna.support import chebyshev
from tests.solvers.support import AMPLITUDES, WEIGHTS, line, pencil, problem_of, shaped, solved

SPECS = Path(__file__).parents[1] / "specs"
ERRORS = "errors: {amplitude: 0.5, phase: 3}"


def cosines(count, first_deg):
    """The pattern of a symmetric line at half-wave spacing, on its outer half's amplitudes."""
    sines = np.linspace(np.sin(np.radians(first_deg)), 1, 600)
    return 2 * np.cos(np.pi * np.outer(sines, np.arange(count // 2) + 0.5))


def built_yield(design, peak_deg, outside_deg, max_db, arrays=4000):
    """At 0.5 dB and 3 degrees, on a grid."""
    rng = np.random.default_rng(7)
    errors = rng.normal(size=(2, arrays, len(design.positions)))
    weights = design.weights * 10 ** (errors[0] / 40) * np.exp(1j * np.radians(3 * errors[1]))
    angles = np.r_[
        peak_deg, -90 : peak_deg - outside_deg : 300j, peak_deg + outside_deg : 90 : 300j
    ]
    paths = np.outer(design.positions[:, 0], np.sin(np.radians(angles)))
    fields = np.abs(weights @ np.exp(2j * np.pi * paths))
    return np.mean(fields[:, 1:].max(axis=1) <= fields[:, 0] * 10 ** (max_db / 20))


@pytest.mark.parametrize("goal", ["gain", "eirp", "directivity"])
def test_a_mask_that_a_uniform_array_meets_costs_nothing(goal):
    solution, assessment = solved(
        problem_of(line(16), WEIGHTS, pencil(20, 9, -12), f"goal: {goal}")
    )
    assert assessment.meets_spec
    assert solution.design.amplitudes == pytest.approx(1, abs=5e-3)
    assert 0 <= solution.goal_gap_db < 0.01


@pytest.mark.parametrize("vary", [AMPLITUDES, WEIGHTS])
def test_the_most_eirp_matches_a_linear_program(vary):
    solution, assessment = solved(problem_of(line(20), vary, pencil(0, 9, -25), "goal: eirp"))
    lobes, limit = cosines(20, 9), 2 * 10 ** (-25 / 20)
    rows = np.vstack([lobes - limit, -lobes - limit])
    best = linprog(-np.ones(10), rows, np.zeros(len(rows)), bounds=(0, 1))
    loss_db = -20 * np.log10(-best.fun / 10)
    assert assessment.meets_spec
    assert assessment.beams[0].eirp_loss_db == pytest.approx(loss_db, abs=0.01)
    assert (
        assessment.beams[0].eirp_loss_db - 0.02
        < -(solution.goal_db + solution.goal_gap_db)
        < loss_db
    )


def test_the_most_gain_matches_a_quadratic_program():
    solution, assessment = solved(problem_of(line(20), WEIGHTS, pencil(0, 9, -28), "goal: gain"))
    lobes = np.vstack([cosines(20, 9), -cosines(20, 9)])
    limits = [
        {"type": "eq", "fun": lambda a: 2 * a.sum() - 1},
        {"type": "ineq", "fun": lambda a: 10 ** (-28 / 20) - lobes @ a, "jac": lambda a: -lobes},
    ]
    best = minimize(lambda a: 40 * a @ a, np.full(10, 0.05), constraints=limits, tol=1e-10)
    assert assessment.meets_spec
    assert assessment.beams[0].gain_loss_db == pytest.approx(10 * np.log10(best.fun), abs=0.005)
    assert solution.goal_gap_db < 0.01
    assert solution.bound_db > 0


def test_the_most_directivity_of_a_close_line_is_the_closed_form():
    x = np.arange(6) * 0.4
    steering = np.exp(2j * np.pi * x * np.sin(np.radians(40)))
    most = steering @ np.linalg.solve(np.sinc(2 * (x[:, None] - x)), steering.conj())
    _, assessment = solved(problem_of(line(6, 0.4), WEIGHTS, "{peak: 40}", "goal: directivity"))
    assert assessment.goal_db == pytest.approx(10 * np.log10(most.real), abs=0.005)


def test_a_bare_limit_gets_more_gain_than_dolphs_taper_and_hides_no_lobe():
    problem = problem_of(line(40), AMPLITUDES, "{peak: 0, sidelobes: -25}", "goal: gain")
    solution, assessment = solved(problem)
    dolph = chebyshev(40, 25)
    assert (
        assessment.beams[0].gain_loss_db
        < 10 * np.log10(40 * dolph @ dolph / dolph.sum() ** 2) - 0.02
    )
    field = np.abs(np.fft.fft(solution.design.weights[0], 2**14))[: 2**13]
    first_null = np.flatnonzero(np.diff(field) > 0)[0]
    assert 20 * np.log10(field[first_null:].max() / field[0]) == pytest.approx(-25, abs=0.02)


@pytest.mark.parametrize(
    ("array", "beam"),
    [
        (line(20), "peak: 10, difference: 0"),
        pytest.param(
            "{type: planar, elements: [12, 12]}",
            "peak: {az: 20, el: 10}, phi: all",
            marks=pytest.mark.slow,
        ),
    ],
)
def test_a_bare_limit_leaves_no_margin_unspent_when_the_first_main_beam_is_wrong(array, beam):
    problem = problem_of(array, WEIGHTS, f"{{{beam}, sidelobes: -28}}", "goal: gain")
    assert solved(problem)[1].margin_db == pytest.approx(0, abs=0.02)


def test_a_bare_limit_under_margin_stops_at_a_narrow_beam_and_says_so():
    solution, assessment = solved(problem_of(line(24), AMPLITUDES, "{peak: 0, sidelobes: -30}"))
    assert 0 <= assessment.margin_db < 10
    assert solution.bound_db is None
    assert "goal: gain" in solution.notes[0]


def test_a_mask_out_of_reach_gives_the_nearest_design_under_any_goal():
    plain, for_gain = (
        solved(problem_of(line(8), WEIGHTS, pencil(0, 12, -25), more))
        for more in ("", "goal: gain")
    )
    assert for_gain[1].margin_db == pytest.approx(plain[1].margin_db, abs=0.01)
    assert for_gain[0].proven_infeasible
    assert for_gain[0].remedies == plain[0].remedies != ()
    assert for_gain[0].goal_gap_db is None


def test_a_least_yield_is_kept_on_other_draws_and_not_overpaid():
    more = f"goal: gain\n{ERRORS}\nmin_yield: 80%"
    solution, _ = solved(problem_of(line(24), WEIGHTS, pencil(10, 8, -21), more))
    assert 0.79 < built_yield(solution.design, 10, 8, -21) < 0.85


def test_the_goal_yield_beats_the_designs_of_most_margin_and_most_gain():
    shares = {}
    for goal in ("margin", "gain", "yield"):
        problem = problem_of(line(16), WEIGHTS, pencil(0, 20, -29), f"goal: {goal}\n{ERRORS}")
        shares[goal] = built_yield(solved(problem)[0].design, 0, 20, -29)
    assert shares["yield"] > max(shares["margin"], shares["gain"]) + 0.02


def test_a_yield_that_is_not_found_says_what_can_be_had():
    problem = problem_of(line(16), WEIGHTS, pencil(0, 14, -28), f"{ERRORS}\nmin_yield: 95%")
    solution, _ = solved(problem)
    share = built_yield(solution.design, 0, 14, -28)
    said = float(solution.notes[0].split("about ")[1].split("%")[0])
    assert said == pytest.approx(100 * share, abs=3)
    assert not judge(problem, solution.design).meets_spec


@pytest.mark.parametrize(
    ("least", "words"), [("90%", "at most 8.8% of built arrays keep null 1"), ("100%", "99.9%")]
)
def test_a_yield_that_no_design_can_have_is_refused(least, words):
    """The errors' field is 0.0778 / √16 of the peak, or −34 dB, and erf(1.2 / 15.4) is 0.088."""
    mask = pencil(0, 14, -15, ", nulls: {theta: 40, max_db: -57.9}")
    with pytest.raises(SpecError, match=words):
        Auto().check(problem_of(line(16), WEIGHTS, mask, f"{ERRORS}\nmin_yield: {least}"))


def test_of_equal_margins_the_smoothest_is_returned():
    """At a wavelength's spacing the grating lobe sets the margin, whatever the weights."""
    solution, assessment = solved(problem_of(line(12, 1.0), AMPLITUDES, pencil(0, 10, -10)))
    assert assessment.margin_db == pytest.approx(-10, abs=0.005)
    assert solution.design.amplitudes == pytest.approx(1, abs=0.02)


def test_the_next_beam_is_improved_when_the_worst_cannot_be():
    """The beam at 60 degrees has a grating lobe. The other can then have Dolph's sidelobes."""
    easy = pencil(0, 14, -20)
    both = problem_of(line(10, 0.6), AMPLITUDES, f"[{easy}, {pencil(60, 25, -10)}]")
    alone = problem_of(line(10, 0.6), AMPLITUDES, easy)
    assessment = solved(both)[1]
    assert assessment.margin_db == pytest.approx(-10, abs=0.005)
    assert assessment.beams[0].margin_db == pytest.approx(solved(alone)[1].margin_db, abs=0.02)


def test_a_shaped_beam_gives_up_margin_for_gain():
    mask = shaped(-15, 15, 12, -18, "ripple_db: 2")
    plain, for_gain = (
        solved(problem_of(line(14), WEIGHTS, mask, more))[1] for more in ("", "goal: gain")
    )
    assert for_gain.meets_spec
    assert for_gain.beams[0].gain_loss_db < plain.beams[0].gain_loss_db - 0.3
    # All the power inside the shape, and none outside, would lose this much.
    assert for_gain.beams[0].gain_loss_db > 10 * np.log10(14 * np.sin(np.radians(15)))


@pytest.mark.parametrize(
    ("name", "reachable_db", "within_db"),
    [
        ("loose_32", 0.0, 0.02),
        ("gain_32", -0.59, 0.02),
        ("eirp_32", -1.68, 0.02),
        ("difference_20", 4.96, 0.02),
        *(
            pytest.param(*case, marks=pytest.mark.slow)
            for case in [
                ("yield_32", -0.38, 0.05),
                ("band_32", -2.24, 0.05),
                ("scan_20", 7.92, 0.02),
                ("table_8x8", -1.55, 0.05),
            ]
        ),
    ],
)
def test_the_known_figures(name, reachable_db, within_db):
    problem = load_spec(SPECS / f"{name}.yaml").problem
    verdict = judge(problem, solved(problem, effort=1.0)[0].design)
    assert verdict.meets_spec
    assert verdict.goal_db > reachable_db - within_db
