"""The objective `weighted`: four mean errors from an ideal pattern, each with its own weight.

The ideal is 0 dB, or the shape, in the main beam, and the limit in the sidelobes and the nulls.
With eᵢ = |levelᵢ − idealᵢ|, in dB or in the normalised field,

    fitness = w₁ mean_main e + w₂ mean_sidelobes e + w₃ mean_nulls e + w₄ mean_all e.

Source: Lalitha Manohar, Praveen Kumar and Subhashini, "Multi objective linear array synthesis using
differential evolution and modified invasive weed optimization techniques".
"""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from arraysynth.antenna.regions.arcs import Arc
from arraysynth.antenna.sphere.directions import wrap_deg
from arraysynth.arrays import Bools, Floats, Ints
from arraysynth.compiled import kernel
from arraysynth.formulation.design import Design
from arraysynth.formulation.problem import Problem
from arraysynth.objectives.objective import Batch, SampleCount
from arraysynth.objectives.papers.angle_grid import AngleGrid, GridObjective
from arraysynth.objectives.papers.grid_kernels import FLOOR, absolute_error_db
from arraysynth.objectives.simd.lanes import (
    WIDTH,
    absolute,
    fma,
    larger,
    load,
    root,
    store,
)
from arraysynth.objectives.simd.reductions import (
    peak_power,
)
from arraysynth.values import RealNumber

Weight = Annotated[float, Field(ge=0, le=1e9), RealNumber]


class Weighted(GridObjective):
    """A weighted sum of mean absolute errors from an ideal pattern."""

    type: Literal["weighted"] = "weighted"
    """Which objective."""
    samples: SampleCount = 361
    """The number of evenly spaced angles in each cut, both ends included."""
    main: Weight = 0.55
    """The weight of the main beam's distance from 0 dB, or from its shape."""
    sidelobe: Weight = 0.2
    """The weight of the sidelobes' distance from their limits."""
    nulls: Weight = 0.1
    """The weight of the nulls' distance from their limits."""
    pattern: Weight = 0.15
    """The weight of the whole pattern's distance from the ideal that those three make."""

    errors_in: Literal["db", "field"] | None = None
    """The scale of the errors: `db` by default, or `field`, in which the peak is 1."""

    @model_validator(mode="after")
    def _weighs_something(self) -> Self:
        if not any((self.main, self.sidelobe, self.nulls, self.pattern)):
            raise ValueError("all four weights are 0, so every design would be as good as any")
        return self

    def check(self, problem: Problem) -> None:
        super().check(problem)
        self.check_sidelobes(problem)
        for grid in self.grids(problem):
            _null_limit_db(grid, self)

    def fitness(self, problem: Problem, design: Design) -> float:
        total = 0.0
        for grid, pattern in zip(self.grids(problem), problem.patterns(design), strict=True):
            ideal_db, term_weights = self._ideal(grid)
            errors = self._scaled(grid.levels_db(pattern)) - self._scaled(ideal_db)
            total += (term_weights * np.abs(errors)).sum()
        return float(total)

    def batch(self, problem: Problem) -> Batch:
        powers, settings = self.powers(problem), []
        for grid, slots in zip(self.grids(problem), powers.slots, strict=True):
            ideal_db, term_weights = self._ideal(grid)
            # Mirrored samples share a slot and an ideal, so one logarithm serves both.
            pairs, pair = np.unique(slots + 1j * ideal_db.ravel(), return_inverse=True)
            merged = np.bincount(pair, term_weights.ravel())
            settings.append((pairs.real.astype(np.intp), self._scaled(pairs.imag.copy()), merged))
        return powers.summed(
            _add_field_errors if self.errors_in == "field" else _add_beam, settings
        )

    def _scaled(self, levels_db: Floats) -> Floats:
        return np.asarray(10 ** (levels_db / 20)) if self.errors_in == "field" else levels_db

    def _ideal(self, grid: AngleGrid) -> tuple[Floats, Floats]:
        """The ideal level of each sample, and the weight of its error. Both are (cuts, samples)."""
        null_db = _null_limit_db(grid, self)
        nulls = np.isfinite(null_db)
        sidelobes = np.isfinite(grid.limit_db) & ~nulls
        main = _main_beam(grid, nulls | sidelobes)
        main_db = grid.wanted_db if grid.beam.shape else 0.0
        ideal_db = np.select([main, nulls, sidelobes], [main_db, null_db, grid.limit_db])
        term_weights = np.zeros(ideal_db.shape)
        for weight, part in (
            (self.main, main),
            (self.sidelobe, sidelobes),
            (self.nulls, nulls),
            (self.pattern, main | sidelobes | nulls),
        ):
            term_weights[part] += weight / max(int(part.sum()), 1)
        return ideal_db, term_weights


def _main_beam(grid: AngleGrid, limited: Bools) -> Bools:
    """The shaped region, or else the unbroken stretch about the peak that has no limit."""
    if grid.beam.shape:
        return np.asarray(np.isfinite(grid.wanted_db) & ~limited)
    stretch = np.cumsum(limited, axis=1)
    return np.asarray(
        (stretch == np.take_along_axis(stretch, grid.wanted_samples[:, None], 1)) & ~limited
    )


def _null_limit_db(grid: AngleGrid, objective: Weighted) -> Floats:
    """The nulls' limits (cuts, samples).

    A null that falls between samples takes the nearest one.
    """
    table_db = grid.table_db(grid.beam.null_regions)
    for arc in grid.beam.null_regions:
        assert isinstance(arc, Arc)
        if (row := grid.row_of(arc)) is None:
            raise objective.refusal("looks only at the cuts, and a null lies off them")
        off_deg = wrap_deg(grid.angles_deg - (arc.start_deg + arc.stop_deg) / 2)
        nearest = np.abs(off_deg).argmin()
        table_db[row, nearest] = min(table_db[row, nearest], arc.level(np.zeros(1))[0])
    return table_db


@kernel
def _add_field_errors(
    power: Floats, total: Floats, slots: Ints, ideal: Floats, term_weights: Floats
) -> None:
    for group in range(len(total) // WIDTH):
        fitness, inverse_peak = load(total, group), 1.0 / peak_power(power, group)
        for i in range(len(slots)):
            ratio = load(power, group * power.shape[1] + slots[i]) * inverse_peak
            fitness = fma(absolute(root(larger(ratio, FLOOR)) - ideal[i]), term_weights[i], fitness)
        store(total, group, fitness)


@kernel
def _add_beam(
    power: Floats, total: Floats, slots: Ints, ideal_db: Floats, term_weights: Floats
) -> None:
    for group in range(len(total) // WIDTH):
        error_db = absolute_error_db(
            power, group, 1.0 / peak_power(power, group), slots, ideal_db, term_weights
        )
        store(total, group, load(total, group) + error_db)
