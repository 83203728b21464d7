"""One number from all the limits: the goal, and a penalty that leads a search into the rest.

The goal is minus the margin M, or a loss, in dB. Over the limits that are broken, the penalty is

    P = 20 log₁₀(1 + 2 Σ w² (C − 1) · 10^(M/20)) + 0.7 Σ 20 log₁₀(ripple / its limit) + Σ w E.

A ceiling, such as a null, is passed by the ratio C, any other limit by E dB, and w is the limit's
`weight`. A null thus counts by its field, as the sidelobes do: counted in dB, a deep one would
drown all else. The fitness is the goal + P + min(10 V, 0.3), where V adds up all excesses in dB.
A margin above 0 counts as M / (1 + P / 10 + B / 2), where B is V without the ripples, so that a
large one seldom pays for a breach. Coarse bits can miss a deep null by decibels at a small P.

Under `goal: yield` the loss is the number of lobes that errors are likely to push over a limit.
Under `goal: fewest_elements` a design that keeps every limit has its count, less up to a half for
its margin. Any other has more than the highest count, by its penalty.
"""

import math
from collections.abc import Hashable, Iterable, Mapping
from typing import NamedTuple

import numpy as np

from arraysynth.arrays import Floats
from arraysynth.compiled import kernel
from arraysynth.formulation import limit_kinds as kinds
from arraysynth.formulation.design import Design
from arraysynth.formulation.problem import Problem
from arraysynth.model.constraints import NEPERS_PER_DB, Constraint
from arraysynth.model.quantities import Field, case_of
from arraysynth.model.requirements import LOSS
from arraysynth.model.sampled_problem import SampledReading
from arraysynth.model.sampling import sampled

_GOAL, _LOSS, _RISK, _CEILING, _RIPPLE, _EFFICIENCY, _OTHER = range(7)
_CEILINGS = {
    kind.name
    for kind in (
        kinds.SIDELOBES,
        kinds.NULL,
        kinds.CROSS_POL,
        kinds.DIFFERENCE_NULL,
        kinds.ISOLATION,
    )
}
# These weights are about the least that keep the limits: greater ones slow a search down.
_CEILING_WEIGHT, _CEILING_WEIGHT_BESIDE_A_LOSS, _RIPPLE_WEIGHT, _OTHER_WEIGHT = (
    2.0,
    8.0,
    0.7,
    5.0,
)
_PENALTY_THAT_HALVES_A_MARGIN = 10.0
_BREACH_THAT_HALVES_A_MARGIN_DB = 2.0
# So steep at first that a search stops at a limit, and so short that it makes no plateau.
_STEP_SLOPE, _STEP_HEIGHT = 10.0, 0.3
_SILENCE = 1e4  # for each beam whose amplitudes are all zero
# Kept clear under a hard limit, for tops that lie between the points.
_BROAD_BACK_OFF_DB, _NARROW_BACK_OFF_DB = 0.1, 0.03


class Penalty(NamedTuple):
    """The constraints that share a name count once, by the worst of them."""

    name: Hashable
    form: int
    size: float  # A ripple's limit in dB, the lobes at risk, or else a weight.
    nominal_term: Hashable = None  # Of a risk: the term of the same limit with no errors.


def feels_errors(limit: Constraint) -> bool:
    return bool(_fields_with_errors(limit))


def _fields_with_errors(limit: Constraint) -> list[Field]:
    return [term for term in limit.terms if isinstance(term, Field) and term.region.error]


def penalty_of(limit: Constraint) -> Penalty:
    if limit.is_goal and feels_errors(limit):
        over = _fields_with_errors(limit)[0]
        lobes = len(sampled(over.region.areas, over.region.antenna, 1.0))
        return Penalty(("risk", limit.name), _RISK, max(lobes, 1), limit.name)
    if limit.is_goal:
        return Penalty("goal", _LOSS if limit.kind == LOSS else _GOAL, 1.0)
    if limit.kind == kinds.RIPPLE.name:
        return Penalty(limit.name, _RIPPLE, -20 * math.log10(limit.factor))
    if limit.kind in _CEILINGS:
        return Penalty(limit.name, _CEILING, limit.weight**2)
    if limit.kind == kinds.EFFICIENCY.name:
        return Penalty(limit.name, _EFFICIENCY, limit.weight)
    return Penalty(limit.name, _OTHER, _OTHER_WEIGHT * limit.weight)


