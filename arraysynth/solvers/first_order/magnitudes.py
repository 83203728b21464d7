"""The magnitude of every row of some terms, and the gradient of any sum of their logarithms."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from arraysynth.antenna.field.pattern import Antenna
from arraysynth.arrays import Complexes, Floats, Ints
from arraysynth.formulation.cases import Case
from arraysynth.formulation.hardware.parameterisation import Parameterisation
from arraysynth.formulation.problem import Problem
from arraysynth.model.limits import Patch, Size, field_ratio
from arraysynth.model.matrices import element_factors
from arraysynth.model.operators import FieldOperator, field_operator, transform_terms
from arraysynth.model.operators.power import radiation_operator
from arraysynth.solvers.first_order.terms import Term

_TINY = 1e-30


class Feeding:
    """From the channels' weights to the elements' in one case, and its adjoint."""

    def __init__(self, variables: Parameterisation, case: Case) -> None:
        self.beam, self.factors = case.index, element_factors(variables, case)
        self._conjugates = self.factors.conj()
        self._channel, self._count = variables.channel_of_element, variables.channels
        self._is_direct = np.array_equal(self._channel, np.arange(len(self._channel)))

    def forward(self, weights: Complexes) -> Complexes:
        own = weights[self.beam]
        return np.asarray(self.factors * (own if self._is_direct else own[self._channel]))

    def adjoint(self, values: Complexes) -> Complexes:
        """(channels,), in this beam."""
        values = values * self._conjugates
        if self._is_direct:
            return values
        sums = np.zeros(self._count, dtype=complex)
        np.add.at(sums, self._channel, values)
        return sums


class Feedings(dict[Case, Feeding]):
    def __init__(self, problem: Problem) -> None:
        self.problem, self.bare = problem, problem.antenna.with_isotropic_elements()
        self.grids: dict[Term, FieldOperator] = {}
        self.written = [problem.case(index) for index in range(len(problem.beams))]

    def __missing__(self, case: Case) -> Feeding:
        self[case] = Feeding(self.problem.variables, case)
        return self[case]

    def source(self, patch: Patch) -> tuple[Case, Antenna]:
        """The feeding and the antenna whose field gives the patch's.

        Where elements share a pattern, one array factor serves a beam's whole band and scan.
        """
        case = patch.case
        if patch.antenna.is_embedded:
            return case, patch.antenna
        if self.problem.variables.shares_shifters and case.shift.any():
            return case, self.bare
        return self.written[case.index], self.bare


@dataclass(eq=False)
class _Group:
    feeding: Feeding
    operator: FieldOperator
    rows: Ints | slice
    fields: Complexes | None = None  # At the weights last read.


class Magnitudes:
    """Rows lie in the order of the terms, each term's from one of `starts` to the next."""

    def __init__(self, feedings: Feedings, terms: Sequence[Term]) -> None:
        self._feedings, self._sizes = feedings, feedings.problem.variables.channel_sizes
        counts = [len(term.shares) for term in terms]
        self.starts = np.cumsum([0, *counts])
        self.beam_of_row = np.repeat([term.quantity.case.index for term in terms], counts)
        self.scales, self.errors = np.zeros((2, self.starts[-1]))
        self._size_rows: list[tuple[int, Size]] = []
        self._groups: list[_Group] = []
        members: dict[tuple[Case, Antenna], list[tuple[Ints, Floats]]] = {}
        for term, start, stop in zip(terms, self.starts, self.starts[1:], strict=False):
            if isinstance(term.quantity, Size):
                self._size_rows.append((start, term.quantity))
                continue
            patch, directions = term.quantity.patch, term.points.directions
            case, antenna = feedings.source(patch)
            gains = patch.antenna.shared_gain(directions)
            self.scales[start:stop] = np.sqrt(gains) / field_ratio(term.points.level_db)
            if patch.error:
                self.errors[start:stop] = patch.error_fields(term.points)
            if antenna is feedings.bare:
                directions = patch.case.frequency_ratio * directions - patch.case.shift + case.shift
            kept = 0
            if math.isinf(transform_terms(antenna, 0)) and (kept := term.grid_rows):
                # A matrix is dear to fill, so the grid's lasts from round to round.
                if term not in feedings.grids:
                    feedings.grids[term] = field_operator(antenna, directions[:kept])
                rows = slice(start, start + kept)
                self._groups.append(_Group(feedings[case], feedings.grids[term], rows))
            if start + kept < stop:
                part = np.arange(start + kept, stop), directions[kept:]
                members.setdefault((case, antenna), []).append(part)
        self._groups += [self._group(*source, parts) for source, parts in members.items()]
        self._has_errors = bool(self.errors.any())

    @property
    def terms(self) -> float:
        """The work of a reading and a gradient, as in `FieldOperator.terms`."""
        radiated = [size for _, size in self._size_rows if size.kind == "radiated"]
        return 2 * sum(group.operator.terms for group in self._groups) + sum(
            radiation_operator(size.case.antenna)[1] for size in radiated
        )

    def logarithms(self, weights: Complexes) -> Floats:
        self._weights = weights
        self._norms = np.sqrt((weights.real**2 + weights.imag**2) @ self._sizes + _TINY)
        self._lengths = np.zeros(len(self.scales))
        for group in self._groups:
            group.fields = fields = group.operator.forward(group.feeding.forward(weights))
            self._lengths[group.rows] = np.sqrt((fields.real**2 + fields.imag**2).sum(axis=0))
        values = self._lengths * self.scales
        if self._has_errors:
            values += self.errors * self._norms[self.beam_of_row]
            # Errors may outweigh the field under a floor. It still pays to raise that field.
            np.maximum(values, 0.01 * self._lengths * self.scales, out=values)
        self._radiated: dict[int, Complexes] = {}
        for row, size in self._size_rows:
            values[row] = self._size(row, size)
        self.values = np.maximum(values, _TINY)
        return np.asarray(np.log(self.values))

    def gradient(self, loads: Floats) -> Complexes:
        """Of Σ loads · logarithms, at the weights last read."""
        pulls = loads / self.values
        gradient = self.field_gradient(pulls)
        on_norms = np.zeros(len(self._norms))
        if self._has_errors:
            on_norms += np.bincount(self.beam_of_row, pulls * self.errors, len(on_norms))
        for row, size in self._size_rows:
            if size.kind == "norm":
                on_norms[size.case.index] += pulls[row]
            elif size.kind == "radiated":
                gradient[size.case.index] += self._radiated[row] * (pulls[row] / self.values[row])
        if on_norms.any():
            gradient += (on_norms / self._norms)[:, None] * self._sizes * self._weights
        return gradient

    def field_gradient(self, pulls: Floats) -> Complexes:
        """Of Σ pulls · scales · |F|, at the weights last read."""
        gradient = np.zeros(self._weights.shape, dtype=complex)
        factors = pulls * self.scales / (self._lengths + _TINY)
        for group in self._groups:
            if (own := factors[group.rows]).any():
                by_element = group.operator.adjoint(group.fields * own)
                gradient[group.feeding.beam] += group.feeding.adjoint(by_element)
        return gradient

    def _size(self, row: int, size: Size) -> float:
        if size.kind == "ceiling":
            return 1.0
        if size.kind == "norm":
            return float(self._norms[size.case.index])
        feeding = self._feedings[size.case]
        fed = feeding.forward(self._weights)
        product = radiation_operator(size.case.antenna)[0](fed)
        self._radiated[row] = feeding.adjoint(product)
        return math.sqrt(max(float(np.vdot(fed, product).real), _TINY))

    def _group(self, case: Case, antenna: Antenna, parts: list[tuple[Ints, Floats]]) -> _Group:
        rows = np.concatenate([rows for rows, _ in parts])
        directions = np.concatenate([directions for _, directions in parts])
        operator = field_operator(antenna, directions)
        is_one_run = rows[-1] - rows[0] + 1 == len(rows)
        return _Group(
            self._feedings[case], operator, slice(rows[0], rows[-1] + 1) if is_one_run else rows
        )
