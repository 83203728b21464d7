"""Notices when a spec, or a file that it names, has been saved.

It polls each file's size, time and inode by name. Unlike the system's notifications, that works on
network drives, and with editors that save by renaming a new file over the old one.
"""

import glob
import re
import time
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from arraysynth.errors import InputError
from arraysynth.formats.yaml_file import read_yaml

_QUIET_SECONDS = 0.04  # A save is over when nothing has changed for this long.
_GAP_SECONDS = 0.5  # In the middle of a save, a file may be missing or empty for this long.
_FILE_NAME = re.compile(r"\.[A-Za-z]\w*$|[*?]")

_Stamps = dict[Path, tuple[int, int, int]]


class SavedFiles:
    """The spec and its files, as they were when `mark` was last called."""

    def __init__(self, spec: Path) -> None:
        self._spec = spec
        self._written: set[str] = set()  # The names and wildcards in the spec's text.
        self._read: set[Path] = set()  # What the last spec that could be loaded has read.
        self._stamps: _Stamps = {}
        self._text: bytes | None = None

    def mark(self) -> None:
        """Call it before the files are read, so that a save during the reading is not missed."""
        stamp = _stamps_of([self._spec])
        self._text = self._spec_bytes()
        # These names are known even if the spec is refused, as it is while a file is missing.
        with suppress(InputError):
            self._written = set(_file_names(read_yaml(self._spec).data))
        self._stamps = self._current() | stamp

    def follow(self, paths: Iterable[Path]) -> None:
        """Sets the files that the spec has read. Some are named only by other files."""
        self._read = set(paths)
        now = self._current()
        self._stamps = {path: self._stamps.get(path, stamp) for path, stamp in now.items()}

    def were_saved(self) -> bool:
        """Whether a file has been written since the mark. If so, it waits for the save to end."""
        if (now := self._current()) == self._stamps:
            return False
        started = time.monotonic()
        while True:
            time.sleep(_QUIET_SECONDS)
            before, now = now, self._current()
            is_whole = all(path in now and now[path][0] for path in self._stamps)
            if now == before and (is_whole or time.monotonic() > started + _GAP_SECONDS):
                return True

    def are_as_marked(self) -> bool:
        """Whether the only save was of the spec, with the text that it had already."""
        changed = {path for path, _ in self._current().items() ^ self._stamps.items()}
        return changed <= {self._spec} and self._spec_bytes() == self._text

    def _spec_bytes(self) -> bytes | None:
        with suppress(OSError):
            return self._spec.read_bytes()
        return None

    def _current(self) -> _Stamps:
        folder = self._spec.parent
        matches = (
            folder / match
            for name in self._written
            for match in glob.glob(name.replace("[", "[[]"), root_dir=folder)  # noqa: PTH207
        )
        return _stamps_of({self._spec, *self._read, *matches})


def _stamps_of(paths: Iterable[Path]) -> _Stamps:
    stamps = {}
    for path in paths:
        with suppress(OSError):
            if path.is_file():
                found = path.stat()
                stamps[path] = found.st_size, found.st_mtime_ns, found.st_ino
    return stamps


def _file_names(data: Any) -> Iterator[str]:
    """The values in a spec that look like a file's name, apart from the names of things."""
    if isinstance(data, dict):
        data = [value for key, value in data.items() if key not in ("name", "label")]
    if isinstance(data, list):
        for item in data:
            yield from _file_names(item)
    elif isinstance(data, str) and _FILE_NAME.search(data) and "\0" not in data:
        yield data.replace("\\", "/")
