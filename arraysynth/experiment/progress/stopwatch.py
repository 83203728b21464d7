"""Measures a trial's time, without the time spent compiling."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from arraysynth.compiled import listening


class Stopwatch:
    """A clock that can be paused. Pauses may nest, and count only in the thread that made it."""

    def __init__(self) -> None:
        self._thread = threading.get_ident()
        self._depth = 0
        self._paused = self._started = time.perf_counter()

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._started

    @contextmanager
    def paused(self) -> Iterator["Stopwatch"]:
        """Pause for the length of the block. Gives another stopwatch, which times the pause."""
        self.pause()
        try:
            yield Stopwatch()
        finally:
            self.resume()

    def pause(self) -> None:
        if threading.get_ident() == self._thread:
            if not self._depth:
                self._paused = time.perf_counter()
            self._depth += 1

    def resume(self) -> None:
        if threading.get_ident() == self._thread:
            self._depth -= 1
            if not self._depth:
                self._started += time.perf_counter() - self._paused


@contextmanager
def timed() -> Iterator[Stopwatch]:
    """Gives a stopwatch that pauses whenever Numba compiles or loads a kernel in this thread."""
    stopwatch = Stopwatch()
    with listening("numba:compiler_lock", stopwatch.pause, stopwatch.resume):
        yield stopwatch
