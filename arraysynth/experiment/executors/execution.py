"""Opens the executor that the user asked for: this process, this machine's cores, or a cluster."""

import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from functools import partial
from numbers import Integral
from threading import Lock
from typing import Any, TypeVar

from arraysynth import input_limits
from arraysynth.arguments import wrong_argument
from arraysynth.compiled import announcing_compilation
from arraysynth.errors import InputError, RunError
from arraysynth.experiment.executors.pool import run_locally, usable_cores
from arraysynth.experiment.executors.work_items import BoundFunction, Call, Executor, Failure
from arraysynth.experiment.tasks import one_blas_thread

Result = TypeVar("Result")

_log = logging.getLogger(__name__)


@contextmanager
def open_executor(workers: int | None, scheduler: str | None) -> Iterator[Executor]:
    """Gives the executor. Open it before any folder, so that a cluster that fails changes none."""
    if workers is not None and scheduler is not None:
        raise InputError("give either --workers, for this machine, or --scheduler, for a cluster.")
    if not isinstance(scheduler, str | None):
        raise wrong_argument("scheduler", "an address such as 'tcp://host:8786'", scheduler)
    if workers is not None and not (
        isinstance(workers, Integral) and 1 <= workers <= input_limits.WORKERS
    ):
        raise InputError(f"--workers must be from 1 to {input_limits.WORKERS:,}, not {workers!r}.")
    unannounced = Lock()

    def announce() -> None:
        if unannounced.acquire(blocking=False):
            _log.warning("Compiling kernels. They are kept, so later runs start sooner.")

    with one_blas_thread(), announcing_compilation(announce):
        if scheduler is None:
            count = workers or usable_cores()
            yield Executor(
                partial(run_locally, workers=count, announce_compilation=announce), count
            )
        else:
            from arraysynth.experiment.executors.cluster import connected

            with connected(scheduler) as executor:
                yield executor


def parallel_map(
    function: Callable[[Any, Any], Result],
    shared: object,
    items: Sequence[object],
    workers: int | None = None,
) -> Iterator[tuple[int, Result]]:
    """Each item's index with `function(shared, item)`, in the order in which they finish.

    The function must be importable by name. Each worker is sent `shared` once.
    """
    job = BoundFunction(function, shared)
    calls = [Call(job, (item,), index) for index, item in enumerate(items)]
    with (
        open_executor(workers, None) as executor,
        closing(executor.run(calls, lambda call, update: None)) as results,
    ):
        for call, result in results:
            if isinstance(result, Failure):
                raise RunError(f"part of the work failed: {result.cause}")
            yield call.index, result
