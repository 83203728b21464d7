"""Makes a folder ready for a spec, and moves aside a run whose trials would not fit it."""

import logging
from pathlib import Path
from typing import Any

from arraysynth.errors import InputError
from arraysynth.experiment.records import trial_indices
from arraysynth.experiment.store import file_names
from arraysynth.experiment.store.atomic_files import json_text, write_atomically
from arraysynth.experiment.store.fingerprint import (
    SpecSnapshot,
    digest,
    fingerprint,
    with_paths_replaced,
)
from arraysynth.experiment.store.lock import FolderLock
from arraysynth.experiment.store.manifest import (
    Manifest,
    StoredAlgorithm,
    current_versions,
    read_manifest,
)
from arraysynth.formats.writers.yaml_writer import dump_yaml
from arraysynth.settings import Algorithm
from arraysynth.spec.spec import Spec
from arraysynth.spec.user_code.function_entry import FunctionEntry

_log = logging.getLogger(__name__)


def earlier_manifest(lock: FolderLock) -> Manifest | None:
    """The manifest of the run that the folder already holds, or None if it holds none."""
    if not (lock.path / file_names.MANIFEST).exists():
        return None
    try:
        return read_manifest(lock.path)
    except InputError as error:
        raise InputError(f"{error} It is left alone: choose another folder with --out.") from None


def check_functions(folder: Path, earlier: Manifest | None, snapshot: SpecSnapshot) -> None:
    """Raise InputError if a trial has yet to run, and needs a user's function that was not given.

    A stored spec names such a function, but does not hold its code.
    """
    spec = snapshot.spec
    for algorithm in spec.algorithms:
        used: tuple[object, ...] = algorithm, spec.objective
        needed = (entry for entry in used if isinstance(entry, FunctionEntry))
        if (absent := next((entry for entry in needed if not entry.has_function), None)) is None:
            continue
        stored = earlier.algorithms.get(algorithm.title) if earlier else None
        if earlier and stored and not _changes(folder, earlier, snapshot.basis(), spec):
            indices = trial_indices(spec, algorithm)
            if all(file_names.trial_path(folder / stored.folder, i).is_file() for i in indices):
                continue
        raise absent.missing_code_error()


def set_up(lock: FolderLock, snapshot: SpecSnapshot) -> Manifest:
    """Write the manifest, the spec and copies of its files. A run that no longer fits is moved
    aside.
    """
    basis, spec = snapshot.basis(), snapshot.spec
    earlier = earlier_manifest(lock)
    if earlier and (changes := _changes(lock.path, earlier, basis, spec)):
        aside = lock.move_aside()
        _log.warning("Changed: %s. The earlier run was moved to %s.", ", ".join(changes), aside)
        earlier = None
    copies = _copy_names(snapshot, earlier)
    files = {name: digest(snapshot.files[path]) for path, name in copies.items()}
    algorithms = dict(earlier.algorithms) if earlier else {}
    for algorithm in spec.algorithms:
        title, entry = algorithm.title, _entry(algorithm)
        taken = [*file_names.OWN_FILES, *files, *(stored.folder for stored in algorithms.values())]
        folder = file_names.free_name(file_names.readable_name(title), taken)
        algorithms[title] = StoredAlgorithm(
            folder=algorithms[title].folder if title in algorithms else folder,
            entry=entry,
            fingerprint=fingerprint([basis, title, entry]),
        )
    manifest = Manifest(
        versions=current_versions(),
        basis=basis,
        files=files,
        algorithms=algorithms,
        spec=with_paths_replaced(spec.as_data(), copies.__getitem__),
    )
    # The manifest goes first: without it, the next attempt would not know the folder for a run's.
    write_atomically(
        lock.path / file_names.MANIFEST, json_text(manifest.model_dump()), durable=True
    )
    for path, name in copies.items():
        write_atomically(lock.path / name, snapshot.files[path], durable=True)
    write_atomically(lock.path / file_names.SPEC, dump_yaml(manifest.spec))
    return manifest


def _entry(algorithm: Algorithm) -> dict[str, Any]:
    return algorithm.model_dump(mode="json", exclude_none=True, exclude={"label"})


def _changes(folder: Path, earlier: Manifest, basis: dict[str, Any], spec: Spec) -> list[str]:
    """The names of all that differs from the earlier run, and would change its trials' numbers."""
    if earlier.basis.get("version") != basis["version"]:
        # Another version writes out other defaults, so nothing finer can be said.
        return [f"version ({earlier.basis.get('version')} to {basis['version']})"]
    changes = [key for key in basis | earlier.basis if basis.get(key) != earlier.basis.get(key)]
    for algorithm in spec.algorithms:
        stored = earlier.algorithms.get(algorithm.title)
        differs = stored is not None and stored.entry != _entry(algorithm)
        if stored and differs and (folder / stored.folder).exists():
            is_same_code = stored.entry.get("digest") == _entry(algorithm).get("digest")
            what = "settings" if is_same_code else "code"
            changes.append(f"the {what} of {algorithm.title}")
    return changes


def _copy_names(snapshot: SpecSnapshot, earlier: Manifest | None) -> dict[Path, str]:
    """The name of each file's copy: that of an earlier equal copy, or its own if that is free."""
    known = {content: name for name, content in earlier.files.items()} if earlier else {}
    copies: dict[Path, str] = {}
    for path, content in snapshot.files.items():
        if (key := digest(content)) not in known:
            suffix = path.suffix if path.suffix[1:].isalnum() and len(path.suffix) < 9 else ""
            name = file_names.readable_name(path.name.removesuffix(suffix)) + suffix
            known[key] = file_names.free_name(name, [*file_names.OWN_FILES, *known.values()])
        copies[path] = known[key]
    return copies
