"""The room in which elements move, as a descent sees it: free coordinates, and a penalty.

The free coordinates z (dimension,) are wavelengths, and the positions (elements, 3) are linear in
them. They keep any symmetry by construction. The least spacing and the outline are kept by a
penalty, which is added to the descent's cost, and `repaired` takes out what violation is left.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np

from arraysynth.arrays import Floats
from arraysynth.formulation.hardware.parameterisation import Parameterisation
from arraysynth.formulation.positions.in_a_plane import Plane
from arraysynth.formulation.positions.lattice_packings import ApertureBoundary
from arraysynth.formulation.positions.on_a_line import Line
from arraysynth.formulation.positions.spacing_kernels import overlap

# A penalty's value, and its gradient (elements, 3), at some positions.
Penalty = Callable[[Floats], tuple[float, Floats]]

# In a plane: the cost of crowding, for each element, square wavelength and unit of sharpness. While
# it is low, elements can squeeze past each other. On a line they have no need to.
_PLANE_PENALTY, _LINE_PENALTY = 16.0, 40.0
# Softer rounds overlap much, and it would do harm to make up for that.
_LEAST_SHARPNESS_FOR_CLEARANCE = 100.0
_CLEAR_OF_THE_MIDDLE = 0.05  # In wavelengths: more than the penalty on crossing it lets through.
_GOLDEN_TURN = (3 - math.sqrt(5)) / 2
_PACKED_DENSITY = 1.07  # Elements for each square spacing: a little under a hexagonal lattice's.
_RADII = np.linspace(0.0, 1.0, 400)


class Room(ABC):
    """`axes` (2, 3) span it, and it reaches `halves` (2,) along each. A line's first axis is 0."""

    axes: Floats
    halves: Floats
    dimension: int

    @abstractmethod
    def coordinates(self, positions: Floats) -> Floats: ...

    @abstractmethod
    def positions(self, coordinates: Floats) -> Floats: ...

    @abstractmethod
    def gradient(self, by_position: Floats) -> Floats:
        """A gradient by the positions, as one by the coordinates."""

    @abstractmethod
    def penalty(self, positions: Floats, sharpness: float, last: Penalty | None) -> Penalty:
        """For a round of a descent that starts here. It learns from the last round's penalty."""

    @abstractmethod
    def repaired(self, positions: Floats) -> Floats:
        """Positions near to these that keep the limits."""

    @abstractmethod
    def random(self, rng: np.random.Generator, taper: float) -> Floats:
        """Positions whose density falls toward the edge, about as exp(−taper r²)."""

    @abstractmethod
    def perturbed(self, positions: Floats, rng: np.random.Generator) -> Floats:
        """Positions from which a descent may find another minimum nearby."""


def room_of(hardware: Parameterisation) -> Room | None:
    if hardware.plane:
        halved = [b for b in range(len(hardware.is_free)) if hardware.is_steered(b)]
        return _PlaneRoom(hardware.plane, hardware.difference_axes, halved)
    return _LineRoom(hardware.line) if hardware.line else None


