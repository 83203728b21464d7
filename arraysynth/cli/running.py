"""`run` and `sweep`: the commands that run trials."""

import _thread
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from arraysynth.cli import console
from arraysynth.cli.judging import Baseline
from arraysynth.cli.looking import Pictures
from arraysynth.errors import InputError
from arraysynth.units import parse_number, parse_whole_number

if TYPE_CHECKING:
    from arraysynth.experiment.progress.status import Status
    from arraysynth.experiment.records import Run
    from arraysynth.jobs.spec_changes import SpecChanges


class SpecNotMet(Exception):
    """Ends `run --check` with exit status 1."""


def _whole_number(text: str) -> int:
    try:
        return parse_whole_number(text)
    except ValueError as error:
        raise typer.BadParameter(f"{error}.") from None


def _seconds(text: str) -> float:
    try:
        seconds = parse_number(text, {"s": 1.0, "min": 60.0, "h": 3600.0})
    except ValueError as error:
        raise typer.BadParameter(f"{error}.") from None
    if seconds <= 0:
        raise typer.BadParameter(f"expected more than 0 seconds, not {text}.")
    return seconds


def _count_option(description: str) -> Any:
    return typer.Option(parser=_whole_number, metavar="N", help=description)


SpecFile = Annotated[Path, typer.Argument(metavar="SPEC", help="The spec, a YAML file.")]
Algorithms = Annotated[
    list[str] | None,
    typer.Option(
        "--algorithm",
        metavar="NAME",
        help="Run only this entry of the spec, by label or name, or else this algorithm with its "
        "defaults. May be repeated.",
    ),
]
Trials = Annotated[int | None, _count_option("Trials for each algorithm, in place of the spec's.")]
Evaluations = Annotated[int | None, _count_option("Evaluations a trial, in place of the spec's.")]
Seed = Annotated[int | None, _count_option("The seed, in place of the spec's.")]
PluginFiles = Annotated[
    list[Path] | None,
    typer.Option(
        "--plugin",
        metavar="FILE",
        help="Run this Python file, so that the spec can name its functions as algorithms or as "
        "the objective. May be repeated.",
    ),
]
Workers = Annotated[int | None, _count_option("Processes to use. The default is one a core.")]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Send the trials to this Dask scheduler.")
]


def run(
    specs: Annotated[
        list[Path],
        typer.Argument(metavar="SPEC", help="The spec, a YAML file; or several, or their folder."),
    ],
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR",
            help="The default is results/<name>. Several specs each go to DIR/<name>.",
        ),
    ] = None,
    algorithms: Algorithms = None,
    trials: Trials = None,
    evaluations: Evaluations = None,
    seed: Seed = None,
    plugins: PluginFiles = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    time_limit: Annotated[
        float | None,
        typer.Option(
            parser=_seconds,
            metavar="SECONDS",
            help="Stop searching after this long, then judge and report the best design so far.",
        ),
    ] = None,
    baseline: Baseline = None,
    check: Annotated[
        bool, typer.Option("--check", help="Exit with status 1 if the spec is not met.")
    ] = False,
    pictures: Pictures = "png",
) -> None:
    """Find a design that meets a spec.

    Running the same command again does only the trials that are missing. Several specs share the
    workers, and their algorithms are compared across them in one table.
    """
    from arraysynth.jobs.run import TrialsFailed, run_spec
    from arraysynth.jobs.spec_changes import SpecChanges

    changes = SpecChanges(
        algorithms=algorithms, trials=trials, evaluations=evaluations, seed=seed, plugins=plugins
    )
    options: dict[str, Any] = {"workers": workers, "scheduler": scheduler, "time_limit": time_limit}
    if len(specs) > 1 or specs[0].is_dir():
        runs = _run_many(specs, out, changes, baseline, pictures, options)
    elif baseline is not None:
        raise InputError("--baseline is for several specs. For one, use it with 'compare'.")
    else:
        try:
            with _watched() as status:
                runs = [
                    run_spec(specs[0], out, changes, pictures=pictures, status=status, **options)
                ]
        except TrialsFailed as error:
            if error.run is not None:
                _show_run(error.run)
            raise
        _show_run(runs[0])
    if check and not all(finished.best.verdict.meets_spec for finished in runs):
        raise SpecNotMet


