"""The evenly spaced angles on which the papers take their objectives, and what is read from them.

The level of sample i is Lᵢ = 10 log₁₀(|Fᵢ|² / maxₖ |Fₖ|²), and no lower than −100 dB. The
first-null beamwidth (FNBW) is the angle between the first minima on either side of the main beam.
This module is the plain NumPy form; `grid_kernels.py` has the compiled one.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated

import numpy as np
from pydantic import Field

from arraysynth import input_limits
from arraysynth.antenna.field.pattern import Pattern
from arraysynth.antenna.regions.arcs import Arc, Region
from arraysynth.antenna.sphere.directions import Circle
from arraysynth.arrays import Floats, Ints
from arraysynth.errors import SpecError
from arraysynth.formulation.mask.beam import Beam
from arraysynth.formulation.problem import Problem
from arraysynth.objectives.objective import SampleCount
from arraysynth.objectives.papers.grid_kernels import FLOOR_DB, SAME_DB, CutTables
from arraysynth.objectives.papers.paper_objective import PaperObjective
from arraysynth.objectives.simd.powers import Powers
from arraysynth.objectives.simd.reductions import inverse_power
from arraysynth.values import ONE_OR_MORE, InDegrees

Width = Annotated[float, Field(gt=0, le=360), InDegrees]


@dataclass(frozen=True, eq=False)
class AngleGrid:
    """The sampled angles of one beam, with its mask on them.

    Tables such as `limit_db` and `wanted_db` are (cuts, samples), and +inf where no region applies.
    """

    beam: Beam
    samples: int

    @property
    def step_deg(self) -> float:
        cut = self.beam.cuts[0]
        return (cut.stop_deg - cut.start_deg) / (self.samples - 1)

    @cached_property
    def angles_deg(self) -> Floats:
        """The angles (samples,).

        A full circle starts opposite the beam, so the beam is not split.
        """
        cut = self.beam.cuts[0]
        angles_deg = np.linspace(cut.start_deg, cut.stop_deg, self.samples)
        if cut.wraps:
            turn_deg = cut.angle_of(self.beam.wanted) - 180 - cut.start_deg
            angles_deg += round(turn_deg / self.step_deg) * self.step_deg
        return angles_deg

    @cached_property
    def directions(self) -> Floats:
        return np.concatenate([cut.circle.at(self.angles_deg) for cut in self.beam.cuts])

    @cached_property
    def limit_db(self) -> Floats:
        return self.table_db(self.beam.sidelobes)

    @cached_property
    def wanted_db(self) -> Floats:
        return self.table_db(self.beam.shape)

    @cached_property
    def wanted_samples(self) -> Ints:
        """In each cut, the sample nearest to where the beam should point."""
        wanted_deg = np.array([cut.angle_of(self.beam.wanted) for cut in self.beam.cuts])
        return np.asarray(np.abs(self.angles_deg - wanted_deg[:, None] - 1e-9).argmin(axis=1))

    @cached_property
    def tie_break_db(self) -> Floats:
        """A tiny penalty on distance from the wanted direction.

        Of several equally high lobes, such as grating lobes, it makes the nearest the main beam.
        """
        return SAME_DB * np.abs(np.arange(self.samples) - self.wanted_samples[:, None] - 0.25)

    @cached_property
    def shaped_ends(self) -> Ints:
        """The first and last sample of the shaped region; empty for a pencil beam."""
        shaped = np.flatnonzero(np.isfinite(self.wanted_db[0]))
        return shaped[[0, -1]] if len(shaped) else shaped

    def table_db(self, regions: Iterable[Region]) -> Floats:
        """The lowest level that the regions put on each sample."""
        table_db = np.full((len(self.beam.cuts), self.samples), np.inf)
        for arc in regions:
            assert isinstance(arc, Arc)
            angles_deg = arc.start_deg + (self.angles_deg - arc.start_deg + 1e-9) % 360 - 1e-9
            level_db = np.where(angles_deg <= arc.stop_deg + 1e-9, arc.level(angles_deg), np.inf)
            if (row := self.row_of(arc)) is not None:
                table_db[row] = np.minimum(table_db[row], level_db)
        return table_db

    def row_of(self, arc: Arc) -> int | None:
        """The index of the cut that an arc lies in, or None if it lies in none."""
        return self._rows.get(_identity(arc.circle))

    @cached_property
    def _rows(self) -> dict[tuple[float, ...], int]:
        return {_identity(cut.circle): row for row, cut in enumerate(self.beam.cuts)}

    def levels_db(self, pattern: Pattern) -> Floats:
        """In dB below the highest sample, and no lower than the floor."""
        levels_db = pattern.level_db(self.directions).reshape(-1, self.samples)
        return np.asarray(np.maximum(levels_db - levels_db.max(), FLOOR_DB))

    def first_nulls(self, levels_db: Floats, row: int = 0) -> tuple[int, int]:
        """The first minima outward from a cut's highest sample, or from the shaped region."""
        left = right = int((levels_db[row] - self.tie_break_db[row]).argmax())
        if self.beam.shape:
            left, right = self.shaped_ends
        return (
            left - _steps_to_minimum(levels_db[row, left::-1]),
            right + _steps_to_minimum(levels_db[row, right:]),
        )


