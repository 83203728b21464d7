"""Studies how a run's design fares with errors in its hardware."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from arraysynth import input_limits
from arraysynth.errors import InputError, SpecError
from arraysynth.experiment.store.atomic_files import json_text, write_all
from arraysynth.experiment.store.file_names import in_every_format
from arraysynth.experiment.store.run_folder import open_run
from arraysynth.experiment.tasks import one_blas_thread
from arraysynth.experiment.tolerance_study import MarginDistribution, sample_arrays
from arraysynth.formulation.goal import (
    MOST_AMPLITUDE_ERROR_DB,
    MOST_PHASE_ERROR_DEG,
    MOST_POSITION_ERROR_WAVELENGTHS,
    Errors,
)
from arraysynth.formulation.limit_kinds import MASK_KINDS
from arraysynth.formulation.problem import Problem
from arraysynth.jobs.chosen_design import chosen_trial
from arraysynth.jobs.picture_files import Pictures, picture_format, remove_pictures
from arraysynth.report import colours
from arraysynth.report.plot_data.cut_patterns import cut_patterns, tightest
from arraysynth.report.plot_data.plotted_designs import PlottedDesign
from arraysynth.report.plots import style
from arraysynth.report.plots.tolerance_plot import tolerance_plot
from arraysynth.report.tables.tolerance_table import errors_text
from arraysynth.units import (
    DECIBELS,
    DEGREES,
    METRES,
    WAVELENGTHS,
    parse_number,
    split_unit,
)

FIGURES, PLOT = "tolerance.json", "tolerance"

_USUAL_ERRORS = Errors(amplitude_db=0.5, phase_deg=3.0)
_PLOTTED_CUTS = 4


@dataclass(frozen=True)
class WrittenErrors:
    """The sizes as they are typed, such as `0.5 dB`, `3deg`, `0.1 mm` and `2%`."""

    amplitude: str | None = None
    phase: str | None = None
    position: str | None = None
    dead: str | None = None

    def parsed(self, problem: Problem) -> Errors:
        """The errors as numbers. Any that is not typed is taken from the spec."""
        if self == WrittenErrors():
            return problem.errors or _USUAL_ERRORS
        lengths = dict(WAVELENGTHS)
        if per_metre := problem.settings.wavelengths_per_metre:
            lengths |= {unit: metres * per_metre for unit, metres in METRES.items()}
        errors = problem.errors or Errors()
        if self.amplitude is not None:
            size = _size("--amplitude", self.amplitude, DECIBELS, MOST_AMPLITUDE_ERROR_DB, "dB")
            errors = replace(errors, amplitude_db=size)
        if self.phase is not None:
            size = _size("--phase", self.phase, DEGREES, MOST_PHASE_ERROR_DEG, "degrees")
            errors = replace(errors, phase_deg=size)
        if self.position is not None:
            most = MOST_POSITION_ERROR_WAVELENGTHS
            size = _size("--position", self.position, lengths, most, "wavelength")
            errors = replace(errors, position_wavelengths=size)
        if self.dead is not None:
            size = _size("--dead", self.dead, {"%": 0.01}, 1, "(write 2% or 0.02)")
            errors = replace(errors, dead=size)
        return errors


@dataclass(frozen=True, eq=False)
class ToleranceResult:
    """The result of a study. `data` is the content of tolerance.json."""

    data: dict[str, Any]
    plot: style.Plot

    def write(self, folder: Path, pictures: Pictures = True) -> list[str]:
        """Writes the figures and the plot, and returns the names of their files."""
        files: dict[str, str | bytes] = {FIGURES: json_text(self.data)}
        if suffix := picture_format(pictures):
            files[f"{PLOT}.{suffix}"] = self.plot.file(suffix)
        remove_pictures(folder, in_every_format(PLOT))
        write_all(folder, files)
        return list(files)


def study_tolerance(
    folder: Path,
    written: WrittenErrors,
    arrays: int,
    seed: int,
    algorithm: str | None,
    progress: Callable[[int, int], None],
    workers: int | None = None,
) -> ToleranceResult:
    """Simulate `arrays` realisations of the design in a run's folder, and draw their patterns."""
    if not 1 <= arrays <= input_limits.TOLERANCE_ARRAYS:
        raise InputError(
            f"--arrays must be from 1 to {input_limits.TOLERANCE_ARRAYS:,}, not {arrays:,}."
        )
    if seed < 0:
        raise InputError(f"--seed must be 0 or more, not {seed}.")
    if workers is not None and not 1 <= workers <= input_limits.WORKERS:
        raise InputError(f"--workers must be from 1 to {input_limits.WORKERS:,}, not {workers}.")
    run = open_run(folder)
    problem, trial = run.problem, chosen_trial(run, algorithm)
    errors = written.parsed(problem)
    shown = PlottedDesign("No errors", trial.design, {"color": colours.INK, "linewidth": 0.8})
    with one_blas_thread():
        cuts = [cut.thinned() for cut in tightest(cut_patterns(problem, [shown]), _PLOTTED_CUTS)]
        watched = [(problem.beams.index(c.beam), c.cut.circle.at(c.angles_deg)) for c in cuts]
        try:
            sample = sample_arrays(
                problem, trial.design, errors, arrays, seed, watched, progress, workers
            )
        except SpecError as error:
            raise InputError(f"with errors in position, {error}.") from None
        nominal = sample_arrays(problem, trial.design, Errors(), 1, seed)
    distributions = {
        key: MarginDistribution.of(kind, nominal, sample) for key, kind in MASK_KINDS.items()
    }
    data = {
        "algorithm": trial.algorithm,
        "trial": trial.index,
        "arrays": arrays,
        "seed": seed,
        "errors": asdict(errors),
        "share_meeting_mask": sample.share,
        "share_meeting_mask_interval": sample.share_interval,
        "min_yield": problem.min_yield,
        "failures_by_limit": dict(sample.costs),
        **{
            key: distribution and asdict(distribution)
            for key, distribution in distributions.items()
        },
    }
    title = f"Errors: {errors_text(asdict(errors))}"
    return ToleranceResult(data, tolerance_plot(cuts, shown, sample, title))


def _size(flag: str, text: str, units: dict[str, float], most: float, unit: str) -> float:
    try:
        if split_unit(text)[1] in METRES.keys() - units and flag == "--position":
            raise ValueError("a length in mm, cm or m needs a run whose spec has a 'frequency'")
        size = parse_number(text, units)
    except ValueError as error:
        raise InputError(f"{flag}: {error}.") from None
    if not 0 <= size <= most:
        raise InputError(f"{flag} must be from 0 to {most:g} {unit}, not {size:g}.")
    return size + 0.0
