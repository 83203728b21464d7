"""Runs work items on a Dask cluster.

A job carries its data, so the workers need no shared files.
"""

import pickle
import threading
import uuid
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from functools import cache, partial
from itertools import islice
from queue import SimpleQueue
from typing import Any

from arraysynth import __version__
from arraysynth.errors import RunError
from arraysynth.experiment.executors.dask_connection import Connection, connection_to
from arraysynth.experiment.executors.work_items import (
    Executor,
    Failure,
    OnProgress,
    Results,
    SharedJob,
    WorkItem,
)
from arraysynth.experiment.tasks import one_blas_thread

_ITEMS_AHEAD = 2000  # Enough for a large cluster, and it bounds the scheduler's memory.
_in_this_thread = threading.local()


@contextmanager
def connected(address: str) -> Iterator[Executor]:
    """Gives an executor for the scheduler at this address, and disconnects afterwards."""
    with connection_to(address) as connection:
        with _while_connected(connection):
            threads = sum(connection.call(connection.client.nthreads).values())
        yield Executor(partial(_run_remotely, connection), max(threads, 1))


def _run_remotely(
    connection: Connection, items: Sequence[WorkItem], on_progress: OnProgress
) -> Results:
    client, topic = connection.client, f"arraysynth-{uuid.uuid4().hex}"
    # Each is an index into `items`, with pickled progress, or with None once that item has ended.
    messages: SimpleQueue[Any] = SimpleQueue()
    sent_jobs: dict[SharedJob, Any] = {}
    running: dict[int, Any] = {}
    waiting = enumerate(items)

    def submit(place: int, item: WorkItem) -> None:
        if item.job not in sent_jobs:
            # As the result of a task, unlike scattered data, it survives the loss of a worker.
            content = (uuid.uuid4().hex, pickle.dumps(item.job))
            sent_jobs[item.job] = client.submit(_held_job, *content, pure=False)
        arguments = (sent_jobs[item.job], __version__, pickle.dumps(item.arguments), topic, place)
        running[place] = client.submit(_run_on_worker, *arguments, pure=False, priority=-place)
        running[place].add_done_callback(lambda _: messages.put((place, None)))

    with _while_connected(connection):
        client.subscribe_topic(topic, lambda event: messages.put(event[1]))
    while True:
        with _while_connected(connection):
            for place, item in islice(waiting, _ITEMS_AHEAD - len(running)):
                submit(place, item)
        if not running:
            return
        place, update = connection.next_of(messages)
        if update is None:
            future = running.pop(place)
            yield items[place], _result_of(future, connection)
            future.release()
        elif place in running:  # Progress travels apart from results, and may arrive after them.
            on_progress(items[place], pickle.loads(update))


@contextmanager
def _while_connected(connection: Connection) -> Iterator[None]:
    try:
        yield
    except Exception:
        if connection.client.status == "running":
            raise
        raise connection.lost() from None


def _result_of(future: Any, connection: Connection) -> Any:
    from distributed import KilledWorker

    try:
        return connection.call(future.result)
    except KilledWorker:
        return Failure("every worker that ran it died")
    except (CancelledError, OSError):
        raise connection.lost() from None
    except RunError:
        raise
    except Exception as error:
        return Failure.of(error)


def _held_job(name: str, job: bytes) -> tuple[str, bytes]:
    return name, job


def _run_on_worker(
    sent_job: tuple[str, bytes], version: str, arguments: bytes, topic: str, place: int
) -> Any:
    from distributed import get_worker

    if version != __version__:  # It joined after the check.
        return Failure(f"a worker has arraysynth {__version__}, not {version}")
    _limit_threads()
    # An objective has working memory, so each of a worker's threads builds its own.
    name, job = sent_job
    if getattr(_in_this_thread, "name", None) != name:
        _in_this_thread.runner, _in_this_thread.name = pickle.loads(job).runner(), name

    def send(update: object) -> None:
        get_worker().log_event(topic, (place, pickle.dumps(update)))

    return _in_this_thread.runner.run(*pickle.loads(arguments), send=send)


# The limit is the whole process's, so it is never lifted while another thread may be in a trial.
_limit_threads = cache(one_blas_thread)
