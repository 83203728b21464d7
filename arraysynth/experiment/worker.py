"""A worker process. It reads pickled orders from its input and writes a pickled reply to each."""

import os
import pickle
import signal
import sys
import threading
import traceback
from contextlib import suppress
from enum import Enum
from queue import SimpleQueue
from typing import Any

from arraysynth.compiled import announcing_compilation
from arraysynth.experiment.tasks import Job, Runner, one_blas_thread


class Signal(Enum):
    READY = "ready"  # The reply to a job, and to a warm-up.
    COMPILING = "compiling"  # Comes ahead of a reply.


def serve() -> None:
    """An order is a Job, a list of optimizers to warm up, or an (algorithm, index) to run."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    replies = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    # Whatever a library prints must not get between the replies.
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())

    def reply(message: object) -> None:
        try:
            replies.write(pickle.dumps(message))
            replies.flush()
        except OSError:
            os._exit(0)

    orders: SimpleQueue[Any] = SimpleQueue()
    threading.Thread(target=_listen, args=(orders,), daemon=True).start()
    with one_blas_thread(), announcing_compilation(lambda: reply(Signal.COMPILING)):
        while True:
            order = orders.get()
            if isinstance(order, Job):
                runner = Runner(order)
                reply(Signal.READY)
            elif isinstance(order, list):
                for optimizer in order:
                    with suppress(Exception):  # Its trials will meet the error, and report it.
                        runner.warm_up(optimizer)
                reply(Signal.READY)
            else:
                reply(runner.run(*order))


def _listen(orders: "SimpleQueue[Any]") -> None:
    """The input closes when the parent ends in any way, and then so does this process."""
    try:
        while True:
            orders.put(pickle.load(sys.stdin.buffer))
    except (EOFError, pickle.UnpicklingError):
        os._exit(0)
    except BaseException:
        traceback.print_exc()
        os._exit(1)
