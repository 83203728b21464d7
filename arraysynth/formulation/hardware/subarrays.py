"""Subarrays: neighbours that are fed through one attenuator, and perhaps one phase shifter."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, model_validator

from arraysynth.antenna.geometry import Placement
from arraysynth.antenna.geometry.layout import ElementCount
from arraysynth.antenna.geometry.placement import lattice_cells
from arraysynth.arrays import Ints
from arraysynth.errors import SpecError, suggest
from arraysynth.settings import Settings
from arraysynth.units import describe, plain_signs
from arraysynth.values import ONE_OR_PAIR, AlsoWritten, Label, Pair

_KEY = ("vary", "subarrays")
_MOST_DETOUR = 0.01  # From element to element, beside the straight way: a surveyed line has some.


class Subarrays(Settings):
    """Written alone, a count or a pair is the `size`, and a name is the `column`."""

    size: Annotated[ElementCount | Pair[ElementCount], ONE_OR_PAIR] | None = None
    """So many elements in a row, or a pair: so many along a row, and so many rows."""
    column: Label | None = None
    """The column of the array's table that names each element's subarray."""
    count: ElementCount | None = None
    """On a line, so many subarrays, whose sizes `auto` chooses. Others make them equal."""
    share: Literal["both", "amplitude"] = "both"
    """`amplitude` leaves each element its own phase shifter."""

    @model_validator(mode="after")
    def _one_grouping(self) -> Self:
        if [self.size, self.column, self.count].count(None) != 2:
            raise ValueError("give one of 'size', 'column' and 'count'")
        return self


def _written_out(value: Any) -> Any:
    if isinstance(value, Mapping | Subarrays):
        return value
    is_name = isinstance(value, str) and not plain_signs(value).lstrip("+-")[:1].isdigit()
    return {"column" if is_name else "size": value}


AnySubarrays = Annotated[
    Subarrays, BeforeValidator(_written_out), AlsoWritten({"type": ["integer", "array", "string"]})
]


def subarray_of_element(subarrays: Subarrays, placement: Placement) -> Ints:
    """Counted from 0, in the order of their first elements."""
    if subarrays.column is not None:
        return _by_column(subarrays.column, placement)
    if subarrays.count is not None:
        return _by_count(subarrays.count, placement)
    assert subarrays.size is not None
    return _by_size(subarrays.size, placement)


def _by_size(size: int | tuple[int, int], placement: Placement) -> Ints:
    """Tiles of the lattice. Where an outline cuts it, those at the edge are partial."""
    count, cells = len(placement.positions), placement.cells
    wide, high = size if isinstance(size, tuple) else (size, 1)
    if cells is None:
        if high > 1:
            raise SpecError("a pair needs a lattice or a cylinder. Give one count", _KEY)
        cells = lattice_cells(count, 1)
    cells = cells - cells.min(axis=0)
    columns, rows = cells.max(axis=0) + 1
    if columns == 1 and not isinstance(size, tuple):
        wide, high = high, wide
    for elements, each, where in ((columns, wide, "in a row"), (rows, high, "in a column")):
        if elements % each:
            raise SpecError(
                f"{elements} elements {where} do not divide into subarrays of {each}", _KEY
            )
    return _numbered([(column // wide, row // high) for column, row in cells.tolist()])


def equal_boundaries(elements: int, count: int) -> Ints:
    """Where each subarray but the first starts. They mirror each other, where that can be."""
    places = np.arange(1, count) * elements / count
    nearest = np.where(places <= elements / 2, np.floor(places + 0.5), np.ceil(places - 0.5))
    return nearest.astype(np.intp)


def _by_count(count: int, placement: Placement) -> Ints:
    positions, key = placement.positions, (*_KEY, "count")
    if count > len(positions):
        raise SpecError(f"{len(positions)} elements cannot make {count} subarrays", key)
    steps, span = np.diff(positions, axis=0), positions[-1] - positions[0]
    lengths = np.linalg.norm(steps, axis=1)
    if lengths.sum() > np.linalg.norm(span) * (1 + _MOST_DETOUR):
        raise SpecError(
            "divisions can be chosen only on a line whose elements are listed in order. "
            "Give a 'size' or a 'column'",
            key,
        )
    boundaries = equal_boundaries(len(positions), count)
    return np.searchsorted(boundaries, np.arange(len(positions)), side="right")


def _by_column(name: str, placement: Placement) -> Ints:
    columns = {title.lower(): labels for title, labels in placement.columns.items()}
    if name.lower() not in columns:
        advice = suggest(name, columns) if columns else "Give a size, or a table that has one."
        raise SpecError(f"the array has no column {describe(name)}. {advice}", _KEY)
    labels = columns[name.lower()]
    if "" in labels:
        raise SpecError(f"element {labels.index('') + 1} has no {describe(name)}", _KEY)
    return _numbered(labels)


def _numbered(labels: Iterable[Hashable]) -> Ints:
    numbers: dict[Hashable, int] = {}
    return np.array([numbers.setdefault(label, len(numbers)) for label in labels])
