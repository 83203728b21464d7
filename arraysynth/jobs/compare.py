"""Finds runs, and compares their algorithms."""

import json
import logging
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from arraysynth.arguments import as_path, listed, wrong_argument
from arraysynth.errors import InputError
from arraysynth.experiment.records import Run, trial_count
from arraysynth.experiment.statistics.across_problems import Overall
from arraysynth.experiment.statistics.comparison import Comparison, compare_runs
from arraysynth.experiment.store import file_names
from arraysynth.experiment.store.atomic_files import write_all
from arraysynth.experiment.store.run_folder import open_run, runs_under
from arraysynth.jobs.picture_files import Pictures, picture_format, remove_pictures
from arraysynth.report.tables.comparison_table import comparison_text
from arraysynth.report.tables.overall_table import overall_csv, overall_latex, overall_markdown

RunLike = Run | str | Path

_log = logging.getLogger(__name__)


def compare(
    runs: RunLike | Sequence[RunLike] = (), *, baseline: str | None = None
) -> dict[str, Any]:
    """Compare runs, or their folders; with none, all under results/.

    The others are tested against the algorithm labelled `baseline`, or else against the best.
    Returns what `arraysynth compare --format json` prints.
    """
    if not isinstance(baseline, str | None):
        raise wrong_argument("baseline", "an algorithm's label", baseline)
    expected = "a Run, a folder's path, or a list of them"
    sources = [
        source if isinstance(source, Run) else as_path(source, "runs", expected)
        for source in listed(runs)
    ]
    data: dict[str, Any] = json.loads(comparison_text(comparison_of(sources, baseline), "json"))
    return data


def write_overall(overall: Overall | None, folder: Path, pictures: Pictures) -> list[str]:
    """Write the table across problems in three formats, and its plot. Returns the files' names."""
    if overall is None:
        raise InputError(
            "a table across problems needs at least two problems that share two algorithms, "
            "each with two trials or more."
        )
    if folder.is_file():
        raise InputError(f"{folder} is a file. Name a folder with --out.")
    files: dict[str, str | bytes] = {
        "overall.tex": overall_latex(overall),
        "overall.md": overall_markdown(overall),
        "overall.csv": overall_csv(overall),
    }
    if suffix := picture_format(pictures):
        from arraysynth.report.plots.algorithm_plots import mean_ranks_plot  # It is slow to import.

        files[f"mean_ranks.{suffix}"] = mean_ranks_plot(overall).file(suffix)
    remove_pictures(folder, file_names.in_every_format("mean_ranks"))
    write_all(folder, files)
    return list(files)


def comparison_of(sources: Sequence[RunLike], baseline: str | None = None) -> Comparison:
    """Compare these runs. A folder that is not itself a run stands for the runs under it."""
    if not sources and not file_names.RESULTS.is_dir():
        raise InputError(f"there is no {file_names.RESULTS}/ here. Name the runs' folders.")
    runs = [run for source in sources or [file_names.RESULTS] for run in _runs_of(source)]
    for run in runs:
        finished, asked = sum(not trial.unfinished for trial in run.trials), trial_count(run.spec)
        if finished < asked:
            _log.warning("Warning: %s has %d of its %d trials.", run.folder, finished, asked)
    return compare_runs(runs, baseline)


def _runs_of(source: RunLike) -> list[Run]:
    if isinstance(source, Run):
        return [source]
    folder = Path(source)
    try:
        if not folder.is_dir() or (folder / file_names.MANIFEST).exists():
            return [open_run(folder, with_checkpoint=False)]
        runs = list(_readable_runs(folder))
    except OSError as error:
        raise InputError(f"{error.filename} cannot be read: {error.strerror}.") from None
    if not runs:
        raise InputError(f"{folder} is not a run's folder, and holds no run that can be read.")
    return runs


def _readable_runs(folder: Path) -> Iterator[Run]:
    for path in runs_under(folder):
        try:
            yield open_run(path, with_checkpoint=False)
        except InputError as error:
            _log.warning("Warning: %s That run is left out.", error)
