"""Each side of a limit as a set of rows, which follows the true extremes of the pattern."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from arraysynth.antenna.field.pattern import Pattern
from arraysynth.antenna.regions.arcs import Points
from arraysynth.arrays import Floats
from arraysynth.model.limits import Field, Patch, Quantity, Size
from arraysynth.model.sampling import Density

# Just enough that no lobe can rise far unseen. True extremes do the rest.
_GRID = Density(in_cuts=3.0, in_space=1.6, narrow_factor=2.0, fewest=12)
# An extreme that bears no load stays for this many rounds, as it may soon bear some again.
_IDLE_ROUNDS = 4
_EQUAL_TOPS_DB = 0.02


@dataclass(eq=False)
class Term:
    """A quantity over a limit, which is to be low, or under one, which is to be high.

    The highest field of a patch is not smooth to raise, so under a limit one row at its top stands
    for it. A size has one row too, and no points.
    """

    quantity: Quantity
    is_over: bool
    has_grid: bool = True  # A further case can do without, as it sees much the same lobes.
    points: Points = field(default_factory=lambda: Points.joined([]))
    shares: Floats = field(default_factory=lambda: np.ones(1))  # Of the load; they add up to 1.
    idle_rounds: Floats = field(default_factory=lambda: np.zeros(1))  # −inf for the grid's rows.

    def __post_init__(self) -> None:
        if isinstance(self.quantity, Size):
            return
        patch = self.quantity.patch
        if self.is_one_row:
            self.points = patch.spots[:1]
            return
        self.points = grid(patch) if self.has_grid else patch.spots
        self.shares = np.ones(len(self.points)) / len(self.points)
        self.idle_rounds = np.full(len(self.points), -np.inf)

    @property
    def sign(self) -> int:
        return 1 if self.is_over else -1

    @property
    def patch(self) -> Patch | None:
        return self.quantity.patch if isinstance(self.quantity, Field) else None

    @property
    def is_one_row(self) -> bool:
        quantity = self.quantity
        return isinstance(quantity, Size) or not (self.is_over or quantity.is_lowest)

    @property
    def grid_rows(self) -> int:
        """So many of its first rows never change."""
        return int(np.isinf(self.idle_rounds).sum())

    @property
    def searched(self) -> Patch | None:
        """The patch whose extremes it follows, if any."""
        patch = self.patch and (self.patch.follows or self.patch)
        return patch if patch and patch.regions else None

    def follow(self, pattern: Pattern, within_db: float) -> int:
        """Takes in and counts the extremes so near to the worst, and drops those long idle."""
        patch = self.searched
        assert patch
        if self.is_one_row:
            self._move_to_top(_extremes(patch, pattern, 1, _EQUAL_TOPS_DB), patch)
            return 1
        found = _extremes(patch, pattern, self.sign, within_db)
        idle = np.where(self.shares > 0, np.minimum(self.idle_rounds, 0), self.idle_rounds + 1)
        kept, none = idle <= _IDLE_ROUNDS, np.zeros(len(found))
        self.points = Points.joined([self.points[kept], found])
        self.shares = np.append(self.shares[kept], none)
        if not self.shares.any():
            self.shares += 1 / len(self.shares)
        self.idle_rounds = np.append(idle[kept], none)
        return len(found)

    def _move_to_top(self, tops: Points, patch: Patch) -> None:
        """Of equal tops, the nearest to the last, so that the load on it stays in one place."""
        last = self.points.directions[0] if len(self.points) else patch.case.beam.wanted
        self.points = tops[np.argmax(tops.directions @ last, keepdims=True)]


def grid(patch: Patch) -> Points:
    """One element pattern does not move the lobes, and without it the points suit them better."""
    antenna = patch.antenna
    return _GRID(
        patch if antenna.is_embedded else replace(patch, antenna=antenna.with_isotropic_elements())
    )


def _extremes(patch: Patch, pattern: Pattern, sign: int, within_db: float) -> Points:
    found = [region.extremes(pattern, sign, within_db) for region in patch.regions]
    worst_db = max((sign * excess_db).max(initial=-math.inf) for _, excess_db in found)
    return Points.joined(
        points[sign * excess_db >= worst_db - within_db] for points, excess_db in found
    )
