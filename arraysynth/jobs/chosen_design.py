"""Picks the design of a run that `export` or `tolerance` works on."""

import logging

from arraysynth.errors import InputError, suggest
from arraysynth.experiment.records import Run, Trial
from arraysynth.units import describe

_log = logging.getLogger(__name__)


def chosen_trial(run: Run, algorithm: str | None) -> Trial:
    """The design in the run's best.csv, or in that of one of its algorithms."""
    if algorithm is None:
        if run.best.unfinished:
            _log.warning(
                "Warning: this design is unfinished, the best of a run that was cut short. Run "
                "its spec again to finish it."
            )
        return run.best
    if algorithm not in run.by_algorithm:
        advice = suggest(algorithm, run.by_algorithm) if run.trials else "Leave out --algorithm."
        raise InputError(f"{run.folder} has no trial of {describe(algorithm)}. {advice}")
    return run.fittest(algorithm)
