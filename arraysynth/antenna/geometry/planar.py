"""A rectangular or triangular lattice in the x-y plane."""

import math
from typing import Annotated, Literal

import numpy as np

from arraysynth.antenna.geometry.layout import ElementCount, Layout, check_element_count
from arraysynth.antenna.geometry.lengths import Length, Wave, in_wavelengths
from arraysynth.antenna.geometry.placement import Placement, lattice_cells
from arraysynth.errors import SpecError
from arraysynth.values import ONE_OR_PAIR, Pair


class Planar(Layout):
    """A lattice, numbered row by row: x changes fastest."""

    type: Literal["planar"] = "planar"
    """A lattice in the x-y plane, centred."""
    elements: Pair[ElementCount]
    """How many elements along x, and along y."""
    spacing: Annotated[Length | Pair[Length], ONE_OR_PAIR] = 0.5
    """The distance between neighbours, or a pair: along a row, and between rows."""
    lattice: Literal["rectangular", "triangular"] = "rectangular"
    """`triangular` shifts every other row by half a spacing; one `spacing` makes it equilateral."""
    outline: Literal["rectangle", "circle"] = "rectangle"
    """`circle` keeps the elements inside the largest circle that the lattice's cells hold."""

    def arrange(self, wave: Wave) -> Placement:
        columns, rows = self.elements
        check_element_count(columns * rows)
        spacing = self.spacing
        pair = spacing if isinstance(spacing, tuple) else (spacing, spacing)
        step_x, step_y = (in_wavelengths(s, wave, "array", "spacing") for s in pair)
        cells = lattice_cells(columns, rows)
        column, row = cells.T
        x = (column - (columns - 1) / 2) * step_x
        if self.lattice == "triangular":
            step_y *= 1.0 if isinstance(spacing, tuple) else math.sqrt(3) / 2
            x = x + (row % 2 - 0.5) * step_x / 2 * (rows > 1)
        y = (row - (rows - 1) / 2) * step_y
        positions = np.stack([x, y, np.zeros_like(x)], axis=1)
        if self.outline == "circle":
            radius = min(columns * step_x, rows * step_y) / 2
            inside = np.hypot(x, y) <= radius * (1 + 1e-12)
            positions, cells = positions[inside], cells[inside]
            if not len(positions):
                raise SpecError("no element lies inside the circle", ("array", "outline"))
        return Placement(positions, cells=cells)

    def resized(self, count: int) -> "Planar":
        columns, rows = self.elements
        return self.model_copy(update={"elements": (count, max(1, round(rows * count / columns)))})

    @property
    def side_count(self) -> int:
        return self.elements[0]
