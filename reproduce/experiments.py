"""Runs the papers' specs under each reading, a whole run at a time on each core."""

import re
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from arraysynth.errors import InputError, RunError
from arraysynth.experiment.executors.execution import parallel_map
from arraysynth.experiment.records import Run
from arraysynth.jobs.run import run
from reproduce.measures import CONFIGS
from reproduce.papers import Paper
from reproduce.readings import DEFAULT, Reading
from reproduce.rules import Runs

PlannedExperiment = tuple[str, Reading]


@dataclass
class Experiments:
    """`finished` is by spec and reading. Under a reading, a run has only the trials that differ."""

    finished: dict[tuple[str, str], Run] = field(default_factory=dict)
    failures: list[str] = field(default_factory=list)
    seconds: float = 0.0

    def runs(self, paper: Paper, reading: Reading = DEFAULT) -> Runs:
        """By spec, with every algorithm."""
        return {spec: self._whole(spec, reading) for spec in paper.specs}

    def _whole(self, spec: str, reading: Reading) -> Run:
        default = self.finished[spec, DEFAULT.name]
        if not reading.bears_on(spec):
            return default
        changed = self.finished[spec, reading.name]
        shared = self.finished[spec, reading.base.name] if reading.base else default
        groups = shared.by_algorithm | changed.by_algorithm
        trials = (trial for group in groups.values() for trial in group if not trial.is_reference)
        return replace(changed, trials=tuple(trials))


def run_papers(
    papers: Sequence[Paper],
    folder: Path,
    tell: Callable[[str], None],
    workers: int | None = None,
    **flags: Any,
) -> Experiments:
    """`flags` are those of `run`. One run's failure does not cost the others."""
    # The default runs hold `auto`, and so take longest. They start first.
    plan: list[PlannedExperiment] = [(spec, DEFAULT) for paper in papers for spec in paper.specs]
    for paper in papers:
        plan += [(s, r) for s in paper.specs for r in paper.readings if r.bears_on(s)]
    experiments, start = Experiments(), time.perf_counter()
    for index, outcome in parallel_map(_run_planned, (folder, flags), plan, workers):
        spec, reading = plan[index]
        if isinstance(outcome, str):
            experiments.failures.append(f"{spec}, {reading.name}: {outcome}")
        else:
            experiments.finished[spec, reading.name] = outcome
            tell(f"{len(experiments.finished)}/{len(plan)} {spec}, {reading.name}")
    experiments.seconds = time.perf_counter() - start
    return experiments


def _run_planned(shared: tuple[Path, dict[str, Any]], planned: PlannedExperiment) -> Run | str:
    """Or else what went wrong."""
    (folder, flags), (spec, reading) = shared, planned
    source, out = CONFIGS / f"{spec}.yaml", folder / spec
    try:
        if reading.bears_on(spec):
            source = reading.changed_spec(spec)
            out = folder / "readings" / re.sub(r"\W", "_", f"{spec} {reading.name}")
        return run(source, out, workers=1, pictures=False, **flags)
    except (InputError, RunError) as error:
        return str(error)
