"""The figures by which designs are set side by side, whoever made them."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from arraysynth.antenna.regions.arcs import Arc
from arraysynth.experiment.records import Run, Trial
from arraysynth.formulation.design import Design
from arraysynth.formulation.problem import Problem
from arraysynth.objectives.papers.angle_grid import GridObjective
from arraysynth.objectives.papers.beyond_spec import BeyondSpec
from arraysynth.optimizers.evaluator import convergence_grid
from arraysynth.report.tables.verdict_tables import BEAM_COLUMNS
from arraysynth.verdict.judge import Verdict

CONFIGS = Path(__file__).parent.parent / "configs"
Values = tuple[float | None, ...]


@dataclass(frozen=True, eq=False)
class Judged:
    """A printed design has no `trial`."""

    problem: Problem
    design: Design
    verdict: Verdict
    fitness: float
    trial: Trial | None = None

    @classmethod
    def of(cls, run: Run, trial: Trial) -> "Judged":
        return cls(run.problem, trial.design, trial.verdict, trial.fitness, trial)


@dataclass(frozen=True)
class Measure:
    """`of` gives one value for a design, or one for each of its beams."""

    heading: str
    of: Callable[[Judged], Values]
    format: str = ".2f"
    higher_is_better: bool = False
    resolution: float = 0.01  # In its own unit. Designs that are closer than this are the same.

    def worst(self, judged: Judged) -> float:
        """Of the beams. To have no such figure, as with no sidelobe, is the best there is."""
        known = [value for value in self.of(judged) if value is not None]
        if self.higher_is_better:
            return min(known, default=np.inf)
        return max(known, default=-np.inf)


def _of_beams(key: str, higher_is_better: bool = False) -> Measure:
    return Measure(
        BEAM_COLUMNS[key][0],
        lambda judged: tuple(getattr(beam, key) for beam in judged.verdict.beams),
        higher_is_better=higher_is_better,
    )


def _limits_db(judged: Judged) -> list[float]:
    """The one sidelobe limit of each beam, in papers 2 to 5."""
    return [float(beam.sidelobes[0].level(np.zeros(1))[0]) for beam in judged.problem.beams]


def _level_in_bands_db(judged: Judged) -> Values:
    beams = zip(_limits_db(judged), judged.verdict.beams, strict=True)
    return tuple(limit_db - (beam.margin_db or 0.0) for limit_db, beam in beams)


def _on_grid(judged: Judged) -> tuple[Values, Values]:
    """The sidelobe level and the first-null beamwidth, as paper 2 reads them."""
    objective = judged.problem.settings.objective
    assert isinstance(objective, BeyondSpec)
    over_db, widths_deg, _ = objective.figures(judged.problem, judged.design).T
    return tuple(over_db + _limits_db(judged)), tuple(widths_deg)


def _margin_on_grid_db(judged: Judged) -> Values:
    """On paper 1's 360 angles."""
    objective = judged.problem.settings.objective
    assert isinstance(objective, GridObjective)
    (grid,), (pattern,) = objective.grids(judged.problem), judged.problem.patterns(judged.design)
    return (float((grid.limit_db - grid.levels_db(pattern)).min()),)


def _main_beam_db(judged: Judged) -> Values:
    """The mean level between paper 3's two sidelobe regions."""
    (beam,), (pattern,) = judged.problem.beams, judged.problem.patterns(judged.design)
    before, after = beam.sidelobes
    assert isinstance(before, Arc) and isinstance(after, Arc)
    directions = before.circle.at(np.linspace(before.stop_deg, after.start_deg, 101))
    return (float(np.mean(pattern.level_db(directions) - pattern.level_db(beam.wanted))),)


def _early_fitness(judged: Judged) -> Values:
    trial = judged.trial
    assert trial is not None and trial.history is not None
    counts = convergence_grid(trial.evaluations)
    return (float(trial.history[np.searchsorted(counts, trial.evaluations / 4)]),)


FITNESS = Measure("Fitness", lambda judged: (judged.fitness,), ".5g", resolution=0)
EARLY_FITNESS = Measure("Fitness at a quarter of the budget", _early_fitness, ".5g", resolution=0)
MARGIN = Measure("Margin (dB)", lambda judged: (judged.verdict.margin_db,), higher_is_better=True)
GRID_MARGIN = Measure("Margin, 360 angles (dB)", _margin_on_grid_db, higher_is_better=True)
SLL = _of_beams("sll_db")
HPBW = _of_beams("hpbw_deg")
FNBW = _of_beams("fnbw_deg")
RIPPLE = _of_beams("ripple_db")
DIRECTIVITY = _of_beams("directivity_dbi", higher_is_better=True)
DYNAMIC_RANGE = _of_beams("dynamic_range_db")
BAND_LEVEL = Measure("Level in the bands (dB)", _level_in_bands_db)
GRID_SLL = Measure("SLL, 1° grid (dB)", lambda judged: _on_grid(judged)[0])
GRID_FNBW = Measure("FNBW, 1° grid (deg)", lambda judged: _on_grid(judged)[1], ".0f")
MAIN_BEAM = Measure("Mean main-beam level (dB)", _main_beam_db, higher_is_better=True)
NULL_LEVEL = Measure(
    "Highest null (dB)",
    lambda judged: tuple(max(beam.nulls_db, default=None) for beam in judged.verdict.beams),
    ".1f",
)
