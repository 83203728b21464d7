"""The loop of `watch`: from a save, to the new mask, to better and better designs on the page."""

import logging
import os
import re
import sys
import threading
import webbrowser
from collections.abc import Callable
from contextlib import closing, suppress
from itertools import chain
from pathlib import Path
from queue import Empty

from arraysynth.errors import InputError
from arraysynth.experiment.executors.execution import open_executor
from arraysynth.experiment.executors.work_items import Failure
from arraysynth.formats.text import read_text
from arraysynth.input_limits import SPEC_BYTES
from arraysynth.jobs.picture_files import Pictures, picture_format
from arraysynth.jobs.run import default_folder
from arraysynth.jobs.synthesize import with_auto_alone
from arraysynth.jobs.watch.live_page import LivePage
from arraysynth.jobs.watch.saved_files import SavedFiles
from arraysynth.jobs.watch.search_task import FolderOpened, FoundDesign, SearchRequest
from arraysynth.jobs.watch.search_workers import SearchEnded, SearchWorkers
from arraysynth.jobs.watch.superseded_runs import SupersededRuns
from arraysynth.report.html.page import render, report_body
from arraysynth.report.preview.inputs import named_files
from arraysynth.report.preview.preview import preview
from arraysynth.spec.loading import load_spec

_log = logging.getLogger(__name__)
_POLL_SECONDS = 0.05
_LINES_AROUND = 2  # Of the spec, on each side of the line with an error.


def watch(
    spec: Path,
    out: Path | None,
    *,
    port: int,
    workers: int | None,
    pictures: Pictures,
    on_address: Callable[[str], None],
) -> None:
    """Watches the spec until Ctrl-C. `on_address` is told where the page is."""
    if not spec.is_file():
        read_text(spec, SPEC_BYTES)  # It raises the error that says why.
    # The executor is opened only to refuse a wrong count of workers before anything starts.
    with open_executor(workers, None), LivePage(spec.name, port) as page:
        session = _Session(spec, out, workers, picture_format(pictures), page)
        with closing(session), suppress(KeyboardInterrupt):
            session.on_save()
            on_address(page.address)
            while True:
                session.step()


def open_in_browser(address: str) -> None:
    """With no screen it does nothing, since Python would start a browser in the terminal."""
    screens = ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER")
    if sys.platform in ("win32", "darwin") or any(map(os.environ.get, screens)):
        threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()


class _Session:
    def __init__(
        self, spec: Path, out: Path | None, workers: int | None, suffix: str | None, page: LivePage
    ) -> None:
        self._spec, self._out, self._worker_count, self._suffix = spec, out, workers, suffix
        self._page = page
        self._files, self._runs, self._workers = SavedFiles(spec), SupersededRuns(), SearchWorkers()
        self._request: SearchRequest | None = None  # That of the search in hand.
        self._has_folder = self._is_drawing = False  # How far that search has come.
        self._last: FoundDesign | None = None
        self._has_error = False

    def step(self) -> None:
        """Deals with a save, or else with the messages that come in a short wait."""
        if self._files.were_saved():
            if self._files.are_as_marked() and not self._has_error:
                self._files.mark()  # A save that changes nothing must not cost a long search.
            else:
                self.on_save()
        self._workers.prepare_spare()
        self._take_messages()

    def on_save(self) -> None:
        self._files.mark()
        if not self._is_drawing:
            self._cancel()
        self._has_error = False
        try:
            loaded = load_spec(self._spec)
            self._files.follow(chain(*named_files(loaded.spec).values()))
            loaded = with_auto_alone(loaded)
            loaded.check_runnable()
            folder = self._out or default_folder(loaded.spec)
            if self._spec.resolve().parent == folder.resolve():
                raise InputError(f"a run would write over {self._spec}. Choose another --out.")
            self._cancel()
            previous = self._last.design if self._last else None
            self._runs.before_search(folder)
            self._request = SearchRequest(
                self._spec, folder, self._worker_count, self._suffix, previous
            )
            self._workers.start(self._request)
            report = preview(loaded.spec, loaded.problem).with_changes(previous=previous)
            self._page.show(_status("Searching."), report_body(report, {}))
            for conflict in report.findings.broken_limits:
                _log.warning("Conflict: %s", conflict)
        except InputError as error:
            self._show_error(str(error))
        except Exception as error:  # The next save may well avoid it.
            self._show_error(f"the spec could not be shown: {Failure.of(error).cause}")

    def close(self) -> None:
        """A run that is drawing its pictures may finish, unless Ctrl-C comes again."""
        with suppress(KeyboardInterrupt):
            while self._is_drawing:
                self._take_messages()
        unfinished = self._request
        self._workers.close()
        self._end_search()
        if unfinished:
            folder = unfinished.folder
            _log.info("The search was stopped. 'arraysynth run' carries on in %s.", folder)
            if aside := self._runs.last_finished_beside(folder):
                _log.info("The last finished run is in %s.", aside)

    def _take_messages(self, wait_seconds: float = _POLL_SECONDS) -> None:
        with suppress(Empty):
            while True:
                request, message = self._workers.messages.get(timeout=wait_seconds)
                wait_seconds = 0
                if request is self._request:
                    self._on_message(request, message)

    def _on_message(self, request: SearchRequest, message: object) -> None:
        banner = report = None
        if isinstance(message, FolderOpened):
            self._has_folder = True
        elif isinstance(message, FoundDesign):
            if message.is_final and not self._is_drawing:
                _log.info("%s: %s", request.folder, message.headline)
                banner = _status("Drawing the pictures.")
            self._last, self._is_drawing, report = message, message.is_final, message.html
        elif isinstance(message, SearchEnded):
            self._end_search()
            if message.error:
                self._show_error(message.error)
            else:
                banner = _status(f"Up to date, in {request.folder}. Watching {self._spec.name}.")
        else:
            banner = _status(f"Searching. {message}")
        self._page.show(None if self._has_error else banner, report)

    def _cancel(self) -> None:
        self._workers.cancel()
        self._end_search()

    def _end_search(self) -> None:
        """The search's process has finished with the folder, or has been killed."""
        request, self._request = self._request, None
        with suppress(Empty):  # A search that was killed may have opened its folder just before.
            while request:
                sender, message = self._workers.messages.get_nowait()
                self._has_folder |= sender is request and isinstance(message, FolderOpened)
        if request and self._has_folder:
            for aside in self._runs.after_search(request.folder, self._is_drawing):
                _log.warning("The earlier run was moved to %s.", aside)
        self._has_folder = self._is_drawing = False

    def _show_error(self, message: str) -> None:
        """The last design that was found comes back under it."""
        self._has_error = True
        _log.error("Error: %s", message)
        lines = self._lines_about(message)
        banner = render("banner.html", error=message, lines=lines, has_result=bool(self._last))
        self._page.show(banner, self._last.html if self._last else None)

    def _lines_about(self, message: str) -> list[tuple[int, str, bool]]:
        """The number and text of the spec's lines about an error, and which is the one at fault."""
        if found := re.match(rf"{re.escape(str(self._spec))}, line (\d+)", message):
            with suppress(InputError):
                lines = enumerate(read_text(self._spec, SPEC_BYTES).split("\n"), 1)
                at = int(found[1])
                return [
                    (n, text[:200], n == at) for n, text in lines if abs(n - at) <= _LINES_AROUND
                ]
        return []


def _status(text: str) -> str:
    return render("banner.html", error=None, status=text)
