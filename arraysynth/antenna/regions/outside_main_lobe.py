"""The region outside a main lobe's boundary, in which a bare sidelobe limit holds.

Its border is the polygon of `lobes/main_lobe_boundary.py`, and what is left of the horizon.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from arraysynth.antenna.field.pattern import Antenna, Pattern
from arraysynth.antenna.lobes.main_lobe_boundary import MainLobeBoundary
from arraysynth.antenna.regions.annular_cones import AnnularCone
from arraysynth.antenna.regions.arcs import (
    SAMPLING_LOSS_DB,
    Arc,
    Points,
    Region,
    fine_step_deg,
    maxima,
)
from arraysynth.antenna.regions.level_profiles import Level
from arraysynth.antenna.regions.surfaces import Surface
from arraysynth.antenna.sphere.directions import Circle, separation_deg
from arraysynth.arrays import Bools, Floats


@dataclass(frozen=True, eq=False)
class OutsideMainLobe(Surface):
    """Another region, such as the visible sphere, less the inside of every boundary."""

    whole: Region
    boundaries: tuple[MainLobeBoundary, ...]
    zenith: Floats | None

    @property
    def level(self) -> Level:
        return self.whole.level

    @property
    def sky(self) -> Floats | None:
        return self.zenith

    def contains(self, directions: Floats) -> Bools:
        inside = self.whole.contains(directions)
        for boundary in self.boundaries:
            inside = inside & ~boundary.encloses(directions)
        return np.asarray(inside)

    def level_db(self, directions: Floats) -> Floats:
        return self.whole.level_db(directions)

    def raised(self, by_db: float) -> "OutsideMainLobe":
        return replace(self, whole=self.whole.raised(by_db))

    def away_from(self, direction: Floats, off_deg: float) -> tuple[Region, ...]:
        return tuple(replace(self, whole=part) for part in self.whole.away_from(direction, off_deg))

    @cached_property
    def edges(self) -> tuple[Arc, ...]:
        """Short great arcs along the border, for drawing. Samples and extremes use the border
        itself.
        """
        arcs = []
        for path, places in self._paths(2.0):
            directions, shown = path(places)
            for (start, stop), is_shown in zip(pairwise(directions), pairwise(shown), strict=True):
                if all(is_shown):
                    length_deg = float(separation_deg(start, stop))
                    arcs.append(Arc(Circle.meridian(start, stop), 0.0, length_deg, self.level))
        return tuple(arcs)

    def edge_samples(self, antenna: Antenna, step_deg: float) -> Points:
        found = [path(places) for path, places in self._paths(step_deg)]
        directions = np.concatenate([directions[shown] for directions, shown in found])
        return Points(directions, self.level_db(directions))

    def edge_extremes(
        self, pattern: Pattern, sign: int, within_db: float, floor_db: float
    ) -> Floats:
        step_deg = max(fine_step_deg(pattern.antenna), pattern.antenna.lobe_deg / 24)
        return np.concatenate(
            [
                _maxima_along(path, places, pattern, sign, within_db, floor_db)
                for path, places in self._paths(step_deg)
            ]
        )

    def _paths(self, step_deg: float) -> list[tuple["_BorderCurve", Floats]]:
        """Each part of the border, and places on it that are about a step apart."""
        paths = [
            (_BorderCurve(self, boundary), boundary.places(step_deg))
            for boundary in self.boundaries
        ]
        return paths + [
            (_BorderCurve(self, arc), arc.angles_deg(step_deg)) for arc in self.whole.edges
        ]


@dataclass(frozen=True, eq=False)
class _BorderCurve:
    """One curve of the border. It gives the directions at places on it, and which are in the
    region.
    """

    region: OutsideMainLobe
    curve: MainLobeBoundary | Arc

    def __call__(self, places: Floats) -> tuple[Floats, Bools]:
        if isinstance(self.curve, Arc):
            directions = self.curve.circle.at(places)
            return directions, self.region.contains(directions)
        directions, shown = self.curve.at(places)
        shown = shown & self.region.whole.contains(directions)
        for boundary in self.region.boundaries:
            if boundary is not self.curve:
                shown &= ~boundary.encloses(directions)
        return directions, shown


def _maxima_along(
    path: _BorderCurve,
    places: Floats,
    pattern: Pattern,
    sign: int,
    within_db: float,
    floor_db: float,
) -> Floats:
    def signed_excess_db(at: Floats) -> Floats:
        directions, shown = path(at)
        excess_db = pattern.level_db(directions) - path.region.level_db(directions)
        return np.where(shown, sign * excess_db, -np.inf)

    peaks = maxima(signed_excess_db, places, within_db, SAMPLING_LOSS_DB, 4, floor_db)[0]
    directions, shown = path(peaks)
    return directions[shown]


def outside_boundaries(
    sphere: AnnularCone, boundaries: tuple[MainLobeBoundary, ...], level: Level
) -> tuple[Region, ...]:
    """All of `sphere` outside the boundaries, at a level; nothing if the main lobe fills it."""
    if any(boundary.is_endless for boundary in boundaries):
        return ()
    return (OutsideMainLobe(replace(sphere, level=level), boundaries, sphere.zenith),)
