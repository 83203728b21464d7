"""Serves the one page of `watch`, to this machine alone, and pushes its updates to the browser.

A GET of / gives the page as it stands. The page then asks for /?shown=N, which is a stream of
server-sent events: each has the banner, and the report if that is no longer version N. Nothing else
is served, no file is read for a request, and no request changes anything.
"""

import json
import os
import socketserver
import threading
import time
from contextlib import suppress
from dataclasses import dataclass, replace
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from typing import Any, Self

from arraysynth.errors import InputError
from arraysynth.report.html.page import render

_HOST = "127.0.0.1"
_HEARTBEAT_SECONDS = 15.0  # Writing is the only way to learn that a browser has gone.


@dataclass(frozen=True)
class _PageState:
    banner: str = ""
    report: str = ""
    version: str = "0"  # Of the report. It is a time, so that no two sessions share one.


class LivePage:
    """The server, which runs in threads of its own for the length of a `with` block."""

    def __init__(self, title: str, port: int) -> None:
        self.title = title
        self.state = _PageState()
        self.changed = threading.Condition()
        self.is_closed = False
        try:
            self._server = _Server((_HOST, port), _Handler)
        except OSError as error:
            raise InputError(
                f"port {port} cannot be used: {error.strerror}. Choose another with --port."
            ) from None
        self._server.page = self
        self.address = f"http://{_HOST}:{self._server.server_address[1]}/"

    def __enter__(self) -> Self:
        threading.Thread(target=self._server.serve_forever, args=(0.05,), daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        with self.changed:
            self.is_closed = True
            self.changed.notify_all()
        self._server.shutdown()
        self._server.server_close()

    def show(self, banner: str | None = None, report: str | None = None) -> None:
        """Replaces the HTML of the banner, of the report, or of both."""
        with self.changed:
            if banner is not None:
                self.state = replace(self.state, banner=banner)
            if report is not None and report != self.state.report:
                self.state = replace(self.state, report=report, version=str(time.time_ns()))
            self.changed.notify_all()


class _Server(socketserver.ThreadingTCPServer):
    """Not an HTTPServer, which looks up this machine's name as it starts."""

    daemon_threads = True
    allow_reuse_address = os.name != "nt"  # On Windows it would let two servers share the port.
    page: LivePage


class _Handler(BaseHTTPRequestHandler):
    server: _Server

    def handle(self) -> None:
        with suppress(ConnectionError):  # The reader closed the page.
            super().handle()

    def do_GET(self) -> None:
        page = self.server.page
        # A web site could point its own name at this address, and so read the page.
        if self.headers.get("Host", "").partition(":")[0] not in (_HOST, "localhost"):
            self.send_error(HTTPStatus.FORBIDDEN)
        elif self.path == "/":
            self._start("text/html")
            state = page.state
            html = render("page.html", title=page.title, body=state.report, live=state)
            self.wfile.write(html.encode(errors="replace"))
        elif self.path.startswith("/?shown="):
            self._start("text/event-stream")
            self._stream(page, self.path.removeprefix("/?shown="))
        else:
            self.send_error(HTTPStatus.NOT_FOUND)

    def log_message(self, format: str, *args: Any) -> None:
        """The terminal is for results, and not for a log of requests."""

    def _start(self, content_type: str) -> None:
        self.send_response(HTTPStatus.OK)
        self.send_header("Content-Type", f"{content_type}; charset=utf-8")
        self.send_header("Cache-Control", "no-store")
        self.end_headers()

    def _stream(self, page: LivePage, shown_version: str) -> None:
        sent = None
        while True:
            with page.changed:
                if page.state is sent and not page.is_closed:
                    page.changed.wait(_HEARTBEAT_SECONDS)
                state = page.state
            if page.is_closed:
                return
            if state is sent:
                self.wfile.write(b":\n\n")
                continue
            report = None if state.version == shown_version else state.report
            update = json.dumps({"banner": state.banner, "report": report})
            self.wfile.write(f"data: {update}\n\n".encode())
            sent, shown_version = state, state.version
