"""Which of a run's designs a later job works on."""

from arraysynth.errors import InputError, suggest
from arraysynth.experiment.records import Run, Trial
from arraysynth.quantities import describe


def chosen_trial(run: Run, algorithm: str | None) -> Trial:
    """The design in the run's best.csv, or in that of one of its algorithms."""
    if algorithm is None:
        return run.best
    if algorithm not in run.by_algorithm:
        advice = suggest(algorithm, run.by_algorithm)
        raise InputError(f"{run.folder} has no trial of {describe(algorithm)}. {advice}")
    return run.fittest(algorithm)
