"""Runs a spec at every combination of the values of one or two keys. Each point is a run."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Any

from arraysynth import input_limits
from arraysynth.arguments import as_path, checked_callback, wrong_argument
from arraysynth.errors import InputError
from arraysynth.experiment.executors.execution import open_executor
from arraysynth.experiment.frames import frame_csv
from arraysynth.experiment.store import file_names
from arraysynth.experiment.store.atomic_files import json_text, write_all, write_atomically
from arraysynth.experiment.store.lock import FolderLock
from arraysynth.experiment.store.manifest import read_versioned
from arraysynth.experiment.store.migration import FORMAT
from arraysynth.experiment.sweeps.axes import Axis, point_overrides, value_text
from arraysynth.experiment.sweeps.pareto import pareto_optimal
from arraysynth.experiment.sweeps.sweep_rows import algorithm_rows, sweep_frame, sweep_row
from arraysynth.formats.yaml_file import read_yaml
from arraysynth.jobs.picture_files import Pictures, picture_format, remove_pictures
from arraysynth.jobs.run import OnStatus, TrialsFailed, default_folder
from arraysynth.jobs.run_many import PlannedRun, run_all
from arraysynth.jobs.spec_changes import ObjectiveChoice, PluginFiles, SpecChanges, usable_workers
from arraysynth.report.plots.algorithm_plots import algorithm_curves_plot
from arraysynth.report.plots.sweep_plot import sweep_plot
from arraysynth.spec.algorithm_choice import AlgorithmChoices
from arraysynth.spec.in_memory import document_of, plain_data
from arraysynth.spec.loading import SpecSource

if TYPE_CHECKING:
    from pandas import DataFrame

SweptValues = Sequence[tuple[str, list[Any]]]  # Each key, with its values as a spec's plain data.
Row = dict[str, Any]


@dataclass(frozen=True)
class Sweep:
    """`rows` has a row for each point with a result, and `algorithm_rows` one for each algorithm.

    A row holds the point's `values`, as text, and the other columns of its CSV file.
    """

    folder: Path
    keys: list[str]
    rows: list[Row]
    algorithm_rows: list[Row]
    files: list[str]
    failures: list[str]


@dataclass(frozen=True, eq=False)
class _Point(PlannedRun):
    texts: list[str]
    costs: list[float | None]  # For the Pareto front: of each swept value, the lower the better.


def sweep(
    spec: SpecSource,
    values: Mapping[str, Iterable[Any]],
    out: str | Path | None = None,
    *,
    algorithms: AlgorithmChoices = (),
    objective: ObjectiveChoice | None = None,
    trials: int | None = None,
    evaluations: int | None = None,
    seed: int | None = None,
    plugins: PluginFiles = (),
    workers: int | None = None,
    scheduler: str | None = None,
    pictures: Pictures = True,
    status: OnStatus | None = None,
) -> "DataFrame":
    """Run `spec` over the values of one or two keys, such as `{"array.elements": [8, 12, 16]}`.

    It writes the folder `out`, by default results/<name>_sweep, as `arraysynth sweep` does, and
    returns the table of sweep.csv. The keywords are those of `run`.
    """
    if not isinstance(values, Mapping):
        raise wrong_argument("values", "a dictionary of keys and their values", values)
    swept = []
    for key, own in values.items():
        if isinstance(own, str | bytes | Mapping) or not isinstance(own, Iterable):
            raise wrong_argument(str(key), "a list of values", own)
        items = own if hasattr(own, "__len__") and not isinstance(own, set) else list(own)
        swept.append((str(key), plain_data(items, tuple(str(key).split(".")))))
    changes = SpecChanges(
        algorithms=algorithms,
        objective=objective,
        trials=trials,
        evaluations=evaluations,
        seed=seed,
        plugins=plugins,
    )
    found = run_sweep(
        spec,
        swept,
        None if out is None else as_path(out, "out"),
        changes,
        workers=workers,
        scheduler=scheduler,
        pictures=pictures,
        status=checked_callback(status, "status"),
    )
    if found.failures:
        raise TrialsFailed(found.failures)
    return sweep_frame(found.keys, found.rows)


def run_sweep(
    spec: SpecSource,
    swept: SweptValues,
    out: Path | None,
    changes: SpecChanges,
    *,
    workers: int | None,
    scheduler: str | None,
    pictures: Pictures,
    status: OnStatus,
) -> Sweep:
    """Every point is checked before any of them runs."""
    suffix = picture_format(pictures)
    if isinstance(spec, Mapping):
        spec = data = document_of(spec).data  # So that its functions are digested only once.
    else:
        data = read_yaml(as_path(spec, "spec", "a file's path or a dictionary")).data
    axes = _axes(swept, data if isinstance(data, dict) else {}, changes)
    points = _points(axes, partial(changes.load, spec), out)
    folder, keys = points[0].folder.parent, [axis.key for axis in axes]
    lock = FolderLock(folder, file_names.SWEEP_MANIFEST, "sweep")
    _refuse_foreign(lock.path / file_names.SWEEP_MANIFEST)
    workers = usable_workers([point.spec for point in points], workers, scheduler)
    rows, curves, costs, verdicts, failures = [], [], [], [], []
    with open_executor(workers, scheduler) as executor, lock:
        manifest = {"program": "arraysynth", "format": FORMAT, "keys": keys}
        write_atomically(lock.path / file_names.SWEEP_MANIFEST, json_text(manifest), durable=True)
        for point, (_, run, failed) in zip(points, run_all(points, executor, status), strict=True):
            failures += failed
            if run is not None:
                rows.append(sweep_row(point.texts, point.folder.name, run))
                curves += algorithm_rows(point.texts, run)
                costs.append(point.costs)
                verdicts.append(run.best.verdict)
        files = []
        if rows:
            marks = pareto_optimal(costs, verdicts)
            rows = [row | {"pareto": mark} for row, mark in zip(rows, marks, strict=True)]
            files = _write(lock.path, keys, rows, curves, suffix)
    return Sweep(folder, keys, rows, curves, files, failures)


def _write(
    folder: Path, keys: list[str], rows: list[Row], curves: list[Row], suffix: str | None
) -> list[str]:
    """The tables go before the pictures. Returns the names of the files."""
    tables = {
        "sweep.csv": frame_csv(sweep_frame(keys, rows)),
        "algorithms.csv": frame_csv(sweep_frame(keys, curves)),
    }
    write_all(folder, tables)
    for name in "sweep", "algorithms":
        remove_pictures(folder, file_names.in_every_format(name))
    plots = {}
    if suffix:
        plots[f"sweep.{suffix}"] = sweep_plot(keys, rows).file(suffix)
        if len(curves) > len(rows) or any(row["trials"] > 1 for row in curves):
            plots[f"algorithms.{suffix}"] = algorithm_curves_plot(keys, curves).file(suffix)
    write_all(folder, plots)
    return [*tables, *plots]


def _axes(swept: SweptValues, data: dict[str, Any], changes: SpecChanges) -> list[Axis]:
    if len(swept) not in (1, 2):
        raise InputError("a sweep takes one or two keys, each as --set KEY=V1,V2.")
    if changes.objective is not None:
        data = data | {"objective": changes.objective}
    axes = [Axis.of(key, values, data) for key, values in swept]
    for axis in axes:
        for other in (*changes.counts, *(another.path for another in axes if another is not axis)):
            if axis.path[: len(other)] == other:
                raise InputError(f"--set {axis.key}: another flag sets this key too. Keep one.")
    if (size := math.prod(len(axis.values) for axis in axes)) > input_limits.SWEEP_POINTS:
        raise InputError(
            f"{size:,} points pass the limit of {input_limits.SWEEP_POINTS:,} for a sweep."
        )
    return axes


def _points(axes: list[Axis], load: Callable[..., Any], out: Path | None) -> list[_Point]:
    points: list[_Point] = []
    for values in product(*(axis.values for axis in axes)):
        texts = [value_text(value) for value in values]
        label = ", ".join(f"{axis.key}={text}" for axis, text in zip(axes, texts, strict=True))
        load_point = partial(load, point_overrides(axes, values))
        try:
            loaded = load_point()
        except InputError as error:
            raise InputError(f"at {label}: {error}") from None
        out = out or default_folder(loaded.spec, "_sweep")
        costs = [axis.cost(value, loaded.problem) for axis, value in zip(axes, values, strict=True)]
        name = label.replace(", ", ",").replace("[", "(").replace("]", ")")
        name = file_names.free_name(file_names.readable_name(name), (p.folder.name for p in points))
        points.append(_Point(f"at {label}", out / name, loaded.spec, load_point, texts, costs))
    for axis in axes:
        is_ignored = all(point.spec.algorithms == points[0].spec.algorithms for point in points)
        if axis.path[0] == "algorithms" and len(axis.values) > 1 and is_ignored:
            raise InputError(
                f"--set {axis.key} changes none of the chosen algorithms. "
                "Put the algorithm in the spec, and do not replace it with --algorithm."
            )
    return points


def _refuse_foreign(manifest: Path) -> None:
    if manifest.exists() and read_versioned(manifest).get("program") != "arraysynth":
        raise InputError(f"another program wrote {manifest}. Choose another folder with --out.")
