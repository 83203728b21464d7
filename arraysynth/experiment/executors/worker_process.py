"""The parent's end of one worker.

Workers are plain subprocesses. Those of `multiprocessing` import the user's script again,
which breaks in a notebook or a script with no `__main__` guard.
"""

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from arraysynth.errors import RunError
from arraysynth.experiment.executors.work_items import Send, SharedJob
from arraysynth.experiment.executors.worker import (
    GREETING,
    Command,
    Compiling,
    ProgressUpdate,
    packed,
)

_START = "from arraysynth.experiment.executors.worker import serve; serve()"
_THREAD_COUNTS = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",  # Apple's BLAS, which nothing can limit once it has loaded.
)


class WorkerDied(Exception):
    """The worker's process ended, or its pipe broke."""

    pass


class WorkerProcess:
    """Starts one worker, and talks to it over its standard input and output."""

    def __init__(self, announce_compilation: Callable[[], None]) -> None:
        self._announce_compilation = announce_compilation
        self._job: SharedJob | None = None
        # It imports what this process would, and nothing from the current folder besides.
        search_path = os.pathsep.join(str(entry) or os.curdir for entry in sys.path)
        environment = dict.fromkeys(_THREAD_COUNTS, "1") | {"PYTHONPATH": search_path}
        self.process = subprocess.Popen(
            [sys.executable or "python", "-P", "-c", _START],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=None if sys.__stderr__ else subprocess.DEVNULL,
            env=os.environ | environment,
            # Ctrl-C goes to the parent alone: by the first on POSIX, and the second on Windows.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )

    def prepare(self, job: SharedJob, start_seconds: float) -> None:
        """Send the job, unless the worker has it. Raises RunError if the worker is not ready in
        time.
        """
        if job is self._job:
            return
        is_late = threading.Event()

        def give_up() -> None:
            is_late.set()
            self.process.kill()

        timer = threading.Timer(start_seconds, give_up)
        timer.daemon = True
        timer.start()
        try:
            if self._job is None:
                self._await_greeting()
            self.ask(Command.JOB, job)
        except WorkerDied:
            if is_late.is_set():
                message = f"a worker did not start in {start_seconds:.0f} s. Try --workers 1."
                raise RunError(message) from None
            raise
        finally:
            timer.cancel()
        self._job = job

    def ask(
        self, command: Command, content: object, on_progress: Send = lambda update: None
    ) -> Any:
        """Send a command, pass on any progress, and return the reply."""
        assert self.process.stdin and self.process.stdout
        try:
            self.process.stdin.write(packed(command, content))
            self.process.stdin.flush()
            while isinstance(reply := pickle.load(self.process.stdout), ProgressUpdate | Compiling):
                if isinstance(reply, ProgressUpdate):
                    on_progress(reply.content)
                else:
                    self._announce_compilation()
        except (OSError, EOFError, pickle.UnpicklingError):
            raise WorkerDied from None
        return reply

    def close(self) -> None:
        self.process.kill()
        with suppress(OSError), self.process:  # Leaving the block closes the pipes.
            pass
        self.process.wait()

    def _await_greeting(self) -> None:
        assert self.process.stdout
        if not any(line.endswith(GREETING) for line in self.process.stdout):
            raise WorkerDied
