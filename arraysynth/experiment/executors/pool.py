"""Runs work items in a pool of worker processes on this machine."""

import math
import os
import threading
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any

from arraysynth.errors import RunError
from arraysynth.experiment.executors.work_items import (
    Failure,
    OnProgress,
    Results,
    WorkItem,
    run_here,
)
from arraysynth.experiment.executors.worker import Command, ProgressUpdate
from arraysynth.experiment.executors.worker_process import WorkerDied, WorkerProcess

_ATTEMPTS = 3
_CPU_QUOTA = Path("/sys/fs/cgroup/cpu.max")
_POLL_SECONDS = 0.2  # On Windows, Ctrl-C cannot end a wait that has no timeout.
_START_SECONDS = 60  # A start takes about 2; a cold network drive or a virus scanner far more.


def usable_cores() -> int:
    """The cores that this process may use.

    A container's quota can be less than the cores it sees.
    """
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    with suppress(OSError, ValueError):
        quota, period = map(int, _CPU_QUOTA.read_text().split())
        cores = min(cores or 1, math.ceil(quota / period))
    return cores or 1


def run_locally(
    items: Sequence[WorkItem],
    on_progress: OnProgress,
    workers: int,
    announce_compilation: Callable[[], None],
) -> Results:
    """Yield each item with its result as it ends.

    Closing the generator kills the workers at once.
    """
    workers = min(workers, len(items))
    if workers <= 1:
        yield from run_here(items, on_progress)
        return
    start_seconds = _START_SECONDS * math.ceil(workers / usable_cores())
    pool = _Pool(items, start_seconds, announce_compilation)
    feeders = [threading.Thread(target=pool.feed, daemon=True) for _ in range(workers)]
    try:
        for feeder in feeders:
            feeder.start()
        for _ in items:
            yield pool.next_result(on_progress)
    finally:
        pool.stop()
        for feeder in feeders:
            if feeder.is_alive():
                feeder.join()


class _Pool:
    """Has a thread for each worker, which keeps it busy and replaces it if it dies."""

    def __init__(
        self,
        items: Sequence[WorkItem],
        start_seconds: float,
        announce_compilation: Callable[[], None],
    ) -> None:
        self._start_seconds = start_seconds
        self._announce_compilation = announce_compilation
        self._waiting = deque(items)
        self._messages: SimpleQueue[tuple[WorkItem, Any] | Exception] = SimpleQueue()
        self._workers: dict[int, WorkerProcess] = {}  # By feeding thread.
        self._stopped = False
        self._starting = threading.Lock()
        self._warming = threading.Lock()
        warm_ups = {
            id(item.warm_up_for): item.warm_up_for for item in items if item.warm_up_for is not None
        }
        self._cold = list(warm_ups.values())

    def next_result(self, on_progress: OnProgress) -> tuple[WorkItem, Any]:
        while True:
            try:
                message = self._messages.get(timeout=_POLL_SECONDS)
            except Empty:
                continue
            if isinstance(message, Exception):
                raise message
            item, reply = message
            if not isinstance(reply, ProgressUpdate):
                return message
            on_progress(item, reply.content)

    def stop(self) -> None:
        with self._starting:
            self._stopped = True
            for worker in self._workers.values():
                worker.process.kill()

    def feed(self) -> None:
        try:
            while item := self._next_item():
                self._messages.put((item, self._attempts_at(item)))
        except Exception as error:
            self._messages.put(error)
        finally:
            self._retire()

    def _next_item(self) -> WorkItem | None:
        with suppress(IndexError):
            return self._waiting.popleft()
        return None

    def _attempts_at(self, item: WorkItem) -> Any:
        """The item's result. If its worker dies, the item is tried again on a new one."""

        def forward(update: object) -> None:
            self._messages.put((item, ProgressUpdate(update)))

        ever_ready = False
        for _ in range(_ATTEMPTS):
            worker = self._own_worker()
            try:
                worker.prepare(item.job, self._start_seconds)
                ever_ready = True
                if item.warm_up_for is not None:
                    self._compile_once(worker)
                return worker.ask(Command.RUN, item.arguments, forward)
            except WorkerDied:
                self._retire()
        ending = f"{_ATTEMPTS} times, last with status {worker.process.returncode}"
        if not ever_ready:
            raise RunError(f"a worker died as it started, {ending}. Try --workers 1.")
        return Failure(f"its worker died {ending}")

    def _compile_once(self, worker: WorkerProcess) -> None:
        """One worker fills the kernels' cache while the others wait, and they then load it."""
        with self._warming:
            if self._cold:
                worker.ask(Command.WARM_UP, self._cold)
                self._cold = []

    def _own_worker(self) -> WorkerProcess:
        with self._starting:
            if self._stopped:
                raise RunError("the run has stopped.")
            if (thread := threading.get_ident()) not in self._workers:
                try:
                    self._workers[thread] = WorkerProcess(self._announce_compilation)
                except OSError as error:
                    raise RunError(
                        f"a worker cannot be started: {error.strerror}. Try fewer --workers."
                    ) from None
            return self._workers[thread]

    def _retire(self) -> None:
        with self._starting:
            worker = self._workers.pop(threading.get_ident(), None)
        if worker:
            worker.close()
