import re
from dataclasses import replace
from pathlib import Path

import pytest

from arraysynth.experiment.store.run_folder import open_run
from arraysynth.report.terminal import run_view, verdict_view
from arraysynth.verdict.judge import WorstCase
from tests.report.support import HOSTILE, printed, run_of, trial_of, verdict_of

FIXTURE = Path(__file__).parents[1] / "fixtures" / "format_1"


def said(view):
    return " ".join(printed(view).split())


def solved(verdict, **rest):
    return said(run_view(run_of([trial_of("auto", 1, 0.0, verdict, method="annealing", **rest)])))


@pytest.mark.parametrize(
    ("verdict", "sentence"),
    [
        (verdict_of(3.456), "The mask is met, with 3.46 dB to spare."),
        (verdict_of(-0.008), "The mask is met, with 0.00 dB to spare."),
        (verdict_of(-9.43), "The mask is not met: the sidelobes are 9.43 dB over their limit."),
        (verdict_of(2.0, ["null 1"]), "not met: a hard limit is broken. The sidelobes have 2.00"),
        (verdict_of(-1.0, ["a", "b"]), "over their limit, and 2 hard limits are broken. - a - b"),
        (verdict_of(None), "The mask is met: every hard limit holds"),
        (verdict_of(None, ["ripple"]), "The mask is not met: a hard limit is broken. - ripple"),
        (replace(verdict_of(None), meets_spec=None), "measured but not judged"),
    ],
)
def test_the_verdict_is_said_plainly(verdict, sentence):
    assert sentence in said(verdict_view(verdict))


def test_the_method_the_bound_and_the_gap():
    text = solved(verdict_of(3.0), bound_db=4.25)
    assert "Method of auto: annealing." in text
    assert "no margin can pass 4.25 dB. The gap to it is 1.25 dB." in text
    assert "miss" not in text
    assert "gap to it is 0.01 dB" in solved(verdict_of(-9.436), bound_db=-9.434)
    assert "No useful bound is known" in solved(verdict_of(3.0))
    assert "fitness" not in text
    assert "gap" not in solved(verdict_of(9.0, ["ripple"]), bound_db=4.25)


def test_a_loose_bound_is_not_quoted_unless_it_proves_a_miss():
    text = solved(verdict_of(9.0), bound_db=31.5)
    assert "No useful bound is known" in text
    assert "31.5" not in text
    assert "no margin can pass -2.00 dB" in solved(verdict_of(-9.0), bound_db=-2.0)


def test_what_matters_comes_first():
    verdict = replace(
        verdict_of(0.0, gain_loss_db=0.594, eirp_loss_db=2.16, pointing_error_deg=0.02),
        goal="gain",
        yield_share=0.912,
        yield_arrays=2000,
        yield_costs=(("null 1", 0.8), ("sidelobes", 0.3)),
    )
    assert solved(verdict, goal_gap_db=0.04, bound_db=9.0, notes=("A note.",)).startswith(
        "The mask is met, with 0.00 dB to spare. Directivity 12.00 dBi Gain loss 0.59 dB "
        "EIRP loss 2.16 dB Pointing 0.02 deg off; the peak is at 0.00 deg "
        "Yield 91.2% of 2,000 simulated arrays; costliest limit: null 1 (80% of failures) "
        "The goal is the least gain loss. Proven: no design is better by more than 0.04 dB. A note."
    )
    assert "the whole loss, 0.59 dB, is left" in solved(verdict) and "Proven" not in solved(verdict)
    assert "No useful bound is known" in solved(replace(verdict, goal="eirp"), goal_gap_db=4.0)


def test_the_worst_case_and_the_reflection_come_before_the_tables():
    worst = (WorstCase("null 1", 1.05, 10.5e9, 45.0, 180.0, 45.0),)
    opening = solved(verdict_of(worst=worst, active_reflection_db=-7.5)).split("Figures of")[0]
    assert "Active reflection -7.50 dB" in opening
    assert "null 1, at 10.5 GHz, steered to theta 45.0, phi 180.0" in opening


def test_a_run_that_was_cut_short_says_so_first():
    assert solved(verdict_of(), unfinished=True).startswith("The run was cut short. The mask is")


def test_a_run_of_format_1_shows_the_figures_that_it_has():
    text = said(run_view(open_run(next(FIXTURE.rglob("run.json")).parent)))
    assert re.search(r"Directivity [0-9.]+ dBi", text)
    assert "None" not in text


def test_ten_thousand_beams_fit_on_a_screen():
    verdict = verdict_of(broken=[f"beam{n}: the peak is off" for n in range(5000)])
    beams = [replace(verdict.beams[0], name=f"b{n}", eirp_loss_db=n / 100) for n in range(10_001)]
    text = printed(verdict_view(replace(verdict, beams=tuple(beams))))
    assert len(text.splitlines()) < 40
    assert "100.00 dB at worst (b10000), 50.00 dB on average" in text
    assert re.search(r"EIRP loss \(dB\) +b10000 +100.00 +50.00 +0.00", text)
    assert "and 4,992 more" in text


def test_a_miss_is_proven_or_only_not_found():
    text = solved(
        verdict_of(-9.0), bound_db=-9.0, proven_infeasible=True, remedies=("24 elements",)
    )
    assert "The miss is proven" in text
    assert "What would meet it: - 24 elements" in text
    assert "The miss is not proven" in solved(verdict_of(-9.0), bound_db=1.0)


def test_a_margin_won_by_breaking_a_limit_is_not_shown_as_the_best():
    trials = [
        trial_of("de", 1, 1.0, verdict_of(9.0, ["ripple"])),
        trial_of("de", 2, 3.0, verdict_of(2.0)),
        trial_of(HOSTILE[1], 1, 0.0, verdict_of(12.0, ["ripple"])),
    ]
    text = printed(run_view(run_of(trials)), 120)
    assert re.search(r"de +1/2 +2.00 +kept +1 +2 ", text)
    assert re.search(re.escape(HOSTILE[1]) + " +0/1 +12.00 +broken", text)
    assert "from de, trial 2" in text


def test_many_beams_fit_in_80_columns():
    verdict = verdict_of()
    beams = [replace(verdict.beams[0], name=f"{n}" * 50, sll_db=-n - 0.25) for n in range(30, 50)]
    text = printed(verdict_view(replace(verdict, beams=tuple(beams))))
    assert max(map(len, text.splitlines())) <= 80
    assert all(f"-{n}.25" in text for n in range(30, 50))
