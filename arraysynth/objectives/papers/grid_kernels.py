"""Compiled forms of `AngleGrid`'s levels and first nulls, which the papers' objectives share.

`power` is |F|² as `simd/powers.py` lays it out: (groups, slots, WIDTH), with a lane for each member
of a group. A slot is the place at which a direction's power is kept.
"""

import numpy as np

from arraysynth.arrays import Floats, Ints
from arraysynth.compiled import inlined, kernel
from arraysynth.objectives.simd.elementary import decibels
from arraysynth.objectives.simd.lanes import (
    WIDTH,
    Lanes,
    absolute,
    broadcast,
    fma,
    larger,
    load,
    store,
)
from arraysynth.objectives.simd.reductions import place_of_highest

FLOOR_DB = -100.0
# Levels nearer than this are equal, so that rounding never decides where a beam ends.
SAME_DB = 1e-8
FLOOR = 10 ** (FLOOR_DB / 10)
_SAME = 10 ** (-SAME_DB / 10)
# The slots (cuts, samples), their tie-break factors, the shaped region's first and last sample,
# the step between samples in degrees, and the wanted beamwidth in degrees.
CutTables = tuple[Ints, Floats, Ints, float, float]


def where_finite(slots: Ints, table_db: Floats) -> tuple[Ints, Floats]:
    """The slots on which a table has a level, and those levels."""
    chosen = np.isfinite(table_db).ravel()
    return slots[chosen], table_db.ravel()[chosen]


@kernel
def level_db(power: Floats, group: int, slot: int, inverse_peak: Lanes) -> Lanes:
    """The level at one slot, in dB under the peak power, and no lower than the floor."""
    return decibels(larger(load(power, group * power.shape[1] + slot) * inverse_peak, FLOOR))


@kernel
def absolute_error_db(
    power: Floats,
    group: int,
    inverse_peak: Lanes,
    slots: Ints,
    ideal_db: Floats,
    term_weights: Floats,
) -> Lanes:
    """Σ weight · |level − ideal| over these slots, in dB."""
    total = broadcast(0.0)
    for i in range(len(slots)):
        error_db = level_db(power, group, slots[i], inverse_peak) - ideal_db[i]
        total = fma(absolute(error_db), term_weights[i], total)
    return total


@kernel
def width_error_deg(
    power: Floats, group: int, highest: Lanes, cuts: CutTables, row: int, nulls: Floats
) -> Lanes:
    """One cut's first-null beamwidth less the wanted one, in degrees.

    `nulls` (3, WIDTH) is working space. Its first two rows get the samples of the left and the
    right null.
    """
    all_slots, all_tie_breaks, shaped_ends, step_deg, width_deg = cuts
    slots, tie_breaks = all_slots[row], all_tie_breaks[row]
    if len(shaped_ends):
        store(nulls, 0, broadcast(float(shaped_ends[0])))
        store(nulls, 1, broadcast(float(shaped_ends[1])))
    else:
        peak = place_of_highest(power, group, slots, tie_breaks)
        store(nulls, 0, peak)
        store(nulls, 1, peak)
    store(nulls, 2, highest * FLOOR)
    for side in range(2):
        step, end = (-1, 0) if side == 0 else (1, len(slots) - 1)
        for lane in range(WIDTH):
            at, floor, has_descended = int(nulls[side, lane]), nulls[2, lane], False
            here = _floored(power, group, slots, at, lane, floor)
            while at != end:
                there = _floored(power, group, slots, at + step, lane, floor)
                descends = there < here * _SAME
                if has_descended and not descends:
                    break
                at, here, has_descended = at + step, there, descends
            nulls[side, lane] = at
    return (load(nulls, 1) - load(nulls, 0)) * step_deg - width_deg


@inlined
def _floored(power: Floats, group: int, slots: Ints, at: int, lane: int, floor: float) -> float:
    return max(float(power[group, np.uintp(slots[np.uintp(at)]), lane]), floor)
