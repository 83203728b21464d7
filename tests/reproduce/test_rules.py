from dataclasses import replace

import pytest

from reproduce import measures, rules
from reproduce.claims import Claim
from reproduce.measures import DIRECTIVITY, FITNESS, MARGIN, SLL, Judged
from reproduce.other_cut import is_worse_in_other_cut, problem_in_cut
from tests.report.support import run_of, run_with_fitness, steered, trial_of, verdict_of

LOW, HIGH = list(range(10)), list(range(20, 30))


def status(rule, **runs):
    return Claim("A claim", rule).judge({"default": runs}).status


@pytest.mark.parametrize(
    ("de", "ga", "beats", "on_a_par"),
    [
        (LOW, HIGH, "replicated", "replicated"),
        (HIGH, LOW, "not replicated", "not replicated"),
        (LOW, [value + 0.5 for value in LOW], "not replicated", "replicated"),
        ([1.0] * 10, [1.0] * 10, "not testable", "replicated"),
        (LOW[:3], HIGH[:3], "not testable", "not testable"),
    ],
)
def test_the_statistics_decide(de, ga, beats, on_a_par):
    run = run_with_fitness({"de": de, "ga": ga})
    assert status(rules.beats("de", ["ga"], FITNESS), a=run) == beats
    assert status(rules.on_a_par("de", ["ga"], FITNESS), a=run) == on_a_par


def test_a_claim_must_hold_against_every_rival_and_is_partly_true_on_some_specs():
    clear = run_with_fitness({"de": LOW, "ga": HIGH, "pso": HIGH})
    close = run_with_fitness({"de": LOW, "ga": HIGH, "pso": LOW})
    both = rules.beats("de", ["ga", "pso"], FITNESS)
    assert status(both, a=clear, b=clear) == "replicated"
    assert status(both, a=clear, b=close) == "partly"
    assert status(both, b=close) == "not replicated"
    one_design = run_with_fitness({"de": [1.0] * 10, "ga": [1.0] * 10, "pso": [1.0] * 10})
    assert status(both, a=clear, b=one_design) == "replicated"
    assert status(both, a=close, b=one_design) == "not replicated"
    mixed = run_with_fitness({"de": HIGH, "ga": [v + 99 for v in HIGH], "pso": LOW})
    assert status(both, a=mixed) == "not replicated"
    assert status(both, a=clear, b=mixed) == "partly"
    assert status(rules.beats("de", ["ga"], FITNESS), a=clear, b=close) == "replicated"
    assert both.decide("b", {"b": close}).evidence.endswith("; ties with pso (p = 1)")
    assert status(rules.untestable("no data"), a=clear) == "not testable"


def test_a_slight_lead_is_said_to_be_slight():
    run = run_with_fitness({"de": [1.0] * 10, "ga": [1 + 5e-4] * 10, "pso": [2.0] * 10})
    evidence = rules.beats("de", ["ga", "pso"], FITNESS).decide("a", {"a": run}).evidence
    assert evidence.count("slightly") == 1
    assert "slightly), pso" in evidence


def test_higher_can_be_better_and_auto_is_no_rival():
    trials = [
        trial_of(label, i, 0.0, verdict_of(directivity_dbi=value, sll_db=value))
        for label, values in {"de": HIGH, "ga": LOW}.items()
        for i, value in enumerate(values)
    ]
    run = run_of([*trials, trial_of("auto", 1, 0.0, method="")])
    assert status(rules.beats("de", ["ga"], DIRECTIVITY), a=run) == "replicated"
    assert status(rules.beats("de", ["ga"], SLL), a=run) == "not replicated"
    assert list(rules.tests_against("de", run, SLL)) == ["ga"]


def test_limits_apply_to_the_fittest_trial_or_to_all():
    run = run_of(
        [trial_of("de", 1, 1.0, verdict_of(0.5)), trial_of("de", 2, 2.0, verdict_of(-1.0))]
    )
    assert status(rules.fittest_keeps("de", MARGIN, 0), a=run) == "replicated"
    assert status(rules.fittest_keeps("de", MARGIN, 0.6), a=run) == "not replicated"
    assert status(rules.every_trial_keeps("de", MARGIN, 0), a=run) == "not replicated"
    assert status(rules.every_trial_keeps("de", MARGIN, -1), a=run) == "replicated"


