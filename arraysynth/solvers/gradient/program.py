"""A model's rows as a smooth program: a linear cost, and rows that must not pass 0.

The cost is the goal's worst excess plus a price on each broken hard limit, all in nepers.
"""

from collections.abc import Hashable

import numpy as np

from arraysynth.arrays import Floats, Ints
from arraysynth.formulation.hardware.parameterisation import Excitation
from arraysynth.model.limits import Field, Quantity, Size
from arraysynth.model.rows import Rows
from arraysynth.solvers.gradient.coordinates import Coordinates
from arraysynth.solvers.gradient.levels import BeamLevels
from arraysynth.solvers.gradient.pairs import GOAL, is_pinned, pairs_of

_LOWEST_GOAL_NEPERS, _HIGHEST_NEPERS = -16.0, 30.0
_ABSENT = -1  # As an index among the extra variables, it picks a zero that follows them.


class SmoothProgram:
    """Its variables are the coordinates that can move, then the goal, the edges and the excesses.

    Its magnitudes are those of each beam, then max|w|, then the pins.
    """

    def __init__(self, rows: Rows, coordinates: Coordinates, price: float) -> None:
        self.coordinates, self.goal_weight = coordinates, rows.model.goal_weight
        places = self._place_magnitudes(rows)
        floors = dict.fromkeys(q for limit in rows.model.limits for q in limit.under)
        pinned = [q for q in floors if isinstance(q, Field) and is_pinned(q)]
        pins: dict[Quantity, int] = {q: self._ceiling + 1 + i for i, q in enumerate(pinned)}
        self._pinned = [(places[q], places[Field(q.patch.follows or q.patch)]) for q in pinned]
        self._highest: Ints | None = None
        groups = [pairs for limit in rows.model.limits for pairs in pairs_of(limit, places, pins)]
        prices: dict[Hashable, float] = {GOAL: self.goal_weight}
        for group in groups:
            prices.setdefault(group.allowance, price)
            prices[group.edge] = 0.0
        prices.pop(None, None)
        index: dict[Hashable, int] = {name: number for number, name in enumerate(prices)}
        counts = [len(group.over) for group in groups]
        self._over = np.concatenate([group.over for group in groups])
        self._under = np.concatenate([group.under for group in groups])
        self._factor = np.repeat([group.factor for group in groups], counts)
        self._sign = np.repeat([group.sign for group in groups], counts)
        self._scale = self._sign * np.repeat([group.weight for group in groups], counts)
        self._allowance = np.repeat([index.get(g.allowance, _ABSENT) for g in groups], counts)
        self._edge = np.repeat([index.get(group.edge, _ABSENT) for group in groups], counts)
        own = np.eye(len(index) + 1, len(index))
        self._exponents = own[self._allowance] * self._sign[:, None] + own[self._edge]
        self._moving = np.flatnonzero(coordinates.lower < coordinates.upper)
        self._first_extra = len(self._moving)
        self.cost = np.concatenate([np.zeros(len(self._moving)), list(prices.values())])
        lowest = [_LOWEST_GOAL_NEPERS if rows.model.goals else 0.0, *[0.0] * (len(index) - 1)]
        self.lower = np.concatenate([coordinates.lower[self._moving], lowest])
        self.upper = np.append(coordinates.upper[self._moving], [_HIGHEST_NEPERS] * len(index))
        shifts = np.eye(coordinates.count)[coordinates.shifts][:, self._moving]
        self._order = np.pad(shifts[:-1] - shifts[1:], ((0, 0), (0, len(index))))
        self.rows = len(self._over) + len(self._order)
        self.entries = sum(levels.entries for levels, _ in self._beams.values())

    def start(self, feed: Excitation) -> Floats:
        values = self.coordinates.of(feed)[self._moving]
        return self.settled(np.pad(values, (0, len(self.cost) - len(values))))

    def feed(self, y: Floats) -> Excitation:
        return self.coordinates.feed(self._coordinates(y))

    def settled(self, y: Floats) -> Floats:
        """The same design, with the least goal, edges and excesses that it allows."""
        y = np.clip(y, self.lower, self.upper)
        if len(self._order):
            shifts = np.flatnonzero(self._order.any(axis=0))
            y[shifts] = np.sort(y[shifts])
        y[self._first_extra :] = 0.0
        pinned, self._highest = self._highest, None
        self.values(y)
        self._highest = pinned
        logs, extras = np.log(self._ratios), np.append(self.lower[self._first_extra :], 0.0)
        sets_an_edge = self._allowance == _ABSENT
        np.maximum.at(extras, self._edge[sets_an_edge], logs[sets_an_edge])
        np.maximum.at(extras, self._allowance, self._sign * (logs - extras[self._edge]))
        y[self._first_extra :] = np.minimum(extras[:-1], self.upper[self._first_extra :])
        return y

    def pin(self, y: Floats) -> None:
        """Take each pin where its patch is highest at y."""
        self._highest = None
        self.values(y)

    def goal(self, y: Floats) -> float:
        return float(y[self._first_extra])

    def excess(self, y: Floats) -> float:
        """The sum of the hard limits' excesses, of a settled point."""
        return float(y[self._first_extra + 1 :] @ (self.cost[self._first_extra + 1 :] > 0))

    def values(self, y: Floats) -> Floats:
        """The rows. The two kinds of derivative below are taken at the last point given here."""
        values, coordinates = self._coordinates(y), self.coordinates
        self._magnitudes = magnitudes = np.empty(self._ceiling + 1 + len(self._pinned))
        x = coordinates.x(values)
        for beam, (levels, own) in self._beams.items():
            magnitudes[own] = levels.at(*coordinates.of_beam(values, beam), x)
        # A search raises the amplitudes until one is at its ceiling.
        magnitudes[self._ceiling] = coordinates.ceiling
        if self._highest is None:
            tops = [own[magnitudes[leading].argmax()] for own, leading in self._pinned]
            self._highest = np.array(tops, dtype=np.intp)
        magnitudes[self._ceiling + 1 :] = magnitudes[self._highest]
        self._ratios = self._factor * magnitudes[self._over] / magnitudes[self._under]
        self._ratios *= np.exp(-(self._exponents @ y[self._first_extra :]))
        np.minimum(self._ratios, 1e30, out=self._ratios)
        rows = self._scale * (self._ratios - 1)
        return np.concatenate([rows, self._order @ y]) if len(self._order) else np.asarray(rows)

    def weighted_gradient(self, shares: Floats) -> Floats:
        """Of shares · rows, at the cost of one more evaluation."""
        assert self._highest is not None
        pulls = shares[: len(self._over)] * self._scale * self._ratios
        count = len(self._magnitudes)
        by_log = np.bincount(self._over, pulls, count) - np.bincount(self._under, pulls, count)
        by_magnitude = by_log / self._magnitudes
        for pin, top in enumerate(self._highest, start=self._ceiling + 1):
            by_magnitude[top] += by_magnitude[pin]
        total = np.zeros(self.coordinates.count)
        for beam, (levels, own) in self._beams.items():
            self.coordinates.add_slopes(total, beam, levels.weighted_slopes(by_magnitude[own]))
        gradient = np.concatenate([total[self._moving], -pulls @ self._exponents])
        return gradient + shares[len(self._over) :] @ self._order if len(self._order) else gradient

    def jacobian(self) -> Floats:
        slopes = np.zeros((len(self._magnitudes), self.coordinates.count))
        for beam, (levels, own) in self._beams.items():
            self.coordinates.add_slopes(slopes[own], beam, levels.slopes())
        slopes[self._ceiling + 1 :] = slopes[self._highest]
        slopes = slopes[:, self._moving] / self._magnitudes[:, None]
        rows = np.hstack([slopes[self._over] - slopes[self._under], -self._exponents])
        return np.vstack([rows * (self._scale * self._ratios)[:, None], self._order])

    def _place_magnitudes(self, rows: Rows) -> dict[Quantity, Ints]:
        model, start = rows.model, 0
        places: dict[Quantity, Ints] = {}
        self._beams: dict[int, tuple[BeamLevels, slice]] = {}
        sizes = [quantity for quantity in model.quantities if isinstance(quantity, Size)]
        for beam in model.beams:
            patches = [(p, rows.points_of(p)) for p in model.patches if p.case.index == beam]
            radiated = [s for s in sizes if s.kind == "radiated" and s.case.index == beam]
            levels = BeamLevels(model.variables, patches, [size.case for size in radiated])
            self._beams[beam] = levels, slice(start, start + levels.count)
            for patch, points in patches:
                own = np.arange(start, start := start + len(points))
                places[Field(patch)] = places[Field(patch, is_lowest=True)] = own
            for size in radiated:
                places[size] = np.arange(start, start := start + 1)
            norm = np.arange(start, start := start + 1)
            places |= {s: norm for s in sizes if s.kind == "norm" and s.case.index == beam}
        self._ceiling = start
        return places | {size: np.array([start]) for size in sizes if size.kind == "ceiling"}

    def _coordinates(self, y: Floats) -> Floats:
        values = self.coordinates.lower.copy()
        values[self._moving] = y[: self._first_extra]
        return values
