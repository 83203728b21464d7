"""Removes the runs of earlier saves, so that `watch` does not leave a folder for each.

A run with a changed spec moves the folder's earlier run aside, to <folder>.1 and so on. Such a run
is removed only if this session wrote all of it, and nothing in it has been added or changed since.
The last finished one stays until a newer one has finished.
"""

import shutil
from contextlib import suppress
from pathlib import Path

from arraysynth.errors import InputError
from arraysynth.experiment.store import file_names
from arraysynth.experiment.store.manifest import read_manifest

_Listing = frozenset[tuple[Path, int, int]]  # Each file's place, size and time.


class SupersededRuns:
    def __init__(self) -> None:
        self._own: set[_Listing] = set()
        self._last_finished: _Listing | None = None
        self._found: _Listing = frozenset()  # What others had put in the folder before a search.
        self._known_aside: set[Path] = set()

    def before_search(self, folder: Path) -> None:
        listing = _listing(folder)
        self._found = frozenset() if listing in self._own else listing
        self._known_aside = set(_moved_aside(folder))

    def after_search(self, folder: Path, has_finished: bool) -> list[Path]:
        """Call it when a search that opened its folder has ended in any way.

        It returns where the search moved a run that is not this session's own, if it did.
        """
        listing = _listing(folder)
        if not listing & self._found and _holds_only_a_run(folder):
            self._own.add(listing)
        if has_finished:
            self._last_finished = listing
        for aside in _moved_aside(folder):
            if (held := _listing(aside)) in self._own and held != self._last_finished:
                shutil.rmtree(aside, ignore_errors=True)
        new = [aside for aside in _moved_aside(folder) if aside not in self._known_aside]
        return [aside for aside in new if _listing(aside) not in self._own]

    def last_finished_beside(self, folder: Path) -> Path | None:
        """Where the last finished run lies, if an unfinished one has taken its folder."""
        asides = _moved_aside(folder)
        return next((one for one in asides if _listing(one) == self._last_finished), None)


def _moved_aside(folder: Path) -> list[Path]:
    path = folder.resolve()
    with suppress(OSError):
        siblings = sorted(path.parent.iterdir())
        found = [one for one in siblings if one.stem == path.name and one.suffix[1:].isdigit()]
        return [folder.with_name(one.name) if folder.name == path.name else one for one in found]
    return []


def _listing(folder: Path) -> _Listing:
    with suppress(OSError):
        stats = {path: path.lstat() for path in folder.rglob("*") if not path.is_dir()}
        return frozenset(
            (p.relative_to(folder), s.st_size, s.st_mtime_ns) for p, s in stats.items()
        )
    return frozenset()


def _holds_only_a_run(folder: Path) -> bool:
    """False if someone saved a file there during the search."""
    try:
        manifest = read_manifest(folder)
        names = {path.name for path in folder.iterdir()}
    except (InputError, OSError):
        return False
    algorithms = (stored.folder for stored in manifest.algorithms.values())
    others = names - {*file_names.OWN_FILES, *manifest.files, *algorithms}
    return all(name == ".lock" or name.endswith(".partial") for name in others)
