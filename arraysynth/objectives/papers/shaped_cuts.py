"""The objective `shaped_cuts`: a shaped beam that must hold over several cuts.

With Lᵢ the level of sample i in dB, over all the cuts,

    fitness = max(maxᵢ (Lᵢ − limitᵢ), 0)² + Σ_shape |Lᵢ − wantedᵢ|.

Source: D. Mandal et al., International Journal of Antennas and Propagation, 2013, article 713680.
The exponents are ours, since our copy lacks the equation.
"""

from typing import Literal

import numpy as np

from arraysynth.arrays import Floats, Ints
from arraysynth.compiled import kernel
from arraysynth.formulation.design import Design
from arraysynth.formulation.problem import Problem
from arraysynth.objectives.objective import Batch, SampleCount
from arraysynth.objectives.papers.angle_grid import GridObjective
from arraysynth.objectives.papers.grid_kernels import (
    FLOOR,
    absolute_error_db,
    where_finite,
)
from arraysynth.objectives.simd.elementary import decibels
from arraysynth.objectives.simd.lanes import (
    WIDTH,
    fma,
    larger,
    load,
    store,
)
from arraysynth.objectives.simd.reductions import (
    highest,
    peak_power,
    strictest,
)


class ShapedCuts(GridObjective):
    """The worst sidelobe's excess, squared, plus the summed error of the shape in every cut."""

    type: Literal["shaped_cuts"] = "shaped_cuts"
    """Which objective."""
    samples: SampleCount = 181
    """The number of evenly spaced angles in each cut, both ends included."""

    def check(self, problem: Problem) -> None:
        super().check(problem)
        if not any(beam.shape for beam in problem.beams):
            raise self.refusal("needs a beam with a 'shape'")

    def fitness(self, problem: Problem, design: Design) -> float:
        total = 0.0
        for grid, pattern in zip(self.grids(problem), problem.patterns(design), strict=True):
            levels_db = grid.levels_db(pattern)
            total += max((levels_db - grid.limit_db).max(), 0.0) ** 2
            total += np.abs(levels_db - grid.wanted_db)[np.isfinite(grid.wanted_db)].sum()
        return float(total)

    def batch(self, problem: Problem) -> Batch:
        powers, settings = self.powers(problem), []
        for grid, slots in zip(self.grids(problem), powers.slots, strict=True):
            shaped, wanted_db = where_finite(slots, grid.wanted_db)
            sidelobes = strictest(*where_finite(slots, grid.limit_db))
            at_floor = FLOOR * sidelobes[1].max(initial=0.0)
            settings.append((*sidelobes, at_floor, shaped, wanted_db, np.ones(len(shaped))))
        return powers.summed(_add_beam, settings)


@kernel
def _add_beam(
    power: Floats,
    total: Floats,
    limited: Ints,
    inverse_limits: Floats,
    excess_at_floor: float,
    shaped: Ints,
    wanted_db: Floats,
    term_weights: Floats,
) -> None:
    for group in range(len(total) // WIDTH):
        inverse_peak = 1.0 / peak_power(power, group)
        excess = highest(power, group, limited, inverse_limits) * inverse_peak
        excess_db = decibels(larger(excess, max(excess_at_floor, 1.0)))
        error_db = absolute_error_db(power, group, inverse_peak, shaped, wanted_db, term_weights)
        store(total, group, load(total, group) + fma(excess_db, excess_db, error_db))
