"""The energy that annealing minimises, in nepers of power:

    goal weight · ln (Σᵢ rᵢᵖ)^(1/p) + penalty weight · Σ ln(1 + how far a hard constraint is broken)

rᵢ is the ratio of powers in a row of the goal. A move changes two channels at most, so the field
(planes, rows) is only updated by their columns, in one pass that also takes these sums.
"""

import math
from typing import NamedTuple

from arraysynth.arrays import Floats, Ints
from arraysynth.compiled import uncounted_kernel
from arraysynth.objectives.simd.lanes import WIDTH, broadcast, fma, larger, load, smaller, store

# What is wanted of a run of points, beside its highest and lowest power: nothing; the power at
# each; their sum; or how far they all pass a limit, as a goal or as a hard one.
PLAIN, SINGLES, SUM, SOFT_GOAL, SOFT_HARD = range(5)
# The columns of `runs` and of `constraints`.
MODE, LAYER, START, STOP, CONSTRAINT = range(5)
FIRST_HIGH, FIRST_LOW, END, IS_GOAL, IS_SOFT, GATE = range(6)
NO_GATE = -1
# `values` holds the power at each point, a high and a low for each run, and these two.
FED, CEILING = -2, -1
# Runs are padded to a multiple of this, which whole lanes fill on every processor.
RUN_MULTIPLE = 8
_TINY = 1e-100
_ZERO_POWER = 1e-12  # A constraint does not apply where its gate is under this.


class Tables(NamedTuple):
    """A constraint compares the `values` that a part of `sides` names. Soft runs come last."""

    columns: Floats  # (channels, planes, points): real and imaginary parts, component by component
    runs: Ints
    constraints: Ints
    sides: Ints
    factors: Floats  # (constraints,), on powers
    weights: Floats  # (constraints,)
    goal_weight: float
    ceiling: float  # max|w|²
    levels: Floats
    # A layer is one beam, or one beam at one frequency where the states change over the band.
    layer_beams: Ints  # (layers,)
    layer_states: Ints  # (layers,): which of `states` each takes
    states: (
        Floats  # (frequencies, rows, states, 2): real and imaginary parts. One row may serve all.
    )
    neighbours: Ints  # (rows, states, shells, near): as in `StateSets`
    free_beams: Ints
    sizes: Ints
    powers: Floats  # (channels,): Σ|w|² at a level of 1
    thins: bool


class Scratch(NamedTuple):
    moved: Ints  # (2,): the channels that a move changes
    changes: Floats  # (2, layers, 2): what it adds to their weights
    values: Floats
    lanes: Floats  # (3, WIDTH)


@uncounted_kernel
def score(
    tables: Tables,
    scratch: Scratch,
    field: Floats,
    trial: Floats,
    fed: float,
    typical: float,
    squarings: int,
) -> tuple[float, float, float, float]:
    """Writes the moved field to `trial`. Returns the goal and the violation, soft and then exact.

    The goal is a ratio of powers, and the others are logarithms of such ratios. The soft goal is
    a p-norm with p = 2^squarings, so that it feels every high lobe; `typical` keeps it in range.
    The soft violation feels every lobe that is over its limit.
    """
    columns, values, lanes = tables.columns, scratch.values, scratch.lanes
    planes, points = columns.shape[1], columns.shape[2]
    stride = points // WIDTH
    one, other = scratch.moved[0] * planes * stride, scratch.moved[1] * planes * stride
    values[len(values) + FED], values[len(values) + CEILING] = fed, tables.ceiling
    soft_sum, soft_violation = 1e-300, 0.0
    for run in range(len(tables.runs)):
        mode, layer, scale = tables.runs[run, MODE], tables.runs[run, LAYER], 1.0
        a, b = scratch.changes[0, layer, 0], scratch.changes[0, layer, 1]
        c, d = scratch.changes[1, layer, 0], scratch.changes[1, layer, 1]
        if mode >= SOFT_GOAL:
            row = tables.runs[run, CONSTRAINT]
            scale = tables.factors[row] / _denominator(tables, values, row)
            scale /= typical if mode == SOFT_GOAL else 1.0
        highs, lows, sums = broadcast(_TINY), broadcast(1e200), broadcast(0.0)
        for i in range(tables.runs[run, START] // WIDTH, tables.runs[run, STOP] // WIDTH):
            total = broadcast(0.0)
            if planes == 1:
                real = fma(
                    load(columns, one + i), a, fma(load(columns, other + i), c, load(field, i))
                )
                store(trial, i, real)
                total = real * real
            for plane in range(planes // 2):
                re = i + 2 * plane * stride
                im = re + stride
                p, q = load(columns, one + re), load(columns, one + im)
                r, s = load(columns, other + re), load(columns, other + im)
                real = fma(p, a, fma(q, -b, fma(r, c, fma(s, -d, load(field, re)))))
                imag = fma(q, a, fma(p, b, fma(s, c, fma(r, d, load(field, im)))))
                store(trial, re, real)
                store(trial, im, imag)
                total = fma(real, real, fma(imag, imag, total))
            highs, lows = larger(total, highs), smaller(total, lows)
            if mode == SOFT_GOAL:
                term = larger(smaller(total * scale, 1e4), 1e-4)
                for _ in range(squarings):
                    term = term * term
                sums = sums + term
            elif mode == SOFT_HARD:
                term = larger(fma(total, scale, broadcast(-1.0)), 0.0)
                sums = fma(term, term, sums)
            elif mode == SUM:
                sums = sums + total
            elif mode == SINGLES:
                store(values, i, total)
        store(lanes, 0, highs)
        store(lanes, 1, lows)
        store(lanes, 2, sums)
        high, low, whole = _TINY, 1e200, 0.0
        for lane in range(WIDTH):
            high, low = max(high, lanes[0, lane]), min(low, lanes[1, lane])
            whole += lanes[2, lane]
        values[points + 2 * run], values[points + 2 * run + 1] = whole if mode == SUM else high, low
        if mode == SOFT_GOAL:
            soft_sum += whole
        elif mode == SOFT_HARD and whole > 0:
            soft_violation += math.log(1 + math.sqrt(whole))
    worst, violation = _TINY, 0.0
    for row in range(len(tables.constraints)):
        gate = tables.constraints[row, GATE]
        if gate != NO_GATE and values[gate] < _ZERO_POWER:
            continue
        high = _TINY
        for side in range(tables.constraints[row, FIRST_HIGH], tables.constraints[row, FIRST_LOW]):
            high = max(high, values[tables.sides[side]])
        ratio = tables.factors[row] * high / _denominator(tables, values, row)
        if tables.constraints[row, IS_GOAL]:
            worst = max(worst, ratio)
            if not tables.constraints[row, IS_SOFT]:
                term = min(max(ratio / typical, 1e-4), 1e4)
                for _ in range(squarings):
                    term = term * term
                soft_sum += term
        elif ratio > 1:
            excess = math.log(1 + tables.weights[row] * (ratio - 1))
            violation += excess
            soft_violation += 0.0 if tables.constraints[row, IS_SOFT] else excess
    soft_goal = math.log(soft_sum) / 2**squarings + math.log(typical)
    return tables.goal_weight * soft_goal, soft_violation, worst, violation


@uncounted_kernel
def _denominator(tables: Tables, values: Floats, row: int) -> float:
    least = 1e200
    for side in range(tables.constraints[row, FIRST_LOW], tables.constraints[row, END]):
        least = min(least, values[tables.sides[side]])
    return least + _TINY
