"""Runs a spec at every combination of the values of one or two keys. Each point is a run."""

import logging
import math
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

from arraysynth import input_limits
from arraysynth.errors import InputError
from arraysynth.experiment.dispatch import complete, failure_lines
from arraysynth.experiment.executors.execution import open_executor
from arraysynth.experiment.executors.work_items import Executor
from arraysynth.experiment.progress.status import Status
from arraysynth.experiment.records import Run
from arraysynth.experiment.store import file_names
from arraysynth.experiment.store.atomic_files import json_text, write_atomically
from arraysynth.experiment.store.lock import FolderLock
from arraysynth.experiment.store.manifest import read_versioned
from arraysynth.experiment.store.migration import FORMAT
from arraysynth.experiment.store.trial_store import open_store
from arraysynth.experiment.sweeps.axes import Axis, point_overrides, value_text
from arraysynth.experiment.sweeps.pareto import pareto_optimal
from arraysynth.experiment.sweeps.sweep_rows import sweep_csv, sweep_row
from arraysynth.formats.yaml_file import KeyPath, read_yaml
from arraysynth.jobs.picture_files import Pictures, picture_format, remove_pictures
from arraysynth.jobs.run import OnStatus, default_folder, load_runnable, write_results
from arraysynth.report.plots.sweep_plot import sweep_plot
from arraysynth.spec.loading import LoadedSpec
from arraysynth.spec.spec import Spec
from arraysynth.verdict.judge import Verdict

_log = logging.getLogger(__name__)
# Points run side by side, since a solver has one trial each. Each holds a problem and a lock.
_POINTS_AT_ONCE = 64


@dataclass(frozen=True)
class Sweep:
    """A row for each point that has a result: its `values`, and the columns of sweep.csv."""

    folder: Path
    keys: list[str]
    rows: list[dict[str, Any]]
    failures: list[str]


@dataclass(frozen=True, eq=False)
class _Point:
    texts: list[str]
    label: str
    folder_name: str
    overrides: dict[KeyPath, Any]
    costs: list[float | None]
    spec: Spec


def sweep(
    spec: str | Path,
    settings: Sequence[str],
    out: str | Path | None,
    *,
    flags: dict[KeyPath, Any],
    algorithms: Sequence[str],
    workers: int | None,
    scheduler: str | None,
    status: OnStatus,
    pictures: Pictures = True,
) -> Sweep:
    """Each of `settings` is KEY=V1,V2. Every point is checked before any of them runs."""
    suffix = picture_format(pictures)
    axes = _axes(spec, settings, flags)

    def load(overrides: dict[KeyPath, Any]) -> LoadedSpec:
        return load_runnable(spec, flags | overrides, algorithms)

    points = _points(axes, load)
    folder = default_folder(points[0].spec, "_sweep") if out is None else Path(out)
    keys = [axis.key for axis in axes]
    lock = FolderLock(folder, file_names.SWEEP_MANIFEST, "sweep")
    _refuse_foreign(lock.path / file_names.SWEEP_MANIFEST)
    found: dict[_Point, tuple[dict[str, Any], Verdict]] = {}
    failures: list[str] = []

    with open_executor(workers, scheduler) as execute, lock:
        manifest = {"program": "arraysynth", "format": FORMAT, "keys": keys}
        write_atomically(lock.path / file_names.SWEEP_MANIFEST, json_text(manifest), durable=True)
        for start in range(0, len(points), _POINTS_AT_ONCE):
            batch = {p: load(p.overrides) for p in points[start : start + _POINTS_AT_ONCE]}
            if any(loaded.spec != point.spec for point, loaded in batch.items()):
                raise InputError(f"{spec} changed during the sweep. Run the command again.")
            show = partial(_show_batch, status, start, len(points))
            for point, run, failed in _run_points(batch, folder, execute, show):
                failures += [f"{point.label}: {line}" for line in failed]
                if run is not None:
                    row = sweep_row(point.texts, point.folder_name, run)
                    found[point] = row, run.best.verdict
        rows = [row for row, _ in found.values()]
        if rows:
            verdicts = [verdict for _, verdict in found.values()]
            marks = pareto_optimal([point.costs for point in found], verdicts)
            rows = [row | {"pareto": mark} for row, mark in zip(rows, marks, strict=True)]
            write_atomically(lock.path / "sweep.csv", sweep_csv(keys, rows))
            remove_pictures(lock.path, file_names.in_every_format("sweep"))
            if suffix:
                write_atomically(lock.path / f"sweep.{suffix}", sweep_plot(keys, rows).file(suffix))
    return Sweep(folder, keys, rows, failures)


