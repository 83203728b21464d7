import re
from dataclasses import replace

import pytest

from arraysynth.report.closing import run_view, verdict_view
from tests.report.support import HOSTILE, printed, run_of, trial_of, verdict_of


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
    assert "No bound" in solved(verdict_of(3.0))
    assert "gap" not in solved(verdict_of(9.0, ["ripple"]), bound_db=4.25)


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
