"""Where a layout puts its elements, and which way they face."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from arraysynth.antenna.geometry.lengths import Wave
from arraysynth.antenna.sphere.rotations import UNTURNED, is_unturned
from arraysynth.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Placement:
    """Positions (elements, 3) in wavelengths, and what else a layout knows of each element."""

    positions: Floats
    ring_of_element: Ints | None = None
    failed: tuple[int, ...] = ()  # Counted from 0.
    cells: Ints | None = None  # (elements, 2): the column and row, in a line, lattice or cylinder.
    columns: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # A table's, by title.
    port_names: tuple[str, ...] | None = None
    frame: Floats = field(default_factory=UNTURNED.copy)  # The array's own x, y and z, as columns.
    element_frames: Floats | None = None  # (elements, 3, 3), where they are not the array's.
    rotation: Floats = field(default_factory=UNTURNED.copy)  # From the positions as drawn to these.
    wave: Wave = field(default_factory=Wave)  # The one in whose wavelengths the positions are.
    warnings: tuple[str, ...] = ()

    @property
    def shape(self) -> tuple[int, int] | None:
        """Of a full lattice or cylinder: the elements in a row, and the rows."""
        if self.cells is None:
            return None
        columns, rows = self.cells.max(axis=0) + 1
        return (int(columns), int(rows)) if columns * rows == len(self.cells) else None

    @property
    def own_positions(self) -> Floats:
        """In the array's frame, where a line lies on x and a panel in the x-y plane."""
        return self.positions @ self.frame

    def rotated(self, frame: Floats) -> "Placement":
        """An array that faces +z, turned as a whole."""
        if is_unturned(frame):
            return self
        frames = None if self.element_frames is None else frame @ self.element_frames
        positions = self.positions @ frame.T + 0.0
        return replace(
            self, positions=positions, frame=frame, element_frames=frames, rotation=frame
        )


def lattice_cells(columns: int, rows: int) -> Ints:
    """Row by row."""
    row, column = np.divmod(np.arange(columns * rows), columns)
    return np.stack([column, row], axis=1)
