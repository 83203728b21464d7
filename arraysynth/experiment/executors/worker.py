"""A worker process.

It reads pickled commands from its input, and writes a pickled reply to each.
"""

import os
import pickle
import signal
import sys
import threading
from contextlib import suppress
from dataclasses import dataclass
from enum import Enum
from queue import SimpleQueue
from typing import Any, BinaryIO

from arraysynth.compiled import announcing_compilation
from arraysynth.experiment.tasks import one_blas_thread

# The first thing that a worker writes. Any output before it came from Python's start-up.
GREETING = b"arraysynth worker\n"


class Command(Enum):
    """What the main process can ask: take a job, compile its kernels, or run one work item."""

    JOB = "job"
    WARM_UP = "warm up"
    RUN = "run"


@dataclass(frozen=True)
class ProgressUpdate:
    """A message about the work item in hand. It is sent ahead of the reply, as `Compiling` is."""

    content: Any


class Compiling:
    """Tells the main process that this worker has begun to compile kernels."""

    pass


def packed(command: Command, content: object) -> bytes:
    """A command as bytes.

    It is pickled twice, so that the thread which reads it imports nothing.
    """
    return pickle.dumps(pickle.dumps((command, content)))


def serve() -> None:
    """Answer commands until the main process goes away."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    command_pipe, reply_pipe = _take_pipes()

    def write(content: bytes) -> None:
        try:
            reply_pipe.write(content)
            reply_pipe.flush()
        except OSError:
            os._exit(0)

    def reply(message: object) -> None:
        write(pickle.dumps(message))

    with one_blas_thread(), announcing_compilation(lambda: reply(Compiling())):
        commands: SimpleQueue[bytes] = SimpleQueue()
        threading.Thread(target=_listen, args=(command_pipe, commands), daemon=True).start()
        write(GREETING)
        while True:
            command, content = pickle.loads(commands.get())
            result = None
            if command is Command.JOB:
                runner = content.runner()
            elif command is Command.WARM_UP:
                for warm_up_for in content:
                    with suppress(Exception):  # The work items will meet the error and report it.
                        runner.warm_up(warm_up_for)
            else:
                result = runner.run(*content, send=lambda update: reply(ProgressUpdate(update)))
            reply(result)


def _take_pipes() -> tuple[BinaryIO, BinaryIO]:
    """Move the pipes off the standard streams, where libraries cannot touch them.

    On Windows, a library that looks at standard input as it loads, as SciPy's Fortran runtime
    does, waits for ever while another thread reads from it (numpy/numpy#24290). A trial may load
    one at any time. And whatever a library prints must not get between the replies.
    """
    commands = os.fdopen(os.dup(sys.stdin.fileno()), "rb")
    replies = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    nothing = os.open(os.devnull, os.O_RDONLY)
    os.dup2(nothing, sys.stdin.fileno())
    os.close(nothing)
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    return commands, replies


def _listen(pipe: BinaryIO, commands: "SimpleQueue[bytes]") -> None:
    """Queue each command.

    The pipe closes however the main process ends, and this one then exits.
    """
    try:
        while True:
            commands.put(pickle.load(pipe))
    finally:
        os._exit(0)
