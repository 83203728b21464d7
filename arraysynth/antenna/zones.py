"""An area of the sphere between two cones, and the pattern's true extremes there."""

import math
from dataclasses import dataclass, field
from functools import cached_property, lru_cache

import numpy as np

from arraysynth import limits
from arraysynth.antenna.arcs import Arc, Points
from arraysynth.antenna.climbing import climb
from arraysynth.antenna.directions import (
    X_AXIS,
    Y_AXIS,
    Z_AXIS,
    Circle,
    check_direction_count,
    heading,
    separation_deg,
)
from arraysynth.antenna.levels import Level, constant
from arraysynth.antenna.pattern import Antenna, Pattern
from arraysynth.arrays import Bools, Floats, Ints

_SAMPLES_PER_LOBE = 6
_COARSEST_STEP_DEG = 1.5
_SAMPLING_LOSS_DB = 8.0
_HORIZON = Circle.great(X_AXIS, Y_AXIS)


@dataclass(frozen=True, eq=False)
class Zone:
    """The directions from inner_deg to outer_deg off an axis; `level` is of that angle."""

    axis: Floats
    inner_deg: float
    outer_deg: float
    front_only: bool
    level: Level = field(default_factory=constant)

    def contains(self, directions: Floats) -> Bools:
        cosine = directions @ self.axis
        inside = (cosine <= math.cos(math.radians(self.inner_deg)) + 1e-14) & (
            cosine >= math.cos(math.radians(self.outer_deg)) - 1e-14
        )
        return np.asarray(inside & (directions[..., 2] >= -1e-12) if self.front_only else inside)

    def level_db(self, directions: Floats) -> Floats:
        return self.level(np.degrees(np.arccos(np.clip(directions @ self.axis, -1, 1))))

    def nearest(self, direction: Floats) -> Floats:
        """The direction between the two cones that is nearest to another."""
        off_deg = float(separation_deg(direction, self.axis))
        off = math.radians(min(max(off_deg, self.inner_deg), self.outer_deg))
        return np.asarray(self.axis * math.cos(off) + heading(self.axis, direction) * math.sin(off))

    @cached_property
    def edges(self) -> tuple[Arc, ...]:
        """The rims, the horizon and the creases of the level: where a maximum need not be flat."""
        arcs = []
        creases = [c for c in self.level.corners_deg if self.inner_deg < c < self.outer_deg]
        for radius_deg in sorted({self.inner_deg, self.outer_deg, *creases}):
            rim = Circle.around(self.axis, radius_deg)
            whole = (0.0, 360.0 if 0 < radius_deg < 180 else 0.0)
            spans = rim.spans_deg(Z_AXIS, 0, 90, whole) if self.front_only else [whole]
            level = constant(float(self.level(np.array(radius_deg))))
            arcs += [Arc(rim, start, stop, level) for start, stop in spans]
        if self.front_only:
            spans = _HORIZON.spans_deg(self.axis, self.inner_deg, self.outer_deg, (0.0, 360.0))
            arcs += [Arc(_HORIZON, start, stop, _OnHorizon(self)) for start, stop in spans]
        return tuple(arcs)

    def samples(self, antenna: Antenna, step_deg: float) -> Points:
        inside = Points.joined([])
        if self.outer_deg > self.inner_deg:
            in_plane = self.front_only and antenna.is_isotropic and antenna.is_flat
            spread = (_disc if in_plane else _spiral)(math.radians(step_deg))
            spread = spread[self.contains(spread)]
            inside = Points(spread, self.level_db(spread))
        # A rim often lies on a slope, where a missed step costs more than on a lobe's top.
        return Points.joined([inside, *(arc.samples(antenna, step_deg / 2) for arc in self.edges)])

    def extremes(
        self, pattern: Pattern, sign: int = 1, within_db: float = 0.0
    ) -> tuple[Points, Floats]:
        def signed_excess_db(directions: Floats) -> Floats:
            return sign * (pattern.level_db(directions) - self.level_db(directions))

        loss_db = _SAMPLING_LOSS_DB if sign > 0 else 60.0
        found = [arc.extremes(pattern, sign, within_db + loss_db)[0] for arc in self.edges]
        directions = Points.joined(found).directions
        if self.outer_deg > self.inner_deg:
            step_deg = _survey_step_deg(pattern.antenna)
            starts = np.concatenate([directions, self._grid_maxima(pattern, sign, step_deg)])
            values = signed_excess_db(starts)
            starts = starts[values >= values.max() - within_db - loss_db]
            tops = climb(signed_excess_db, self.contains, starts, math.radians(step_deg))
            directions = _distinct(np.concatenate([tops, directions]), math.radians(step_deg) / 50)
        values = signed_excess_db(directions)
        kept = values >= values.max() - within_db - 0.01
        return Points(directions[kept], self.level_db(directions[kept])), sign * values[kept]

    def summit_above(self, pattern: Pattern, direction: Floats) -> Floats:
        """The local maximum uphill of a direction, unless an edge is in the way."""
        step = math.radians(_survey_step_deg(pattern.antenna))
        tops = climb(pattern.level_db, self.contains, direction[None], step)
        return tops[0] if len(tops) else direction

    def _grid_maxima(self, pattern: Pattern, sign: int, step_deg: float) -> Floats:
        chart, on_chart = _chart(step_deg)
        found = []
        for behind in (False,) if self.front_only else (False, True):
            directions = chart * [1, 1, -1] if behind else chart
            inside = np.flatnonzero(self.contains(directions))
            if not len(inside):
                continue
            # Zones overlap, so a pattern keeps what has been sampled.
            levels_db = pattern.surveys.setdefault(behind, np.full(len(chart), np.nan))
            new = inside[np.isnan(levels_db[inside])]
            levels_db[new] = pattern.level_db(directions.take(new, axis=0))
            directions = directions.take(inside, axis=0)
            values = sign * (levels_db[inside] - self.level_db(directions))
            found.append(directions[_are_tops(values, on_chart, inside)])
        return np.concatenate([np.empty((0, 3)), *found])


