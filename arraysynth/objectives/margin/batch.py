"""The compiled twin of `Rows.read` and `Limit.excess_db`, for many search vectors at once."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from arraysynth.antenna.field.pattern import Antenna
from arraysynth.arrays import Floats, Ints
from arraysynth.compiled import kernel
from arraysynth.formulation.cases import Case
from arraysynth.formulation.problem import Problem
from arraysynth.model.limits import Field, Limit, Patch, Quantity, Size
from arraysynth.model.rows import Rows
from arraysynth.objectives.margin.score import (
    Term,
    most_elements,
    reserve_db,
    score,
    tabulated,
    term_of,
)
from arraysynth.objectives.objective import Batch
from arraysynth.objectives.simd.decoding import CEILING, COUNT, FED, total_of
from arraysynth.objectives.simd.elementary import decibels
from arraysynth.objectives.simd.lanes import (
    WIDTH,
    Buffer,
    Lanes,
    fma,
    if_above,
    larger,
    load,
    root,
    smaller,
    spread,
    store,
)
from arraysynth.objectives.simd.powers import Powers
from arraysynth.objectives.simd.reductions import highest, inverse_power, lowest, strictest
from arraysynth.objectives.simd.views import Radiated, View

_HIGHEST, _LOWEST, _FOLLOWING, _SUM, _NORM, _CEILING = range(6)
_LEAST_POWER = 1e-30  # As in `DesignLevels`, where errors take a floor down to nothing.


class _Run(NamedTuple):
    """How one quantity is read from some slots, each with a factor and an error field."""

    reading: int
    beam: int
    slots: Ints = np.empty(0, dtype=np.intp)
    factors: Floats = np.empty(0)
    errors: Floats | None = None


def compiled_fitness(problem: Problem, beams: Sequence[Rows], origin: Floats) -> Batch:
    """`origin` is added to each vector first."""
    reader = _Reader(problem, beams)
    limits = [limit for rows in beams for limit in rows.model.limits]
    quantities = list(dict.fromkeys(q for limit in limits for q in limit.quantities))
    runs = _run_tables([reader.run(quantity) for quantity in quantities])
    terms: dict[Hashable, Term] = {}
    for term in map(term_of, limits):
        terms.setdefault(term.name, term)
    ratios = _limit_tables(limits, quantities, list(terms))
    powers, forms, is_shifted = reader.powers, tabulated(terms), bool(origin.any())
    most = most_elements(problem)
    levels, excess = Buffer(len(quantities)), Buffer(len(terms) + 2, powers.groups)

    def fitness(vectors: Floats) -> Floats:
        members = len(vectors)
        (power,) = powers(vectors + origin if is_shifted else vectors)
        table = excess.values.reshape(len(terms) + 2, -1)
        _excess_db(members, power, powers.totals.values, *runs, *ratios, levels.values, table)
        return score(table, forms, members, most)

    return powers.in_blocks(fitness)


class _Reader:
    """Patches of one case and antenna are one view, so that mirrored directions share the work."""

    def __init__(self, problem: Problem, beams: Sequence[Rows]) -> None:
        self._points = {p: rows.points_of(p) for rows in beams for p in rows.model.patches}
        seen: dict[tuple[Case, Antenna], list[Patch]] = {}
        for patch in self._points:
            seen.setdefault((patch.case, patch.antenna), []).append(patch)
        views: list[View | Radiated] = [
            View(*key, np.concatenate([self._points[patch].directions for patch in patches]))
            for key, patches in seen.items()
        ]
        sizes = [q for rows in beams for q in rows.model.quantities if isinstance(q, Size)]
        radiated = {
            q: Radiated.of(problem.variables, q.case) for q in sizes if q.kind == "radiated"
        }
        self.powers = Powers(problem, [*views, *radiated.values()], is_joined=True)
        self._slots: dict[Patch, Ints] = {}
        for patches, slots in zip(seen.values(), self.powers.slots, strict=False):
            ends = np.cumsum([len(self._points[patch]) for patch in patches])
            self._slots.update(zip(patches, np.split(slots, ends[:-1]), strict=True))
        self._sums = {
            size: _Run(_SUM, size.case.index, slots, sums.shares)
            for (size, sums), slots in zip(
                radiated.items(), self.powers.slots[len(views) :], strict=True
            )
        }

    def run(self, quantity: Quantity) -> _Run:
        if isinstance(quantity, Field):
            return self._of_field(quantity)
        if quantity.kind == "radiated":
            return self._sums[quantity]
        return _Run(_NORM if quantity.kind == "norm" else _CEILING, quantity.case.index)

    def _of_field(self, field: Field) -> _Run:
        patch, beam = field.patch, field.case.index
        points, slots = self._points[patch], self._slots[patch]
        factors, reading = inverse_power(points.level_db), _LOWEST if field.is_lowest else _HIGHEST
        if patch.follows:
            both = np.append(self._slots[patch.follows], slots)
            return _Run(_FOLLOWING, beam, both, np.tile(factors, 2))
        if patch.error:
            return _Run(reading, beam, slots, factors, patch.error_fields(points))
        if field.is_lowest:
            return _Run(reading, beam, slots, factors)
        return _Run(reading, beam, *strictest(slots, points.level_db))


def _run_tables(runs: Sequence[_Run]) -> tuple[Ints, Ints, Floats, Floats]:
    """A row (reading, beam, has errors, start, stop) for each, into the three arrays after it."""
    stops = np.cumsum([len(run.slots) for run in runs])
    rows = [
        (run.reading, run.beam, run.errors is not None, stop - len(run.slots), stop)
        for run, stop in zip(runs, stops, strict=True)
    ]
    runs = [_Run(_SUM, 0), *runs]  # A mask may have no limit at all.
    return (
        np.array(rows, dtype=np.intp).reshape(-1, 5),
        np.concatenate([run.slots for run in runs]).astype(np.intp),
        np.concatenate([run.factors for run in runs]),
        np.concatenate([0 * run.factors if run.errors is None else run.errors for run in runs]),
    )


def _limit_tables(
    limits: Sequence[Limit], quantities: Sequence[Quantity], terms: Sequence[Hashable]
) -> tuple[Ints, Ints, Floats]:
    """A row (term, start, start of `under`, stop) for each, into the quantities' numbers."""
    number_of = {quantity: number for number, quantity in enumerate(quantities)}
    row_of = {name: row for row, name in enumerate(terms)}
    rows, numbers = [], list[int]()
    for limit in limits:
        start = len(numbers)
        numbers += [number_of[quantity] for quantity in limit.quantities]
        rows.append((row_of[term_of(limit).name], start, start + len(limit.over), len(numbers)))
    factors = np.array([limit.factor**2 * 10 ** (reserve_db(limit) / 10) for limit in limits])
    return np.array(rows, dtype=np.intp).reshape(-1, 4), np.array(numbers, dtype=np.intp), factors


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
            store(table, term * groups + group, spread(1e-300))
        for i in range(len(limits)):
            term, start, middle, stop = limits[i]
            over, under = spread(0.0), spread(1e300)
            for k in range(start, middle):
                over = larger(load(levels, numbers[k]), over)
            for k in range(middle, stop):
                under = smaller(load(levels, numbers[k]), under)
            place = term * groups + group
            store(table, place, larger(over / under * limit_factors[i], load(table, place)))
        for term in range(terms):
            store(table, term * groups + group, decibels(load(table, term * groups + group)))
        silent = elements = spread(0.0)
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
    origin, found = group * power.shape[1], spread(0.0)
    if reading == _SUM:
        for i in range(len(slots)):
            found = fma(load(power, origin + slots[i]), factors[i], found)
        return found
    # The second half of the slots, read where the first half is highest.
    count, top = len(slots) // 2, spread(0.0)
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
    origin, found = group * power.shape[1], spread(-1e300)
    for i in range(len(slots)):
        field = fma(norm, errors[i], root(load(power, origin + slots[i]) * factors[i]))
        found = larger(field * sign, found)
    found = larger(found * sign, 0.0)
    return found * found
