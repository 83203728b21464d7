"""Recognises an error that comes from an incompatible Numba, and says which release to install.

The kernels use Numba's private interfaces, which any release may change. This module does not
import Numba, since that import may be what fails.
"""

import traceback
from collections.abc import Iterator
from contextlib import contextmanager

from arraysynth.errors import InputError, RunError

TESTED_NUMBA = "0.68"

_COMPILER = ("numba", "llvmlite")
_BUILT_ON_IT = ("arraysynth.compiled", "arraysynth.objectives.simd.lanes")
_LONGEST_DETAIL = 150


def numba_advice(error: BaseException) -> str | None:
    """The message for such an error, or None unless it arose where this package calls Numba."""
    if not isinstance(error, Exception) or isinstance(error, InputError | RunError | MemoryError):
        return None
    frames = traceback.walk_tb(error.__traceback__)
    modules = [str(frame.f_globals.get("__name__")) for frame, _ in frames]
    if isinstance(error, ImportError) and error.name:
        modules.append(error.name)
    packages = [module.partition(".")[0] for module in modules]
    entered = next((depth for depth, name in enumerate(packages) if name in _COMPILER), None)
    if entered is None:
        is_numbas = bool(modules) and modules[-1] in _BUILT_ON_IT
    else:  # A user's own search may call Numba too.
        callers = [name for name in packages[:entered] if name != "importlib"]
        is_numbas = callers[-1:] == ["arraysynth"]
    if not is_numbas:
        return None
    detail = f"{type(error).__name__}: {error}".splitlines()[0][:_LONGEST_DETAIL]
    return (
        f"{_installed()} cannot compile arraysynth's kernels ({detail}). "
        f'Install the release that they are tested with: pip install "numba=={TESTED_NUMBA}.*"'
    )


@contextmanager
def numba_explained() -> Iterator[None]:
    """Turn an incompatible Numba's error in this block into a RunError with that advice."""
    try:
        yield
    except Exception as error:
        if advice := numba_advice(error):
            raise RunError(advice) from error
        raise


def _installed() -> str:
    from importlib import metadata  # It is slow to import.

    try:
        return f"Numba {metadata.version('numba')}"
    except metadata.PackageNotFoundError:
        return "Numba, which is not installed,"
