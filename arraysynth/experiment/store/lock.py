"""Takes a folder for one job alone, and never one that holds other people's files."""

import os
from itertools import count
from pathlib import Path

from filelock import FileLock, Timeout

from arraysynth.errors import InputError
from arraysynth.experiment.store.atomic_files import PARTIAL_SUFFIX, writing

_LOCK = ".lock"
_CLUTTER = (_LOCK, ".DS_Store", "Thumbs.db", "desktop.ini")


class FolderLock:
    """A lock on a folder that is new, empty, or holds the file `marker`. It ends with the process.

    `path` is absolute, so it stays right if the folder that is moved aside is the current one.
    """

    def __init__(self, folder: Path, marker: str, kind: str) -> None:
        self.folder = folder
        try:
            self.path = folder.resolve()
            blocker = next(path for path in (self.path, *self.path.parents) if path.exists())
            if not blocker.is_dir():
                raise NotADirectoryError(f"{blocker} is a file")
            present = {entry.name for entry in self.path.iterdir()} if self.path.is_dir() else set()
        except (OSError, ValueError, RuntimeError) as error:
            cause = getattr(error, "strerror", None) or error
            raise InputError(f"{folder} cannot be used as a folder: {cause}.") from None
        if marker not in present and present - {*_CLUTTER, f".{marker}{PARTIAL_SUFFIX}"}:
            raise InputError(
                f"{folder} is not a {kind}'s folder and is not empty, so it is left alone. "
                "Choose another with --out."
            )
        self._lock = FileLock(self.path / _LOCK, blocking=False)

    def __enter__(self) -> "FolderLock":
        self._acquire()
        return self

    def __exit__(self, *_: object) -> None:
        self._lock.release()

    def move_aside(self) -> Path:
        """Give the folder the next free number, and claim a new one in its place."""
        numbered = (self.path.with_name(f"{self.path.name}.{number}") for number in count(1))
        aside = next(path for path in numbered if not os.path.lexists(path))
        if os.name == "nt":  # Windows cannot move a folder that holds an open file.
            self._lock.release()
        with writing(aside):
            self.path.rename(aside)
        self._lock.release()
        self._acquire()
        return self.folder.with_name(aside.name) if self.folder.name == self.path.name else aside

    def _acquire(self) -> None:
        with writing(self.folder):
            self.path.mkdir(parents=True, exist_ok=True)
            try:
                self._lock.acquire()
            except Timeout:
                raise InputError(
                    f"{self.folder} is in use by another run. "
                    "Wait for it to end, or choose another folder with --out."
                ) from None
