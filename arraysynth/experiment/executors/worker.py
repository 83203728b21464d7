"""A worker process. It reads pickled orders from its input and writes a pickled reply to each."""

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

# What comes before this line was printed as Python started, and is no reply.
GREETING = b"arraysynth worker\n"


class Command(Enum):
    JOB = "job"
    WARM_UP = "warm up"
    RUN = "run"


@dataclass(frozen=True)
class ProgressUpdate:
    """Of the piece in hand. It comes ahead of the reply, as `Compiling` does."""

    content: Any


class Compiling:
    pass


def packed(command: Command, content: object) -> bytes:
    """Pickled twice, so that the thread which reads it has nothing to import."""
    return pickle.dumps(pickle.dumps((command, content)))


def serve() -> None:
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
                    with suppress(Exception):  # Its pieces will meet the error, and report it.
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
    """The pipe closes when the parent ends in any way, and then so does this process."""
    try:
        while True:
            commands.put(pickle.load(pipe))
    finally:
        os._exit(0)
