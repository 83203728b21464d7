"""What every executor works with, whether it runs in this process, on its cores or on a cluster.

A job holds what many work items share, and is sent to each worker once. There it makes a runner,
which does the items one after another.
"""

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
    """Does the work items of one job, one after another, in one thread."""

    def warm_up(self, warm_up_for: Any, /) -> None: ...

    def run(self, *arguments: Any, **keywords: Any) -> Any:
        """An item's result, or a Failure.

        The keyword `send` passes progress to the main process.
        """


class SharedJob(Protocol):
    """What many work items have in common. Each worker is sent it once."""

    def runner(self) -> JobRunner: ...


class WorkItem(Protocol):
    """One call of `job.runner().run(*arguments)`."""

    @property
    def job(self) -> SharedJob: ...

    @property
    def arguments(self) -> tuple[Any, ...]: ...

    @property
    def warm_up_for(self) -> Any:
        """What needs compiling, or None. One worker compiles it, and the others load the result."""


@dataclass(frozen=True)
class Failure:
    """Why a work item has no result."""

    cause: str

    @classmethod
    def of(cls, error: BaseException) -> "Failure":
        """The failure for an error. Ctrl-C is raised again, even if Numba has wrapped it in
        another.
        """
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
    """Run the items in this process, one after another."""
    job = None
    for item in items:
        if item.job is not job:
            job, runner = item.job, item.job.runner()
        yield item, runner.run(*item.arguments, send=partial(on_progress, item))


@dataclass(frozen=True, eq=False)
class BoundFunction:
    """A job that is one plain function. `shared` is the first argument of every call."""

    function: Callable[[Any, Any], Any]
    shared: Any

    def runner(self) -> "BoundFunction":
        return self

    def warm_up(self, warm_up_for: Any) -> None:
        """A plain function has nothing to compile in advance."""

    def run(self, *arguments: Any, send: Send) -> Any:
        try:
            return self.function(self.shared, *arguments)
        except Exception as error:
            return Failure.of(error)


@dataclass(frozen=True, eq=False)
class Call:
    """A work item of a `BoundFunction`. `index` is its place among the calls."""

    job: BoundFunction
    arguments: tuple[Any, ...]
    index: int
    warm_up_for: None = None
