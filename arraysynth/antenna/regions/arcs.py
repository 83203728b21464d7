"""What every region of a mask offers, and the simplest region: an arc of a cut.

A region is a closed set of directions with a level on it, in dB. The verdict's main question to it
is where the excess, pattern − level, is greatest or least on the continuous pattern.

On an arc, the excess is sampled twelve times across a lobe, and at the ends and the level's
corners. Each local maximum that could be the highest is then narrowed down 256-fold, by sampling
ever more finely about it.
"""

import math
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field, replace
from typing import Protocol

import numpy as np

from arraysynth.antenna.field.pattern import Antenna, Pattern
from arraysynth.antenna.regions.level_profiles import Level, Shifted, constant
from arraysynth.antenna.sphere.directions import (
    Circle,
    Cut,
    check_direction_count,
    separation_deg,
    wrap_deg,
)
from arraysynth.arrays import Bools, Floats

# Even the first sidelobe of a 100 dB taper, a quarter as wide as most, gets three samples.
SAMPLES_PER_LOBE = 12
COARSEST_STEP_DEG = 0.2
# The most by which such a sample can lie under its lobe's top, with room to spare.
SAMPLING_LOSS_DB = 3.0
# Offsets about a maximum that narrow it fourfold or sixteenfold. The middle is first, to win ties.
_ZOOMS = {n: np.array(sorted(range(1 - n, n), key=abs)) / n for n in (4, 16)}
_FEW_MAXIMA = 8  # For so few, a call costs more than its directions do.


@dataclass(frozen=True, eq=False)
class Points:
    """Directions (points, 3), and a region's level at each."""

    directions: Floats
    level_db: Floats

    def __len__(self) -> int:
        return len(self.level_db)

    def __getitem__(self, chosen: np.ndarray | slice) -> "Points":
        return Points(self.directions[chosen], self.level_db[chosen])

    @classmethod
    def joined(cls, parts: Iterable["Points"]) -> "Points":
        """All the points of several sets, in order."""
        kept = [cls(np.empty((0, 3)), np.empty(0)), *parts]
        return cls(
            np.concatenate([part.directions for part in kept]),
            np.concatenate([part.level_db for part in kept]),
        )


class Region(Hashable, Protocol):
    """A closed set of directions with a level on it."""

    @property
    def level(self) -> Level:
        """The level, as a function of the region's own angle."""

    @property
    def edges(self) -> tuple["Arc", ...]:
        """Its border, and the lines along which its level has a corner. An arc is its own edge."""

    def contains(self, directions: Floats) -> Bools:
        """Whether each of some directions (..., 3) is in it."""

    def level_db(self, directions: Floats) -> Floats:
        """The level in directions (..., 3) that it contains."""

    def nearest(self, directions: Floats) -> Floats:
        """Its nearest point to each of some directions (..., 3)."""

    def nearest_on_border(self, directions: Floats) -> Floats:
        """The nearest point of its border to each. An arc's border is its two ends."""

    def raised(self, by_db: float) -> "Region":
        """The same region, with its level so much higher."""

    def away_from(self, direction: Floats, off_deg: float) -> tuple["Region", ...]:
        """The parts of it that lie at this angle or more from a direction."""

    def samples(self, antenna: Antenna, step_deg: float) -> Points:
        """Points about a step apart, with the edges among them."""

    def extremes(
        self, pattern: Pattern, sign: int = 1, within_db: float = 0.0
    ) -> tuple[Points, Floats]:
        """The local maxima (sign 1) or minima (sign −1) of pattern − level, and its value at each.

        All that lie within `within_db` of the most extreme are returned, and others may be.
        """

    def sampled_maxima(self, pattern: Pattern) -> tuple[Floats, Floats]:
        """The samples (count, 3) that are local maxima of pattern − level, and its value at each.

        They are not refined, so they are much quicker than `extremes`, and a little too low.
        """