def test_printed_figures_are_held_against_printed_designs():
    keeps = rules.printed_design_keeps("de_rbm_2sx", MARGIN, 0)
    assert status(keeps, paper1_example1=None) == "replicated"
    assert status(keeps, paper1_example2=None) == "not replicated"
    level = rules.as_printed("fiade", measures.BAND_LEVEL, 0.1)
    assert status(level, paper5_problem1=None) == "replicated"
    assert level.decide("paper5_problem2", {}) == rules.Finding("fails", "off by 3.01")


@pytest.mark.parametrize(
    ("fitness", "wanted"), [(0.0091, "replicated"), (0.0092, "not replicated")]
)
def test_our_mean_is_held_against_the_printed_one(fitness, wanted):
    run = run_with_fitness({"fiade": [fitness - 0.001, fitness + 0.001]})
    assert status(rules.mean_as_printed("fiade", FITNESS, 0.05), paper5_problem1=run) == wanted


def test_the_best_of_all_runs_is_no_rank_test():
    run = run_with_fitness({"de": [-1, *HIGH], "ga": [*LOW, 10], "pso": [-1.00001, *HIGH]})
    assert status(rules.beats("de", ["ga"], FITNESS), a=run) == "not replicated"
    assert status(rules.has_the_best_trial("de", ["ga"]), a=run) == "replicated"
    assert status(rules.has_the_best_trial("ga", ["de"]), a=run) == "not replicated"
    found = rules.has_the_best_trial("de", ["ga", "pso"]).decide("a", {"a": run})
    assert found == rules.Finding("fails", "-1 beats ga (0); ties with pso (-1)")


def test_a_status_that_the_readings_do_not_share_depends_on_them():
    wins = {"a": run_with_fitness({"de": LOW, "ga": HIGH})}
    loses = {"a": run_with_fitness({"de": HIGH, "ga": LOW})}
    claim = Claim("A claim", rules.beats("de", ["ga"], FITNESS))
    judged = claim.judge({"default": loses, "clip": wins})
    assert (judged.status, judged.status_under("clip")) == ("depends on the reading", "replicated")
    assert claim.judge({"default": wins, "clip": wins}).status == "replicated"
    otherwise = replace(claim, may_be_defined_otherwise=True).judge({"default": loses})
    assert otherwise.status == "not reproduced under the standard definition"


def test_the_fittest_printed_design_is_found():
    first = rules.printed_design_is_fittest("fiade", ["pso", "memetic"])
    assert first.decide("paper5_problem1", {}).evidence.endswith("memetic with 0.009191")
    assert status(first, paper5_problem1=None) == "replicated"
    last = rules.printed_design_is_fittest("tabu", ["pso", "fiade"])
    assert status(last, paper5_problem1=None) == "not replicated"


def test_early_fitness_is_read_at_a_quarter_of_the_budget():
    run = run_with_fitness({"de": [7.0]})
    assert measures.EARLY_FITNESS.of(Judged.of(run, run.best)) == (7 + 1000 / 25**2,)


def test_the_other_cut_is_worse_only_for_a_design_that_narrows_there():
    problem = problem_in_cut("paper4_flattop", 0)

    def pair(phi_deg):
        """Two opposite elements of the outer ring, whose beam is narrowest in their own plane."""
        return steered(problem, [n - 9 in (phi_deg // 18, phi_deg // 18 + 10) for n in range(30)])

    # Nearly across its plane a pair's beam is wide, so it spills into the sidelobe regions.
    inner_pair_at_108 = steered(problem, [n in (2, 7) for n in range(30)])
    assert is_worse_in_other_cut("paper4_flattop", inner_pair_at_108, "margin")
    assert not is_worse_in_other_cut("paper4_flattop", pair(90), "margin")
    for phi_deg, wanted in ((72, "replicated"), (108, "not replicated")):
        run = run_of(trial_of("de", i, 0.0, design=pair(phi_deg)) for i in range(6))
        assert status(rules.worse_in_the_other_cut("de", "ripple"), paper4_flattop=run) == wanted
