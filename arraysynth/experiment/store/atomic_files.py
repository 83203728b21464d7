"""Writes that happen whole or not at all, and JSON that any reader accepts."""

import json
import math
import os
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from arraysynth.errors import RunError

PARTIAL_SUFFIX = ".partial"

_RETRY_SECONDS = (0.05, 0.2, 1.0)


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn an OSError in this block into a RunError that names the path."""
    try:
        yield
    except OSError as error:
        raise RunError(f"cannot write {path}: {error.strerror or error}.") from None


def write_atomically(path: Path, content: str | bytes, *, durable: bool = False) -> None:
    """Write the file whole or not at all, making its folder if need be.

    A `durable` file also survives a power cut, which costs some milliseconds.
    """
    partial = path.with_name(f".{path.name}{PARTIAL_SUFFIX}")
    with writing(path):
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            with partial.open("wb") as file:
                file.write(content.encode() if isinstance(content, str) else content)
                if durable:
                    file.flush()
                    os.fsync(file.fileno())
            _replace(partial, path)
        except BaseException:
            with suppress(OSError):
                partial.unlink()
            raise


def _replace(partial: Path, path: Path) -> None:
    """Rename, with retries: Windows refuses while a virus scanner, say, has either file open."""
    for seconds in _RETRY_SECONDS:
        with suppress(PermissionError):
            partial.replace(path)
            return
        time.sleep(seconds)
    try:
        partial.replace(path)
    except PermissionError as error:
        raise RunError(
            f"cannot write {path}: {error.strerror}. Close any program that has it open."
        ) from None


def write_all(folder: Path, files: Mapping[str, str | bytes]) -> None:
    """Write each file, by its name within the folder."""
    for name, content in files.items():
        write_atomically(folder / name, content)


def json_text(data: Any) -> str:
    """The data as indented JSON, with null for NaN and infinity, which JSON lacks."""
    return json.dumps(replace_non_finite(data, lambda _: None), indent=2) + "\n"


def replace_non_finite(data: Any, substitute: Callable[[float], Any]) -> Any:
    """A copy of nested data, with `substitute(value)` in place of each NaN or infinity."""
    if isinstance(data, Mapping):
        return {key: replace_non_finite(value, substitute) for key, value in data.items()}
    if isinstance(data, list | tuple):
        return [replace_non_finite(item, substitute) for item in data]
    return substitute(data) if isinstance(data, float) and not math.isfinite(data) else data
