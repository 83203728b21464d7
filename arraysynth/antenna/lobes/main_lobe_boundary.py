"""The boundary of the main lobe on the sphere, as a polygon about the beam.

Rays run out from the beam at 48 bearings, and `first_null_search.py` finds where the main lobe ends
on each. Those ends are the polygon's corners. Wherever a side cuts through the main lobe above the
level of the sidelobes, a ray is added between its two.

The polygon is drawn on a flat projection with the beam at its origin: the direction cosines u and v
for a flat array, and the azimuthal equidistant projection for any other. Points on a projection are
(..., 2), and bearings are in radians.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from arraysynth.antenna.field.pattern import Antenna, Pattern
from arraysynth.antenna.lobes.first_null_search import (
    SphereRays,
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
_FAR = 4.0  # Beyond the edge of either projection.


class _Projection(Protocol):
    """A flat map of the sphere with the beam at its origin."""

    @property
    def axes(self) -> Floats:
        """(2, 3): the tangents at the beam along its two coordinates."""

    def directions(self, points: Floats) -> Floats:
        """The directions (..., 3) of points."""

    def points(self, directions: Floats) -> Floats:
        """The points (..., 2) of directions. One that it does not show is put far outside."""

    def reaches(self, headings: Floats) -> Floats:
        """How far the projection goes from its origin along unit vectors (..., 2)."""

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
    """A polygon with corners at ascending bearings in [0, 2π).

    On a ray where the main lobe has no end, the corner's radius is `_FAR`.
    """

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
        """Whether the main lobe fills all directions."""
        return bool((self.radii == _FAR).all())

    def encloses(self, directions: Floats) -> Bools:
        """Whether each direction lies inside, and not on the boundary itself."""
        points = self.projection.points(directions)
        inside = np.array((points**2).sum(axis=-1) < self.radii.max() ** 2)
        points = points[inside]
        bearings = np.arctan2(points[:, 1], points[:, 0]) % (2 * np.pi)
        side = (np.searchsorted(self.bearings, bearings, side="right") - 1) % len(self.bearings)
        start, stop = self._corners[side], self._corners[side + 1]
        inside[inside] = _cross(stop - start, points - start) > 1e-9 * _cross(start, stop)
        return inside

    def at(self, places: Floats) -> tuple[Floats, Bools]:
        """The directions at fractional indices of the corners, and which of them are visible."""
        counts = np.arange(len(self._corners))
        points = np.stack([np.interp(places, counts, part) for part in self._corners.T], axis=-1)
        radii = np.linalg.norm(points, axis=-1)
        return self.projection.directions(points), radii <= self.projection.reaches(
            points / radii[..., None]
        )

    def places(self, step_deg: float) -> Floats:
        """Fractional indices of the corners that are about a step apart, with every corner among
        them.
        """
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
    """The boundary about `centre`, a direction in the main lobe. It lies beyond any `shape`."""
    antenna = pattern.antenna
    if len(antenna.axes) == 2:
        normal = np.cross(*antenna.axes)
        side = normal @ centre if abs(normal @ centre) > 1e-9 else normal.sum()
        plane = _UvProjection(centre, antenna.axes, normal if side > 0 else -normal)
        boundary = _traced(pattern, plane, shape, peak_level_db)
        # A beam that runs on through the array's plane is not all on this projection.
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
    """The polygon, with rays added wherever a side stands higher than the sidelobes."""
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
        # Rays are added too where the boundary runs out of view, lest it take in a lobe.
        is_coarse |= (boundary.radii == _FAR) != (np.roll(boundary.radii, -1) == _FAR)
        gaps = np.diff(boundary.bearings, append=boundary.bearings[0] + 2 * np.pi)
        new = (boundary.bearings + gaps / 2)[is_coarse] % (2 * np.pi)
        if not len(new) or len(bearings) + len(new) > _MOST_RAYS:
            break
    return boundary


def _first_bearings(antenna: Antenna, projection: _Projection) -> Floats:
    """Bearings that are evenly spaced around the elliptical beam of a uniform array."""
    variances, axes = np.linalg.eigh(
        projection.axes @ position_covariance(antenna) @ projection.axes.T
    )
    widths = 1 / np.sqrt(np.maximum(variances, _LEAST_EXTENT**2 / 12))
    points = (_headings(2 * np.pi * np.arange(_FIRST_RAYS) / _FIRST_RAYS) * widths) @ axes.T
    return np.asarray(np.arctan2(points[:, 1], points[:, 0]) % (2 * np.pi))


def _rays(
    antenna: Antenna, projection: _Projection, bearings: Floats, shape: Region | None
) -> SphereRays:
    headings = _headings(bearings)

    def at(rays: Ints, reaches: Floats) -> Floats:
        return projection.directions(reaches[..., None] * headings[rays, None])

    stops, starts = projection.reaches(headings), np.zeros(len(bearings))
    steps = 1 / (_STEPS_PER_LOBE * np.maximum(projection.extents(antenna, headings), _LEAST_EXTENT))
    if shape is not None:
        reaches = stops[:, None] * np.linspace(0, 1, math.ceil((stops / steps).max() / 4) + 2)
        starts = (reaches * shape.contains(at(np.arange(len(bearings)), reaches))).max(axis=1)
    return SphereRays(at, starts, stops, steps)


def _headings(bearings: Floats) -> Floats:
    return np.stack([np.cos(bearings), np.sin(bearings)], axis=-1)


def _cross(first: Floats, second: Floats) -> Floats:
    return np.asarray(first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0])
