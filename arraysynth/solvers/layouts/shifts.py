"""A model's limits on one array factor for each beam.

Elements that share a pattern radiate that pattern times A(q), where the shift q is the direction,
times the frequency, less the steering. So all the cases of a band or a scan lie in one plane of
shifts, and where they overlap only the strictest need be looked at.
"""

import math
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from arraysynth.antenna.regions.arcs import Points
from arraysynth.antenna.regions.surfaces import Surface
from arraysynth.antenna.sphere.quadrature import Quadrature
from arraysynth.arrays import Bools, Floats
from arraysynth.formulation.cases import Case
from arraysynth.formulation.positions.in_a_plane import Plane
from arraysynth.model.limits import Field, Limit, Patch, Quantity, field_ratio
from arraysynth.model.sampling import Density

# Narrow patches are small but costly to sample, and their true extremes are added in the end.
_NARROW = Density(in_cuts=8.0, in_space=3.0)
_GUARDS_PER_LOBE = 3.0
_MOST_NODES = 500_000
_LEAST_PER_LOBE = 2.0
# Gauss-Legendre needs π/2 for each lobe, and the element's own pattern a few more.
_NODES_PER_LOBE, _SPARE_NODES = 1.7, 12


@dataclass(frozen=True, eq=False)
class Level:
    """A quantity: of scales · |A(shifts)| + errors · ‖w‖, or else of the weights themselves."""

    beam: int
    kind: Literal["highest", "lowest", "radiated", "norm", "ceiling"]
    shifts: Floats = field(default_factory=lambda: np.empty((0, 2)))
    scales: Floats = field(default_factory=lambda: np.empty(0))
    errors: Floats = field(default_factory=lambda: np.empty(0))
    is_guard: Bools = field(default_factory=lambda: np.empty(0, np.bool_))  # Never left out.

    def only(self, kept: np.ndarray) -> "Level":
        parts = self.shifts, self.scales, self.errors, self.is_guard
        return Level(self.beam, self.kind, *(part[kept] for part in parts))

    def joined(self, others: Sequence["Level"]) -> "Level":
        names = ("shifts", "scales", "errors", "is_guard")
        parts = (np.concatenate([getattr(one, name) for one in (self, *others)]) for name in names)
        return Level(self.beam, self.kind, *parts)


@dataclass(frozen=True, eq=False)
class Ratio:
    """`limit` gives its factor and its role. `key` is the same however it is sampled."""

    key: Hashable
    limit: Limit
    over: tuple[Level, ...]
    under: tuple[Level, ...]


