"""The commands that show a spec as it is being written, and the choice of pictures."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from arraysynth.cli import console

Pictures = Annotated[
    Literal["png", "svg", "pdf", "none"],
    typer.Option(help="The format of the plots. With none, no plots or report are written."),
]
_SpecFile = Annotated[Path, typer.Argument(metavar="SPEC", help="The spec, a YAML file.")]


def check(
    spec: _SpecFile,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The default is results/<name>_check.")
    ] = None,
    pictures: Pictures = "png",
) -> None:
    """Show what a spec asks for, with no search.

    It draws the array, and the mask over the plainly steered pattern. It says what it read from
    each file, which limits plainly conflict, and about how long a run will take.
    """
    from arraysynth.jobs import check as job
    from arraysynth.report.terminal import preview_view

    checked = job.check(spec, out)
    console.show(preview_view(checked.report))
    for warning in checked.report.warnings:
        console.warn(warning)
    checked.write(pictures)
    others = "" if pictures == "none" else f", report.html and pattern.{pictures}"
    console.note(f"Wrote {job.FINDINGS}{others} in {checked.folder}")
    if checked.refusal:
        raise checked.refusal


def watch(
    spec: _SpecFile,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The default is results/<name>.")
    ] = None,
    port: Annotated[
        int,
        typer.Option(metavar="N", min=0, max=65535, help="On 127.0.0.1. By default a free one."),
    ] = 0,
    browser: Annotated[bool, typer.Option(help="Open the page in a browser.")] = True,
    workers: Annotated[
        int | None,
        typer.Option(metavar="N", help="Processes for a table's beams. The default is one a core."),
    ] = None,
    pictures: Pictures = "png",
) -> None:
    """Run auto whenever a spec is saved, and keep a page up to date.

    Ctrl-C ends it, and leaves an ordinary run's folder.
    """
    from arraysynth.jobs.watch import session

    def announce(address: str) -> None:
        console.emit(f"Watching {spec} at {address} (Ctrl-C ends it)")
        if browser:
            session.open_in_browser(address)

    session.watch(spec, out, port=port, workers=workers, pictures=pictures, on_address=announce)