def _run_many(
    specs: list[Path],
    out: Path | None,
    changes: "SpecChanges",
    baseline: str | None,
    pictures: Pictures,
    options: dict[str, Any],
) -> list["Run"]:
    """Run several specs, and write the table that compares their algorithms across them."""
    from arraysynth.experiment.statistics.comparison import compare_runs
    from arraysynth.experiment.store.file_names import RESULTS
    from arraysynth.jobs.compare import write_overall
    from arraysynth.jobs.run import TrialsFailed
    from arraysynth.jobs.run_many import run_specs
    from arraysynth.report.tables.overall_table import overall_sentences, overall_table
    from arraysynth.report.tables.study_tables import runs_table

    out = out or RESULTS
    with _watched() as status:
        runs, failures = run_specs(
            specs, out, changes, baseline=baseline, pictures=pictures, status=status, **options
        )
    if runs:
        console.show(runs_table(runs))
        console.note(f"Wrote a folder for each spec in {out}")
    if failures:
        raise TrialsFailed(failures)
    if overall := compare_runs(runs, baseline).overall:
        console.show("")
        console.show(overall_table(overall))
        console.show("\n".join(["", *overall_sentences(overall)]))
        console.note(f"Wrote {', '.join(write_overall(overall, out, pictures))} in {out}")
    return runs


def sweep(
    spec: SpecFile,
    settings: Annotated[
        list[str],
        typer.Option(
            "--set",
            metavar="KEY=V1,V2,...",
            help="A key and its values, such as array.elements=8,12,16. Give one or two.",
        ),
    ],
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The default is results/<name>_sweep.")
    ] = None,
    algorithms: Algorithms = None,
    trials: Trials = None,
    evaluations: Evaluations = None,
    seed: Seed = None,
    plugins: PluginFiles = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    pictures: Pictures = "png",
) -> None:
    """Run a spec over the values of one or two keys.

    Items of a list are counted from 1, as in mask.sidelobes.2.max_db=-25,-30.
    """
    from arraysynth.experiment.sweeps.axes import parse_setting
    from arraysynth.jobs.run import TrialsFailed
    from arraysynth.jobs.spec_changes import SpecChanges
    from arraysynth.jobs.sweep import run_sweep
    from arraysynth.report.tables.study_tables import median_fitness_table
    from arraysynth.report.tables.sweep_table import sweep_table

    changes = SpecChanges(
        algorithms=algorithms, trials=trials, evaluations=evaluations, seed=seed, plugins=plugins
    )
    with _watched() as status:
        swept = run_sweep(
            spec,
            [parse_setting(setting) for setting in settings],
            out,
            changes,
            workers=workers,
            scheduler=scheduler,
            pictures=pictures,
            status=status,
        )
    if swept.rows:
        console.show(sweep_table(swept.keys, swept.rows))
        if len(swept.algorithm_rows) > len(swept.rows):
            console.show("")
            console.show(median_fitness_table(swept.keys, swept.algorithm_rows))
        console.note(f"Wrote {', '.join(swept.files)} in {swept.folder}")
    if swept.failures:
        raise TrialsFailed(swept.failures)


@contextmanager
def _watched() -> Iterator[Callable[["Status"], None]]:
    """Show the status of the work in this block, and make sure that Ctrl-C stops it."""
    usual = sys.unraisablehook

    def interrupt_again(lost: "sys.UnraisableHookArgs") -> None:
        """Python drops a Ctrl-C that arrives in one of Numba's callbacks, so raise it again."""
        if isinstance(lost.exc_value, KeyboardInterrupt):
            threading.Timer(0.01, _thread.interrupt_main).start()
        else:
            usual(lost)

    sys.unraisablehook = interrupt_again
    try:
        with console.status_line() as show:
            yield lambda status: show(str(status), status.share_done)
    except KeyboardInterrupt:
        console.note("Interrupted. Finished trials are stored, and the same command carries on.")
        raise
    finally:
        sys.unraisablehook = usual


def _show_run(finished: "Run") -> None:
    from arraysynth.report.terminal import run_view

    console.show(run_view(finished))
    for warning in finished.warnings:
        console.warn(warning)
    second = "report.html" if (finished.folder / "report.html").exists() else "summary.json"
    console.note(f"Wrote best.csv, {second} and more in {finished.folder}")