class _LineRoom(Room):
    """The coordinates are the elements' places, or with symmetry those of the upper half."""

    def __init__(self, line: Line) -> None:
        self._line, self.dimension = line, line.free_count
        self.axes, self.halves = np.outer([0, 1], line.axis), np.array([0, line.aperture / 2])

    def coordinates(self, positions: Floats) -> Floats:
        return np.asarray(positions[-self.dimension :] @ self._line.axis)

    def positions(self, coordinates: Floats) -> Floats:
        if self._line.symmetric:
            middle = np.zeros(self._line.count % 2)
            coordinates = np.concatenate([-coordinates[::-1], middle, coordinates])
        return coordinates[:, None] * self._line.axis

    def gradient(self, by_position: Floats) -> Floats:
        along, count = by_position @ self._line.axis, self.dimension
        return np.asarray(along[-count:] - along[:count][::-1] if self._line.symmetric else along)

    def penalty(self, positions: Floats, sharpness: float, last: Penalty | None) -> Penalty:
        forces = last.forces(positions) if isinstance(last, _GapPenalty) else 0.0
        return _GapPenalty(self._line, _LINE_PENALTY * sharpness / self._line.count, forces)

    def repaired(self, positions: Floats) -> Floats:
        line, along = self._line, positions @ self._line.axis
        shifts = line.shifts_of(along - (along[0] + along[-1]) / 2)
        return line.positions_of(np.clip(shifts, 0, line.slack))

    def random(self, rng: np.random.Generator, taper: float) -> Floats:
        line = self._line
        if rng.random() < 0.2:
            return line.positions_of(rng.random(line.free_count) * line.slack)
        place = np.linspace(0 if line.symmetric else -1, 1, line.free_count)
        gaps = (rng.random() + 2 * taper * place**2) * rng.uniform(0.3, 1.0, line.free_count) + 1e-9
        used = 1.0 if rng.random() < 0.5 else rng.uniform(0.5, 1.0)
        return line.positions_of(np.cumsum(gaps) / gaps.sum() * line.slack * used)

    def perturbed(self, positions: Floats, rng: np.random.Generator) -> Floats:
        """All are moved a little, or a few much, or one is put in another place."""
        line, kind, strength = self._line, rng.integers(3), rng.uniform(0.05, 0.4)
        along = self.coordinates(positions)
        if kind == 0:
            along = along + rng.normal(0, strength, len(along))
        elif kind == 1:
            along = along + rng.normal(0, 1, len(along)) * (rng.random(len(along)) < strength)
        else:
            lowest = 0 if line.symmetric else -line.aperture / 2
            along[rng.integers(len(along))] = rng.uniform(lowest, line.aperture / 2)
        along = np.sort(np.abs(along) if line.symmetric else along)
        return self.repaired(self.positions(along))


class _GapPenalty:
    """The augmented Lagrangian of the least gaps, between neighbours and to the aperture's ends."""

    def __init__(self, line: Line, penalty_parameter: float, multipliers: Floats | float) -> None:
        self._axis, self._penalty_parameter = line.axis, penalty_parameter
        self._places = np.full(line.count + 2, line.aperture / 2 + line.min_spacing)
        self._places[0] *= -1
        self._wanted = line.min_spacing + multipliers / penalty_parameter

    def forces(self, positions: Floats) -> Floats:
        """The multipliers (elements + 1,) that these positions call for."""
        self._places[1:-1] = positions @ self._axis
        gaps = self._places[1:] - self._places[:-1]
        return np.asarray(self._penalty_parameter * np.maximum(self._wanted - gaps, 0.0))

    def __call__(self, positions: Floats) -> tuple[float, Floats]:
        forces = self.forces(positions)
        gradient = (forces[1:] - forces[:-1])[:, None] * self._axis
        return float(forces @ forces) / (2 * self._penalty_parameter), gradient


