"""Trials on a Dask cluster. A job carries its data, so the workers need no shared file system."""

import asyncio
import logging
import pickle
import pkgutil
import threading
import uuid
import warnings
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import cache, partial
from itertools import islice
from queue import Empty, SimpleQueue
from typing import Any

from arraysynth import __version__
from arraysynth.errors import InputError, RunError
from arraysynth.experiment.tasks import (
    Executor,
    Failure,
    Job,
    Result,
    Results,
    Runner,
    Task,
    one_blas_thread,
)
from arraysynth.optimizers import Optimizer
from arraysynth.quantities import describe
from arraysynth.solvers import Solver

_log = logging.getLogger(__name__)
_ANSWER_SECONDS = 5
_TASKS_AHEAD = 2000  # Enough for a large cluster, and it bounds the scheduler's memory.
_DEFAULT_PORT = 8786
_in_this_thread = threading.local()


@contextmanager
def connected(address: str) -> Iterator[Executor]:
    try:
        import distributed
    except ImportError:
        raise InputError("--scheduler needs Dask, which the extra 'cluster' installs.") from None
    address = _checked_address(address)
    with _dask_silenced():
        try:
            with ThreadPoolExecutor(1) as thread:  # In a notebook, this one already runs a loop.
                thread.submit(asyncio.run, _greet(address)).result()
            client = distributed.Client(address, timeout=_ANSWER_SECONDS, set_as_default=False)
        except Exception as error:  # What answers may be any program, or a Dask of another age.
            raise RunError(
                f"no Dask scheduler answers at {address} ({Failure.of(error).cause}). "
                "Start one with 'dask scheduler', or check the address."
            ) from None
        try:
            _check_versions(client, address)
            yield partial(_run_remotely, client, address)
        finally:
            with suppress(Exception):
                client.close(timeout=_ANSWER_SECONDS)


async def _greet(address: str) -> None:
    """A client alone would wait for ever on a port that accepts the call and then says nothing."""
    from distributed import Security, rpc

    async with asyncio.timeout(_ANSWER_SECONDS):
        connection = Security().get_connection_args("client")
        async with rpc(address, connection_args=connection) as other:
            if (kind := (await other.identity())["type"]) != "Scheduler":
                raise ConnectionError(f"this is a {kind}")


def _checked_address(address: str) -> str:
    from distributed.comm import get_address_host_port, normalize_address

    with_port = address if ":" in address.split("://")[-1] else f"{address}:{_DEFAULT_PORT}"
    with suppress(ValueError, NotImplementedError, AssertionError):
        host, port = get_address_host_port(with_port)
        if host and 0 < port < 2**16:
            return str(normalize_address(with_port))
    raise InputError(f"--scheduler {describe(address)} is not an address such as tcp://host:8786.")


@contextmanager
def _dask_silenced() -> Iterator[None]:
    """Dask logs tracebacks for what is reported here in a sentence, and its loop does on Ctrl-C."""
    names = ("distributed", "distributed.client", "tornado.application", "asyncio")
    loggers = [logging.getLogger(name) for name in names]
    levels = [each.level for each in loggers]
    for each in loggers:
        each.setLevel(logging.CRITICAL + 1)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            yield
    finally:
        for each, level in zip(loggers, levels, strict=True):
            each.setLevel(level)


def _check_versions(client: Any, address: str) -> None:
    """The question uses the standard library alone, so that any version can answer it."""
    question = (pkgutil.resolve_name, "arraysynth:__version__")
    try:
        answers = client.run(*question, on_error="return")
        if not answers:
            _log.warning("The scheduler has no workers yet. The trials wait for them.")
        try:  # The scheduler unpickles the tasks, so it needs the package too.
            answers[address] = client.run_on_scheduler(*question)
        except ImportError as error:
            answers[address] = error
    except OSError:
        raise _lost(address) from None
    for where, answer in answers.items():
        # A worker that has just died is no reason to stop.
        if answer != __version__ and not isinstance(answer, OSError):
            found = f"arraysynth {answer}" if isinstance(answer, str) else "no arraysynth"
            raise RunError(
                f"{where} has {found}. The scheduler and every worker need {__version__}."
            )


def _lost(address: str) -> RunError:
    return RunError(f"the scheduler at {address} stopped answering. Finished trials are stored.")


def _run_remotely(client: Any, address: str, tasks: Sequence[Task]) -> Results:
    from distributed import KilledWorker

    finished: SimpleQueue[Any] = SimpleQueue()
    parcels: dict[Job, Any] = {}
    running: dict[Any, Task] = {}
    waiting = enumerate(tasks)

    def submit(order: int, task: Task) -> None:
        if task.job not in parcels:
            # As the result of a task, unlike scattered data, it survives the loss of a worker.
            content = (uuid.uuid4().hex, pickle.dumps(task.job))
            parcels[task.job] = client.submit(_parcel, *content, pure=False)
        arguments = (parcels[task.job], __version__, task.algorithm, task.index)
        future = client.submit(_run_on_worker, *arguments, pure=False, priority=-order)
        running[future] = task
        future.add_done_callback(finished.put)

    while True:
        try:
            for order, task in islice(waiting, _TASKS_AHEAD - len(running)):
                submit(order, task)
        except Exception:
            if client.status == "running":
                raise
            raise _lost(address) from None
        if not running:
            return
        future = _next_finished(finished, client, address)
        try:
            result = future.result(timeout=60 * _ANSWER_SECONDS)
        except KilledWorker:
            result = Failure("every worker that ran it died")
        except (CancelledError, OSError):
            raise _lost(address) from None
        except Exception as error:
            result = Failure.of(error)
        yield running.pop(future), result
        future.release()


def _next_finished(finished: "SimpleQueue[Any]", client: Any, address: str) -> Any:
    while client.status == "running":
        with suppress(Empty):
            return finished.get(timeout=0.2)
    raise _lost(address)


def _parcel(name: str, job: bytes) -> tuple[str, bytes]:
    return name, job


def _run_on_worker(
    parcel: tuple[str, bytes], version: str, algorithm: Solver | Optimizer, index: int
) -> Result:
    if version != __version__:  # It joined after the check.
        return Failure(f"a worker has arraysynth {__version__}, not {version}")
    _limit_threads()
    # An objective has working memory, so each of a worker's threads builds its own.
    name, job = parcel
    if getattr(_in_this_thread, "name", None) != name:
        _in_this_thread.runner, _in_this_thread.name = Runner(pickle.loads(job)), name
    runner: Runner = _in_this_thread.runner
    return runner.run(algorithm, index)


# The limit is the whole process's, so it is never lifted while another thread may be in a trial.
_limit_threads = cache(one_blas_thread)
