"""The objective of Mandal and Das, 2011, which goes on rewarding a design that meets its spec."""

from typing import TYPE_CHECKING, Literal

import numpy as np

from arraysynth.arrays import Floats
from arraysynth.problem.design import Design
from arraysynth.problem.objectives.base import SampleCount
from arraysynth.problem.objectives.grid import Grid, GridObjective, Widths, width_of_each_beam

if TYPE_CHECKING:
    from arraysynth.problem.problem import Problem

_RIPPLE_PENALTY = 1e6


class BeyondSpec(GridObjective):
    """Squared errors in sidelobe level, beam width and ripple; once small, a reward for more."""

    type: Literal["beyond_spec"] = "beyond_spec"
    """Which objective."""
    samples: SampleCount = 181
    """The number of evenly spaced angles in each cut, both ends included."""
    first_null_width: Widths
    """The wanted degrees between the first nulls of the first cut: one value, or one a beam."""

    def check(self, problem: "Problem") -> None:
        super().check(problem)
        self.check_sidelobes(problem)
        width_of_each_beam(self.first_null_width, problem)

    def fitness(self, problem: "Problem", design: Design) -> float:
        over_db, width_deg, ripple_db = self.figures(problem, design).T
        t2 = width_deg - width_of_each_beam(self.first_null_width, problem)
        t3 = ripple_db - [beam.ripple_limit_db for beam in problem.beams]
        errors = np.maximum(over_db, 0) ** 2 + t2**2 + t3**2
        if (t3 > 0).any():
            return float(_RIPPLE_PENALTY * (ripple_db**2).sum())
        if (errors <= 1).all():
            return float((ripple_db**2 + np.where(over_db < 0, -(over_db**2), errors)).sum())
        return float(errors.sum())

    def figures(self, problem: "Problem", design: Design) -> Floats:
        """(beams, 3): SLL − limit in dB, FNBW in degrees and ripple in dB, on the samples."""
        rows = []
        for grid, pattern in zip(self.grids(problem), problem.patterns(design), strict=True):
            levels_db = grid.levels_db(pattern)
            nulls = [grid.first_nulls(levels_db, row) for row in range(len(levels_db))]
            over_db = levels_db - _nearest_limit_db(grid)
            for row, (left, right) in enumerate(nulls):
                over_db[row, left + 1 : right] = -np.inf
            errors_db = (levels_db - grid.wanted_db)[np.isfinite(grid.wanted_db)]
            width_deg = (nulls[0][1] - nulls[0][0]) * grid.step_deg
            rows.append([over_db.max(), width_deg, np.ptp(np.append(errors_db, 0.0))])
        return np.array(rows)


def _nearest_limit_db(grid: Grid) -> Floats:
    """A lobe outside the first nulls is a sidelobe, even where it lies in no region."""
    samples = np.arange(grid.samples)
    table_db = np.full_like(grid.limit_db, grid.limit_db.min())
    for row, limit_db in enumerate(grid.limit_db):
        if len(known := np.flatnonzero(np.isfinite(limit_db))):
            table_db[row] = limit_db[known[np.searchsorted((known[1:] + known[:-1]) / 2, samples)]]
    return table_db
