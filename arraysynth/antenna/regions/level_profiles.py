"""A limit, or a wanted level, in dB as a function of one angle in degrees."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from arraysynth.antenna.sphere.directions import Circle, separation_deg
from arraysynth.arrays import Floats


class Level(Protocol):
    """A level in dB at angles of any shape. Its region says what the angle is measured from."""

    @property
    def corners_deg(self) -> tuple[float, ...]:
        """The angles at which its slope jumps. Searches sample them, as extremes may lie there."""

    def __call__(self, angle_deg: Floats) -> Floats: ...


@dataclass(frozen=True)
class Segments:
    """Straight lines, in dB, between points in ascending order."""

    corners_deg: tuple[float, ...] = (0.0,)
    levels_db: tuple[float, ...] = (0.0,)

    def __call__(self, angle_deg: Floats) -> Floats:
        return np.asarray(np.interp(angle_deg, self.corners_deg, self.levels_db))


@dataclass(frozen=True)
class Cosecant:
    """The cosecant-squared shape: 0 dB up to the onset c, and 20 log₁₀(sin c / sin θ) beyond it."""

    onset_deg: float

    @property
    def corners_deg(self) -> tuple[float, ...]:
        return (self.onset_deg,)

    def __call__(self, angle_deg: Floats) -> Floats:
        beyond_deg = self.onset_deg * np.maximum(angle_deg / self.onset_deg, 1.0)
        ratio = np.sin(np.radians(self.onset_deg)) / np.sin(np.radians(beyond_deg))
        return np.asarray(20 * np.log10(np.maximum(np.abs(ratio), 1e-15)))


def constant(level_db: float = 0.0) -> Segments:
    """The same level at every angle."""
    return Segments((0.0,), (level_db,))


def is_constant(level: Level) -> bool:
    return isinstance(level, Segments) and len(level.levels_db) == 1


@dataclass(frozen=True)
class Envelope:
    """A regulatory envelope: a + b log₁₀(angle in degrees), with b < 0, down to a floor."""

    at_1_deg: float
    per_decade: float
    floor_db: float = -math.inf

    @property
    def corners_deg(self) -> tuple[float, ...]:
        decades = (self.floor_db - self.at_1_deg) / self.per_decade
        return (10**decades,) if decades < math.log10(180) else ()

    def __call__(self, angle_deg: Floats) -> Floats:
        decades = np.log10(np.maximum(angle_deg, 1e-6))
        return np.asarray(np.maximum(self.at_1_deg + self.per_decade * decades, self.floor_db))


@dataclass(frozen=True)
class Shifted:
    """Another level, raised by so many dB and moved to angles that are so much greater."""

    level: Level
    by_db: float = 0.0
    by_deg: float = 0.0

    @property
    def corners_deg(self) -> tuple[float, ...]:
        return tuple(corner + self.by_deg for corner in self.level.corners_deg)

    def __call__(self, angle_deg: Floats) -> Floats:
        return self.level(angle_deg - self.by_deg) + self.by_db


@dataclass(frozen=True)
class EitherSide:
    """Another level, of the distance from one angle in either direction."""

    level: Level
    middle_deg: float

    @property
    def corners_deg(self) -> tuple[float, ...]:
        return tuple(self.middle_deg + side * c for c in self.level.corners_deg for side in (-1, 1))

    def __call__(self, angle_deg: Floats) -> Floats:
        return self.level(np.abs(angle_deg - self.middle_deg))


@dataclass(frozen=True, eq=False)
class _AlongCircle:
    """A level of the angle from the nearest of some axes, read along a circle."""

    level: Level
    circle: Circle
    axes: tuple[Floats, ...]

    @cached_property
    def corners_deg(self) -> tuple[float, ...]:
        return tuple(
            start_deg
            for axis in self.axes
            for corner_deg in self.level.corners_deg
            for start_deg, _ in self.circle.spans_deg(axis, corner_deg, corner_deg, (-360, 720))
        )

    def __call__(self, angle_deg: Floats) -> Floats:
        directions = self.circle.at(angle_deg)
        return self.level(np.min([separation_deg(directions, axis) for axis in self.axes], axis=0))


def along_circle(level: Level, circle: Circle, *axes: Floats) -> Level:
    """A level of the angle from the nearest of some axes, as a function of a circle's own angle."""
    return level if is_constant(level) else _AlongCircle(level, circle, axes)
