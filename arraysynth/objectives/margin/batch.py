"""The compiled twin of `SampledReading.excesses_db`, for many search vectors at once.

`Powers` gives the power in each row, for a block of vectors side by side. Each term is reduced to
one power, such as the highest of its rows, and each constraint to its excess in dB:

    10 log₁₀(factor² · max(numerator) / min(denominator))

The excesses fill a table (penalties + 2, members), from which score.py makes the fitness.
"""

from collections.abc import Callable, Hashable, Sequence
from typing import NamedTuple

import numpy as np

from arraysynth.antenna.field.pattern import Antenna
from arraysynth.arrays import Complexes, Floats, Ints
from arraysynth.compiled import kernel
from arraysynth.formulation.cases import Case
from arraysynth.formulation.problem import Problem
from arraysynth.model.constraints import Constraint, Term
from arraysynth.model.magnitudes import LEAST_FIELD_SHARE
from arraysynth.model.operators.operator import Diagonal, Identity
from arraysynth.model.quantities import Field, MaskRegion, Radiated, SidelobePower, quadrature_nodes
from arraysynth.model.sampled_problem import SampledProblem
from arraysynth.objectives.margin.score import (
    back_off_db,
    most_elements,
    penalty_of,
    score,
    tabulated,
)
from arraysynth.objectives.objective import Batch
from arraysynth.objectives.simd.decoding import CEILING, COUNT, FED, total_of
from arraysynth.objectives.simd.elementary import decibels
from arraysynth.objectives.simd.lanes import (
    WIDTH,
    Buffer,
    Lanes,
    broadcast,
    fma,
    if_above,
    larger,
    load,
    root,
    smaller,
    store,
)
from arraysynth.objectives.simd.power_requests import MatrixRows, View
from arraysynth.objectives.simd.powers import Powers
from arraysynth.objectives.simd.reductions import highest, inverse_power, lowest, strictest

_HIGHEST, _LOWEST, _FOLLOWING, _SUM, _NORM, _CEILING = range(6)
_LEAST_POWER = 1e-30  # A floor may lie on a null.
_ZERO_POWER, _NO_GATE = (
    1e-12,
    -1,
)  # Of the largest weight's. A constraint is off where its gate is under it.


class _TermRows(NamedTuple):
    """How one quantity is read from some slots, each with a factor and an error field."""

    reading: int
    beam: int
    slots: Ints = np.empty(0, dtype=np.intp)
    factors: Floats = np.empty(0)
    errors: Floats | None = None


def compiled_fitness(problem: Problem, beams: Sequence[SampledProblem], origin: Floats) -> Batch:
    """`origin` is added to each vector first."""
    excesses = ExcessTable(problem, beams, lambda limit: penalty_of(limit).name, back_off_db)
    forms = tabulated({name: penalty_of(limit) for name, limit in excesses.limits.items()})
    most, is_shifted = most_elements(problem), bool(origin.any())

    def fitness(vectors: Floats) -> Floats:
        _, table = excesses(vectors + origin if is_shifted else vectors)
        return score(table, forms, len(vectors), most)

    return excesses.powers.in_blocks(fitness)


class ExcessTable:
    """The constraints' excesses in dB, for one block of search vectors at a time.

    Constraints with the same `row_name` share a row, which holds the worst of them. `limits` has
    the first constraint of each row. The powers of the further `views` are computed too, and
    `view_slots` says where each one's are.
    """

    def __init__(
        self,
        problem: Problem,
        beams: Sequence[SampledProblem],
        row_name: Callable[[Constraint], Hashable],
        back_off_db: Callable[[Constraint], float],
        views: Sequence[View] = (),
    ) -> None:
        beams = [beam.row_by_row() for beam in beams]
        reader = _Reader(problem, beams, views)
        self.powers, self.view_slots = reader.powers, reader.further_slots
        limits = [limit for beam in beams for limit in beam.constraints]
        names = [row_name(limit) for limit in limits]
        self.limits: dict[Hashable, Constraint] = {}
        for name, limit in zip(names, limits, strict=True):
            self.limits.setdefault(name, limit)
        row_of = {name: row for row, name in enumerate(self.limits)}
        quantities = list(dict.fromkeys(q for limit in limits for q in limit.terms))
        self._tables = (
            *_run_tables([reader.run(quantity) for quantity in quantities]),
            *_limit_tables(limits, quantities, [row_of[name] for name in names]),
            np.array([limit.factor**2 * 10 ** (back_off_db(limit) / 10) for limit in limits]),
        )
        self._levels = Buffer(len(quantities))
        self._excess = Buffer(len(self.limits) + 2, self.powers.groups)

    def __call__(self, vectors: Floats) -> tuple[Floats, Floats]:
        """The powers, and a table (rows + 2, members or more). The next call overwrites both.

        The table's last two rows count the beams that are silent, and the elements that are on.
        """
        (power,) = self.powers(vectors)
        table = self._excess.values.reshape(len(self.limits) + 2, -1)
        totals = self.powers.totals.values
        _excess_db(len(vectors), power, totals, *self._tables, self._levels.values, table)
        return power, table


