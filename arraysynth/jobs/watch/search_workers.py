"""The processes that search for `watch`. One works, and one stands ready to replace it.

A search may be deep inside a solver when the spec is saved, so it is cancelled by killing its
process. A new process takes seconds to load the libraries, and the spare has done that already.
"""

import threading
from dataclasses import dataclass
from queue import SimpleQueue

from arraysynth.errors import RunError
from arraysynth.experiment.executors.worker import Command
from arraysynth.experiment.executors.worker_process import WorkerDied, WorkerProcess
from arraysynth.jobs.watch.search_task import SearchJob, SearchRequest

_START_SECONDS = 600  # The very first start also compiles the kernels.


@dataclass(frozen=True)
class SearchEnded:
    """The last message of a search."""

    error: str | None


Messages = SimpleQueue[tuple[SearchRequest, object]]


class SearchWorkers:
    """Each message of a search is put in `messages`, together with that search's request."""

    def __init__(self) -> None:
        self.messages: Messages = SimpleQueue()
        self._working = _SearchWorker(self.messages)
        self._spare: _SearchWorker | None = None

    def start(self, request: SearchRequest) -> None:
        """The search before it must have ended, or have been cancelled."""
        self.cancel()
        self._working.take(request)

    def cancel(self) -> None:
        """Ends the search in hand, if there is one. Its folder is free when this returns."""
        while not self._working.withdraw():  # The spare may have died while it waited.
            self._working.close()
            self._working, self._spare = self._spare or _SearchWorker(self.messages), None

    def prepare_spare(self) -> None:
        """Starts the spare, but not while the working process is loading, which it would slow."""
        if self._spare is None and self._working.is_ready:
            self._spare = _SearchWorker(self.messages)

    def close(self) -> None:
        for worker in filter(None, (self._working, self._spare)):
            worker.close()


class _SearchWorker:
    """One process, and the thread that waits on it."""

    def __init__(self, messages: Messages) -> None:
        self.is_ready = False
        self._messages = messages
        self._process = WorkerProcess(lambda: None)
        self._changed = threading.Condition()
        self._request: SearchRequest | None = None
        self._is_searching = self._has_ended = False
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()

    def take(self, request: SearchRequest) -> None:
        with self._changed:
            self._request = request
            self._changed.notify()

    def withdraw(self) -> bool:
        """Takes back a request that has not begun. Returns whether the process is free for more."""
        with self._changed:
            self._request = None
            return not (self._is_searching or self._has_ended)

    def close(self) -> None:
        with self._changed:
            self._has_ended = True
            self._changed.notify()
        self._process.process.kill()
        self._thread.join()
        self._process.close()

    def _serve(self) -> None:
        try:
            self._process.prepare(SearchJob(), _START_SECONDS)
            self.is_ready = True
            while request := self._next_request():
                error = self._process.ask(
                    Command.RUN, (request,), lambda message: self._messages.put((request, message))
                )
                with self._changed:
                    self._is_searching = False
                    self._request = None if self._request is request else self._request
                self._messages.put((request, SearchEnded(error)))
        except (WorkerDied, RunError):
            with self._changed:
                self._has_ended = True
                if self._request:
                    cause = "the search's process died. It may have run out of memory."
                    self._messages.put((self._request, SearchEnded(cause)))

    def _next_request(self) -> SearchRequest | None:
        with self._changed:
            self._changed.wait_for(lambda: self._request or self._has_ended)
            self._is_searching = True
            return None if self._has_ended else self._request
