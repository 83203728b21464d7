"""Directions and areas as a mask writes them, placed on the sphere."""

from itertools import combinations

import numpy as np

from arraysynth.antenna.regions.outlines import AzElBox, ConeOutline, Outline, Polygon
from arraysynth.antenna.sphere.azimuth_elevation import AzElFrame
from arraysynth.antenna.sphere.directions import unit_vector
from arraysynth.arrays import Floats
from arraysynth.errors import SpecError
from arraysynth.formulation.mask.direction_settings import AreaKeys, Direction

Key = tuple[str | int, ...]
# A box that reaches the unit circle runs on past it, or its side would touch the horizon.
_PAST_THE_HORIZON = 1.5


def direction_of(written: float | Direction, frame: AzElFrame) -> Floats:
    """The unit vector of a written direction. A bare angle is θ at φ = 0."""
    if not isinstance(written, Direction):
        return unit_vector(written, 0.0)
    if written.theta is not None:
        return unit_vector(written.theta, written.phi or 0.0)
    return frame.from_az_el(written.az or 0.0, written.el or 0.0)


def outline_of(area: AreaKeys, frame: AzElFrame, key: Key) -> Outline:
    """The outline of a written area: a cone, a polygon, or a box in u and v or in az and el."""
    if area.around is not None and area.radius is not None:
        return ConeOutline(direction_of(area.around, frame), 0.0, area.radius)
    if area.polygon is not None:
        return Polygon(frame, _corners(area.polygon, (*key, "polygon")))
    if area.u is not None or area.v is not None:
        left, right = _cosines(area.u, (*key, "u"))
        low, high = _cosines(area.v, (*key, "v"))
        return Polygon(frame, np.array([[left, low], [right, low], [right, high], [left, high]]))
    first_deg, second_deg = _ends(area.az, (-180.0, 180.0), (*key, "az"))
    width_deg = second_deg - first_deg
    width_deg = min(width_deg, 360) if width_deg > 0 else width_deg % 360 or 360
    low_deg, high_deg = sorted(elevations_deg(area, key))
    return AzElBox(frame, (first_deg, first_deg + width_deg), (low_deg, high_deg))


def elevations_deg(area: AreaKeys, key: Key) -> tuple[float, float]:
    """The two elevations of a box, as they are written; all elevations by default."""
    return _ends(area.el, (-90.0, 90.0), (*key, "el"))


def _ends(
    written: float | tuple[float, float] | None, whole: tuple[float, float], key: Key
) -> tuple[float, float]:
    if written is None:
        return whole
    if not isinstance(written, tuple) or written[0] == written[1]:
        raise SpecError("an area needs some width: give two different values, as in [a, b]", key)
    return written


def _cosines(written: tuple[float, float] | None, key: Key) -> list[float]:
    ends = sorted(_ends(written, (-1.0, 1.0), key))
    return [end * _PAST_THE_HORIZON if abs(end) == 1 else end for end in ends]


def _corners(written: tuple[tuple[float, float], ...], key: Key) -> Floats:
    """A polygon's corners (count, 2), without repeats. One that crosses itself is refused."""
    corners = np.array(written)
    corners = corners[np.abs(corners - np.roll(corners, -1, axis=0)).max(axis=1) > 1e-9]
    if len(corners) < 3 or np.linalg.matrix_rank(corners - corners[0], tol=1e-9) < 2:
        raise SpecError("the corners lie on one line, so the polygon has no area", key)
    points = [complex(u, v) for u, v in corners]
    sides = list(zip(points, points[1:] + points[:1], strict=True))
    for (first, one), (second, other) in combinations(enumerate(sides, 1), 2):
        if _parts(one, other) and _parts(other, one):
            raise SpecError(
                f"sides {first} and {second} cross. List the corners in order round the area", key
            )
    return np.asarray(corners)


def _parts(line: tuple[complex, complex], side: tuple[complex, complex]) -> bool:
    """Whether the ends of a side lie either side of a line."""
    start, stop = line
    first, second = (((end - start) * (stop - start).conjugate()).imag for end in side)
    return first * second < -1e-18
