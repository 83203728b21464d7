"""Compiles kernels with Numba, and caches them where a read-only install can still write.

Numba checks only a kernel's own file for changes. Here the cache's folder is named after that file
and the files of the kernels that it imports, so a change to any of them starts a fresh cache.
"""

import hashlib
import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.caching import FunctionCache
from numba.core.dispatcher import Dispatcher
from numba.core.extending import _Intrinsic

Function = TypeVar("Function", bound=Callable[..., Any])

# Sums may be reordered so that they vectorise; infinities and NaN keep their meaning.
_REORDER = {"reassoc", "contract", "nsz", "arcp"}


def kernel(function: Function) -> Function:
    """Compile a function, with NaN and infinity handled as in NumPy."""
    return _compile(function, fastmath=_REORDER)


def finite_kernel(function: Function) -> Function:
    """Compile a function that never meets NaN or infinity, which lets min and max vectorise."""
    return _compile(function, fastmath=_REORDER | {"nnan", "ninf"})


def uncounted_kernel(function: Function) -> Function:
    """Compile a function that makes no array, without counting references to those it is given."""
    return _compile(function, fastmath=_REORDER, _nrt=False)


def inlined(function: Function) -> Function:
    """Compile a small function into the kernels that call it, so that their loops vectorise."""
    return cast(Function, numba.njit(inline="always", error_model="numpy")(function))


@contextmanager
def announcing_compilation(announce: Callable[[], None]) -> Iterator[None]:
    """Call `announce` once if a kernel has to be compiled, rather than loaded, in this block."""

    class Listener(event.Listener):  # type: ignore[misc]
        announced = False

        def on_start(self, _: object) -> None:
            if not self.announced:
                self.announced = True
                announce()

        def on_end(self, _: object) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield


class _ForgivingCache(FunctionCache):  # type: ignore[misc]
    """A full disk or a damaged cache costs a compilation, not the run."""

    def load_overload(self, *arguments: Any) -> Any:
        with suppress(Exception):
            return super().load_overload(*arguments)
        return None

    def save_overload(self, *arguments: Any) -> None:
        with suppress(Exception):
            super().save_overload(*arguments)


def _compile(function: Function, fastmath: set[str], **options: bool) -> Function:
    dispatcher = numba.njit(fastmath=fastmath, error_model="numpy", nogil=True, **options)(function)
    root = _cache_root()
    if root is not None and isinstance(dispatcher, Dispatcher):
        # Numba reads this setting only here, so other users of Numba keep their own.
        previous = numba.config.CACHE_DIR
        numba.config.CACHE_DIR = str(root / _source_digest(function.__module__))
        try:
            with suppress(RuntimeError):
                cast(Any, dispatcher)._cache = _ForgivingCache(function)
        finally:
            numba.config.CACHE_DIR = previous
    return cast(Function, dispatcher)


@cache
def _source_digest(module_name: str) -> str:
    module = sys.modules[module_name]
    digest = hashlib.sha256(numba.__version__.encode() + Path(__file__).read_bytes())
    digest.update(Path(str(module.__file__)).read_bytes())
    imported = {
        value.py_func.__module__ for value in vars(module).values() if isinstance(value, Dispatcher)
    }
    imported |= {v._defn.__module__ for v in vars(module).values() if isinstance(v, _Intrinsic)}
    for name in sorted(imported - {module_name}):
        digest.update(_source_digest(name).encode())
    return digest.hexdigest()[:16]


@cache
def _cache_root() -> Path | None:
    """The first folder that this user owns and can write, or None to compile every time."""
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    user_id = os.getuid() if hasattr(os, "getuid") else None
    candidates = [Path(user_cache) / "arraysynth"]
    if chosen := os.environ.get("ARRAYSYNTH_CACHE"):
        candidates.insert(0, Path(chosen))
    with suppress(OSError):
        candidates.append(Path(tempfile.gettempdir()) / f"arraysynth-cache-{user_id}")
    for folder in candidates:
        with suppress(OSError):
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            # A cache holds code, so another user's folder is never trusted.
            if user_id in (None, folder.stat().st_uid) and os.access(folder, os.W_OK):
                return folder
    return None
