"""The objective of Mandal, Zafar, Das and Vasilakos, PIER 125, 2012, whose equations these are."""

from typing import TYPE_CHECKING, Literal

import numpy as np

from arraysynth.problem.design import Design
from arraysynth.problem.objectives.base import SampleCount
from arraysynth.problem.objectives.grid import GridObjective, Widths, width_of_each_beam

if TYPE_CHECKING:
    from arraysynth.problem.problem import Problem


class MaskExcess(GridObjective):
    """The shape's mean squared error, the sidelobes' summed excess and the beam width's error."""

    type: Literal["mask_excess"] = "mask_excess"
    """Which objective."""
    samples: SampleCount = 360
    """The number of evenly spaced angles in each cut, both ends included."""
    first_null_width: Widths
    """The wanted degrees between the first nulls of the first cut: one value, or one a beam."""

    def check(self, problem: "Problem") -> None:
        super().check(problem)
        width_of_each_beam(self.first_null_width, problem)

    def fitness(self, problem: "Problem", design: Design) -> float:
        widths_deg, total = width_of_each_beam(self.first_null_width, problem), 0.0
        for grid, pattern, width_deg in zip(
            self.grids(problem), problem.patterns(design), widths_deg, strict=True
        ):
            levels_db = grid.levels_db(pattern)
            if grid.beam.shape:
                errors_db = (levels_db - grid.wanted_db)[np.isfinite(grid.wanted_db)]
                total += np.mean(errors_db**2)  # (11)
            left, right = grid.first_nulls(levels_db)
            total += np.maximum(levels_db - grid.limit_db, 0).sum()  # (10)
            total += ((right - left) * grid.step_deg - width_deg) ** 2
        return float(total)
