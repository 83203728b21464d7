"""Runs several specs on one set of workers, each into a folder of its own."""

import logging
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from arraysynth.errors import InputError, suggest
from arraysynth.experiment.dispatch import complete, failure_lines
from arraysynth.experiment.executors.execution import open_executor
from arraysynth.experiment.executors.work_items import Executor
from arraysynth.experiment.progress.status import Status
from arraysynth.experiment.records import Run, trial_indices
from arraysynth.experiment.store import file_names
from arraysynth.experiment.store.lock import FolderLock
from arraysynth.experiment.store.trial_store import open_store
from arraysynth.experiment.time_share import end_of
from arraysynth.jobs.picture_files import Pictures, picture_format
from arraysynth.jobs.run import OnStatus, write_results
from arraysynth.jobs.spec_changes import SpecChanges, usable_workers
from arraysynth.spec.loading import LoadedSpec
from arraysynth.spec.spec import Spec
from arraysynth.units import describe

_log = logging.getLogger(__name__)
# Runs go side by side, since a solver has only one trial in each. Each holds a problem in memory
# and an open lock file, so their number is limited.
_RUNS_AT_ONCE = 64


@dataclass(frozen=True, eq=False)
class PlannedRun:
    """A spec that has been checked. `load` builds its problem again when its turn comes."""

    label: str  # Names it in messages.
    folder: Path
    spec: Spec
    load: Callable[[], LoadedSpec]


def run_specs(
    sources: Sequence[Path],
    out: Path,
    changes: SpecChanges,
    *,
    baseline: str | None,
    workers: int | None,
    scheduler: str | None,
    pictures: Pictures,
    status: OnStatus,
    time_limit: float | None,
) -> tuple[list[Run], list[str]]:
    """Run each spec into `out`/<its name>. Returns the runs, and a line for each failure.

    A folder among `sources` stands for the specs in it. All are checked before any of them runs,
    and so is the label `baseline`, against which they will be compared.
    """
    ends_at, suffix = end_of(time_limit), picture_format(pictures)
    if (out / file_names.MANIFEST).exists():
        raise InputError(f"{out} is one run's folder. Name a folder for them all with --out.")
    plans: dict[str, PlannedRun] = {}
    for path in _spec_files(sources):
        spec = changes.load(path).spec
        name = file_names.readable_name(str(spec.name))
        if other := plans.get(name.casefold()):
            raise InputError(
                f"{other.label} and {path} would both run into {out / name}. "
                "Give one of them another 'name'."
            )
        FolderLock(out / name, file_names.MANIFEST, "run")  # It refuses a folder that is foreign.
        plans[name.casefold()] = PlannedRun(
            str(path), out / name, spec, partial(changes.load, path)
        )
    tested = {
        entry.title: entry
        for plan in plans.values()
        for entry in plan.spec.algorithms
        if len(trial_indices(plan.spec, entry)) > 1
    }
    if baseline is not None and baseline not in tested:
        advice = suggest(baseline, tested) if tested else "No algorithm has."
        raise InputError(f"the baseline {describe(baseline)} has no trials to test. {advice}")
    workers = usable_workers([plan.spec for plan in plans.values()], workers, scheduler)
    runs, failures = [], []
    with open_executor(workers, scheduler) as executor:
        for _, run, failed in run_all(list(plans.values()), executor, status, suffix, ends_at):
            runs += [run] if run else []
            failures += failed
    return runs, failures


def run_all(
    plans: Sequence[PlannedRun],
    executor: Executor,
    status: OnStatus,
    picture_suffix: str | None = None,
    ends_at: float | None = None,
) -> Iterator[tuple[PlannedRun, Run | None, list[str]]]:
    """Each plan with its run, if any trial finished, and the lines that tell of its failures."""
    for start in range(0, len(plans), _RUNS_AT_ONCE):
        batch = {plan: plan.load() for plan in plans[start : start + _RUNS_AT_ONCE]}
        for plan, loaded in batch.items():
            if loaded.spec != plan.spec:
                raise InputError(f"{plan.label}: the spec has changed. Run the command again.")
        batch_ends_at = ends_at
        if ends_at is not None:  # Each batch gets its share of the time that is left.
            batch_ends_at = time.time() + (ends_at - time.time()) * len(batch) / (
                len(plans) - start
            )
        with ExitStack() as stack:
            stores = {
                plan: stack.enter_context(open_store(plan.folder, loaded.spec, loaded.problem))
                for plan, loaded in batch.items()
            }
            show = partial(_show_batch, status, start, len(plans))
            failures = complete([*stores.values()], executor, on_status=show, ends_at=batch_ends_at)
            status(Status("writing the results"))
            results = []
            for plan, store in stores.items():
                failed = failure_lines({t: failures[t] for t in store.missing if t in failures})
                run = write_results(store, failed, picture_suffix)
                for warning in run.warnings if run else ():
                    _log.warning("Warning: %s: %s", plan.label, warning)
                results.append((plan, run, [f"{plan.label}: {line}" for line in failed]))
        yield from results


def _spec_files(sources: Sequence[Path]) -> list[Path]:
    """In the order given, and each once."""
    files: dict[Path, Path] = {}
    for source in sources:
        found = [source]
        if source.is_dir():
            found = sorted(
                path
                for path in source.iterdir()
                if path.suffix.lower() in (".yaml", ".yml") and not path.name.startswith(".")
            )
            if not found:
                raise InputError(f"{source} is a folder with no .yaml file in it.")
        for path in found:
            files.setdefault(path.absolute(), path)
    return list(files.values())


def _show_batch(show: OnStatus, start: int, total: int, status: Status) -> None:
    """Where the runs go in several batches, an estimate covers only the batch in hand."""
    if total > _RUNS_AT_ONCE:
        runs = f"runs {start + 1} to {min(start + _RUNS_AT_ONCE, total)} of {total:,}"
        status = replace(status, stage=f"{runs}, {status.stage}", is_of_stage=True)
    show(status)