class _Reader:
    """Regions of one case and antenna are one view, so that mirrored directions share the work."""

    def __init__(
        self, problem: Problem, beams: Sequence[SampledProblem], further: Sequence[View]
    ) -> None:
        terms = {term: beam for beam in beams for term in beam.terms}
        self._points = {
            t.region: b.points_of(t.region) for t, b in terms.items() if isinstance(t, Field)
        }
        directions_of: dict[MaskRegion | View, Floats] = {
            region: points.directions for region, points in self._points.items()
        }
        directions_of |= {view: view.directions for view in further}
        seen: dict[tuple[Case, Antenna], list[MaskRegion | View]] = {}
        for region in directions_of:
            seen.setdefault((region.case, region.antenna), []).append(region)
        views: list[View | MatrixRows] = [
            View(*key, np.concatenate([directions_of[region] for region in regions]))
            for key, regions in seen.items()
        ]
        self._runs: dict[Term, _TermRows] = {}
        # Any other term is the highest of its rows, or the sum of the parts of its one row.
        others: dict[Term, tuple[int, slice, int, Floats]] = {}
        matrices: dict[int, list[Complexes]] = {}
        for term, beam in terms.items():
            if isinstance(term, Radiated) and problem.variables.moves:
                directions, node_weights = quadrature_nodes(term.case.antenna)
                others[term] = len(views), slice(None), _SUM, node_weights
                views.append(
                    View(term.case, term.case.antenna.with_isotropic_elements(), directions)
                )
            elif isinstance(term, SidelobePower) and problem.variables.moves:
                directions, shares = term.nodes
                others[term] = len(views), slice(None), _SUM, shares
                views.append(View(term.case, term.case.antenna, directions))
            elif not isinstance(term, Field):
                operator = beam.magnitudes(term).operator
                if isinstance(operator, Diagonal):
                    self._runs[term] = _TermRows(
                        _CEILING if isinstance(operator, Identity) else _NORM, term.beam
                    )
                    continue
                own = matrices.setdefault(term.beam, [])
                start, flat = (
                    sum(map(len, own)),
                    operator.matrix().reshape(-1, problem.variables.channels),
                )
                reading = _SUM if operator.rows == 1 else _LOWEST if term.is_lowest else _HIGHEST
                others[term] = -1, slice(start, start + len(flat)), reading, np.ones(len(flat))
                own.append(flat)
        view_of_beam = {beam: len(views) + place for place, beam in enumerate(matrices)}
        views += [
            MatrixRows(problem.case(beam), np.concatenate(own)) for beam, own in matrices.items()
        ]
        self.powers = Powers(problem, views, is_joined=True)
        self._slots: dict[MaskRegion | View, Ints] = {}
        for regions, slots in zip(seen.values(), self.powers.slots, strict=False):
            ends = np.cumsum([len(directions_of[region]) for region in regions])
            self._slots.update(zip(regions, np.split(slots, ends[:-1]), strict=True))
        self.further_slots = [self._slots[view] for view in further]
        for term, (view, rows, reading, factors) in others.items():
            slots = self.powers.slots[view_of_beam[term.beam] if view < 0 else view][rows]
            self._runs[term] = _TermRows(reading, term.beam, slots, factors)

    def run(self, term: Term) -> _TermRows:
        return self._of_field(term) if isinstance(term, Field) else self._runs[term]

    def _of_field(self, field: Field) -> _TermRows:
        region, beam = field.region, field.case.index
        points, slots = self._points[region], self._slots[region]
        factors, reading = inverse_power(points.level_db), _LOWEST if field.is_lowest else _HIGHEST
        if region.follows:
            both = np.append(self._slots[region.follows], slots)
            return _TermRows(_FOLLOWING, beam, both, np.tile(factors, 2))
        if region.error:
            return _TermRows(reading, beam, slots, factors, region.error_fields(points))
        if field.is_lowest:
            return _TermRows(reading, beam, slots, factors)
        return _TermRows(reading, beam, *strictest(slots, points.level_db))


def _run_tables(runs: Sequence[_TermRows]) -> tuple[Ints, Ints, Floats, Floats]:
    """A row (reading, beam, has errors, start, stop) for each, into the three arrays after it."""
    stops = np.cumsum([len(run.slots) for run in runs])
    rows = [
        (run.reading, run.beam, run.errors is not None, stop - len(run.slots), stop)
        for run, stop in zip(runs, stops, strict=True)
    ]
    runs = [_TermRows(_SUM, 0), *runs]  # A mask may have no limit at all.
    return (
        np.array(rows, dtype=np.intp).reshape(-1, 5),
        np.concatenate([run.slots for run in runs]).astype(np.intp),
        np.concatenate([run.factors for run in runs]),
        np.concatenate([0 * run.factors if run.errors is None else run.errors for run in runs]),
    )


