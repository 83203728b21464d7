"""Locks a folder for one command, and refuses a folder that holds other people's files."""

import errno
import os
import sys
import tempfile
from itertools import count
from pathlib import Path

from filelock import BaseFileLock, FileLock, SoftFileLock, Timeout

from arraysynth.errors import InputError
from arraysynth.experiment.store.atomic_files import PARTIAL_SUFFIX, writing

_LOCK = ".lock"
_OWNER = ".lock.owner"  # Its existence is the lock, where the file system has no locks of its own.
_CLUTTER = (_LOCK, ".DS_Store", "Thumbs.db", "desktop.ini")
_NO_LOCKS = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP)


class FolderLock:
    """A context manager that locks a folder which is new, empty, or holds the file `marker`.

    `kind` names what the folder is for in messages, such as "run". `path` is absolute, so it stays
    right if the folder that is moved aside is the current one. The lock ends with the process.
    """

    def __init__(self, folder: Path, marker: str, kind: str) -> None:
        self.folder = folder
        try:
            self.path = folder.resolve()
            blocker = next(path for path in (self.path, *self.path.parents) if _exists(path))
            if not blocker.is_dir():
                raise NotADirectoryError(f"{blocker} is a file")
            present = {entry.name for entry in self.path.iterdir()} if self.path.is_dir() else set()
        except (OSError, ValueError, RuntimeError) as error:
            cause = getattr(error, "strerror", None) or error
            raise InputError(f"{folder} cannot be used as a folder: {cause}.") from None
        foreign = present - {*_CLUTTER, f".{marker}{PARTIAL_SUFFIX}"}
        if marker not in present and any(not name.startswith(_OWNER) for name in foreign):
            raise InputError(
                f"{folder} is not a {kind}'s folder and is not empty, so it is left alone. "
                "Choose another with --out."
            )
        self._lock: BaseFileLock

    def __enter__(self) -> "FolderLock":
        self._acquire()
        return self

    def __exit__(self, *_: object) -> None:
        self._lock.release()

    def move_aside(self) -> Path:
        """Rename the folder with the next free number, and lock a new one in its place."""
        numbered = (self.path.with_name(f"{self.path.name}.{number}") for number in count(1))
        aside = next(path for path in numbered if not os.path.lexists(path))
        # Windows cannot move a folder that holds an open file, and an owner's file must not move.
        if os.name == "nt" or isinstance(self._lock, SoftFileLock):
            self._lock.release()
        with writing(aside):
            self.path.rename(aside)
        self._lock.release()
        self._acquire()
        return self.folder.with_name(aside.name) if self.folder.name == self.path.name else aside

    def _acquire(self) -> None:
        with writing(self.folder):
            self.path.mkdir(parents=True, exist_ok=True)
            advice = "Wait for it to end, or choose another folder with --out."
            if _has_locks(self.path):
                self._lock = FileLock(self.path / _LOCK, blocking=False)
            else:
                # filelock takes over from a dead owner on this machine, but cannot see another's.
                self._lock = SoftFileLock(self.path / _OWNER, timeout=0.5)
                advice += f" If that run was killed, delete {self.folder / _OWNER}."
            try:
                self._lock.acquire()
            except Timeout:
                raise InputError(f"{self.folder} is in use by another run. {advice}") from None


def _exists(path: Path) -> bool:
    """From Python 3.14, `Path.exists` hides every error, such as a name that is too long."""
    try:
        path.stat()
    except (FileNotFoundError, NotADirectoryError):
        return False
    return True


def _has_locks(folder: Path) -> bool:
    """Some cluster file systems, such as Lustre and NFS, can be mounted without `flock`."""
    if sys.platform != "win32":
        import fcntl

        with tempfile.TemporaryFile(prefix=_OWNER, dir=folder) as probe:
            try:
                fcntl.flock(probe, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except OSError as error:
                return error.errno not in _NO_LOCKS
    return True