def _axes(spec: str | Path, settings: Sequence[str], flags: Iterable[KeyPath]) -> list[Axis]:
    if len(settings) not in (1, 2):
        raise InputError("a sweep takes one or two keys, each as --set KEY=V1,V2.")
    data = read_yaml(spec).data
    axes = [Axis.parse(setting, data if isinstance(data, dict) else {}) for setting in settings]
    for axis in axes:
        for other in (*flags, *(another.path for another in axes if another is not axis)):
            if axis.path[: len(other)] == other:
                raise InputError(f"--set {axis.key}: another flag sets this key too. Keep one.")
    if (size := math.prod(len(axis.values) for axis in axes)) > input_limits.SWEEP_POINTS:
        raise InputError(
            f"{size:,} points pass the limit of {input_limits.SWEEP_POINTS:,} for a sweep."
        )
    return axes


def _points(axes: list[Axis], load: Callable[[dict[KeyPath, Any]], LoadedSpec]) -> list[_Point]:
    points: list[_Point] = []
    for values in product(*(axis.values for axis in axes)):
        texts, overrides = [*map(value_text, values)], point_overrides(axes, values)
        label = ", ".join(f"{axis.key}={text}" for axis, text in zip(axes, texts, strict=True))
        try:
            loaded = load(overrides)
        except InputError as error:
            raise InputError(f"at {label}: {error}") from None
        costs = [axis.cost(value, loaded.problem) for axis, value in zip(axes, values, strict=True)]
        name = file_names.readable_name(
            label.replace(", ", ",").replace("[", "(").replace("]", ")")
        )
        name = file_names.free_name(name, [point.folder_name for point in points])
        points.append(_Point(texts, label, name, overrides, costs, loaded.spec))
    return points


def _refuse_foreign(manifest: Path) -> None:
    if manifest.exists() and read_versioned(manifest).get("program") != "arraysynth":
        raise InputError(f"another program wrote {manifest}. Choose another folder with --out.")


def _show_batch(show: OnStatus, start: int, total: int, status: Status) -> None:
    """Where the points run in several batches, the estimate is that of the batch in hand."""
    if total > _POINTS_AT_ONCE:
        points = f"points {start + 1} to {min(start + _POINTS_AT_ONCE, total)} of {total:,}"
        status = replace(status, stage=f"{points}, {status.stage}", is_of_stage=True)
    show(status)


def _run_points(
    batch: dict[_Point, LoadedSpec], folder: Path, execute: Executor, status: OnStatus
) -> list[tuple[_Point, Run | None, list[str]]]:
    with ExitStack() as stack:
        stores = {
            point: stack.enter_context(
                open_store(folder / point.folder_name, loaded.spec, loaded.problem)
            )
            for point, loaded in batch.items()
        }
        failures = complete(list(stores.values()), execute, on_status=status)
        outcomes = []
        for point, store in stores.items():
            failed = failure_lines({t: failures[t] for t in store.missing if t in failures})
            run = write_results(store, failed, picture_suffix=None)
            for warning in run.warnings if run else ():
                _log.warning("Warning: at %s: %s", point.label, warning)
            outcomes.append((point, run, failed))
        return outcomes
