"""The quick yield against closed forms, and against arrays that are judged one by one."""

import numpy as np
import pytest
from scipy import stats

from arraysynth.formulation.design import Design
from arraysynth.formulation.limit_kinds import LimitKind
from arraysynth.verdict.assessment import assess
from arraysynth.verdict.criteria import LimitCriterion
from arraysynth.verdict.judge import joined_verdict, judge
from arraysynth.verdict.monte_carlo.sampled_slacks import SampledCase
from arraysynth.verdict.monte_carlo.yields import draw_realisations, estimate_yield
from arraysynth.verdict.reading import Reading
from tests.antenna.support import chebyshev, design_of, line, planar, problem_of, toward

ERRORS = {"amplitude": 0.5, "phase": 3}


def test_a_null_fills_by_rayleighs_law():
    mask = {"peak": 0, "nulls": {"theta": 30, "max_db": -38}, "sidelobes": -5}
    problem = problem_of(64, mask, errors=ERRORS)
    found = estimate_yield(problem, design_of(problem), seed=1)
    mean_power = ((0.5 * np.log(10) / 20) ** 2 + np.radians(3) ** 2) / 64
    assert found.share == pytest.approx(1 - np.exp(-(10**-3.8) / mean_power), abs=0.012)
    assert (found.costliest, found.costs) == ("null 1", (("null 1", 1.0),))


def test_where_any_dead_element_fills_a_null_the_yield_is_binomial():
    mask = {"peak": 0, "nulls": {"theta": 30, "max_db": -60}}
    problem = problem_of(4, mask, errors={"dead": "2%"})
    # Elements two apart are in antiphase there, so they may also die together.
    expected = stats.binom.pmf(0, 4, 0.02) + 2 * (0.02 * 0.98) ** 2
    assert estimate_yield(problem, design_of(problem), 1).share == pytest.approx(
        expected, abs=0.006
    )


def test_min_yield_is_a_hard_limit_on_draws_that_no_seed_gives():
    mask = {"peak": 0, "sidelobes": {"outside": 12, "max_db": -25}}
    loose, strict = (problem_of(16, mask, errors=ERRORS, min_yield=y) for y in (0.1, "99%"))
    design = design_of(loose, chebyshev(16, 29))
    met, missed = judge(loose, design), judge(strict, design)
    assert met.meets_spec and 0.1 < met.yield_share == missed.yield_share < 0.99
    assert not missed.meets_spec and missed.margin_db > 3
    assert missed.broken_limits == (f"the yield is {100 * met.yield_share:.5g}%, under 99%",)
    own = draw_realisations(loose, design, None, 10).gains
    assert not any(
        np.isin(own, draw_realisations(loose, design, seed, 10).gains).any() for seed in (0, 1)
    )


DIPOLES = {"type": "dipole", "axis": "x", "polarization": "x"}
OUTSIDE = {"outside": 16, "max_db": -24}
NULL = {"theta": 50, "width": 8, "max_db": -26}
KINDS = {
    "positions": (line(16), {"peak": 20, "sidelobes": OUTSIDE}, {"errors": {"position": 0.012}}),
    "bare": (line(16, failed=[1]), {"peak": 0, "sidelobes": -22}, {}),
    "dbi": (line(16), {"peak": 0, "sidelobes": {"outside": 12, "max_dbi": -13.5}}, {}),
    "pointing": (line(16), {"peak": 30, "max_pointing_error": 0.1}, {}),
    "difference": (line(16), {"peak": 0, "difference": 0}, {"errors": {"phase": 1.5}}),
    "ripple": (line(16), {"shape": {"theta": [-2, 2], "ripple_db": 0.78}}, {}),
    "band": (line(16), {"peak": 10, "sidelobes": OUTSIDE}, {"band": "10%", "steering": "delay"}),
    "scan": (line(16), {"peak": 0, "scan": 10, "nulls": NULL}, {}),
    "space": (
        planar(6, 6),
        {"peak": 10, "phi": "all", "sidelobes": {"outside": 40, "max_db": -26}},
        {},
    ),
    "cone": (
        planar(6, 6, element="cosine"),
        {"peak": 0, "phi": "all", "scan": 15, "sidelobes": {"outside": 42, "max_db": -26}},
        {"band": "4%"},
    ),
    "space pointing": (planar(6, 6), {"peak": 10, "phi": "all", "max_pointing_error": 0.15}, {}),
    "cross-pol": (
        planar(4, 4, element=DIPOLES),
        {"peak": 0, "phi": 45, "cross_pol": {"theta": [-40, 40], "max_db": -33.5}},
        {},
    ),
}


@pytest.mark.parametrize(
    "kind",
    [
        kind if kind in ("positions", "dbi") else pytest.param(kind, marks=pytest.mark.slow)
        for kind in KINDS
    ],
)
def test_the_same_arrays_judged_one_by_one_give_the_same_yield(kind):
    array, mask, more = KINDS[kind]
    problem, count = problem_of(array, mask, **{"errors": ERRORS} | more), 150
    sides = np.atleast_1d(array["elements"])
    taper = (
        np.outer(*[chebyshev(sides[0], 29)] * 2).ravel() if sides[1:].size else chebyshev(16, 29)
    )
    if kind == "difference":
        taper = taper * problem.antenna.positions[:, 0]
    design = design_of(problem, taper, (mask.get("peak", 0),))
    built = draw_realisations(problem, design, 7, count)
    exact = np.mean([assess(problem, built.one(n)).meets_spec for n in range(count)])
    assert 0.05 < exact < 0.95
    assert estimate_yield(problem, design, 7, count).share == pytest.approx(exact, abs=0.021)


def test_a_limit_with_no_sampled_form_is_read_array_by_array():
    problem = problem_of(8, {"peak": 10}, errors=ERRORS)
    design = design_of(problem, 1, (10,))
    built, case = draw_realisations(problem, design, 3, 5), problem.case(0)
    kind = LimitKind("gain loss", "Gain loss")
    limit = LimitCriterion(kind.name, lambda read: 1 - read.gain_loss_db, kind=kind)
    nominal = Reading(case.beam, problem.pattern(case, design), 8)
    errors = built.factors
    loss_db = 10 * np.log10(8 * (abs(errors) ** 2).sum(axis=1) / abs(errors.sum(axis=1)) ** 2)
    assert SampledCase(built, nominal, 1.0).slack(limit) == pytest.approx(1 - loss_db, abs=1e-4)


def test_the_verdicts_of_a_tables_beams_join_into_that_of_the_whole():
    peaks, mask = [-30, 0, 40], {"sidelobes": {"outside": 12, "max_db": -24}}
    mask["nulls"] = {"theta": 70, "max_db": -30}
    more = {"goal": "eirp", "errors": {"phase": 1}}
    whole = problem_of(16, mask | {"peaks": peaks}, **more)
    positions = whole.antenna.positions
    amplitudes = np.array([chebyshev(16, depth_db) for depth_db in (28, 33, 26)])
    phases_deg = -360 * toward(np.array(peaks)) @ positions.T
    parts = [
        judge(
            problem_of(16, mask | {"peaks": [peak]}, **more), Design(positions, a, p[None]), False
        )
        for peak, a, p in zip(peaks, amplitudes, phases_deg, strict=True)
    ]
    design = Design(positions, amplitudes, phases_deg)
    expected = judge(whole, design)
    assert expected.broken_limits and joined_verdict(whole, design, parts) == expected
