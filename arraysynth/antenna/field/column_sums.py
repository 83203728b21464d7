"""The field of elements that stand in columns, as on a cylinder, or that have a few orientations.

The elements fall into groups k, each with one pattern gₖ and an origin oₖ. If the groups share
their offsets dₘ from those origins, as a cylinder's columns share their heights, then

    F(û) = Σₖ gₖ(û) exp(j 2π oₖ·û) Σₘ Wₘₖ exp(j 2π dₘ·û).

W is (offsets, groups), and holds the weights. Each direction then needs one pattern for each group
and one phasor for each offset, in place of one of both for each element.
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
        """The sum for elements of these kinds; None if they share too few of their offsets."""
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
        """The work of one direction, where one element of the plain sum counts 1."""
        kinds, offsets = len(self.origins), len(self.offsets)
        products = kinds * offsets // _ENTRIES_PER_TERM
        per_kind = 1 + (self.element.terms_per_orientation if self.element else 0)
        return 10 + per_kind * kinds + offsets + products

    def width(self, grid: Complexes) -> int:
        """About how many numbers one direction needs at once, which sets the size of a block."""
        return int(max(grid.shape)) // (4 if self.element else 1) + 1

    def arrange(self, weights: Complexes) -> Complexes:
        """The matrix W."""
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
