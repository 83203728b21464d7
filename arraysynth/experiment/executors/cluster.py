"""Pieces of work on a Dask cluster. A job carries its data, so workers need no shared files."""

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
from arraysynth.experiment.executors.scheduler import Connection, connection_to
from arraysynth.experiment.executors.work import Executor, Failure, OnNews, Piece, Results, Shared
from arraysynth.experiment.tasks import one_blas_thread

_PIECES_AHEAD = 2000  # Enough for a large cluster, and it bounds the scheduler's memory.
_in_this_thread = threading.local()


@contextmanager
def connected(address: str) -> Iterator[Executor]:
    with connection_to(address) as connection:
        yield partial(_run_remotely, connection)


def _run_remotely(connection: Connection, pieces: Sequence[Piece], on_news: OnNews) -> Results:
    client, topic = connection.client, f"arraysynth-{uuid.uuid4().hex}"
    # Each holds a place in `pieces`, and its pickled news, or None once that piece has ended.
    messages: SimpleQueue[Any] = SimpleQueue()
    parcels: dict[Shared, Any] = {}
    running: dict[int, Any] = {}
    waiting = enumerate(pieces)

    def submit(place: int, piece: Piece) -> None:
        if piece.job not in parcels:
            # As the result of a task, unlike scattered data, it survives the loss of a worker.
            content = (uuid.uuid4().hex, pickle.dumps(piece.job))
            parcels[piece.job] = client.submit(_parcel, *content, pure=False)
        arguments = (parcels[piece.job], __version__, pickle.dumps(piece.arguments), topic, place)
        running[place] = client.submit(_run_on_worker, *arguments, pure=False, priority=-place)
        running[place].add_done_callback(lambda _: messages.put((place, None)))

    with _while_connected(connection):
        client.subscribe_topic(topic, lambda event: messages.put(event[1]))
    while True:
        with _while_connected(connection):
            for place, piece in islice(waiting, _PIECES_AHEAD - len(running)):
                submit(place, piece)
        if not running:
            return
        place, news = connection.next_of(messages)
        if news is None:
            future = running.pop(place)
            yield pieces[place], _result_of(future, connection)
            future.release()
        elif place in running:  # News travels apart from results, and may come after its own.
            on_news(pieces[place], pickle.loads(news))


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


def _parcel(name: str, job: bytes) -> tuple[str, bytes]:
    return name, job


def _run_on_worker(
    parcel: tuple[str, bytes], version: str, arguments: bytes, topic: str, place: int
) -> Any:
    from distributed import get_worker

    if version != __version__:  # It joined after the check.
        return Failure(f"a worker has arraysynth {__version__}, not {version}")
    _limit_threads()
    # An objective has working memory, so each of a worker's threads builds its own.
    name, job = parcel
    if getattr(_in_this_thread, "name", None) != name:
        _in_this_thread.performer, _in_this_thread.name = pickle.loads(job).performer(), name

    def send(news: object) -> None:
        get_worker().log_event(topic, (place, pickle.dumps(news)))

    return _in_this_thread.performer.run(*pickle.loads(arguments), send=send)


# The limit is the whole process's, so it is never lifted while another thread may be in a trial.
_limit_threads = cache(one_blas_thread)
