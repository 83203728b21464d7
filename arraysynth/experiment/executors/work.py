"""Pieces of work, as every executor sees them: in this process, on its cores, or on a cluster."""

import textwrap
from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Protocol

from arraysynth.numba_faults import numba_advice

_LONGEST_CAUSE = 500

Send = Callable[[Any], None]


class Performer(Protocol):
    """Does the pieces of one job, one after another, in one thread."""

    def warm_up(self, need: Any, /) -> None: ...

    def run(self, *arguments: Any, **keywords: Any) -> Any:
        """A piece's result, or a Failure. The keyword `send` carries news to the parent."""


class Shared(Protocol):
    """What many pieces have in common. A worker is sent it once."""

    def performer(self) -> Performer: ...


class Piece(Protocol):
    @property
    def job(self) -> Shared: ...

    @property
    def arguments(self) -> tuple[Any, ...]: ...

    @property
    def need(self) -> Any:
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
        text = numba_advice(error) or f"{type(error).__name__}: {error}".removesuffix(": ")
        return cls(textwrap.shorten(text, _LONGEST_CAUSE, placeholder=" ..."))


Results = Generator[tuple[Any, Any], None, None]
OnNews = Callable[[Any, Any], None]
# Starts the pieces in their order, and yields each with its result as it ends. It passes a piece
# and its news to `OnNews` in the caller's thread.
Executor = Callable[[Sequence[Piece], OnNews], Results]


def run_here(pieces: Sequence[Piece], on_news: OnNews) -> Results:
    """The executor that needs no other process."""
    job = None
    for piece in pieces:
        if piece.job is not job:
            job, performer = piece.job, piece.job.performer()
        yield piece, performer.run(*piece.arguments, send=partial(on_news, piece))


@dataclass(frozen=True, eq=False)
class BoundFunction:
    """A job that is one function, with the first argument of all its calls."""

    function: Callable[[Any, Any], Any]
    shared: Any

    def performer(self) -> "BoundFunction":
        return self

    def warm_up(self, need: Any) -> None:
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
    need: None = None