def back_off_db(limit: Constraint) -> float:
    if limit.is_goal and not feels_errors(limit):
        return 0.0
    over, case = limit.numerator[0], case_of(limit)
    if limit.kind in _CEILINGS and isinstance(over, Field) and over.region.areas:
        slides = not case.is_as_written
        is_coarse = over.region.is_broad or slides or case.beam.sphere is not None
        return _BROAD_BACK_OFF_DB if is_coarse else _NARROW_BACK_OFF_DB
    if limit.kind == kinds.FLOOR.name:
        return _BROAD_BACK_OFF_DB
    if limit.kind == kinds.EFFICIENCY.name and case.beam.shape:  # It is taken at the highest point.
        return _NARROW_BACK_OFF_DB
    return limit.back_off_db


def tabulated(terms: Mapping[Hashable, Penalty]) -> Floats:
    """(terms, 3): the form and the size of each, and the row of its nominal_term one."""
    row_of = {name: row for row, name in enumerate(terms)}
    rows = [(term.form, term.size, row_of.get(term.nominal_term, 0)) for term in terms.values()]
    return np.array(rows, dtype=float).reshape(-1, 3)


def most_elements(problem: Problem) -> int:
    """Under `goal: fewest_elements`, how many there are to choose from; else 0."""
    return problem.variables.elements_on if problem.goal == "fewest_elements" else 0


def plain_fitness(problem: Problem, beams: Iterable[SampledReading], design: Design) -> float:
    """With no compiled code."""
    terms: dict[Hashable, Penalty] = {}
    worst_db: dict[Hashable, float] = {}
    for reading in beams:
        for limit, own_db in reading.excesses_db.items():
            term = penalty_of(limit)
            terms.setdefault(term.name, term)
            excess_db = own_db + back_off_db(limit)
            worst_db[term.name] = max(worst_db.get(term.name, -math.inf), excess_db)
    fed = np.count_nonzero(design.beam_amplitudes * problem.variables.working, axis=1)
    table = np.array([*worst_db.values(), np.count_nonzero(fed == 0), fed.max()], dtype=float)
    return float(_score(table[:, None], tabulated(terms), 1, most_elements(problem))[0])


def _score(table: Floats, terms: Floats, members: int, most_elements: int) -> Floats:
    """A column of the table: each term's excess in dB, the silent beams, and the elements fed."""
    fitness = np.empty(members)
    for member in range(members):
        goal_db = loss_db = risk = ceilings = penalty = violation = ripples_db = 0.0
        ceiling_weight = _CEILING_WEIGHT
        silent_beams, elements = table[-2, member], max(table[-1, member], 1.0)
        for term in range(len(terms)):
            over_db, form, size = table[term, member], terms[term, 0], terms[term, 1]
            if form == _EFFICIENCY and most_elements:  # The model counts every element as fed.
                over_db += 10 * math.log10(elements / most_elements)
            if form == _GOAL:
                goal_db = over_db
            elif form == _LOSS:
                loss_db, ceiling_weight = over_db, _CEILING_WEIGHT_BESIDE_A_LOSS
            elif form == _RISK:
                still = math.exp(table[int(terms[term, 2]), member] * NEPERS_PER_DB)
                sigmas = max(1 - still, 0.0) / max(math.exp(over_db * NEPERS_PER_DB) - still, 1e-9)
                # Like exp(−sigmas²), but it does not underflow where the errors are slight.
                risk += size * (1 + sigmas**2 / 10) ** -10
            elif over_db > 0:
                violation += over_db
                if form == _CEILING:
                    ceilings += size * (math.exp(over_db * NEPERS_PER_DB) - 1)
                elif form == _RIPPLE:
                    ripples_db += over_db
                    penalty += _RIPPLE_WEIGHT * 20 * math.log10(1 + over_db / size)
                else:
                    penalty += size * over_db
        if risk:
            loss_db = 10 * math.log10(risk)
        if ceilings:
            share = ceiling_weight * ceilings * math.exp(-goal_db * NEPERS_PER_DB)
            penalty += 20 * math.log10(1 + share)
        if goal_db < 0:
            breaches = (violation - ripples_db) / _BREACH_THAT_HALVES_A_MARGIN_DB
            goal_db /= 1 + penalty / _PENALTY_THAT_HALVES_A_MARGIN + breaches
        penalty += min(_STEP_SLOPE * violation, _STEP_HEIGHT)
        if silent_beams:
            fitness[member] = _SILENCE * silent_beams
        elif not most_elements:
            fitness[member] = goal_db + loss_db + penalty
        elif penalty:
            fitness[member] = most_elements + 1 + penalty
        else:
            fitness[member] = elements + math.tanh(goal_db / 20) / 2
    return fitness


score = kernel(_score)
