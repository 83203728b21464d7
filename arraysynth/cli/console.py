"""What commands write: results to standard output, progress and warnings to standard error.

Commands raise InputError or RunError, and `main` turns those into a message and an exit status.
"""

import logging
import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from datetime import timedelta
from typing import TYPE_CHECKING, TextIO

from arraysynth.errors import RunError

if TYPE_CHECKING:
    from rich.console import Console, RenderableType

_FIRST_LINE_SECONDS = 3.0
_LINE_SECONDS = 5.0  # The least time between later lines.


def show(renderable: "RenderableType") -> None:
    """Print a result for people to read. Plain text is never taken for markup."""
    console = _console(sys.stdout)
    with console.capture() as captured:
        console.print(renderable)
    emit("".join(line.rstrip() + "\n" for line in captured.get().splitlines()))


def emit(text: str) -> None:
    """Print a result for programs to read, exactly as given but for a closing newline."""
    try:
        sys.stdout.write(text if text.endswith("\n") else text + "\n")
        sys.stdout.flush()
    except OSError as error:
        _discard(sys.stdout)
        if not isinstance(error, BrokenPipeError):  # A reader such as `head` has seen enough.
            raise RunError(f"cannot write to standard output: {error.strerror}.") from None


def note(message: str) -> None:
    """Print a remark on standard error. If that stream is closed, the work still goes on."""
    text = "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in message)
    try:
        print(text, file=sys.stderr, flush=True)
    except OSError:
        _discard(sys.stderr)


def warn(message: str) -> None:
    """Print a warning on standard error."""
    note(f"Warning: {message}")


class NoteHandler(logging.Handler):
    """Shows what the jobs log."""

    def emit(self, record: logging.LogRecord) -> None:
        note(self.format(record))


@contextmanager
def progress_bar(noun: str) -> Iterator[Callable[[int, int], None]]:
    """Gives a function of (done, total), which draws a bar if standard error is a terminal."""
    from rich import progress

    columns = [
        progress.SpinnerColumn(),
        progress.BarColumn(30),
        progress.MofNCompleteColumn(),
        progress.TextColumn(noun),
        progress.TimeElapsedColumn(),
        progress.TimeRemainingColumn(),
    ]
    if not sys.stderr.isatty():
        yield lambda done, total: None
        return
    with progress.Progress(
        *columns, console=_console(sys.stderr), transient=True, refresh_per_second=4
    ) as bar:
        task = bar.add_task(noun, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


@contextmanager
def status_line() -> Iterator[Callable[[str, float | None], None]]:
    """Gives a function `show(sentence, share_done)`, where the share may be None.

    A terminal shows the latest sentence beside a bar. A log file gets one now and then, and none at
    all for a short job.
    """
    if not sys.stderr.isatty():
        with closing(_StatusLog()) as log:
            yield log.add
        return
    from rich import progress
    from rich.table import Column

    columns = [
        progress.SpinnerColumn(),
        progress.BarColumn(12),
        progress.TimeElapsedColumn(),
        progress.TextColumn("{task.description}", markup=False, table_column=Column(ratio=1)),
    ]
    console = _console(sys.stderr)
    with progress.Progress(
        *columns, console=console, transient=True, expand=True, refresh_per_second=4
    ) as bar:
        task = bar.add_task("starting", total=None)

        def show_status(text: str, share_done: float | None) -> None:
            # With no total the bar pulses. It never fills, which would stop its clock.
            bar.tasks[0].total = None if share_done is None else 1.001
            bar.update(task, description=text, completed=min(share_done or 0.0, 1.0))

        yield show_status


class _StatusLog:
    """Writes the latest status as a line whenever one is due, even while the work is silent."""

    def __init__(self) -> None:
        self._started = time.monotonic()
        self._due_seconds = _FIRST_LINE_SECONDS
        self._unwritten: str | None = None
        self._lock, self._is_closed = threading.Lock(), threading.Event()
        threading.Thread(target=self._keep_writing, daemon=True).start()

    def add(self, text: str, _: float | None) -> None:
        with self._lock:
            self._unwritten = text
            self._write_if_due()

    def close(self) -> None:
        with self._lock:
            self._unwritten = None
        self._is_closed.set()

    def _keep_writing(self) -> None:
        while not self._is_closed.wait(0.25):
            with self._lock:
                self._write_if_due()

    def _write_if_due(self) -> None:
        seconds = time.monotonic() - self._started
        if self._unwritten is not None and seconds >= self._due_seconds:
            # The lines thin out, so that a night's run writes about a hundred.
            self._due_seconds = seconds + max(_LINE_SECONDS, seconds / 10)
            note(f"[{timedelta(seconds=int(seconds))}] {self._unwritten}")
            self._unwritten = None


def _console(stream: TextIO) -> "Console":
    from rich.console import Console

    width = None if stream.isatty() or "COLUMNS" in os.environ else 80
    return Console(file=stream, width=width, markup=False, emoji=False, highlight=False)


def _discard(stream: TextIO) -> None:
    """Point a broken stream at the null device, since Python flushes it again as it exits."""
    with suppress(OSError), open(os.devnull, "wb") as nowhere:  # noqa: PTH123
        os.dup2(nowhere.fileno(), stream.fileno())
