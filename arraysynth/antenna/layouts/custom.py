"""Positions in three dimensions, from a table."""

from typing import Literal

from arraysynth.antenna.layouts.base import Layout, Placement
from arraysynth.antenna.lengths import wavelengths_per_metre
from arraysynth.errors import InputError, SpecError
from arraysynth.formats.positions import read_positions
from arraysynth.quantities import METRES
from arraysynth.settings import FileName


class Custom(Layout):
    """Any positions."""

    type: Literal["custom"] = "custom"
    """Positions from a file."""
    file: FileName
    """A table with columns x, y and z; missing ones are 0. The path is relative to the spec."""
    unit: Literal["wavelengths", "mm", "cm", "m"] | None = None
    """The unit of the table, if its header names none. The default is wavelengths."""

    def place(self, frequency_hz: float | None) -> Placement:
        try:
            positions, unit_m = read_positions(self.file)
        except InputError as error:
            raise SpecError(str(error), ("array", "file")) from None
        if self.unit is not None:
            if unit_m not in (None, METRES.get(self.unit)):
                raise SpecError(
                    f"the header of {self.file.name} names another unit than {self.unit}",
                    ("array", "unit"),
                )
            unit_m = METRES.get(self.unit)
        if unit_m is not None:
            positions = positions * unit_m * wavelengths_per_metre(frequency_hz, ("array", "file"))
        return Placement(positions)
