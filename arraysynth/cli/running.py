"""The commands that run trials."""

import _thread
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from arraysynth.cli import console
from arraysynth.cli.looking import Pictures
from arraysynth.quantities import parse_number, parse_whole_number

if TYPE_CHECKING:
    from arraysynth.experiment.progress.status import Status
    from arraysynth.experiment.records import Run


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
Workers = Annotated[int | None, _count_option("Processes to use. The default is one a core.")]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Send the trials to this Dask scheduler.")
]


def run(
    spec: SpecFile,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The default is results/<name>.")
    ] = None,
    algorithms: Algorithms = None,
    trials: Trials = None,
    evaluations: Evaluations = None,
    seed: Seed = None,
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
    check: Annotated[
        bool, typer.Option("--check", help="Exit with status 1 if the spec is not met.")
    ] = False,
    pictures: Pictures = "png",
) -> None:
    """Find a design that meets a spec.

    Running the same command again does only the trials that are missing.
    """
    from arraysynth.jobs import run as job

    try:
        with _watched() as status:
            finished = job.run(
                spec,
                out,
                algorithms=algorithms or (),
                trials=trials,
                evaluations=evaluations,
                seed=seed,
                workers=workers,
                scheduler=scheduler,
                status=status,
                time_limit=time_limit,
                pictures=pictures,
            )
    except job.TrialsFailed as error:
        if error.run is not None:
            _show_run(error.run)
        raise
    _show_run(finished)
    if check and not finished.best.verdict.meets_spec:
        raise SpecNotMet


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
    workers: Workers = None,
    scheduler: Scheduler = None,
    pictures: Pictures = "png",
) -> None:
    """Run a spec over the values of one or two keys.

    Items of a list are counted from 1, as in mask.sidelobes.2.max_db=-25,-30.
    """
    from arraysynth.jobs import sweep as job
    from arraysynth.jobs.run import TrialsFailed, flag_overrides
    from arraysynth.report.tables.sweep_table import sweep_table

    with _watched() as status:
        swept = job.sweep(
            spec,
            settings,
            out,
            flags=flag_overrides(trials=trials, evaluations=evaluations, seed=seed),
            algorithms=algorithms or (),
            workers=workers,
            scheduler=scheduler,
            status=status,
            pictures=pictures,
        )
    if swept.rows:
        console.show(sweep_table(swept.keys, swept.rows))
        plot = "" if pictures == "none" else f" and sweep.{pictures}"
        console.note(f"Wrote sweep.csv{plot} in {swept.folder}")
    if swept.failures:
        raise TrialsFailed(swept.failures)


@contextmanager
def _watched() -> Iterator[Callable[["Status"], None]]:
    usual = sys.unraisablehook

    def interrupt_again(lost: "sys.UnraisableHookArgs") -> None:
        """Ctrl-C is dropped if it lands in one of the compiler's callbacks, as it often does."""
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