class _PlaneRoom(Room):
    """The coordinates are those of the free points: all, or one of each set of mirror images."""

    def __init__(self, plane: Plane, difference_axes: Floats, halved: list[int]) -> None:
        self.plane, self.dimension = plane, 2 * plane.free_count
        self.axes, self.halves = plane.axes, plane.outline.halves
        self._has_halves = bool(difference_axes.any())
        halving_axes = difference_axes[halved] @ plane.axes.T
        self.halving_axes = halving_axes[halving_axes.any(axis=1)]

    def coordinates(self, positions: Floats) -> Floats:
        return self.plane.free_of(positions @ self.axes.T).ravel()

    def positions(self, coordinates: Floats) -> Floats:
        return self.plane.points_of(coordinates.reshape(-1, 2)) @ self.axes

    def gradient(self, by_position: Floats) -> Floats:
        by_point = by_position @ self.axes.T * self.plane.signs
        by_free: list[np.ndarray] = [np.bincount(self.plane.twins, own) for own in by_point.T]
        return np.stack(by_free, axis=1).ravel()

    def penalty(self, positions: Floats, sharpness: float, last: Penalty | None) -> Penalty:
        points, clearance = positions @ self.axes.T, 0.0
        if isinstance(last, _CrowdingPenalty) and last.sharpness >= _LEAST_SHARPNESS_FOR_CLEARANCE:
            clearance = 1.3 * last.intrusion(points) * min(last.sharpness / sharpness, 1.0)
        return _CrowdingPenalty(self, points, sharpness, clearance)

    def repaired(self, positions: Floats) -> Floats:
        return self.plane.repaired(positions @ self.axes.T) @ self.axes

    def random(self, rng: np.random.Generator, taper: float) -> Floats:
        """A sunflower, whose density is never higher than the spacing allows."""
        plane, index = self.plane, np.arange(self.plane.free_count)
        radii = self._radii(taper, (index[::-1] + 0.5) / len(index))
        turns = (index * _GOLDEN_TURN + rng.random()) % 1 / (4 if plane.symmetric else 1)
        astray = rng.normal(0, 0.3 / math.sqrt(plane.count), len(index)) / np.maximum(radii, 0.05)
        angles = 2 * np.pi * turns + astray
        headings = np.stack([np.cos(angles), np.sin(angles)], axis=1)
        if not plane.outline.is_disc:
            # Circles become squares toward the edge, so that the corners are used.
            headings /= np.abs(headings).max(axis=1, keepdims=True) ** radii[:, None]
        points = plane.points_of(radii[:, None] * headings * self.halves)
        if self._has_halves and not plane.symmetric:
            # Half of them and their opposites, so that any line through the origin halves them.
            outer = points[: plane.count // 2 * 2 : 2]
            points = np.vstack([outer, -outer, points[2 * len(outer) :]])
        return points @ self.axes

    def perturbed(self, positions: Floats, rng: np.random.Generator) -> Floats:
        """All are moved a little, or those of one neighbourhood much, or a few are put in gaps."""
        plane, points = self.plane, positions @ self.axes.T
        free, pitch = plane.free_of(points), math.sqrt(plane.outline.area / plane.count)
        noise, kind = rng.normal(0, pitch, free.shape), rng.integers(3)
        if kind == 0:
            free = free + rng.uniform(0.1, 0.3) * noise
        elif kind == 1:
            distances = np.linalg.norm(free - rng.choice(free), axis=1)
            near = np.argsort(distances)[: max(2, round(rng.uniform(0.05, 0.25) * len(free)))]
            free[near] += 0.6 * noise[near]
        else:
            count = min(int(rng.integers(1, 4)), len(free))
            for moved in rng.choice(len(free), count, replace=False):
                places = plane.outline.clipped(rng.uniform(-1, 1, (4, 2)) * self.halves)
                gaps = np.linalg.norm(places[:, None] - points, axis=2).min(axis=1)
                free[moved] = places[gaps.argmax()]
        return plane.outline.clipped(plane.points_of(free)) @ self.axes

    def _radii(self, taper: float, ranks: Floats) -> Floats:
        """The radii, as shares of the outline, that hold these shares of the elements."""
        plane = self.plane
        packed = _PACKED_DENSITY / max(plane.min_spacing, 1e-9) ** 2
        most, density = packed * plane.outline.area / plane.count, np.exp(-taper * _RADII**2)
        for _ in range(20):
            density = np.minimum(density / np.mean(2 * _RADII * density), most)
        held = np.cumsum(density * _RADII)
        return np.interp(ranks, held / held[-1], _RADII)


class _CrowdingPenalty:
    """The squares of the lengths by which elements overlap, leave the outline, or change halves.

    A penalty always gives a little, so `clearance` is added to the spacing and taken off the
    outline. An element that crossed the middle of a difference beam would change its sign at a
    stroke.
    """

    def __init__(
        self, room: _PlaneRoom, points: Floats, sharpness: float, clearance: float
    ) -> None:
        plane, self._room, self.sharpness = room.plane, room, sharpness
        self._penalty_parameter = _PLANE_PENALTY * sharpness / plane.count
        self._spacing = plane.min_spacing + clearance if plane.min_spacing else 0.0
        halves = np.maximum(room.halves - clearance, room.halves / 2)
        self._outline = ApertureBoundary(halves[0], halves[1], plane.outline.is_disc)
        self._sides = np.where(room.halving_axes @ points.T < -1e-9, -1.0, 1.0)

    def intrusion(self, points: Floats) -> float:
        """The most by which it has given."""
        return max(overlap(points, self._spacing)[2], self._outline.excess(points).max(), 0.0)

    def __call__(self, positions: Floats) -> tuple[float, Floats]:
        points, halving_axes = positions @ self._room.axes.T, self._room.halving_axes
        value, gradient, _ = overlap(points, self._spacing)
        outside = points - self._outline.clipped(points)
        value, gradient = value + np.vdot(outside, outside), gradient + 2 * outside
        if len(halving_axes):
            past = np.minimum(self._sides * (halving_axes @ points.T) - _CLEAR_OF_THE_MIDDLE, 0.0)
            value += np.vdot(past, past)
            gradient += 2 * (past * self._sides).T @ halving_axes
        return self._penalty_parameter * float(
            value
        ), self._penalty_parameter * gradient @ self._room.axes
