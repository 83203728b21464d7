"""Rules out settings by the million: most break a limit, or miss the goal, at a few points.

A setting is a pair of rows from two half tables, with weights x₁ and x₂ (settings, channels), so

    |A x|² = |A x₁ + A x₂|²,    of shape (rows, pairs)

costs two small matrix products for a whole block, and one addition for each pair. The rows read so
far bound each numerator from below and each denominator from above. A pair is dropped as soon as
those bounds break a constraint, and only the others are read at more rows. All values are powers.
"""

from collections.abc import Iterator

import numpy as np

from arraysynth.arrays import Complexes, Floats, Ints
from arraysynth.model.constraints import Constraint, Term
from arraysynth.model.operators.operator import Diagonal, Identity
from arraysynth.model.peak_intervals import PeakInterval
from arraysynth.model.sampled_problem import SampledProblem
from arraysynth.solvers.bounds.enumeration.half_tables import HalfTable
from arraysynth.solvers.budget import Budget

# The counts of rows after which the settings are pruned. Then come all the rest.
_PASSES = (1, 3, 7, 15, 40, 120)
_FINENESS_OF_PEAKS = 10.0
_ROUNDING = 1 + 1e-9
UNITS_A_FIELD = 0.012


class Pruning:
    """The rows of a problem, ready for pruning. Its constraints must be `provable` ones."""

    def __init__(self, problem: SampledProblem, budget: Budget) -> None:
        self.problem, self.budget = problem, budget
        self._numerators = {term for one in problem.constraints for term in one.numerator}
        read = [term for term in problem.terms if term in self._numerators or term.is_capped]
        operators = {term: problem.magnitudes(term).operator for term in read}
        self._sizes = {
            t: isinstance(op, Identity) for t, op in operators.items() if isinstance(op, Diagonal)
        }
        self._fields = {
            t: _evenly_ordered(op.matrix()) for t, op in operators.items() if t not in self._sizes
        }
        peaks = {t: None for one in problem.constraints for t in one.denominator if not t.is_capped}
        # A peak that a constraint caps needs no intervals until the end.
        self._rough_peaks = {
            t: problem.peak_intervals(t) for t in peaks if t not in self._numerators
        }
        self._fine_peaks = {t: problem.peak_intervals(t, _FINENESS_OF_PEAKS) for t in peaks}

    def survivors(
        self, halves: tuple[HalfTable, HalfTable], goal: float
    ) -> Iterator[tuple[float, int, int]]:
        """The pairs that may keep the limits and go under `goal`, a ratio of powers.

        Each is the least that its goal can be, and its row in each half. The lowest come first.
        """
        block = _PairBlock(self, halves)
        for term, is_largest in self._sizes.items():
            block.read_size(term, is_largest)
        for start, stop in zip((0, *_PASSES), (*_PASSES, None), strict=True):
            for term, fields in self._fields.items():
                block.read(term, fields[:, start:stop], term in self._numerators)
            peaks = self._fine_peaks if stop is None else {} if start else self._rough_peaks
            for term, intervals in peaks.items():
                block.cap(term, intervals)
            goals = block.prune(self.problem.constraints, goal)
            if not len(goals):
                return
        for index in np.argsort(goals, kind="stable"):
            yield float(goals[index]), int(block.left[index]), int(block.right[index])


class _PairBlock:
    """The pairs that are left, and the least and the most that each term can be in each."""

    def __init__(self, pruning: Pruning, halves: tuple[HalfTable, HalfTable]) -> None:
        self._excitations, self._budget = pruning.problem.excitations, pruning.budget
        self._weights = {
            beam: [half.weights(self._excitations, beam) for half in halves]
            for beam in pruning.problem.beams
        }
        self.left: Ints
        self.left, self.right = np.indices((len(halves[0]), len(halves[1]))).reshape(2, -1)
        self._least: dict[Term, Floats] = {}
        self._most: dict[Term, Floats] = {}

    def read_size(self, term: Term, is_largest: bool) -> None:
        self._least[term] = self._size(term.beam, is_largest)

    def read(self, term: Term, fields: Complexes, is_numerator: bool) -> None:
        if not fields.size:
            return
        powers = self._powers(term.beam, fields)
        if is_numerator:
            self._least[term] = np.maximum(self._least.get(term, 0.0), powers.max(axis=0))
        if term.is_capped:
            self._lower(term, powers.min(axis=0))

    def cap(self, peak: Term, intervals: list[PeakInterval]) -> None:
        if intervals:
            most, norms = np.zeros(len(self.left)), np.sqrt(self._size(peak.beam, False))
            for interval in intervals:
                middle = np.sqrt(self._powers(peak.beam, interval.middle)[0])
                most = np.maximum(most, middle + interval.slack * norms)
            self._lower(peak, most**2)

    def prune(self, constraints: tuple[Constraint, ...], goal: float) -> Floats:
        """Drops the pairs that are ruled out, and gives the least goal of each of the others."""
        is_kept, goals = np.ones(len(self.left), dtype=bool), np.zeros(len(self.left))
        # A ripple caps the peak of its shape, which the other constraints are measured from.
        for constraint in sorted(constraints, key=lambda one: not one.is_two_sided):
            caps = [self._most[term] for term in constraint.denominator if term in self._most]
            if not caps:
                continue
            allowed = np.min(caps, axis=0) * (_ROUNDING / constraint.tolerated_factor**2) + 1e-28
            for term in constraint.numerator:
                if constraint.is_goal:
                    goals = np.maximum(goals, self._least[term] / allowed)
                    continue
                is_kept &= self._least[term] <= allowed
                if term in constraint.denominator:
                    self._lower(term, allowed)
        self._budget.charge(1, len(constraints) * (40 + UNITS_A_FIELD * len(goals)))
        kept = np.flatnonzero(is_kept & (goals < goal))
        self.left, self.right = self.left[kept], self.right[kept]
        for values in (self._least, self._most):
            values.update({term: own[kept] for term, own in values.items()})
        return goals[kept]

    def _lower(self, term: Term, most: Floats) -> None:
        self._most[term] = np.minimum(self._most.get(term, np.inf), most)

    def _powers(self, beam: int, fields: Complexes) -> Floats:
        """(rows, pairs)."""
        first, second = self._weights[beam]
        powers = np.zeros((fields.shape[1], len(self.left)))
        for part in fields:
            if len(self.left) < len(first) + len(second):
                sums = part @ (first[self.left] + second[self.right]).T
            else:
                sums = (part @ first.T).take(self.left, axis=1)
                sums += (part @ second.T).take(self.right, axis=1)
            powers += sums.real**2 + sums.imag**2
            self._budget.charge(0, 30 + UNITS_A_FIELD * powers.size)
        return powers

    def _size(self, beam: int, is_largest: bool) -> Floats:
        """max |w|², or else ‖w‖²."""
        first, second = (np.abs(weights) ** 2 for weights in self._weights[beam])
        if is_largest:
            return np.asarray(np.maximum(first.max(1)[self.left], second.max(1)[self.right]))
        powers = self._excitations.channel_powers
        return np.asarray((first @ powers)[self.left] + (second @ powers)[self.right])


def _evenly_ordered(fields: Complexes) -> Complexes:
    """In the order of the golden ratio's multiples, in which any first part is evenly spread."""
    return fields[:, np.argsort(np.arange(fields.shape[1]) * 0.618034 % 1, kind="stable")]
