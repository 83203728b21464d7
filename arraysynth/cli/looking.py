"""The choice of pictures, which every command that draws takes."""

from typing import Annotated, Literal

import typer

Pictures = Annotated[
    Literal["png", "svg", "pdf", "none"],
    typer.Option(help="The format of the plots. With none, no plots or report are written."),
]
