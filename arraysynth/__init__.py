"""Antenna-array synthesis. The Python interface is what `__all__` names, and nothing else."""

from importlib import import_module
from typing import TYPE_CHECKING

from arraysynth.errors import InputError, RunError
from arraysynth.numba_faults import numba_explained

__version__ = "1.2.0"
__all__ = [
    "Evaluation",
    "InputError",
    "Run",
    "RunError",
    "Synthesis",
    "compare",
    "evaluate",
    "problem",
    "run",
    "sweep",
    "synthesize",
]

if TYPE_CHECKING:
    from arraysynth.experiment.records import Run
    from arraysynth.jobs.compare import compare
    from arraysynth.jobs.evaluate import Evaluation, evaluate
    from arraysynth.jobs.run import run
    from arraysynth.jobs.search_problem import problem
    from arraysynth.jobs.sweep import sweep
    from arraysynth.jobs.synthesize import Synthesis, synthesize
else:
    # They load on first use, so that the command line starts without NumPy.
    _MODULES = {
        "Evaluation": "jobs.evaluate",
        "Run": "experiment.records",
        "Synthesis": "jobs.synthesize",
        "compare": "jobs.compare",
        "evaluate": "jobs.evaluate",
        "problem": "jobs.search_problem",
        "run": "jobs.run",
        "sweep": "jobs.sweep",
        "synthesize": "jobs.synthesize",
    }

    def __getattr__(name):
        if name not in _MODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        with numba_explained():
            return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)

    def __dir__():
        return [*__all__, "__version__"]
