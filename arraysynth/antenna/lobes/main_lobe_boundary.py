"""The rim of a main beam among all directions.

A rim is a polygon on a chart about the beam. Each corner is where the beam ends on one ray.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from arraysynth.antenna.field.pattern import Antenna, Pattern
from arraysynth.antenna.lobes.first_null_search import (
    Rays,
    element_gain,
    main_beam_ends,
    position_covariance,
)
from arraysynth.antenna.regions.arcs import Region
from arraysynth.antenna.sphere.directions import separation_deg, tangents
from arraysynth.arrays import Bools, Floats, Ints

_FIRST_RAYS, _MOST_RAYS, _REFINEMENTS = 48, 600, 6
_STEPS_PER_LOBE = 24
_LEAST_EXTENT = 1.5  # wavelengths: a smaller array's pattern is sampled as finely as this one's
_FAR = 4.0  # Beyond the edge of either chart.


class _Projection(Protocol):
    """A flat map of the sphere with the beam at its origin."""

    @property
    def axes(self) -> Floats:
        """(2, 3): the ways in which its two coordinates start off."""

    def directions(self, points: Floats) -> Floats: ...

    def points(self, directions: Floats) -> Floats:
        """(..., 2), and far out for a direction that the chart does not show."""

    def reaches(self, headings: Floats) -> Floats:
        """How far the chart goes along unit vectors (..., 2)."""

    def extents(self, antenna: Antenna, headings: Floats) -> Floats:
        """The size of the array that sets the width of lobes along each, in wavelengths."""


@dataclass(frozen=True, eq=False)
class _UvProjection:
    """Direction cosines in a flat array's plane, where its beam has one shape however steered."""

    centre: Floats
    axes: Floats
    normal: Floats  # On the beam's side.

    def directions(self, points: Floats) -> Floats:
        in_plane = (points + self.axes @ self.centre) @ self.axes
        length = np.linalg.norm(in_plane, axis=-1, keepdims=True)
        height = np.sqrt(np.maximum(1 - length**2, 0))
        return np.asarray(in_plane / np.maximum(length, 1) + height * self.normal)

    def points(self, directions: Floats) -> Floats:
        is_behind = (directions @ self.normal < -1e-12)[..., None]
        return np.where(is_behind, 2 * _FAR, (directions - self.centre) @ self.axes.T)

    def reaches(self, headings: Floats) -> Floats:
        origin = self.axes @ self.centre
        along = headings @ origin
        return np.asarray(np.sqrt(np.maximum(along**2 + 1 - origin @ origin, 0)) - along)

    def extents(self, antenna: Antenna, headings: Floats) -> Floats:
        return np.asarray(np.ptp(antenna.positions @ (headings @ self.axes).T, axis=0))


@dataclass(frozen=True, eq=False)
class _AzimuthalProjection:
    """The angle from the beam, in radians, along each great circle."""

    centre: Floats
    axes: Floats
    zenith: Floats | None

    def directions(self, points: Floats) -> Floats:
        angle = np.linalg.norm(points, axis=-1, keepdims=True)
        across = np.sinc(angle / np.pi) * (points @ self.axes)
        return np.asarray(np.cos(angle) * self.centre + across)

    def points(self, directions: Floats) -> Floats:
        across = directions @ self.axes.T
        angle = np.arctan2(np.linalg.norm(across, axis=-1), directions @ self.centre)
        bearing = np.arctan2(across[..., 1], across[..., 0])
        return np.asarray(angle[..., None] * _headings(bearing))

    def reaches(self, headings: Floats) -> Floats:
        if self.zenith is None:
            return np.full(headings.shape[:-1], np.pi)
        height = max(float(self.centre @ self.zenith), 0.0)
        return np.asarray(np.arctan2(height, -(headings @ (self.axes @ self.zenith))))

    def extents(self, antenna: Antenna, headings: Floats) -> Floats:
        return np.full(len(headings), 1 / math.radians(antenna.lobe_deg))


@dataclass(frozen=True, eq=False)
class MainLobeBoundary:
    """Corners at ascending bearings in [0, 2π), each `_FAR` out if the beam has no end there."""

    projection: _Projection
    bearings: Floats
    radii: Floats

    @cached_property
    def _corners(self) -> Floats:
        """(corners + 1, 2), with the first again at the end."""
        corners = self.radii[:, None] * _headings(self.bearings)
        return np.concatenate([corners, corners[:1]])

    @property
    def is_endless(self) -> bool:
        """Whether the beam ends on no ray."""
        return bool((self.radii == _FAR).all())

    def encloses(self, directions: Floats) -> Bools:
        """Whether each lies inside, and not on the rim itself."""
        points = self.projection.points(directions)
        inside = np.array((points**2).sum(axis=-1) < self.radii.max() ** 2)
        points = points[inside]
        bearings = np.arctan2(points[:, 1], points[:, 0]) % (2 * np.pi)
        side = (np.searchsorted(self.bearings, bearings, side="right") - 1) % len(self.bearings)
        start, stop = self._corners[side], self._corners[side + 1]
        inside[inside] = _cross(stop - start, points - start) > 1e-9 * _cross(start, stop)
        return inside

    def at(self, places: Floats) -> tuple[Floats, Bools]:
        """Directions on the rim, at places counted in corners, and which are on the chart."""
        counts = np.arange(len(self._corners))
        points = np.stack([np.interp(places, counts, part) for part in self._corners.T], axis=-1)
        radii = np.linalg.norm(points, axis=-1)
        return self.projection.directions(points), radii <= self.projection.reaches(
            points / radii[..., None]
        )

    def places(self, step_deg: float) -> Floats:
        """Places about a step apart, with every corner among them."""
        directions, shown = self.at(np.arange(len(self._corners), dtype=float))
        lengths_deg = separation_deg(directions[1:], directions[:-1]) * (shown[1:] | shown[:-1])
        counts = np.concatenate([[0], np.maximum(np.ceil(lengths_deg / step_deg), 1).cumsum()])
        return np.asarray(np.interp(np.arange(counts[-1] + 1), counts, np.arange(len(counts))))


