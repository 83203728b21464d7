"""The one form that every limit and goal takes: factor · max(over) ≤ min(under).

Each quantity in it is a magnitude that grows in proportion to the weights, so no limit depends on
their scale. Sidelobes are their highest field over the field at the peak; a gain loss is ‖w‖ over
that field; a ripple is a shape's highest field over its lowest.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import reduce
from typing import Literal

import numpy as np

from arraysynth.antenna.field.pattern import Antenna
from arraysynth.antenna.regions.arcs import Points, Region
from arraysynth.arrays import Floats
from arraysynth.formulation.cases import Case

NEPERS_PER_DB = math.log(10) / 20
LEEWAY_DB = 0.004  # Well inside the tolerance of the verdict.
_HELD_GRANT_DB = 0.002

Kind = Literal[
    "sidelobes", "ripple", "null", "cross-pol", "difference null", "pointing", "efficiency", "loss"
]


def field_ratio(level_db: Floats | float) -> Floats:
    return np.asarray(np.exp(NEPERS_PER_DB * np.asarray(level_db)))


@dataclass(frozen=True, eq=False)
class Patch:
    """Directions in one case, in each of which the magnitude is (|F| + error · g ‖w‖) / level.

    g is the elements' root-mean-square field. Errors in the hardware add a random field of about
    σ g ‖w‖, so `error` is a multiple of σ that is kept clear. Under a floor it is negative.
    """

    case: Case
    antenna: Antenna  # The case's own, its other polarization, or its bare array factor.
    regions: tuple[Region, ...] = ()
    spots: Points = field(default_factory=lambda: Points.joined([]))  # Single directions.
    error: float = 0.0
    is_broad: bool = False  # It holds many lobes, so it is sampled coarsely.
    covered: tuple[Region, ...] = ()  # Other limits keep these low, so they need no samples.
    follows: "Patch | None" = None  # It has that patch's directions, and is read at its top.

    @property
    def is_one_spot(self) -> bool:
        return not self.regions and len(self.spots) == 1

    def error_fields(self, points: Points) -> Floats:
        """What each point's magnitude gains for each unit of ‖w‖."""
        if self.antenna.is_embedded:
            fields = self.antenna.manifold(points.directions)
            power = (np.abs(fields) ** 2).sum(axis=0).mean(axis=1)
        else:
            power = self.antenna.shared_gain(points.directions)
        return np.asarray(self.error * np.sqrt(power) / field_ratio(points.level_db))


@dataclass(frozen=True)
class Field:
    """The highest magnitude of a patch, or the lowest."""

    patch: Patch
    is_lowest: bool = False

    @property
    def case(self) -> Case:
        return self.patch.case


@dataclass(frozen=True)
class Size:
    """Of one beam's weights: ‖w‖, max|w|, or the root of the mean of |F|² on the sphere."""

    kind: Literal["norm", "ceiling", "radiated"]
    case: Case


Quantity = Field | Size


@dataclass(frozen=True, eq=False)
class Limit:
    """factor · max(over) / min(under) is at most 1 or, in a goal, as low as it can be."""

    kind: Kind
    over: tuple[Quantity, ...]
    under: tuple[Quantity, ...]
    factor: float = 1.0
    number: int = 0  # Tells a beam's nulls apart.
    is_goal: bool = False
    weight: float = 1.0  # Brings a typical excess to the size of a sidelobe's, for a search.
    reserve_db: float = 0.002  # Kept clear in a design, for peaks between the points.
    # How far the verdict lets it be passed, which a proof must allow. None for a limit that asks
    # more than the verdict does, and so has no place in a proof.
    grant_db: float | None = 0.012

    @property
    def case(self) -> Case:
        return self.over[0].case

    @property
    def name(self) -> tuple[int, Kind, int]:
        """The same in all cases of a beam, as the verdict counts one breach for them all."""
        return self.case.index, self.kind, self.number

    @property
    def quantities(self) -> tuple[Quantity, ...]:
        return (*self.over, *self.under)

    @property
    def leeway_db(self) -> float:
        """How far a method may pass it, and still count it as kept."""
        return min(LEEWAY_DB / max(self.weight, 1.0), self.grant_db or math.inf)

    def held_at(self, excess_db: float) -> "Limit":
        """A goal as a hard limit, at a level that has been reached."""
        factor = self.factor * float(field_ratio(-excess_db))
        return replace(self, factor=factor, is_goal=False, reserve_db=0.0, grant_db=_HELD_GRANT_DB)

    def as_gain(self) -> "Limit":
        """The goal ‖w‖ over this limit's floor. Where it is least, the weights are smoothest."""
        return Limit("loss", (Size("norm", self.case),), self.under, is_goal=True)

    def excess_db(self, levels_db: Mapping[Quantity, Floats]) -> Floats:
        """From each quantity's level, for one design or for many."""
        over_db = reduce(np.maximum, (levels_db[quantity] for quantity in self.over))
        under_db = reduce(np.minimum, (levels_db[quantity] for quantity in self.under))
        return np.asarray(over_db - under_db + 20 * math.log10(self.factor))
