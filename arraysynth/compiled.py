"""Compiles kernels with Numba, and caches them where a read-only install can still write.

Numba checks only a kernel's own file for changes. Here the cache's folder is named after that file
and the files of the kernels that it imports, so a change to any of them starts a fresh cache.

The cache and the compiler's events use Numba's private interfaces. If a release changes those, the
kernels are compiled in every run, and unannounced.
"""

import hashlib
import logging
import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import is_jitted

Function = TypeVar("Function", bound=Callable[..., Any])

_log = logging.getLogger(__name__)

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
def listening(
    kind: str, on_start: Callable[[], None], on_end: Callable[[], None] = lambda: None
) -> Iterator[None]:
    """Call `on_start` and `on_end` around each event of this kind that Numba raises in the block.

    Nothing is called if the installed Numba no longer has that event.
    """
    with ExitStack() as stack:
        with suppress(Exception):
            from numba.core import event

            class Listener(event.Listener):  # type: ignore[misc]
                def on_start(self, _: object) -> None:
                    on_start()

                def on_end(self, _: object) -> None:
                    on_end()

            stack.enter_context(event.install_listener(kind, Listener()))
        yield


def announcing_compilation(announce: Callable[[], None]) -> AbstractContextManager[None]:
    """Call `announce` once if a kernel has to be compiled, rather than loaded, in this block."""
    return listening("numba:compile", cache(announce))


def _compile(function: Function, fastmath: set[str], **options: bool) -> Function:
    dispatcher = numba.njit(fastmath=fastmath, error_model="numpy", nogil=True, **options)(function)
    root = _cache_root()
    if root is not None and is_jitted(dispatcher):
        try:
            _give_cache(dispatcher, root / _source_digest(function.__module__))
        except RuntimeError:  # The function has no source file.
            pass
        except Exception:
            _warn_of_no_cache()
    return cast(Function, dispatcher)


def _give_cache(dispatcher: Any, folder: Path) -> None:
    # Numba reads this setting only here, so other users of Numba keep their own.
    previous = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder)
    try:
        dispatcher._cache = _cache_class()(dispatcher.py_func)
    finally:
        numba.config.CACHE_DIR = previous


@cache
def _cache_class() -> type:
    from numba.core.caching import FunctionCache

    class ForgivingCache(FunctionCache):  # type: ignore[misc]
        """A full disk or a damaged cache costs a compilation, not the run."""

        def load_overload(self, *arguments: Any) -> Any:
            with suppress(Exception):
                return super().load_overload(*arguments)
            return None

        def save_overload(self, *arguments: Any) -> None:
            with suppress(Exception):
                super().save_overload(*arguments)

    return ForgivingCache


@cache
def _warn_of_no_cache() -> None:
    _log.warning("Numba %s cannot keep the kernels, so every run compiles them.", numba.__version__)


@cache
def _source_digest(module_name: str) -> str:
    """A hash of a module's source, and of every module whose kernels it imports."""
    from numba.core.extending import _Intrinsic

    module = sys.modules[module_name]
    digest = hashlib.sha256(numba.__version__.encode() + Path(__file__).read_bytes())
    digest.update(Path(str(module.__file__)).read_bytes())
    values = vars(module).values()
    imported = {value.py_func.__module__ for value in values if is_jitted(value)}
    imported |= {value._defn.__module__ for value in values if isinstance(value, _Intrinsic)}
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
