"""The objective `beyond_spec`, which goes on rewarding lower sidelobes once the limits are met.

Each beam has three errors, T₁ = SLL − limit, T₂ = FNBW − wanted and T₃ = ripple − limit, and their
total E = max(T₁, 0)² + T₂² + T₃². The fitness is the first that applies, summed over the beams:

    some T₃ is over the ripple's limit    10⁶ Σ ripple²
    every E is at most 1                  Σ (ripple² + S), with S = −T₁² if T₁ < 0, and else E
    otherwise                             Σ E

Source: A. Mandal and Das, "Design of dual pattern concentric ring array antenna using differential
evolution algorithm with novel evolutionary operators", 2011.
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
    if_above,
    larger,
    load,
    smaller,
    store,
)
from arraysynth.objectives.simd.reductions import inverse_power, peak_power

_RIPPLE_PENALTY = 1e6
# What the fast path gathers over the beams, before it knows which case applies.
_ERRORS, _REWARDS, _RIPPLES, _WORST_ERROR, _WORST_T3, _SUM_COUNT = range(6)


class BeyondSpec(WidthObjective):
    """Squared errors in sidelobe level, beam width and ripple; once small, a reward for more."""

    type: Literal["beyond_spec"] = "beyond_spec"
    """Which objective."""
    samples: SampleCount = 181
    """The number of evenly spaced angles in each cut, both ends included."""
    ripple_test: Literal["printed", "stated"] | None = None
    """The `printed` test, the default, lets twice the limit pass; `stated` holds the limit."""

    def check(self, problem: Problem) -> None:
        super().check(problem)
        self.check_sidelobes(problem)

    def fitness(self, problem: Problem, design: Design) -> float:
        over_db, width_deg, ripple_db = self.figures(problem, design).T
        t2 = width_deg - self.widths_deg(problem)
        limits_db = np.array([beam.ripple_limit_db for beam in problem.beams])
        t3 = ripple_db - limits_db
        errors = np.maximum(over_db, 0) ** 2 + t2**2 + t3**2
        if (t3 > [self._allowed_t3_db(limit_db) for limit_db in limits_db]).any():
            return float(_RIPPLE_PENALTY * (ripple_db**2).sum())
        if (errors <= 1).all():
            return float((ripple_db**2 + np.where(over_db < 0, -(over_db**2), errors)).sum())
        return float(errors.sum())

    def batch(self, problem: Problem) -> Batch:
        powers, settings = self.powers(problem), []
        for grid, slots, cuts in self.compiled_widths(problem, powers):
            shaped, wanted_db = where_finite(slots, grid.wanted_db)
            limit_db = float(grid.beam.ripple_limit_db)
            shape = shaped, wanted_db, limit_db, self._allowed_t3_db(limit_db)
            settings.append((*shape, inverse_power(_nearest_limit_db(grid)), cuts))

        def fitness(vectors: Floats) -> Floats:
            sums = np.zeros((-(-len(vectors) // WIDTH), _SUM_COUNT, WIDTH))
            for power, of_beam in zip(powers(vectors), settings, strict=True):
                _accumulate_beam(power, sums, *of_beam)
            return _fitness_by_case(sums)[: len(vectors)]

        return powers.in_blocks(fitness)

    def _allowed_t3_db(self, ripple_limit_db: float) -> float:
        """The paper compares T₃ = ripple − limit with the limit, where one would expect 0."""
        return 0.0 if self.ripple_test == "stated" else ripple_limit_db

    def figures(self, problem: Problem, design: Design) -> Floats:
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


def _nearest_limit_db(grid: AngleGrid) -> Floats:
    """The limit (cuts, samples) of the nearest sidelobe region at every sample.

    The paper counts any lobe outside the first nulls as a sidelobe, even where it lies in no
    region.
    """
    samples = np.arange(grid.samples)
    table_db = np.full_like(grid.limit_db, grid.limit_db.min())
    for row, limit_db in enumerate(grid.limit_db):
        if len(known := np.flatnonzero(np.isfinite(limit_db))):
            table_db[row] = limit_db[known[np.searchsorted((known[1:] + known[:-1]) / 2, samples)]]
    return table_db


@kernel
def _accumulate_beam(
    power: Floats,
    sums: Floats,
    shaped: Ints,
    wanted_db: Floats,
    ripple_limit_db: float,
    allowed_t3_db: float,
    inverse_limits: Floats,
    cuts: CutTables,
) -> None:
    """Add one beam's terms to `sums` (groups, _SUM_COUNT, WIDTH)."""
    slots, nulls = cuts[0], np.empty((3, WIDTH))
    for group in range(len(sums)):
        peak, origin = peak_power(power, group), group * power.shape[1]
        inverse_peak, floor = 1.0 / peak, peak * FLOOR
        over = t2 = above_db = below_db = broadcast(0.0)
        for row in range(len(slots) - 1, -1, -1):  # which leaves the first cut's T₂
            t2 = width_error_deg(power, group, peak, cuts, row, nulls)
            left, right = load(nulls, 0), load(nulls, 1)
            for i in range(slots.shape[1]):
                ratio = larger(load(power, origin + slots[row, i]), floor) * inverse_limits[row, i]
                is_inside = smaller(float(i) - left, right - float(i))
                over = larger(if_above(is_inside, 0.0, 0.0, ratio), over)
        for i in range(len(shaped)):
            error_db = level_db(power, group, shaped[i], inverse_peak) - wanted_db[i]
            above_db, below_db = larger(error_db, above_db), smaller(error_db, below_db)
        ripple_db = above_db - below_db
        t1, t3 = decibels(over * inverse_peak), ripple_db - ripple_limit_db
        error = larger(t1, 0.0) * larger(t1, 0.0) + t2 * t2 + t3 * t3
        reward = if_above(0.0, t1, 0.0 - t1 * t1, error)
        at = group * _SUM_COUNT
        store(sums, at + _ERRORS, load(sums, at + _ERRORS) + error)
        store(sums, at + _REWARDS, load(sums, at + _REWARDS) + reward)
        store(sums, at + _RIPPLES, load(sums, at + _RIPPLES) + ripple_db * ripple_db)
        store(sums, at + _WORST_ERROR, larger(load(sums, at + _WORST_ERROR), error))
        store(sums, at + _WORST_T3, larger(load(sums, at + _WORST_T3), t3 - allowed_t3_db))


@kernel
def _fitness_by_case(sums: Floats) -> Floats:
    fitness = np.empty(len(sums) * WIDTH)
    for group in range(len(sums)):
        at = group * _SUM_COUNT
        ripples, errors = load(sums, at + _RIPPLES), load(sums, at + _ERRORS)
        rewards = ripples + load(sums, at + _REWARDS)
        found = if_above(load(sums, at + _WORST_ERROR), 1.0, errors, rewards)
        found = if_above(load(sums, at + _WORST_T3), 0.0, ripples * _RIPPLE_PENALTY, found)
        store(fitness, group, found)
    return fitness