def _identity(circle: Circle) -> tuple[float, ...]:
    return (*circle.cosine, *circle.sine, *circle.centre)


def _steps_to_minimum(levels_db: Floats) -> int:
    """The samples from the start to the first local minimum, or to the end if there is none.

    A climb at the very start is passed over, since a shaped region may end on a rising ripple.
    """
    descends = np.append(np.diff(levels_db) < -SAME_DB, False)
    start = int(descends.argmax()) if descends.any() else len(descends) - 1
    return start + int(descends[start:].argmin())


class GridObjective(PaperObjective):
    """An objective on the levels of a `AngleGrid` for each beam."""

    samples: SampleCount
    """The number of evenly spaced angles in each cut, both ends included."""

    def grids(self, problem: Problem) -> list[AngleGrid]:
        return [AngleGrid(beam, self.samples) for beam in problem.beams]

    def directions(self, problem: Problem) -> list[Floats]:
        return [grid.directions for grid in self.grids(problem)]

    def check(self, problem: Problem) -> None:
        super().check(problem)
        self.check_cuts(problem, sum(len(beam.cuts) for beam in problem.beams), self.samples)
        for grid in self.grids(problem):
            for what, regions, table_db in (
                ("shape", grid.beam.shape, grid.wanted_db),
                ("sidelobe regions", grid.beam.sidelobes, grid.limit_db),
            ):
                if regions and np.isinf(table_db).all():
                    raise SpecError(
                        f"no sample lies in the {what} of {grid.beam.name}. Use more of them",
                        ("objective", "samples"),
                    )

    def check_sidelobes(self, problem: Problem) -> None:
        if not all(beam.sidelobes for beam in problem.beams):
            raise self.refusal("needs 'sidelobes' in every beam")


class WidthObjective(GridObjective):
    """An objective that also penalises the error in the first-null beamwidth."""

    first_null_width: Annotated[
        tuple[Width, ...], Field(min_length=1, max_length=input_limits.BEAMS), ONE_OR_MORE
    ]
    """The wanted degrees between the first nulls of the first cut: one value, or one a beam."""

    def check(self, problem: Problem) -> None:
        super().check(problem)
        beams, widths = len(problem.beams), len(self.first_null_width)
        if widths not in (1, beams):
            raise SpecError(
                f"give one width, or one for each beam: the mask has {beams}, not {widths}",
                ("objective", "first_null_width"),
            )

    def widths_deg(self, problem: Problem) -> tuple[float, ...]:
        """The wanted first-null beamwidth of each beam."""
        return self.first_null_width * (len(problem.beams) // len(self.first_null_width))

    def compiled_widths(
        self, problem: Problem, powers: Powers
    ) -> list[tuple[AngleGrid, Ints, CutTables]]:
        """Each beam's grid and slots, and all that the compiled `width_error_deg` needs."""
        found = []
        for grid, slots, width_deg in zip(
            self.grids(problem), powers.slots, self.widths_deg(problem), strict=True
        ):
            tables = slots.reshape(-1, self.samples), inverse_power(grid.tie_break_db)
            found.append((grid, slots, (*tables, grid.shaped_ends, grid.step_deg, width_deg)))
        return found
