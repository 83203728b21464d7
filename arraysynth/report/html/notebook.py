"""How a result is displayed in Python: as text at a prompt, and with its pattern in a notebook."""

import base64
import html
import io

from rich.console import Console

from arraysynth.experiment.records import Run
from arraysynth.report.content import Report
from arraysynth.report.terminal import run_view

_COLUMNS = 100


def run_text(run: Run) -> str:
    """What the command line prints."""
    console = Console(
        file=(text := io.StringIO()),
        width=_COLUMNS,
        color_system=None,
        force_jupyter=False,
        markup=False,
        emoji=False,
        highlight=False,
    )
    console.print(run_view(run))
    lines = [line.rstrip() for line in text.getvalue().splitlines()]
    return "\n".join([*lines, *(f"Warning: {warning}" for warning in run.warnings)])


def run_html(run: Run) -> str:
    """The same text as HTML, over the picture of the pattern."""
    from arraysynth.report.report_files import ReportFiles  # Matplotlib is slow to import.

    picture = base64.b64encode(ReportFiles(Report.of_run(run)).plots["pattern"].file()).decode()
    # The classes keep a notebook from reading a name such as $x$ as mathematics.
    return (
        f'<pre class="tex2jax_ignore mathjax_ignore">{html.escape(run_text(run))}</pre>\n'
        f'<img alt="The pattern" style="max-width: min(100%, 50em)" '
        f'src="data:image/png;base64,{picture}">'
    )