def _are_tops(values: Floats, on_chart: Bools, nodes: Ints) -> Ints:
    """Which of the values, on these nodes of the chart, are over all their neighbours."""
    grid = np.full(on_chart.size, -np.inf)
    places = np.flatnonzero(on_chart)[nodes]
    grid[places] = values
    tops = np.arange(len(values))
    for offset in (1, len(on_chart), len(on_chart) - 1, len(on_chart) + 1):
        # Strict on one side only, so that a plateau gives one start and not all.
        own, at = values[tops], places[tops]
        tops = tops[(own > grid[at - offset]) & (own >= grid[at + offset])]
    return tops


def can_survey(antenna: Antenna) -> bool:
    """Whether the pattern can be searched in all directions within the limits."""
    terms = survey_directions(antenna) * antenna.terms_per_direction * (2 - antenna.is_flat)
    return survey_directions(antenna) <= limits.DIRECTIONS and terms <= limits.PATTERN_TERMS


def survey_directions(antenna: Antenna) -> int:
    """How many directions the search of one hemisphere starts from."""
    return math.ceil(math.pi * (90 / _survey_step_deg(antenna) + 3) ** 2)


def _survey_step_deg(antenna: Antenna) -> float:
    return min(_COARSEST_STEP_DEG, antenna.lobe_deg / _SAMPLES_PER_LOBE)


@dataclass(frozen=True, eq=False)
class _OnHorizon:
    """A zone's level as a function of φ on the horizon."""

    zone: Zone
    corners_deg: tuple[float, ...] = ()

    def __call__(self, angle_deg: Floats) -> Floats:
        return self.zone.level(separation_deg(_HORIZON.at(angle_deg), self.zone.axis))


@lru_cache(maxsize=2)
def _chart(step_deg: float) -> tuple[Floats, Bools]:
    """The front hemisphere on a square grid of (θ cos φ, θ sin φ), and which nodes are on it."""
    reach = math.ceil(90 / step_deg) + 2
    check_direction_count(math.pi * reach**2)
    axis = np.radians(step_deg) * np.arange(-reach, reach + 1)
    p, q = np.meshgrid(axis, axis, indexing="ij")
    on_chart = np.hypot(p, q) <= axis[-2]  # Every node on it has all its neighbours.
    p, q = p[on_chart], q[on_chart]
    theta = np.hypot(p, q)
    shrink = np.sinc(theta / np.pi)
    return np.stack([p * shrink, q * shrink, np.cos(theta)], axis=1), on_chart


def _disc(step: float) -> Floats:
    """The front hemisphere on a hexagonal grid in u and v, where a flat array's lobes are even."""
    check_direction_count(3.7 / step**2)
    reach = math.ceil(1.2 / step)
    row, column = np.meshgrid(*[np.arange(-reach, reach + 1)] * 2, indexing="ij")
    u, v = (column + row % 2 / 2) * step, row * step * math.sqrt(3) / 2
    inside = u**2 + v**2 < 1
    u, v = u[inside], v[inside]
    return np.stack([u, v, np.sqrt(1 - u**2 - v**2)], axis=1)


def _spiral(step: float) -> Floats:
    """The sphere, evenly covered by a Fibonacci spiral."""
    count = math.ceil(17 / step**2)
    check_direction_count(count)
    z = 1 - (2 * np.arange(count) + 1) / count
    phi = np.pi * (3 - math.sqrt(5)) * np.arange(count)
    return np.stack([np.sqrt(1 - z**2) * np.cos(phi), np.sqrt(1 - z**2) * np.sin(phi), z], axis=1)


def _distinct(directions: Floats, resolution: float) -> Floats:
    _, first = np.unique(np.round(directions / resolution) + 0.0, axis=0, return_index=True)
    return directions[np.sort(first)]
