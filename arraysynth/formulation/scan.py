"""Where a scan steers a beam: along each cut through its peak, or over a cone about it.

A steering direction is called an aim. Searches move in coordinates of the scan: a place is a point
(2,) in degrees, with the beam's own peak at the origin. Along a cut its second coordinate is 0.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from arraysynth.antenna.regions.annular_cones import AnnularCone
from arraysynth.antenna.regions.arcs import Arc, Region
from arraysynth.antenna.sphere.directions import Circle, normalised, separation_deg, tangents
from arraysynth.arrays import Floats
from arraysynth.formulation.mask.beam import Beam


@dataclass(frozen=True, eq=False)
class ScanPath:
    """A curve for a line search. It starts from `at(0)`, and is in bounds from `low` to `high`."""

    at: Callable[[float], Floats]
    low: float
    high: float


class Scan(Protocol):
    """A connected set of steering directions."""

    @property
    def width_deg(self) -> float:
        """The angle from one side of it to the other."""

    def aim(self, place: Floats) -> Floats | None:
        """The direction that the beam is steered to; None for the beam as it is written."""

    @property
    def region(self) -> Region | None:
        """All the directions that the beam is steered to; None if it is not scanned."""

    def places_of(self, aims: Floats) -> Floats:
        """The places (count, 2) of some steering directions (count, 3)."""

    def places(self, step_deg: float, edge_step_deg: float = math.inf) -> Floats:
        """(places, 2), at most a step apart, with the origin and the scan's limits among them.

        Around the edge of a cone they are also at most `edge_step_deg` apart.
        """

    def paths(self, place: Floats) -> list[ScanPath]:
        """A curve through a place along each coordinate of the scan, measured in degrees."""

    def nearest(self, place: Floats) -> Floats:
        """The nearest place that is within the scan."""


class NoScan:
    """The one steering of a beam that is not scanned."""

    width_deg = 0.0
    region = None

    def places_of(self, aims: Floats) -> Floats:
        return np.zeros((len(aims), 2))

    def aim(self, place: Floats) -> None:
        return None

    def places(self, step_deg: float, edge_step_deg: float = math.inf) -> Floats:
        return np.zeros((1, 2))

    def paths(self, place: Floats) -> list[ScanPath]:
        return []

    def nearest(self, place: Floats) -> Floats:
        return np.zeros(2)


@dataclass(frozen=True, eq=False)
class CutScan:
    """A scan along a circle, from `low_deg` to `high_deg` past the peak at `peak_deg`."""

    circle: Circle
    peak_deg: float
    low_deg: float
    high_deg: float

    @property
    def width_deg(self) -> float:
        return self.high_deg - self.low_deg

    @cached_property
    def region(self) -> Arc:
        return Arc(self.circle, self.peak_deg + self.low_deg, self.peak_deg + self.high_deg)

    def places_of(self, aims: Floats) -> Floats:
        return np.outer(self.region.angle_of(aims) - self.peak_deg, [1.0, 0.0])

    def aim(self, place: Floats) -> Floats | None:
        return self.circle.at(self.peak_deg + place[0]) if place[0] else None

    def places(self, step_deg: float, edge_step_deg: float = math.inf) -> Floats:
        along_deg = through_middle(self.low_deg, 0.0, self.high_deg, step_deg)
        return np.stack([along_deg, np.zeros_like(along_deg)], axis=1)

    def paths(self, place: Floats) -> list[ScanPath]:
        along = np.array([1.0, 0.0])
        return [
            ScanPath(
                lambda deg: place + deg * along, self.low_deg - place[0], self.high_deg - place[0]
            )
        ]

    def nearest(self, place: Floats) -> Floats:
        return np.array([min(max(place[0], self.low_deg), self.high_deg), 0.0])


@dataclass(frozen=True, eq=False)
class ConeScan:
    """A scan over a cone, which a horizon may cut short.

    A place's length is its angle from the peak, and its direction is its bearing.
    """

    peak: Floats
    radius_deg: float
    zenith: Floats | None

    @property
    def width_deg(self) -> float:
        return 2 * self.radius_deg

    @cached_property
    def region(self) -> AnnularCone:
        return AnnularCone(self.peak, 0.0, self.radius_deg, self.zenith)

    @cached_property
    def _tangents(self) -> Floats:
        return np.stack(tangents(self.peak))

    def places_of(self, aims: Floats) -> Floats:
        headings = normalised(aims @ self._tangents.T)
        return headings * separation_deg(aims, self.peak)[:, None]

    def aim(self, place: Floats) -> Floats | None:
        off_deg = math.hypot(*place)
        if not off_deg:
            return None
        heading = place / off_deg @ self._tangents
        off = math.radians(off_deg)
        if self.zenith is not None:
            off = min(
                off, math.atan2(max(float(self.peak @ self.zenith), 0.0), -heading @ self.zenith)
            )
        return np.asarray(self.peak * math.cos(off) + heading * math.sin(off))

    def places(self, step_deg: float, edge_step_deg: float = math.inf) -> Floats:
        rings = [np.zeros((1, 2))]
        for off_deg in through_middle(0.0, 0.0, self.radius_deg, step_deg)[1:]:
            length_deg = 360 * math.sin(math.radians(min(off_deg, 90.0)))
            apart_deg = min(step_deg, edge_step_deg) if off_deg == self.radius_deg else step_deg
            # A multiple of eight, so that a square array's principal planes and diagonals are in.
            count = 8 * math.ceil(length_deg / apart_deg / 8)
            around = 2 * np.pi * np.arange(count) / count
            rings.append(off_deg * np.stack([np.cos(around), np.sin(around)], axis=1))
        return np.concatenate(rings)

    def paths(self, place: Floats) -> list[ScanPath]:
        off_deg = math.hypot(*place)
        outward = place / off_deg if off_deg else np.array([1.0, 0.0])
        sideways = np.array([-outward[1], outward[0]])
        reach_deg = self.radius_deg
        radial = ScanPath(
            lambda deg: place + deg * outward, -reach_deg - off_deg, reach_deg - off_deg
        )
        if off_deg < reach_deg / 4:
            # Near the middle a circle is too tight to lead anywhere.
            half_chord_deg = math.sqrt(reach_deg**2 - off_deg**2)
            across = ScanPath(lambda deg: place + deg * sideways, -half_chord_deg, half_chord_deg)
            return [across, radial]

        def around(deg: float) -> Floats:
            turn = deg / off_deg
            return np.asarray(place * math.cos(turn) + off_deg * sideways * math.sin(turn))

        return [ScanPath(around, -math.pi * off_deg, math.pi * off_deg), radial]

    def nearest(self, place: Floats) -> Floats:
        return place * self.radius_deg / max(math.hypot(*place), self.radius_deg)


def scans_of(beam: Beam) -> list[Scan]:
    """The beam's scans: one cone, or one for each cut through its peak."""
    if not beam.scan_deg or beam.peak is None:
        return [NoScan()]
    if beam.sphere:
        return [ConeScan(beam.peak, beam.scan_deg, beam.sphere.zenith)]
    scans: list[Scan] = []
    for cut in beam.cuts_through_peak:
        peak_deg = cut.angle_of(beam.peak)
        # On a small circle, an angle along it is more than the angle that it spans in space.
        half_chord = math.sin(math.radians(beam.scan_deg) / 2) / cut.circle.radius
        reach_deg = 2 * math.degrees(math.asin(min(half_chord, 1.0)))
        low_deg, high_deg = -reach_deg, reach_deg
        if not cut.wraps:
            low_deg = max(low_deg, cut.start_deg - peak_deg)
            high_deg = min(high_deg, cut.stop_deg - peak_deg)
        scans.append(CutScan(cut.circle, peak_deg, low_deg, high_deg))
    return scans or [NoScan()]


def through_middle(low: float, middle: float, high: float, step: float) -> Floats:
    """Ascending values at most a step apart, with these three among them."""
    halves = [
        np.linspace(start, stop, math.ceil((stop - start) / step - 1e-9) + 1)
        for start, stop in ((low, middle), (middle, high))
    ]
    return np.unique(np.concatenate([*halves, [low, middle, high]]))
