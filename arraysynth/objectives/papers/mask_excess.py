"""The objective `mask_excess`: how far a pattern is over its mask, and off its shape and width.

With Lᵢ the level of sample i in dB, and M the number of samples,

    fitness = (1 / M) Σ_shape (Lᵢ − wantedᵢ)² + Σ max(Lᵢ − limitᵢ, 0) + (FNBW − wanted FNBW)².

Equation numbers are those of the source: Mandal, Zafar, Das and Vasilakos, Progress In
Electromagnetics Research 125, 2012.
"""

from typing import Literal

import numpy as np

from arraysynth.arrays import Floats, Ints
from arraysynth.compiled import kernel
from arraysynth.formulation.design import Design
from arraysynth.formulation.problem import Problem
from arraysynth.objectives.objective import Batch, SampleCount
from arraysynth.objectives.papers.angle_grid import AngleGrid, WidthObjective
from arraysynth.objectives.papers.grid_kernels import (
    FLOOR,
    CutTables,
    level_db,
    where_finite,
    width_error_deg,
)
from arraysynth.objectives.simd.elementary import decibels
from arraysynth.objectives.simd.lanes import (
    WIDTH,
    broadcast,
    fma,
    if_above,
    larger,
    load,
    store,
)
from arraysynth.objectives.simd.reductions import (
    inverse_power,
    peak_power,
)

# How many ratios are multiplied before a logarithm is taken. Each is under 200 dB, and a double
# overflows at about 3,000 dB.
_FACTORS = 15


class MaskExcess(WidthObjective):
    """The shape's mean squared error, the sidelobes' summed excess and the beam width's error."""

    type: Literal["mask_excess"] = "mask_excess"
    """Which objective."""
    samples: SampleCount = 360
    """The number of evenly spaced angles in each cut, both ends included."""
    shape_mean_over: Literal["all", "shaped"] | None = None
    """The samples by whose count the shape's squared error is divided: `all` by default."""

    def fitness(self, problem: Problem, design: Design) -> float:
        widths_deg, total = self.widths_deg(problem), 0.0
        for grid, pattern, width_deg in zip(
            self.grids(problem), problem.patterns(design), widths_deg, strict=True
        ):
            levels_db = grid.levels_db(pattern)
            if grid.beam.shape:
                errors_db = (levels_db - grid.wanted_db)[np.isfinite(grid.wanted_db)]
                total += np.sum(errors_db**2) / self._divisor(grid)  # (11)
            left, right = grid.first_nulls(levels_db)
            total += np.maximum(levels_db - grid.limit_db, 0).sum()  # (10)
            total += ((right - left) * grid.step_deg - width_deg) ** 2
        return float(total)

    def batch(self, problem: Problem) -> Batch:
        powers, settings = self.powers(problem), []
        for grid, slots, cuts in self.compiled_widths(problem, powers):
            limited, limit_db = where_finite(slots, grid.limit_db)
            shape = where_finite(slots, grid.wanted_db)
            settings.append((*shape, self._divisor(grid), limited, inverse_power(limit_db), cuts))
        return powers.summed(_add_beam, settings)

    def _divisor(self, grid: AngleGrid) -> int:
        """The M of (11), which the paper gives as the count of all samples."""
        if self.shape_mean_over == "shaped":
            return max(int(np.isfinite(grid.wanted_db).sum()), 1)
        return grid.wanted_db.size


@kernel
def _add_beam(
    power: Floats,
    total: Floats,
    shaped: Ints,
    wanted_db: Floats,
    divisor: int,
    limited: Ints,
    inverse_limits: Floats,
    cuts: CutTables,
) -> None:
    nulls = np.empty((3, WIDTH))
    for group in range(len(total) // WIDTH):
        peak = peak_power(power, group)
        inverse_peak, floor, origin = 1.0 / peak, peak * FLOOR, group * power.shape[1]
        squares = broadcast(0.0)
        for i in range(len(shaped)):
            error_db = level_db(power, group, shaped[i], inverse_peak) - wanted_db[i]
            squares = fma(error_db, error_db, squares)
        fitness = load(total, group) + squares / divisor
        # A sum of levels in dB is the logarithm of a product, which saves most logarithms.
        for start in range(0, len(limited), _FACTORS):
            product = broadcast(1.0)
            for i in range(start, min(start + _FACTORS, len(limited))):
                ratio = larger(load(power, origin + limited[i]), floor) * inverse_peak
                product *= larger(ratio * inverse_limits[i], 1.0)
            fitness += if_above(product, 1.0, decibels(product), 0.0)
        error_deg = width_error_deg(power, group, peak, cuts, 0, nulls)
        store(total, group, fma(error_deg, error_deg, fitness))
