"""The field of elements in columns, with each column's path and pattern worked out once.

On a cylinder, a column's elements share a pattern, and all columns share their heights. So
F = Σₖ gₖ(û) exp(j 2π oₖ·û) Σₘ Wₖₘ exp(j 2π dₘ·û), for kinds k at origins o, and offsets d.
"""

from dataclasses import dataclass

import numpy as np

from arraysynth.antenna.elements.rotated_elements import RotatedElements
from arraysynth.antenna.field.phasors import phasors
from arraysynth.arrays import Complexes, Floats, Ints

_OFFSET_DECIMALS = 11
# An entry of W costs a multiplication, which is about this much less than a term's phasor.
_ENTRIES_PER_TERM = 30


@dataclass(frozen=True, eq=False)
class ColumnSums:
    """Element n lies at origins[its kind] + offsets[offset_of_element[n]]."""

    element: RotatedElements | None  # None for the array factor alone.
    orientation_of_element: Ints
    origins: Floats
    offsets: Floats
    offset_of_element: Ints

    @classmethod
    def of_columns(cls, positions: Floats, axis: Floats) -> "ColumnSums | None":
        """The array factor of elements that stand in lines along an axis, if that is quicker."""
        feet = positions - np.outer(positions @ axis, axis)
        kinds = np.unique(feet.round(_OFFSET_DECIMALS) + 0.0, axis=0, return_inverse=True)[1]
        column_sums = cls.fit(positions, kinds.ravel(), None)
        return (
            column_sums
            if column_sums and 2 * column_sums.terms_per_direction < len(positions)
            else None
        )

    @classmethod
    def fit(
        cls, positions: Floats, kinds: Ints, element: RotatedElements | None
    ) -> "ColumnSums | None":
        """None where the kinds are many, and share too few of their offsets."""
        origins = positions[np.unique(kinds, return_index=True)[1]]
        offsets = positions - origins[kinds]
        _, firsts, offset_of_element = np.unique(
            offsets.round(_OFFSET_DECIMALS) + 0.0, axis=0, return_index=True, return_inverse=True
        )
        if len(origins) * len(firsts) > _ENTRIES_PER_TERM * len(positions):
            return None
        return cls(element, kinds, origins, offsets[firsts], offset_of_element.ravel())

    @property
    def terms_per_direction(self) -> int:
        kinds, offsets = len(self.origins), len(self.offsets)
        products = kinds * offsets // _ENTRIES_PER_TERM
        per_kind = 1 + (self.element.terms_per_orientation if self.element else 0)
        return 10 + per_kind * kinds + offsets + products

    def width(self, grid: Complexes) -> int:
        """The values that one direction needs. An element's field is worth larger blocks."""
        return int(max(grid.shape)) // (4 if self.element else 1) + 1

    def arrange(self, weights: Complexes) -> Complexes:
        grid = np.zeros((len(self.offsets), len(self.origins)), dtype=complex)
        np.add.at(grid, (self.offset_of_element, self.orientation_of_element), weights)
        return grid

    def field(self, grid: Complexes, directions: Floats) -> Complexes:
        """F (components, directions); `grid` comes from `arrange`."""
        factors = phasors(directions @ self.origins.T)
        factors *= phasors(directions @ self.offsets.T) @ grid
        fields = (
            self.element.fields_by_orientation(directions) if self.element else np.ones((1, 1, 1))
        )
        return np.asarray((fields * factors).sum(axis=2))
