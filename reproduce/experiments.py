"""Runs the papers' specs, and times the stochastic trials apart from `auto`."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from arraysynth.errors import InputError, RunError
from arraysynth.experiment.records import Run
from arraysynth.jobs.run import run
from arraysynth.optimizers import Optimizer
from arraysynth.spec.loading import load_spec
from reproduce.measures import CONFIGS


@dataclass
class Experiments:
    """Times are by the clock. They leave out the `reused` trials, which were already stored."""

    runs: dict[str, Run] = field(default_factory=dict)
    failures: list[str] = field(default_factory=list)
    search_seconds: float = 0.0
    auto_seconds: float = 0.0
    reused: int = 0

    @property
    def timing(self) -> str:
        text = (
            f"The stochastic trials took {self.search_seconds:.0f} s by the clock. "
            f"auto and the runs' pictures took a further {self.auto_seconds:.0f} s."
        )
        return f"{text} That leaves out {self.reused:,} stored trials." if self.reused else text


def run_specs(
    specs: Sequence[str], folder: Path, tell: Callable[[str], None], **flags: Any
) -> Experiments:
    """`flags` are those of `run`. One spec's failure does not cost the others."""
    experiments = Experiments()
    for spec in specs:
        try:
            tell(f"{spec}: {_run_spec(spec, folder / spec, experiments, flags)}")
        except (InputError, RunError) as error:
            experiments.failures.append(f"{spec}: {error}")
    return experiments


def _run_spec(spec: str, out: Path, experiments: Experiments, flags: dict[str, Any]) -> str:
    def timed(**more: Any) -> tuple[Run, float, int]:
        """And how many of its trials were stored before."""
        done: list[int] = []
        start = time.perf_counter()
        finished = run(path, out, progress=lambda count, _: done.append(count), **flags, **more)
        return finished, time.perf_counter() - start, done[0]

    path = CONFIGS / f"{spec}.yaml"
    searches = [a.title for a in load_spec(path).spec.algorithms if isinstance(a, Optimizer)]
    searched, search_seconds, stored = timed(algorithms=searches, pictures=False)
    experiments.runs[spec], auto_seconds, stored_by_then = timed()
    experiments.search_seconds += search_seconds
    experiments.auto_seconds += auto_seconds
    experiments.reused += stored + stored_by_then - len(searched.trials)
    return f"trials {search_seconds:.1f} s, auto and pictures {auto_seconds:.1f} s"
