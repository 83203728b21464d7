"""What the stochastic trials of the thirteen paper specs cost, estimated from a few of each."""

from pathlib import Path
from tempfile import TemporaryDirectory

from arraysynth.experiment.store import open_store
from arraysynth.experiment.tasks import Runner
from arraysynth.optimizers import Optimizer
from arraysynth.spec.loading import load_spec
from benchmarks.measuring import PAPER_SPECS, cpu_timed, stored_trial, table

TITLE = "The papers' experiments"
_TRIALS = 3


def measure() -> str:
    rows, all_trials, all_seconds = [], 0, 0.0
    for path in PAPER_SPECS:
        trials, seconds = _seconds_a_trial(path)
        count, total = trials * len(seconds), trials * sum(seconds)
        each = f"{min(seconds) * 1e3:.0f} to {max(seconds) * 1e3:.0f}"
        rows.append([f"`{path.stem}`", count, each, f"{total:.1f}"])
        all_trials, all_seconds = all_trials + count, all_seconds + total
    rows.append(["All", f"{all_trials:,}", "", f"{all_seconds:.0f}"])
    return table(("Spec", "Trials", "ms a trial, by algorithm", "Seconds in all"), rows)


def _seconds_a_trial(path: Path) -> tuple[int, list[float]]:
    """The spec's count of trials, and the mean time of one for each stochastic algorithm."""
    loaded = load_spec(path)
    spec, seconds = loaded.spec, []
    with TemporaryDirectory() as out, open_store(Path(out) / "run", spec, loaded.problem) as store:
        runner = Runner(store.job)
        for algorithm in spec.algorithms:
            if isinstance(algorithm, Optimizer):
                runner.warm_up(algorithm)
                tasks = [task for task in store.tasks if task.algorithm is algorithm][:_TRIALS]
                timed = [cpu_timed(stored_trial, runner, store, task)[0] for task in tasks]
                seconds.append(sum(timed) / len(timed))
    return spec.trials, seconds