def find_main_lobe_boundary(
    pattern: Pattern,
    centre: Floats,
    zenith: Floats | None,
    shape: Region | None = None,
    peak_level_db: float = -math.inf,
) -> MainLobeBoundary:
    """The rim about a direction in the main beam. With a shape, it lies beyond that shape."""
    antenna = pattern.antenna
    if len(antenna.axes) == 2:
        normal = np.cross(*antenna.axes)
        side = normal @ centre if abs(normal @ centre) > 1e-9 else normal.sum()
        plane = _UvProjection(centre, antenna.axes, normal if side > 0 else -normal)
        boundary = _traced(pattern, plane, shape, peak_level_db)
        # A beam that runs on through the array's plane is not all on this chart.
        headings = _headings(boundary.bearings[boundary.radii == _FAR])
        in_plane = plane.directions(_FAR * headings)
        is_dark = not (element_gain(antenna, in_plane) > 1e-12).any() if len(headings) else True
        if is_dark or (zenith is not None and plane.normal @ zenith > 1 - 1e-12):
            return boundary
    return _traced(
        pattern,
        _AzimuthalProjection(centre, np.stack(tangents(centre)), zenith),
        shape,
        peak_level_db,
    )


def _traced(
    pattern: Pattern, projection: _Projection, shape: Region | None, peak_level_db: float
) -> MainLobeBoundary:
    """Rays are added wherever a side cuts through more of the beam than any lobe would matter."""
    bearings, radii, lobe_db = np.empty(0), np.empty(0), -math.inf
    new = _first_bearings(pattern.antenna, projection)
    for _ in range(1 + _REFINEMENTS):
        ends, beyond_db = main_beam_ends(
            pattern, _rays(pattern.antenna, projection, new, shape), peak_level_db
        )
        lobe_db = max(lobe_db, beyond_db)
        bearings, radii = np.append(bearings, new), np.append(radii, np.minimum(ends, _FAR))
        order = np.argsort(bearings)
        boundary = MainLobeBoundary(projection, bearings[order], radii[order])

        directions, shown = boundary.at(np.arange(len(order))[:, None] + [0.25, 0.5, 0.75])
        is_coarse = (shown & (pattern.level_db(directions) > lobe_db + 0.003)).any(axis=1)
        # Likewise where the rim leaves the chart, lest it take a lobe with it.
        is_coarse |= (boundary.radii == _FAR) != (np.roll(boundary.radii, -1) == _FAR)
        gaps = np.diff(boundary.bearings, append=boundary.bearings[0] + 2 * np.pi)
        new = (boundary.bearings + gaps / 2)[is_coarse] % (2 * np.pi)
        if not len(new) or len(bearings) + len(new) > _MOST_RAYS:
            break
    return boundary


def _first_bearings(antenna: Antenna, projection: _Projection) -> Floats:
    """Evenly spread about the ellipse that a uniform array's beam would have."""
    variances, axes = np.linalg.eigh(
        projection.axes @ position_covariance(antenna) @ projection.axes.T
    )
    widths = 1 / np.sqrt(np.maximum(variances, _LEAST_EXTENT**2 / 12))
    points = (_headings(2 * np.pi * np.arange(_FIRST_RAYS) / _FIRST_RAYS) * widths) @ axes.T
    return np.asarray(np.arctan2(points[:, 1], points[:, 0]) % (2 * np.pi))


def _rays(
    antenna: Antenna, projection: _Projection, bearings: Floats, shape: Region | None
) -> Rays:
    headings = _headings(bearings)

    def at(rays: Ints, reaches: Floats) -> Floats:
        return projection.directions(reaches[..., None] * headings[rays, None])

    stops, starts = projection.reaches(headings), np.zeros(len(bearings))
    steps = 1 / (_STEPS_PER_LOBE * np.maximum(projection.extents(antenna, headings), _LEAST_EXTENT))
    if shape is not None:
        reaches = stops[:, None] * np.linspace(0, 1, math.ceil((stops / steps).max() / 4) + 2)
        starts = (reaches * shape.contains(at(np.arange(len(bearings)), reaches))).max(axis=1)
    return Rays(at, starts, stops, steps)


def _headings(bearings: Floats) -> Floats:
    return np.stack([np.cos(bearings), np.sin(bearings)], axis=-1)


def _cross(first: Floats, second: Floats) -> Floats:
    return np.asarray(first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0])