@dataclass(frozen=True, eq=False)
class Arc:
    """The part of a circle from one angle to a greater one. `level` is a function of that angle."""

    circle: Circle
    start_deg: float
    stop_deg: float
    level: Level = field(default_factory=constant)

    @classmethod
    def whole(cls, cut: Cut) -> "Arc":
        """All of a cut, at 0 dB."""
        return cls(cut.circle, cut.start_deg, cut.stop_deg)

    @property
    def edges(self) -> tuple["Arc", ...]:
        return (self,)

    def angle_of(self, directions: Floats) -> Floats:
        """The angle in the arc that is nearest to each direction."""
        circle, middle_deg = self.circle, (self.start_deg + self.stop_deg) / 2
        angles_deg = np.degrees(np.arctan2(directions @ circle.sine, directions @ circle.cosine))
        angles_deg = middle_deg + wrap_deg(angles_deg - middle_deg)
        return np.asarray(np.clip(angles_deg, self.start_deg, self.stop_deg))

    def nearest(self, directions: Floats) -> Floats:
        return self.circle.at(self.angle_of(directions))

    def nearest_on_border(self, directions: Floats) -> Floats:
        start, stop = self.circle.at([self.start_deg, self.stop_deg])
        return np.asarray(np.where((directions @ (start - stop) > 0)[..., None], start, stop))

    def contains(self, directions: Floats) -> Bools:
        return np.asarray(separation_deg(self.nearest(directions), directions) < 1e-6)

    def level_db(self, directions: Floats) -> Floats:
        return self.level(self.angle_of(directions))

    def raised(self, by_db: float) -> "Arc":
        return replace(self, level=Shifted(self.level, by_db))

    def within(self, axis: Floats, inner_deg: float, outer_deg: float) -> tuple["Arc", ...]:
        """The parts that lie between two angles from an axis."""
        joined: list[tuple[float, float]] = []
        own_deg = (self.start_deg, self.stop_deg)
        for start_deg, stop_deg in self.circle.spans_deg(axis, inner_deg, outer_deg, own_deg):
            if joined and start_deg <= joined[-1][1] + 1e-9:
                start_deg = joined.pop()[0]
            joined.append((start_deg, stop_deg))
        return tuple(Arc(self.circle, start, stop, self.level) for start, stop in joined)

    def away_from(self, direction: Floats, off_deg: float) -> tuple["Arc", ...]:
        return self.within(direction, off_deg, 180.0) if off_deg <= 180 else ()

    def angles_deg(self, step_deg: float, at_least: int = 2) -> Floats:
        """Angles at most a step apart in space, the ends and the level's corners among them."""
        width_deg = self.stop_deg - self.start_deg
        count = max(at_least, math.ceil(width_deg * self.circle.radius / step_deg) + 1)
        check_direction_count(count)
        angles_deg = np.linspace(self.start_deg, self.stop_deg, count if width_deg > 0 else 1)
        corners = [c for c in self.level.corners_deg if self.start_deg < c < self.stop_deg]
        return np.union1d(angles_deg, corners) if corners else angles_deg

    def points(self, angles_deg: Floats) -> Points:
        return Points(self.circle.at(angles_deg), self.level(angles_deg))

    def samples(self, antenna: Antenna, step_deg: float) -> Points:
        return self.points(self.angles_deg(step_deg, at_least=3))

    def extremes(
        self, pattern: Pattern, sign: int = 1, within_db: float = 0.0
    ) -> tuple[Points, Floats]:
        angles_deg, excess_db = self.extreme_angles(pattern, sign, within_db)
        return self.points(angles_deg), excess_db

    def sampled_maxima(self, pattern: Pattern) -> tuple[Floats, Floats]:
        def excess_db(angles_deg: Floats) -> Floats:
            return pattern.level_db(self.circle.at(angles_deg)) - self.level(angles_deg)

        grid_deg = self.angles_deg(min(pattern.antenna.lobe_deg / SAMPLES_PER_LOBE, 1.0), 5)
        angles_deg, values = maxima(excess_db, grid_deg, math.inf, 0.0, rounds=0)
        return self.circle.at(angles_deg), values

    def extreme_angles(
        self, pattern: Pattern, sign: int = 1, within_db: float = 0.0, floor_db: float = -math.inf
    ) -> tuple[Floats, Floats]:
        """As `extremes`, but as angles. Those that must end under `floor_db` are not refined."""

        def signed_excess_db(angles_deg: Floats) -> Floats:
            return sign * (pattern.level_db(self.circle.at(angles_deg)) - self.level(angles_deg))

        grid_deg = self.angles_deg(fine_step_deg(pattern.antenna), at_least=17)
        # A dip can be far sharper, and deeper between samples, than any lobe.
        rounds, loss_db = (4, SAMPLING_LOSS_DB) if sign > 0 else (8, 60.0)
        angles_deg, values = maxima(
            signed_excess_db, grid_deg, within_db, loss_db, rounds, floor_db
        )
        return angles_deg, sign * values


def fine_step_deg(antenna: Antenna) -> float:
    """The step at which a cut is sampled for its extremes."""
    return min(COARSEST_STEP_DEG, antenna.lobe_deg / SAMPLES_PER_LOBE)


def highest_db(regions: Iterable[Region], pattern: Pattern) -> float | None:
    """The greatest pattern − level in any of the regions; None if there is no region."""
    return max((float(region.extremes(pattern)[1].max()) for region in regions), default=None)


def distance_deg(regions: Iterable[Region], direction: Floats) -> float:
    """How far a direction lies from the nearest of the regions; infinite if there are none."""
    distances_deg = (separation_deg(region.nearest(direction), direction) for region in regions)
    return float(min(distances_deg, default=math.inf))


def maxima(
    function: Callable[[Floats], Floats],
    grid: Floats,
    within: float,
    loss: float,
    rounds: int,
    floor: float = -math.inf,
) -> tuple[Floats, Floats]:
    """The places and the values of a function's local maxima on an interval, its ends included.

    They are found on `grid`, and each round narrows them fourfold. `loss` is the most by which a
    sample can lie under its maximum. Those that must end over `within` under the highest are
    dropped, and if all must end under `floor`, they are left as they were sampled.
    """
    values = function(grid)
    if len(grid) == 1:
        return grid, values
    chosen = values >= values.max() - within - loss
    chosen[1:] &= values[1:] > values[:-1]
    chosen[:-1] &= values[:-1] >= values[1:]
    at, values = grid[chosen], values[chosen]
    reach = float(np.diff(grid).max())
    while rounds > 0 and values.max() + loss >= floor:
        zoom = 16 if len(at) <= _FEW_MAXIMA else 4
        tried = np.minimum(np.maximum(at[:, None] + reach * _ZOOMS[zoom], grid[0]), grid[-1])
        tried_values = function(tried)
        # Rounding noise must not pull a maximum off the middle of a flat top.
        best = np.argmax(tried_values + 1e-13 * (_ZOOMS[zoom] == 0), axis=1)
        rows = np.arange(len(at))
        at, values = tried[rows, best], tried_values[rows, best]
        reach, loss = reach / zoom, loss / (zoom**2 if loss <= SAMPLING_LOSS_DB else 1)
        kept = values >= values.max() - within - loss
        at, values = at[kept], values[kept]
        rounds -= 1 if zoom == 4 else 2
    return at, values