class Shifts:
    """`steering` (beams, 3) is taken out of the weights. Real weights have |A(q)| = |A(−q)|."""

    def __init__(self, plane: Plane, steering: Floats, is_real: Bools) -> None:
        self._axes, self._steering, self._is_real = plane.axes, steering, is_real
        self._lobes = 1 / np.maximum(2 * plane.outline.halves, 1.5)
        halves = plane.outline.halves
        self._diameter = 2 * float(halves[0] if plane.outline.is_disc else np.hypot(*halves))

    def ratios(self, limits: Sequence[Limit], per_lobe: float) -> list[Ratio]:
        """Limits that differ only in their case, and share their 0 dB, become one."""
        families: dict[Hashable, list[Limit]] = {}
        for limit in limits:
            families.setdefault(self._key(limit), []).append(limit)
        levels: dict[Quantity, Level] = {}

        def of(quantities: Sequence[Quantity]) -> tuple[Level, ...]:
            levels.update({q: self._level(q, per_lobe) for q in quantities if q not in levels})
            return tuple(levels[quantity] for quantity in quantities)

        ratios = []
        for key, (limit, *others) in families.items():
            if key is limit:
                ratios.append(Ratio(key, limit, of(limit.over), of(limit.under)))
            else:
                over = self._over_surfaces(self._in_proportion([limit, *others]), per_lobe)
                ratios.append(Ratio(key, limit, (over,), of(limit.under)))
        return ratios

    def at_points(self, limits: Sequence[Limit], points: Mapping[Patch, Points]) -> list[Ratio]:
        """One for each limit, on just these points. It shares its key with that of `ratios`."""

        def of(quantities: Sequence[Quantity]) -> tuple[Level, ...]:
            return tuple(
                self._at(q, points[q.patch])
                if isinstance(q, Field) and q.patch in points
                else self._level(q, _GUARDS_PER_LOBE)
                for q in quantities
            )

        return [Ratio(self._key(one), one, of(one.over), of(one.under)) for one in limits]

    def _key(self, limit: Limit) -> Hashable:
        (over, *more_over), (under, *more_under) = limit.over, limit.under
        if more_over or more_under or not (isinstance(over, Field) and isinstance(under, Field)):
            return limit
        if not (over.patch.is_broad and under.patch.is_one_spot):
            return limit
        shift = self._shifts(under.case, under.patch.spots.directions)[0]
        return limit.name, limit.is_goal, *np.round(shift, 9).tolist()

    def _in_proportion(self, limits: Sequence[Limit]) -> list[tuple[Field, float]]:
        """Each one's `over`, and the factor that lets it use the first one's `under`."""
        sizes = [one.factor / self._level(one.under[0], 1.0).scales[0] for one in limits]
        overs = [over for one in limits if isinstance(over := one.over[0], Field)]
        return [(over, size / sizes[0]) for over, size in zip(overs, sizes, strict=True)]

    def _level(self, quantity: Quantity, per_lobe: float) -> Level:
        case = quantity.case
        if not isinstance(quantity, Field):
            return (
                self._radiated(case)
                if quantity.kind == "radiated"
                else Level(case.index, quantity.kind)
            )
        patch = quantity.patch
        if patch.follows:  # The top of a shape is anywhere in it, so its middle stands in.
            return self._at(quantity, Points(case.beam.wanted[None], np.zeros(1)))
        if patch.is_broad:
            return self._over_surfaces([(quantity, 1.0)], per_lobe)
        return self._at(quantity, _NARROW(patch))

    def _at(self, quantity: Field, points: Points, factor: float = 1.0) -> Level:
        patch = quantity.patch
        gains = np.sqrt(patch.antenna.shared_gain(points.directions))
        return Level(
            patch.case.index,
            "lowest" if quantity.is_lowest else "highest",
            self._shifts(patch.case, points.directions),
            factor * gains / field_ratio(points.level_db),
            factor * patch.error_fields(points) if patch.error else np.zeros(len(points)),
            np.ones(len(points), dtype=bool),
        )

    def _shifts(self, case: Case, directions: Floats) -> Floats:
        shifts = case.frequency_ratio * directions @ self._axes.T - self._origin(case)
        if self._is_real[case.index]:
            across, up = np.round(shifts, 9).T
            shifts[(up < 0) | ((up == 0) & (across < 0))] *= -1
        return np.asarray(shifts)

    def _origin(self, case: Case) -> Floats:
        return np.asarray(self._axes @ (case.shift + self._steering[case.index]))

    def _over_surfaces(self, parts: Sequence[tuple[Field, float]], per_lobe: float) -> Level:
        """The strictest part at each node of a grid, and the edges that no other part hides."""
        cases = [quantity.case for quantity, _ in parts]
        reach = np.max([np.abs(self._origin(c)) + c.frequency_ratio for c in cases], axis=0)
        affordable = math.sqrt(_MOST_NODES / np.prod(2 * reach / self._lobes))
        on_grid = max(min(per_lobe, affordable), _LEAST_PER_LOBE)
        steps = self._lobes / on_grid
        middle = np.ceil(reach / steps).astype(int) + 1
        scales, errors = np.zeros((2, *(2 * middle + 1)))
        edges = []
        for quantity, factor in parts:
            for points in self._nodes_in(quantity.patch, steps):
                level = self._at(quantity, points, factor)
                nodes = tuple((np.rint(level.shifts / steps).astype(int) + middle).T)
                np.maximum.at(scales, nodes, level.scales)
                np.maximum.at(errors, nodes, level.errors)
            step_deg = math.degrees(
                self._lobes.min() / (2 * per_lobe * quantity.case.frequency_ratio)
            )
            arcs = (arc for region in quantity.patch.regions for arc in region.edges)
            points = Points.joined(arc.samples(quantity.patch.antenna, step_deg) for arc in arcs)
            edges.append(self._at(quantity, points, factor))
        edge = edges[0].joined(edges[1:])
        row, column = (np.floor(edge.shifts / steps).astype(int) + middle).T
        around = np.min([scales[row + i, column + k] for i in (0, 1) for k in (0, 1)], axis=0)
        # One stays in any event, so that the quantity has a level.
        edge = edge.only((edge.scales > around) | (np.arange(len(around)) == 0) | (len(parts) == 1))
        used = np.argwhere(scales > 0)
        is_guard = ((used - middle) % max(round(on_grid / _GUARDS_PER_LOBE), 1) == 0).all(axis=1)
        nodes = tuple(used.T)
        inside = Level(
            edge.beam, "highest", (used - middle) * steps, scales[nodes], errors[nodes], is_guard
        )
        edge = replace(
            edge,
            is_guard=np.arange(len(edge.scales)) % max(round(per_lobe / _GUARDS_PER_LOBE), 1) == 0,
        )
        return edge.joined([inside])

    def _nodes_in(self, patch: Patch, steps: Floats) -> Iterator[Points]:
        """The directions, in front and behind, whose shifts are whole numbers of steps."""
        surfaces = [region for region in patch.regions if isinstance(region, Surface)]
        if not surfaces:
            return
        origin, ratio = self._origin(patch.case), patch.case.frequency_ratio
        first, last = np.ceil((-ratio - origin) / steps), np.floor((ratio - origin) / steps)
        grid = np.meshgrid(*(np.arange(a, b + 1) for a, b in zip(first, last, strict=True)))
        flat = (np.stack(grid, axis=-1).reshape(-1, 2) * steps + origin) / ratio
        flat = flat[(flat**2).sum(axis=1) < 1]
        heights = np.sqrt(1 - (flat**2).sum(axis=1, keepdims=True)) * np.cross(*self._axes)
        for directions in (flat @ self._axes + heights, flat @ self._axes - heights):
            for surface in surfaces:
                inside = directions[surface.contains(directions)]
                yield Points(inside, surface.level_db(inside))

    def _radiated(self, case: Case) -> Level:
        lobes = math.pi * self._diameter * case.frequency_ratio
        count = 2 * math.ceil((_NODES_PER_LOBE * lobes + _SPARE_NODES) / 2)
        blocks = zip(*Quadrature.split_at_horizon(count, count).blocks(), strict=True)
        own, shares = map(np.concatenate, blocks)
        directions = own @ case.antenna.frame.T
        shares = shares * case.antenna.all_polarizations().shared_gain(directions)
        shifts, alike = np.unique(
            np.round(self._shifts(case, directions), 9), axis=0, return_inverse=True
        )
        scales = np.sqrt(np.bincount(alike.ravel(), shares))
        return Level(case.index, "radiated", shifts, scales, 0 * scales, scales >= 0)
