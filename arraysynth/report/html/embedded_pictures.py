"""A Matplotlib picture in the form in which the page takes it."""

from collections.abc import Sequence
from typing import NamedTuple

from arraysynth.arrays import Floats


class MapReadout(NamedTuple):
    """What the page says when the reader points at a mark on one of a picture's maps."""

    places: Floats  # (marks, 2)
    noun: str  # What a mark stands for, such as "Element".
    names: Sequence[str] | None  # With none, the marks are numbered from 1.
    label: str  # What the values are, with their unit.
    values: Floats  # (marks,). NaN stands for an element that is off.


class EmbeddedPicture(NamedTuple):
    """The readouts' places are shares of the picture's width and height, from its top left."""

    png: bytes
    readouts: Sequence[MapReadout]
