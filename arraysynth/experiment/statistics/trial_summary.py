"""Summary statistics of one algorithm's trials."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from statistics import median
from typing import Any

import numpy as np

from arraysynth.experiment.frames import BEAM_METRICS as BEAM_METRICS
from arraysynth.experiment.records import Run, Trial
from arraysynth.experiment.store.atomic_files import replace_non_finite
from arraysynth.verdict.judge import Verdict


@dataclass(frozen=True)
class SampleSummary:
    """Five figures of a sample. `sd` is None for a single value, or if any value is infinite."""

    best: float
    median: float
    mean: float
    sd: float | None
    worst: float

    @classmethod
    def of(cls, values: Sequence[float], higher_is_better: bool = False) -> "SampleSummary":
        best, worst = sorted((min(values), max(values)), reverse=higher_is_better)
        with np.errstate(over="ignore", invalid="ignore"):
            # Subtracting one of them makes the deviation of equal values exactly 0.
            sd = float(np.std(np.subtract(values, best), ddof=1)) if len(values) > 1 else math.inf
            middle, mean = float(np.median(values)), float(np.mean(values))
        return cls(best, middle, mean, sd if math.isfinite(sd) else None, worst)


@dataclass(frozen=True)
class Statistics:
    """The summary of one algorithm's trials. `reference` is true for a solver, which runs once.

    `margin_db` covers every trial, including those that break a hard limit. `goal_figure` is the
    figure that the goal seeks, unless that is the margin. It covers only the trials that meet the
    spec, since a design can gain in its goal by missing the mask.
    """

    reference: bool
    trials: int
    evaluations: int  # The most that one trial made.
    fitness: SampleSummary
    margin_db: SampleSummary | None
    goal_figure: SampleSummary | None
    trials_within_limits: int
    trials_meeting_spec: int
    share_meeting_spec: float
    median_seconds: float
    total_seconds: float
    beam_medians: tuple[dict[str, Any], ...]  # Each beam's name, and BEAM_METRICS.

    @classmethod
    def of(cls, trials: Sequence[Trial]) -> "Statistics":
        verdicts = [trial.verdict for trial in trials]
        margins_db = [verdict.margin_db for verdict in verdicts if verdict.margin_db is not None]
        meeting = sum(bool(verdict.meets_spec) for verdict in verdicts)
        seconds = [trial.seconds for trial in trials]
        return cls(
            reference=trials[0].is_reference,
            trials=len(trials),
            evaluations=max(int(trial.evaluations) for trial in trials),
            fitness=SampleSummary.of(fitnesses(trials)),
            margin_db=SampleSummary.of(margins_db, higher_is_better=True) if margins_db else None,
            goal_figure=_goal_summary(verdicts),
            trials_within_limits=sum(not verdict.broken_limits for verdict in verdicts),
            trials_meeting_spec=meeting,
            share_meeting_spec=meeting / len(trials),
            median_seconds=float(np.median(seconds)),
            total_seconds=math.fsum(seconds),
            beam_medians=tuple(
                {"name": beams[0].name}
                | {key: _median(getattr(beam, key) for beam in beams) for key in BEAM_METRICS}
                for beams in zip(*(verdict.beams for verdict in verdicts), strict=True)
            ),
        )

    def as_data(self) -> dict[str, Any]:
        data: dict[str, Any] = replace_non_finite(asdict(self), lambda _: None)
        return data


def algorithm_statistics(run: Run) -> dict[str, dict[str, Any]]:
    """By algorithm, ready for JSON: what is infinite or undefined is None."""
    return {label: Statistics.of(trials).as_data() for label, trials in run.by_algorithm.items()}


def fitnesses(trials: Iterable[Trial]) -> list[float]:
    """The fitness of each trial. NaN counts as +inf, as it does in a search."""
    return [math.inf if math.isnan(trial.fitness) else float(trial.fitness) for trial in trials]


def _goal_summary(verdicts: Sequence[Verdict]) -> SampleSummary | None:
    figures = [v.goal_figure[1] for v in verdicts if v.meets_spec and v.goal != "margin"]
    known = [float(figure) for figure in figures if figure is not None]
    return SampleSummary.of(known, higher_is_better=verdicts[0].goal_figure[2]) if known else None


def _median(values: Iterable[float | None]) -> float | None:
    """The median over the trials that have the figure, or None if none has."""
    known = [value for value in values if value is not None]
    return float(median(known)) if known else None
