"""A line of evenly spaced elements on x, centred on the origin."""

from typing import Literal

import numpy as np

from arraysynth.antenna.geometry.layout import ElementCount, Layout
from arraysynth.antenna.geometry.lengths import Length, Wave, in_wavelengths
from arraysynth.antenna.geometry.placement import Placement, lattice_cells


class Linear(Layout):
    """A line on the x axis."""

    type: Literal["linear"] = "linear"
    """A line on the x axis, centred."""
    elements: ElementCount
    """How many elements."""
    spacing: Length = 0.5
    """The distance between neighbours. Not used when positions vary."""

    def arrange(self, wave: Wave) -> Placement:
        spacing = in_wavelengths(self.spacing, wave, "array", "spacing")
        positions = np.zeros((self.elements, 3))
        positions[:, 0] = (np.arange(self.elements) - (self.elements - 1) / 2) * spacing
        return Placement(positions, cells=lattice_cells(self.elements, 1))

    def resized(self, count: int) -> "Linear":
        return self.model_copy(update={"elements": count})

    @property
    def side_count(self) -> int:
        return self.elements
