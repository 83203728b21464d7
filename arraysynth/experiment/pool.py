"""Trials on this machine's cores.

The workers are plain subprocesses. Those of `multiprocessing` import the user's script again,
which breaks in a notebook or a script with no `__main__` guard.
"""

import math
import os
import pickle
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any

from arraysynth.errors import RunError
from arraysynth.experiment.tasks import Failure, Job, Result, Results, Task, run_here
from arraysynth.experiment.worker import Signal
from arraysynth.optimizers import Optimizer

_ATTEMPTS = 3
_START = "from arraysynth.experiment.worker import serve; serve()"
_THREAD_COUNTS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
_CPU_QUOTA = Path("/sys/fs/cgroup/cpu.max")
_POLL_SECONDS = 0.2  # On Windows, Ctrl-C cannot end a wait that has no timeout.


def usable_cores() -> int:
    """A container may see every core of its host, and be given the time of only a few."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    with suppress(OSError, ValueError):
        quota, period = map(int, _CPU_QUOTA.read_text().split())
        cores = min(cores or 1, math.ceil(quota / period))
    return cores or 1


def run_locally(
    tasks: Sequence[Task], workers: int, announce_compilation: Callable[[], None]
) -> Results:
    """An executor. Closing it ends the workers at once."""
    workers = min(workers, len(tasks))
    if workers <= 1:
        yield from run_here(tasks)
        return
    pool = _Pool(tasks, announce_compilation)
    feeders = [threading.Thread(target=pool.feed, daemon=True) for _ in range(workers)]
    try:
        for feeder in feeders:
            feeder.start()
        for _ in tasks:
            yield pool.next_result()
    finally:
        pool.stop()
        for feeder in feeders:
            if feeder.is_alive():
                feeder.join()


class _WorkerDied(Exception):
    pass


class _Worker:
    def __init__(self, announce_compilation: Callable[[], None]) -> None:
        self._announce_compilation = announce_compilation
        self.job: Job | None = None
        # It imports what this process would, and nothing from the current folder besides.
        search_path = os.pathsep.join(str(entry) or os.curdir for entry in sys.path)
        environment = dict.fromkeys(_THREAD_COUNTS, "1") | {"PYTHONPATH": search_path}
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-c", _START],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=None if sys.__stderr__ else subprocess.DEVNULL,
            env=os.environ | environment,
            start_new_session=True,  # Ctrl-C goes to the parent alone.
        )

    def ask(self, order: object) -> Any:
        assert self.process.stdin and self.process.stdout
        try:
            self.process.stdin.write(pickle.dumps(order))
            self.process.stdin.flush()
            while (reply := pickle.load(self.process.stdout)) is Signal.COMPILING:
                self._announce_compilation()
        except (OSError, EOFError, pickle.UnpicklingError):
            raise _WorkerDied from None
        return reply

    def close(self) -> None:
        self.process.kill()
        with suppress(OSError), self.process:  # Leaving the block closes the pipes.
            pass
        self.process.wait()


class _Pool:
    """Each feeding thread keeps one worker busy, and replaces it if it dies."""

    def __init__(self, tasks: Sequence[Task], announce_compilation: Callable[[], None]) -> None:
        self._announce_compilation = announce_compilation
        self._waiting = deque(tasks)
        self._results: SimpleQueue[tuple[Task, Result] | Exception] = SimpleQueue()
        self._workers: dict[int, _Worker] = {}  # By feeding thread.
        self._stopped = False
        self._starting = threading.Lock()
        self._warming = threading.Lock()
        entries = {task.algorithm.title: task.algorithm for task in tasks}
        self._cold = [entry for entry in entries.values() if isinstance(entry, Optimizer)]

    def next_result(self) -> tuple[Task, Result]:
        while True:
            with suppress(Empty):
                result = self._results.get(timeout=_POLL_SECONDS)
                if isinstance(result, Exception):
                    raise result
                return result

    def stop(self) -> None:
        with self._starting:
            self._stopped = True
            for worker in self._workers.values():
                worker.process.kill()

    def feed(self) -> None:
        try:
            while task := self._next_task():
                self._results.put((task, self._attempts_at(task)))
        except Exception as error:
            self._results.put(error)
        finally:
            self._retire()

    def _next_task(self) -> Task | None:
        with suppress(IndexError):
            return self._waiting.popleft()
        return None

    def _attempts_at(self, task: Task) -> Result:
        ever_ready = False
        for _ in range(_ATTEMPTS):
            worker = self._own_worker()
            try:
                if worker.job is not task.job:
                    worker.ask(task.job)
                    worker.job = task.job
                ever_ready = True
                if isinstance(task.algorithm, Optimizer):
                    self._compile_once(worker)
                result: Result = worker.ask((task.algorithm, task.index))
                return result
            except _WorkerDied:
                self._retire()
        ending = f"{_ATTEMPTS} times, last with status {worker.process.returncode}"
        if not ever_ready:
            raise RunError(f"a worker died as it started, {ending}. Try --workers 1.")
        return Failure(f"its worker died {ending}")

    def _compile_once(self, worker: _Worker) -> None:
        """One worker fills the kernels' cache while the others wait, and they then load it."""
        with self._warming:
            if self._cold:
                worker.ask(self._cold)
                self._cold = []

    def _own_worker(self) -> _Worker:
        with self._starting:
            if self._stopped:
                raise RunError("the run has stopped.")
            if (thread := threading.get_ident()) not in self._workers:
                try:
                    self._workers[thread] = _Worker(self._announce_compilation)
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
