"""The connection to a Dask scheduler. If the scheduler stops answering, the run ends."""

import asyncio
import logging
import pkgutil
import threading
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from queue import Empty, SimpleQueue
from typing import Any

from arraysynth import __version__
from arraysynth.errors import InputError, RunError
from arraysynth.experiment.executors.work_items import Failure
from arraysynth.units import describe

_log = logging.getLogger(__name__)
_ANSWER_SECONDS = 5
_MISSED_ANSWERS = 4  # In a row. A busy scheduler may miss one or two.
_DEFAULT_PORT = 8786
_POLL_SECONDS = 0.2


class Connection:
    """A Dask client whose waits can be given up.

    Dask's own client waits for ever on a frozen scheduler. So a thread here asks the scheduler for
    its identity every few seconds, and every wait ends once it has missed several answers in a row.
    """

    def __init__(self, client: Any, address: str) -> None:
        self.client, self.address = client, address
        self._is_silent, self._is_closed = threading.Event(), threading.Event()
        threading.Thread(target=self._watch, daemon=True).start()

    def lost(self) -> RunError:
        return RunError(
            f"the scheduler at {self.address} stopped answering. Finished trials are stored."
        )

    def next_of(self, queue: "SimpleQueue[Any]") -> Any:
        """The queue's next item. Raises RunError if the scheduler is lost first."""
        while self.client.status == "running" and not self._is_silent.is_set():
            with suppress(Empty):
                return queue.get(timeout=_POLL_SECONDS)
        raise self.lost()

    def call(self, question: Callable[[], Any]) -> Any:
        """The result of a call that blocks on the scheduler."""
        outcome: SimpleQueue[tuple[Any, BaseException | None]] = SimpleQueue()

        def ask() -> None:
            try:
                outcome.put((question(), None))
            except BaseException as error:
                outcome.put((None, error))

        threading.Thread(target=ask, daemon=True).start()
        answer, error = self.next_of(outcome)
        if error is not None:
            raise error
        return answer

    def close(self) -> None:
        self._is_closed.set()
        with suppress(Exception):
            self.client.close(timeout=_ANSWER_SECONDS)

    def _watch(self) -> None:
        missed = 0
        while not self._is_closed.wait(0 if missed else _ANSWER_SECONDS):
            try:
                asyncio.run(_greet(self.address))
                missed = 0
            except Exception:
                missed += 1
            if missed == _MISSED_ANSWERS:
                self._is_silent.set()
                return


@contextmanager
def connection_to(address: str) -> Iterator[Connection]:
    """Connect, and check that the scheduler and its workers have this version of arraysynth."""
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
        connection = Connection(client, address)
        try:
            _check_versions(connection)
            yield connection
        finally:
            connection.close()


async def _greet(address: str) -> None:
    """Raise unless a Dask scheduler answers in time.

    A client would wait for ever on a silent port.
    """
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
    """Hide Dask's tracebacks, since each such failure is reported here in one sentence."""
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


def _check_versions(connection: Connection) -> None:
    """Raise RunError if any machine has another version. Asking needs only the standard library."""
    client, address = connection.client, connection.address
    question = (pkgutil.resolve_name, "arraysynth:__version__")
    try:
        answers = connection.call(lambda: client.run(*question, on_error="return"))
        if not answers:
            _log.warning("The scheduler has no workers yet. The trials wait for them.")
        try:  # The scheduler unpickles the tasks, so it needs the package too.
            answers[address] = connection.call(lambda: client.run_on_scheduler(*question))
        except ImportError as error:
            answers[address] = error
    except OSError:
        raise connection.lost() from None
    for where, answer in answers.items():
        # A worker that has just died is no reason to stop.
        if answer != __version__ and not isinstance(answer, OSError):
            found = f"arraysynth {answer}" if isinstance(answer, str) else "no arraysynth"
            raise RunError(
                f"{where} has {found}. The scheduler and every worker need {__version__}."
            )
