"""A verdict and a run in plain sentences, for the terminal and the page alike."""

import math
from dataclasses import dataclass, replace

from arraysynth.experiment.records import Run, Trial
from arraysynth.report.key_figures import key_figures
from arraysynth.report.tables.text_table import fixed
from arraysynth.verdict.judge import Verdict

_MOST_BROKEN_LIMITS = 8
_MOST_COSTS = 3
# A bound further off than this is too loose to be worth quoting. Losses are small numbers, so their
# bound must be nearer.
_USEFUL_MARGIN_GAP_DB, _USEFUL_GOAL_GAP_DB = 3.0, 1.0
_NO_BOUND = "No useful bound is known, so a better design may exist."
_SOUGHT = {
    "gain": "the least gain loss",
    "eirp": "the least EIRP loss",
    "directivity": "the most directivity",
    "beamwidth": "the narrowest beam",
    "sidelobe_power": "the least sidelobe power",
    "yield": "the most yield",
    "fewest_elements": "the fewest elements",
}


@dataclass(frozen=True)
class Findings:
    """What a report opens with.

    `meets_spec` sets its colour, and is None if nothing was judged. `key_figures` are pairs of a
    label and a line of text. `remedies` are changes to the spec that would let it be met.
    """

    meets_spec: bool | None
    headline: str
    broken_limits: tuple[str, ...]
    key_figures: tuple[tuple[str, str], ...]
    sentences: tuple[str, ...] = ()
    remedies: tuple[str, ...] = ()


def verdict_findings(verdict: Verdict) -> Findings:
    """The findings on one design, wherever it came from."""
    cuts = {cut.name for beam in verdict.beams for cut in beam.cuts}
    sentences: tuple[str, ...] = ()
    if verdict.meets_spec is None and len(cuts) == 1:
        sentences = (f"The figures are those of the cut {cuts.pop()}. A mask can name others.",)
    broken = verdict.broken_limits
    if (more := len(broken) - _MOST_BROKEN_LIMITS) > 1:
        broken = (*broken[:_MOST_BROKEN_LIMITS], f"and {more:,} more")
    return Findings(verdict.meets_spec, _headline(verdict), broken, key_figures(verdict), sentences)


def run_findings(run: Run) -> Findings:
    """The findings on a run's best design, with what is proven about it and how it was found."""
    verdict = run.best.verdict
    sentences = []
    if verdict.meets_spec and verdict.goal != "margin":
        sentences.append(f"The goal is {_SOUGHT[verdict.goal]}. {_goal_gap(run)}")
    elif verdict.margin_db is not None:
        sentences.append(_bound(run.bound_db, verdict.margin_db, bool(verdict.broken_limits)))
    if not verdict.meets_spec:
        sentences += [_miss(run), *run.conflict]
    if costs := _costs(run):
        sentences.append(costs)
    sentences += run.notes
    if len(run.trials) > 1:
        sentences.append(f"The best design is from {trial_name(run.best)}.")
    sentences += [
        f"Method of {t.algorithm}: {t.method.rstrip('.')}." for t in run.trials if t.method
    ]
    remedies = () if verdict.meets_spec else run.remedies
    findings = replace(verdict_findings(verdict), sentences=tuple(sentences), remedies=remedies)
    if run.cut_short or run.best.unfinished:
        return replace(findings, headline=f"The run was cut short. {findings.headline}")
    return findings


def trial_name(trial: Trial) -> str:
    """The algorithm, and the number of the trial if it runs more than once."""
    return trial.algorithm if trial.is_reference else f"{trial.algorithm}, trial {trial.index}"


def _headline(verdict: Verdict) -> str:
    margin_db, broken = verdict.margin_db, len(verdict.broken_limits)
    if verdict.meets_spec is None:
        return "With no mask, the design is measured but not judged."
    if verdict.meets_spec:
        if margin_db is None:
            return "The mask is met: every hard limit holds, and it has no sidelobe region."
        return f"The mask is met, with {fixed(max(margin_db, 0.0))} dB to spare."
    limits = "a hard limit is broken" if broken == 1 else f"{broken:,} hard limits are broken"
    if margin_db is None:
        return f"The mask is not met: {limits}."
    if round(margin_db, 2) >= 0:
        return f"The mask is not met: {limits}. The sidelobes have {fixed(margin_db)} dB to spare."
    over = f"the sidelobes are {fixed(-margin_db)} dB over their limit"
    return (
        f"The mask is not met: {over}, and {limits}." if broken else f"The mask is not met: {over}."
    )


def _goal_gap(run: Run) -> str:
    """A sentence on how much better in its goal any design could be."""
    verdict, gap_db = run.best.verdict, run.goal_gap_db
    loss_db = verdict.goal_figure[1] if verdict.goal in ("gain", "eirp") else None
    if gap_db is not None and gap_db <= min(_USEFUL_GOAL_GAP_DB, loss_db or math.inf):
        return f"Proven: no design is better by more than {fixed(max(gap_db, 0.01))} dB."
    if loss_db is not None and loss_db <= _USEFUL_GOAL_GAP_DB:
        return f"At most the whole loss, {fixed(max(loss_db, 0.0))} dB, is left to gain."
    return _NO_BOUND


def _costs(run: Run) -> str:
    """What the dearest limits cost. Empty if none costs as much as a printed digit."""
    costs = [(limit, cost) for limit, cost in run.costs.items() if round(cost, 2) > 0]
    if not costs:
        return ""
    (limit, cost), *others = costs[:_MOST_COSTS]
    text = f"The dearest limit is {limit}: easing it by 1 dB would gain about {fixed(cost)} dB."
    listed = ", ".join(f"{limit} ({fixed(cost)} dB)" for limit, cost in others)
    return f"{text} Next: {listed}." if others else text


def _bound(bound_db: float | None, margin_db: float, breaks_limits: bool) -> str:
    """A sentence on the proven bound of the margin."""
    if bound_db is None or not math.isfinite(bound_db):
        return _NO_BOUND
    # However far off it is, a bound under zero proves that the mask cannot be met.
    if bound_db >= 0 and bound_db - margin_db > _USEFUL_MARGIN_GAP_DB:
        return _NO_BOUND
    bound = f"Proven bound: within the hard limits, no margin can pass {fixed(bound_db)} dB."
    if breaks_limits:
        return bound
    # Between the figures as they are printed, so that the three add up.
    return f"{bound} The gap to it is {fixed(round(bound_db, 2) - round(margin_db, 2))} dB."


def _miss(run: Run) -> str:
    """A sentence on whether the spec is proven impossible, or was only not met."""
    if run.proven_infeasible:
        return "The miss is proven: no design can meet this spec."
    if run.cut_short:
        return "The miss is not proven. Run the spec again with no time limit to finish the search."
    has_auto = any(algorithm.name == "auto" for algorithm in run.spec.algorithms)
    advice = "More 'effort' for 'auto'" if has_auto else "The algorithm 'auto'"
    return (
        "The miss is not proven: no design that meets the spec was found, but one may exist. "
        f"{advice} may find it."
    )
