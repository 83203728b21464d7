"""Pieces of work, as every executor sees them: in this process, on its cores, or on a cluster."""

import textwrap
from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Protocol

from arraysynth.errors import UserCodeError
from arraysynth.numba_faults import numba_advice

_LONGEST_CAUSE = 500

Send = Callable[[Any], None]


class JobRunner(Protocol):
    """Does the pieces of one job, one after another, in one thread."""

    def warm_up(self, warm_up_for: Any, /) -> None: ...

    def run(self, *arguments: Any, **keywords: Any) -> Any:
        """A piece's result, or a Failure. The keyword `send` carries news to the parent."""


class Shared(Protocol):
    """What many pieces have in common. A worker is sent it once."""

    def runner(self) -> JobRunner: ...


class WorkItem(Protocol):
    @property
    def job(self) -> Shared: ...

    @property
    def arguments(self) -> tuple[Any, ...]: ...

    @property
    def warm_up_for(self) -> Any:
        """What to warm up, or None. One worker does that first, and the others load its kernels."""


@dataclass(frozen=True)
class Failure:
    """Why a piece has no result."""

    cause: str

    @classmethod
    def of(cls, error: BaseException) -> "Failure":
        """Ctrl-C is raised again: as a kernel returns, it arrives wrapped in a SystemError."""
        cause: BaseException | None = error
        while cause is not None:
            if isinstance(cause, KeyboardInterrupt):
                raise cause from None
            cause = cause.__cause__
        kind = "" if isinstance(error, UserCodeError) else f"{type(error).__name__}: "
        text = numba_advice(error) or f"{kind}{error}".removesuffix(": ")
        return cls(textwrap.shorten(text, _LONGEST_CAUSE, placeholder=" ..."))


Results = Generator[tuple[Any, Any], None, None]
OnProgress = Callable[[Any, Any], None]


@dataclass(frozen=True)
class Executor:
    """A place where work is done, `workers` items at a time.

    `run(items, on_progress)` starts the items in order, and yields each with its result as it ends.
    It calls `on_progress(item, message)` in the caller's thread. Closing it stops the work.
    """

    run: Callable[[Sequence[WorkItem], OnProgress], Results]
    workers: int


def run_here(items: Sequence[WorkItem], on_progress: OnProgress) -> Results:
    """The executor that needs no other process."""
    job = None
    for item in items:
        if item.job is not job:
            job, runner = item.job, item.job.runner()
        yield item, runner.run(*item.arguments, send=partial(on_progress, item))


@dataclass(frozen=True, eq=False)
class BoundFunction:
    """A job that is one function, with the first argument of all its calls."""

    function: Callable[[Any, Any], Any]
    shared: Any

    def runner(self) -> "BoundFunction":
        return self

    def warm_up(self, warm_up_for: Any) -> None:
        """Its calls have no needs."""

    def run(self, *arguments: Any, send: Send) -> Any:
        try:
            return self.function(self.shared, *arguments)
        except Exception as error:
            return Failure.of(error)


@dataclass(frozen=True, eq=False)
class Call:
    job: BoundFunction
    arguments: tuple[Any, ...]
    index: int
    warm_up_for: None = None
