"""Directions as unit vectors, and the circles on the sphere along which patterns are cut.

    û = (sin θ cos φ, sin θ sin φ, cos θ)

Directions are (..., 3). Angles whose names end in `_deg` are in degrees.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from arraysynth import input_limits
from arraysynth.arrays import Floats
from arraysynth.errors import InputError

X_AXIS, Y_AXIS, Z_AXIS = np.eye(3)
_ORIGIN = np.zeros(3)


def unit_vector(theta_deg: ArrayLike, phi_deg: ArrayLike) -> Floats:
    """Directions (..., 3), with θ from +z and φ from +x."""
    theta, phi = np.broadcast_arrays(np.radians(theta_deg), np.radians(phi_deg))
    return np.stack([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)], -1)


def polar_angles_deg(directions: Floats) -> tuple[Floats, Floats]:
    """θ in [0, 180] and φ in [0, 360) of directions (..., 3)."""
    x, y, z = np.moveaxis(directions, -1, 0)
    phi_deg = np.degrees(np.arctan2(y, x)) % 360
    return np.degrees(np.arctan2(np.hypot(x, y), z)), np.where(phi_deg > 360 - 1e-9, 0.0, phi_deg)


def separation_deg(directions: Floats, axis: Floats) -> Floats:
    """The angle of each direction from an axis, accurate near 0 and 180 too."""
    chord, opposite = directions - axis, directions + axis
    half = np.arctan2(np.sqrt(cosines(chord, chord)), np.sqrt(cosines(opposite, opposite)))
    return np.asarray(np.degrees(2 * half))


def cosines(first: Floats, second: Floats) -> Floats:
    """The dot product of each pair of vectors (..., 3)."""
    return np.asarray(np.einsum("...k,...k", first, second))


def normalised(vectors: Floats) -> Floats:
    """Vectors (..., 3) scaled to unit length. A zero vector stays zero."""
    return np.asarray(vectors / np.sqrt(cosines(vectors, vectors) + 1e-300)[..., None])


def tangent_frames(directions: Floats) -> Floats:
    """Two orthonormal tangents (directions, 2, 3) at each of many directions.

    The formula has no branch. It is from Duff et al., "Building an orthonormal basis, revisited",
    Journal of Computer Graphics Techniques 6 (2017).
    """
    x, y, z = directions.T
    sign = np.copysign(1.0, z)
    scale = -1 / (sign + z)
    mixed = x * y * scale
    parts = [1 + sign * x * x * scale, sign * mixed, -sign * x, mixed, sign + y * y * scale, -y]
    return np.array(parts).T.reshape(-1, 2, 3)


def wrap_deg(angle_deg: ArrayLike) -> Floats:
    """The same angle in [−180, 180)."""
    return np.asarray((np.asarray(angle_deg) + 180.0) % 360.0 - 180.0)


def tangents(directions: Floats) -> tuple[Floats, Floats]:
    """Two unit vectors at right angles to each direction and to each other."""
    x, y, z = (directions[..., axis] for axis in range(3))
    # The cross product with +z, or near that with +x. np.cross takes five times as long.
    is_low = np.abs(z) < 0.9
    a, b, c = -y * is_low, np.where(is_low, x, -z), y * ~is_low
    length = np.sqrt(a * a + b * b + c * c)
    a, b, c = a / length, b / length, c / length
    second = [y * c - z * b, z * a - x * c, x * b - y * a]
    return np.stack([a, b, c], axis=-1), np.stack(second, axis=-1)


def heading(start: Floats, toward: Floats) -> Floats:
    """The unit tangent at `start` of a great circle through `toward`."""
    for target in (toward, *np.eye(3)[::-1]):
        across = target - start * (target @ start)
        if (length := np.linalg.norm(across)) > 1e-9:
            break
    return np.asarray(across / length)


def onto_cone(direction: Floats, axis: Floats, on_cone: Floats) -> Floats:
    """The nearest point to a direction on the cone about an axis that passes through `on_cone`."""
    along = float(on_cone @ axis)
    across = float(np.linalg.norm(on_cone - along * axis))
    return np.asarray(axis * along + heading(axis, direction) * across)


def check_direction_count(count: float) -> None:
    """Refuses a sampling that would not fit in memory."""
    if count > input_limits.DIRECTIONS:
        raise InputError(
            f"the pattern would have to be sampled in {count:,.0f} directions, and the limit is "
            f"{input_limits.DIRECTIONS:,}; use a smaller aperture, or fewer cuts"
        )


@dataclass(frozen=True, eq=False)
class Circle:
    """A circle on the sphere: the directions centre + cosine · cos t + sine · sin t."""

    cosine: Floats
    sine: Floats
    centre: Floats

    @classmethod
    def great(cls, at_zero: Floats, at_ninety: Floats) -> "Circle":
        """The great circle through two directions at right angles, at t = 0° and 90°."""
        return cls(at_zero, at_ninety, _ORIGIN)

    @classmethod
    def meridian(cls, axis: Floats, through: Floats) -> "Circle":
        """The great circle that starts on an axis, and runs through a direction."""
        return cls.great(axis, heading(axis, through))

    @classmethod
    def around(cls, axis: Floats, radius_deg: float) -> "Circle":
        """The circle at one angle from an axis."""
        first, second = tangents(axis)
        radius = math.radians(radius_deg)
        return cls(first * math.sin(radius), second * math.sin(radius), axis * math.cos(radius))

    @property
    def radius(self) -> float:
        return math.hypot(*self.cosine)

    def at(self, angle_deg: ArrayLike) -> Floats:
        """The directions (..., 3) at angles t."""
        angle = np.radians(angle_deg)[..., None]
        return np.asarray(self.centre + np.cos(angle) * self.cosine + np.sin(angle) * self.sine)

    def nearest_deg(self, direction: Floats) -> float:
        """The angle t at which the circle comes nearest to a direction."""
        along, across = float(self.cosine @ direction), float(self.sine @ direction)
        return math.degrees(math.atan2(across, along)) if math.hypot(along, across) > 1e-12 else 0.0

    def spans_deg(
        self, axis: Floats, inner_deg: float, outer_deg: float, within_deg: tuple[float, float]
    ) -> list[tuple[float, float]]:
        """The intervals of t, inside `within_deg`, that lie between two angles from an axis."""
        offset = float(self.centre @ axis)
        swing = math.hypot(self.cosine @ axis, self.sine @ axis)
        highest, lowest = (math.cos(math.radians(a)) - offset for a in (inner_deg, outer_deg))
        if lowest > swing + 1e-12 or highest < -swing - 1e-12:
            return []
        if swing < 1e-12 or (highest >= swing - 1e-15 and lowest <= -swing + 1e-15):
            return [within_deg]
        near, far = (math.degrees(math.acos(np.clip(c / swing, -1, 1))) for c in (highest, lowest))
        middle = self.nearest_deg(axis)
        spans = [
            (max(middle + turn + start, within_deg[0]), min(middle + turn + stop, within_deg[1]))
            for turn in (-360, 0, 360)
            for start, stop in ((-far, -near), (near, far))
        ]
        return [(start, max(start, stop)) for start, stop in spans if start <= stop + 1e-9]


@dataclass(frozen=True, eq=False)
class Cut:
    """The part of a circle on which a pattern is judged."""

    circle: Circle
    start_deg: float
    stop_deg: float
    name: str
    angle_name: str = "θ"

    @classmethod
    def elevation(cls, phi_deg: float, reach_deg: float = 90.0) -> "Cut":
        """The cut at one φ. A negative θ lies at φ + 180°."""
        circle = Circle.great(Z_AXIS, unit_vector(90.0, phi_deg))
        return cls(circle, -reach_deg, reach_deg, f"phi={phi_deg:g}")

    @classmethod
    def from_axis(cls) -> "Cut":
        """The cut from +x through +z to −x, with its angle measured from +x."""
        return cls(Circle.great(X_AXIS, Z_AXIS), 0.0, 180.0, "phi=0")

    @classmethod
    def along(cls, axis: Floats) -> "Cut":
        """The half of an elevation plane that runs from one end of a line to the other."""
        leading = next(part for part in (-axis[2], axis[1], axis[0]) if abs(part) > 1e-9)
        end_deg, phi_deg = map(float, polar_angles_deg(axis * np.sign(leading) + 0.0))
        return replace(cls.elevation(phi_deg), start_deg=end_deg - 180, stop_deg=end_deg)

    @classmethod
    def azimuth(cls, theta_deg: float, start_deg: float = 0.0, stop_deg: float = 360.0) -> "Cut":
        """The cut at one θ, whose angle is φ."""
        sine, cosine = math.sin(math.radians(theta_deg)), math.cos(math.radians(theta_deg))
        circle = Circle(X_AXIS * sine, Y_AXIS * sine, Z_AXIS * cosine)
        return cls(circle, start_deg, stop_deg, f"theta={theta_deg:g}", "φ")

    @property
    def wraps(self) -> bool:
        """Whether it is a whole circle."""
        return self.stop_deg - self.start_deg >= 360

    def angle_of(self, direction: Floats) -> float:
        """The angle in this cut that is nearest to a direction."""
        middle = (self.start_deg + self.stop_deg) / 2
        angle = middle + float(wrap_deg(self.circle.nearest_deg(direction) - middle))
        return min(max(angle, self.start_deg), self.stop_deg)

    def holds(self, direction: Floats, within_deg: float = 1e-6) -> bool:
        """Whether a direction lies on it."""
        nearest = self.circle.at(self.angle_of(direction))
        return bool(separation_deg(nearest, direction) < within_deg)


def principal_cuts(theta_deg: float, phi_deg: float, whole_sphere: bool) -> tuple[Cut, Cut]:
    """The elevation plane through a direction, and the plane at right angles to it there."""
    reach_deg = 180.0 if whole_sphere else 90.0
    if theta_deg == 0:
        return Cut.elevation(phi_deg, reach_deg), Cut.elevation(phi_deg + 90, reach_deg)
    across = Circle.great(unit_vector(theta_deg, phi_deg), unit_vector(90.0, phi_deg + 90))
    return (
        Cut.elevation(phi_deg, reach_deg),
        Cut(across, -reach_deg, reach_deg, "across", "angle from the peak"),
    )
