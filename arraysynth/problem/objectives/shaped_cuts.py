"""The objective of D. Mandal and others, IJAP 2013, 713680: a shape held over several cuts."""

from typing import TYPE_CHECKING, Literal

import numpy as np

from arraysynth.problem.design import Design
from arraysynth.problem.objectives.base import SampleCount
from arraysynth.problem.objectives.grid import GridObjective

if TYPE_CHECKING:
    from arraysynth.problem.problem import Problem


class ShapedCuts(GridObjective):
    """The worst sidelobe's excess, squared, plus the summed error of the shape in every cut."""

    type: Literal["shaped_cuts"] = "shaped_cuts"
    """Which objective."""
    samples: SampleCount = 181
    """The number of evenly spaced angles in each cut, both ends included."""

    def check(self, problem: "Problem") -> None:
        super().check(problem)
        if not any(beam.shape for beam in problem.beams):
            raise self.refusal("needs a beam with a 'shape'")

    def fitness(self, problem: "Problem", design: Design) -> float:
        total = 0.0
        for grid, pattern in zip(self.grids(problem), problem.patterns(design), strict=True):
            levels_db = grid.levels_db(pattern)
            total += max((levels_db - grid.limit_db).max(), 0.0) ** 2
            total += np.abs(levels_db - grid.wanted_db)[np.isfinite(grid.wanted_db)].sum()
        return float(total)