def _limit_tables(
    limits: Sequence[Constraint], quantities: Sequence[Term], table_rows: Sequence[int]
) -> tuple[Ints, Ints]:
    """A row (penalty, start, start of the denominator, stop, gate) for each, into the quantities'
    numbers.
    """
    number_of = {quantity: number for number, quantity in enumerate(quantities)}
    rows, numbers = [], list[int]()
    for limit, table_row in zip(limits, table_rows, strict=True):
        start = len(numbers)
        numbers += [number_of[quantity] for quantity in (*limit.numerator, *limit.denominator)]
        gate = _NO_GATE if limit.rows_where is None else number_of[limit.rows_where]
        rows.append(
            (
                table_row,
                start,
                start + len(limit.numerator),
                len(numbers),
                gate,
            )
        )
    return np.array(rows, dtype=np.intp).reshape(-1, 5), np.array(numbers, dtype=np.intp)


@kernel
def _excess_db(
    members: int,
    power: Floats,
    totals: Floats,
    runs: Ints,
    slots: Ints,
    factors: Floats,
    errors: Floats,
    limits: Ints,
    numbers: Ints,
    limit_factors: Floats,
    levels: Floats,
    table: Floats,
) -> None:
    """Fill the table that `score` reads."""
    beams, groups, terms = totals.shape[0], totals.shape[1], len(table) - 2
    for group in range(-(-members // WIDTH)):
        for q in range(len(runs)):
            reading, beam, has_errors, start, stop = runs[q]
            own, run = beam * groups + group, slice(start, stop)
            if reading in (_NORM, _CEILING):
                level = total_of(totals, own, FED if reading == _NORM else CEILING)
            elif has_errors:
                norm, sign = root(total_of(totals, own, FED)), 1.0 if reading == _HIGHEST else -1.0
                level = _with_errors(
                    power, group, slots[run], factors[run], errors[run], norm, sign
                )
                level = larger(level, total_of(totals, own, CEILING) * _LEAST_POWER)
            else:
                level = _reduced(reading, power, group, slots[run], factors[run])
            store(levels, q, larger(level, 1e-250))
        for term in range(terms):
            store(table, term * groups + group, broadcast(1e-300))
        for i in range(len(limits)):
            term, start, middle, stop, gate = limits[i]
            over, under = broadcast(0.0), broadcast(1e300)
            for k in range(start, middle):
                over = larger(load(levels, numbers[k]), over)
            for k in range(middle, stop):
                under = smaller(load(levels, numbers[k]), under)
            if gate != _NO_GATE:
                zero = total_of(totals, runs[gate, 1] * groups + group, CEILING) * _ZERO_POWER
                over = if_above(load(levels, gate), zero, over, broadcast(0.0))
            place = term * groups + group
            store(table, place, larger(over / under * limit_factors[i], load(table, place)))
        for term in range(terms):
            store(table, term * groups + group, decibels(load(table, term * groups + group)))
        silent = elements = broadcast(0.0)
        for beam in range(beams):
            on = total_of(totals, beam * groups + group, COUNT)
            silent, elements = silent + if_above(on, 0.0, 0.0, 1.0), larger(on, elements)
        store(table, terms * groups + group, silent)
        store(table, (terms + 1) * groups + group, elements)


@kernel
def _reduced(reading: int, power: Floats, group: int, slots: Ints, factors: Floats) -> Lanes:
    if reading == _HIGHEST:
        return highest(power, group, slots, factors)
    if reading == _LOWEST:
        return lowest(power, group, slots, factors)
    origin, found = group * power.shape[1], broadcast(0.0)
    if reading == _SUM:
        for i in range(len(slots)):
            found = fma(load(power, origin + slots[i]), factors[i], found)
        return found
    # The second half of the slots, read where the first half is highest.
    count, top = len(slots) // 2, broadcast(0.0)
    for i in range(count):
        leading = load(power, origin + slots[i]) * factors[i]
        found = if_above(leading, top, load(power, origin + slots[count + i]) * factors[i], found)
        top = larger(leading, top)
    return found


@kernel
def _with_errors(
    power: Floats,
    group: int,
    slots: Ints,
    factors: Floats,
    errors: Floats,
    norm: Lanes,
    sign: float,
) -> Lanes:
    """The square of the highest |F| + error · ‖w‖, or with a sign of −1 of the lowest."""
    origin, found = group * power.shape[1], broadcast(-1e300)
    for i in range(len(slots)):
        nominal = root(load(power, origin + slots[i]) * factors[i])
        field = larger(fma(norm, errors[i], nominal), nominal * LEAST_FIELD_SHARE)
        found = larger(field * sign, found)
    found = larger(found * sign, 0.0)
    return found * found
