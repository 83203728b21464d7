"""Acoular's microphone geometry: a `MicArray` of `pos` elements, in metres."""

import numpy as np

from arraysynth import input_limits
from arraysynth.arrays import Floats
from arraysynth.errors import InputError
from arraysynth.formats.xml_file import parse_xml
from arraysynth.units import parse_number


def parse_acoular_xml(text: str, source: str) -> Floats:
    """Return positions (N, 3) in metres, in the file's order, which is that of the channels."""
    root = parse_xml(text, source)
    points = list(root.iter("pos"))
    if not points:
        advice = ""
        if root.find(".//elementpatterns") is not None:
            advice = " It is HFSS's index of an export: give it to an array of 'type: simulated'."
        raise InputError(f"{source} is XML, but not Acoular's MicArray of 'pos' elements.{advice}")
    if len(points) > input_limits.ELEMENTS:
        raise InputError(f"{source} passes the limit of {input_limits.ELEMENTS:,} elements.")
    positions_m = np.empty((len(points), 3))
    for row, point in enumerate(points):
        for column, axis in enumerate("xyz"):
            try:
                positions_m[row, column] = parse_number(point.get(axis))
            except ValueError as error:
                raise InputError(f"{source}: for {axis} of 'pos' {row + 1}, {error}.") from None
    return positions_m
