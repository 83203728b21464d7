"""A problem on finite points as a smooth program: a linear cost, and rows that must not pass 0.

The cost is the worst sidelobe's excess plus a price on each broken hard limit, all in nepers.
"""

import numpy as np

from arraysynth.arrays import Floats
from arraysynth.problem.problem import Problem
from arraysynth.solvers.feed import Feed
from arraysynth.solvers.gradient.coordinates import Coordinates
from arraysynth.solvers.gradient.rows import NORM, REFERENCE, beam_rows
from arraysynth.solvers.mask_points import MaskPoints

_LOWEST_GOAL_NEPERS = -16.0


class SmoothProgram:
    """Its variables are the coordinates that can move, then the goal, the tops and the excesses."""

    def __init__(
        self, problem: Problem, points: list[MaskPoints], coordinates: Coordinates, price: float
    ) -> None:
        self.coordinates = coordinates
        self._sizes = problem.variables.channel_sizes
        self._beams = [beam_rows(problem, index, own) for index, own in enumerate(points)]
        # Each beam's magnitudes are followed by the norm and by its reference.
        self._starts = np.cumsum([0] + [beam.levels.count + 2 for beam in self._beams])
        extras: dict[tuple[int, str], int] = {(0, "goal"): 0}
        columns: list[list[np.ndarray]] = []
        for index, beam in enumerate(self._beams):
            for group in beam.groups:
                owner = 0 if group.limit == "goal" else index
                allowance = (
                    extras.setdefault((owner, group.limit), len(extras)) if group.limit else -1
                )
                top = extras.setdefault((index, "top"), len(extras)) if group.has_top else -1
                over, under = (
                    np.where(i < 0, self._starts[index + 1], self._starts[index]) + i
                    for i in (group.over, group.under)
                )
                columns.append(
                    list(
                        np.broadcast_arrays(
                            over, under, group.factor, group.sign, group.weight, allowance, top
                        )
                    )
                )
        self._over, self._under, self._factor, self._sign, weight, self._allowance, self._top = (
            np.concatenate(column) for column in zip(*columns, strict=True)
        )
        self._scale = self._sign * weight
        own = np.eye(len(extras) + 1, len(extras))
        self._exponents = own[self._allowance] * self._sign[:, None] + own[self._top]
        self._moving = np.flatnonzero(coordinates.lower < coordinates.upper)
        self._first_extra = len(self._moving)
        prices = [{"goal": 1.0, "top": 0.0}.get(name, price) for _, name in extras]
        self.cost = np.concatenate([np.zeros(len(self._moving)), prices])
        self.lower = np.concatenate(
            [coordinates.lower[self._moving], [_LOWEST_GOAL_NEPERS], np.zeros(len(extras) - 1)]
        )
        self.upper = np.concatenate([coordinates.upper[self._moving], np.full(len(extras), 30.0)])
        shifts = (
            np.eye(coordinates.count)[coordinates.shifts][:, self._moving]
            if problem.variables.line
            else np.empty((0, len(self._moving)))
        )
        self._order = np.pad(shifts[:-1] - shifts[1:], ((0, 0), (0, len(extras))))
        self._highest: list[int] = []
        self.rows = len(self._over) + len(self._order)
        self.entries = sum(beam.levels.entries for beam in self._beams)

    def start(self, feed: Feed) -> Floats:
        values = self.coordinates.of(feed)[self._moving]
        return self.settled(np.pad(values, (0, len(self.cost) - len(values))))

    def feed(self, y: Floats) -> Feed:
        return self.coordinates.feed(self._coordinates(y))

    def settled(self, y: Floats) -> Floats:
        """The same design, with the least goal, tops and excesses that it allows."""
        y = np.clip(y, self.lower, self.upper)
        if len(self._order):
            shifts = np.flatnonzero(self._order.any(axis=0))
            y[shifts] = np.sort(y[shifts])
        y[self._first_extra :] = 0.0
        pinned, self._highest = self._highest, []
        self.values(y)
        self._highest = pinned
        logs, extras = np.log(self._ratios), np.append(self.lower[self._first_extra :], 0.0)
        np.maximum.at(extras, self._top[self._allowance < 0], logs[self._allowance < 0])
        extras[-1] = 0.0
        np.maximum.at(extras, self._allowance, self._sign * (logs - extras[self._top]))
        y[self._first_extra :] = np.minimum(extras[:-1], self.upper[self._first_extra :])
        return y

    def pin(self, y: Floats) -> None:
        """Take each beam's reference where it is highest at y. Following it would add kinks."""
        self._highest = []
        self.values(y)

    def goal(self, y: Floats) -> float:
        return float(y[self._first_extra])

    def excess(self, y: Floats) -> float:
        """The sum of the hard limits' excesses, of a settled point."""
        return float(y[self._first_extra + 1 :] @ (self.cost[self._first_extra + 1 :] > 0))

    def values(self, y: Floats) -> Floats:
        """The rows. The two kinds of derivative below are taken at the last point given here."""
        values, coordinates = self._coordinates(y), self.coordinates
        self._amplitudes, x = values[coordinates.amplitudes], coordinates.x(values)
        self._norm = float(np.sqrt(self._sizes @ self._amplitudes**2)) + 1e-150
        self._magnitudes = magnitudes = np.empty(self._starts[-1])
        for index, beam in enumerate(self._beams):
            phases = coordinates.beam_phases(index)
            own = magnitudes[self._starts[index] : self._starts[index + 1]]
            own[:NORM] = beam.levels.at(
                self._amplitudes, values[phases] if phases else np.zeros(len(self._sizes)), x
            )
            if len(self._highest) == index:
                self._highest.append(int(own[: beam.references].argmax()))
            own[NORM], own[REFERENCE] = self._norm, own[self._highest[index]]
        self._ratios = self._factor * magnitudes[self._over] / magnitudes[self._under]
        self._ratios *= np.exp(-(self._exponents @ y[self._first_extra :]))
        np.minimum(self._ratios, 1e30, out=self._ratios)
        rows = self._scale * (self._ratios - 1)
        return np.concatenate([rows, self._order @ y]) if len(self._order) else np.asarray(rows)

    def weighted_gradient(self, shares: Floats) -> Floats:
        """Of shares · rows, at the cost of one more evaluation."""
        pulls = shares[: len(self._over)] * self._scale * self._ratios
        count = len(self._magnitudes)
        by_log = np.bincount(self._over, pulls, count) - np.bincount(self._under, pulls, count)
        by_magnitude = by_log / self._magnitudes
        total = np.zeros(self.coordinates.count)
        for index, beam in enumerate(self._beams):
            own = by_magnitude[self._starts[index] : self._starts[index + 1]]
            own[self._highest[index]] += own[REFERENCE]
            self.coordinates.add_slopes(total, index, beam.levels.weighted_slopes(own[:NORM]))
            if own[NORM]:
                total[self.coordinates.amplitudes] += own[NORM] * self._norm_slopes()
        gradient = np.concatenate([total[self._moving], -pulls @ self._exponents])
        return gradient + shares[len(self._over) :] @ self._order if len(self._order) else gradient

    def jacobian(self) -> Floats:
        slopes = np.zeros((len(self._magnitudes), self.coordinates.count))
        for index, beam in enumerate(self._beams):
            own = slopes[self._starts[index] : self._starts[index + 1]]
            self.coordinates.add_slopes(own[:NORM], index, beam.levels.slopes())
            own[NORM, self.coordinates.amplitudes] = self._norm_slopes()
            own[REFERENCE] = own[self._highest[index]]
        slopes = slopes[:, self._moving] / self._magnitudes[:, None]
        rows = np.hstack([slopes[self._over] - slopes[self._under], -self._exponents])
        return np.vstack([rows * (self._scale * self._ratios)[:, None], self._order])

    def _norm_slopes(self) -> Floats:
        return np.asarray(self._sizes * self._amplitudes / self._norm)

    def _coordinates(self, y: Floats) -> Floats:
        values = self.coordinates.lower.copy()
        values[self._moving] = y[: self._first_extra]
        return values
