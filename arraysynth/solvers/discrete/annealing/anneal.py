"""One run of simulated annealing (Kirkpatrick, Gelatt and Vecchi, 1983), as a compiled kernel.

A state is an array of integers (channels, 2 + beams): see moves.py. A random move changes its
energy (see energy.py) by ΔE, and is accepted with the probability

    min(1, exp(−ΔE / T))

The temperature T has no schedule of its own. After each block of moves it is adjusted, so that the
share of moves that are accepted uphill falls geometrically from a first value to a last. One
schedule thus suits any mask. The field (planes, rows) is kept up to date move by move.
"""

import math
from typing import NamedTuple

import numpy as np

from arraysynth.arrays import Floats, Ints
from arraysynth.compiled import uncounted_kernel
from arraysynth.objectives.simd.lanes import WIDTH
from arraysynth.optimizers.random_stream import Stream, new_stream, uniform
from arraysynth.optimizers.row_copy import copy_row
from arraysynth.solvers.discrete.annealing.energy import Scratch, Tables, score
from arraysynth.solvers.discrete.annealing.moves import add_weights, alter, choose

_MOVES_A_BLOCK = 256


class Schedule(NamedTuple):
    """The settings of one run. The soft goal is a p-norm, with p = 2 ** `squarings`."""

    moves: int
    first_uphill_share: float
    last_uphill_share: float
    penalty_weight: float  # Of breaking a hard limit, in dB of margin for each dB.
    squarings: int


def anneal(tables: Tables, start: Ints, schedule: Schedule, rng: np.random.Generator) -> Ints:
    """The best state that the run met: of the least violation, and then of the lowest goal."""
    best, fields = start.copy(), np.zeros((2, *tables.columns.shape[1:]))
    undo, scratch = np.zeros((2, start.shape[1]), dtype=np.int64), _scratch(tables, start)
    _anneal(
        tables, scratch, start.copy(), best, undo, fields[0], fields[1], schedule, new_stream(rng)
    )
    return best


def exact_score(tables: Tables, state: Ints) -> tuple[float, float]:
    """A state's goal, as a ratio of powers, and its violation, as a sum of their logarithms."""
    field = np.zeros(tables.columns.shape[1:])
    return _fill(tables, _scratch(tables, state), state, field)[1:]


def _scratch(tables: Tables, state: Ints) -> Scratch:
    values = np.zeros(tables.columns.shape[2] + 2 * len(tables.runs) + 2)
    changes = np.zeros((2, len(tables.layer_beams), 2))
    return Scratch(np.zeros(2, np.int64), changes, values, np.zeros((3, WIDTH)))


@uncounted_kernel
def _fill(
    tables: Tables, scratch: Scratch, state: Ints, field: Floats
) -> tuple[float, float, float]:
    """Adds a state's field to `field`. Returns its Σ|w|², its goal and its violation."""
    fed, goal, violation = 0.0, 1.0, 0.0
    for channel in range(len(state)):
        _clear(scratch.changes)
        scratch.moved[0] = channel
        fed += add_weights(tables, state, channel, 1.0, scratch.changes, 0)
        # Each point is read before it is written, so the field can be updated in place.
        _, _, goal, violation = score(tables, scratch, field, field, fed, 1.0, 1)
    _clear(scratch.changes)
    return fed, goal, violation


@uncounted_kernel
def _anneal(
    tables: Tables,
    scratch: Scratch,
    state: Ints,
    best: Ints,
    undo: Ints,
    field: Floats,
    trial: Floats,
    schedule: Schedule,
    stream: Stream,
) -> None:
    moved, changes, squarings = scratch.moved, scratch.changes, schedule.squarings
    fed, typical, _ = _fill(tables, scratch, state, field)
    soft, penalty, goal, violation = score(tables, scratch, field, trial, fed, typical, squarings)
    energy, best_rank = soft + schedule.penalty_weight * penalty, (violation, goal)
    blocks, temperature = max(schedule.moves // _MOVES_A_BLOCK, 1), 1e-3
    cooling = schedule.last_uphill_share / schedule.first_uphill_share
    for block in range(blocks):
        uphill_moves = 0.0
        for _ in range(_MOVES_A_BLOCK):
            count, new_fed = choose(tables, state, moved, stream), fed
            _clear(changes)
            for slot in range(count):
                copy_row(state, moved[slot], undo, slot)
                new_fed += add_weights(tables, state, moved[slot], -1.0, changes, slot)
            alter(tables, state, moved, count, stream)
            for slot in range(count):
                new_fed += add_weights(tables, state, moved[slot], 1.0, changes, slot)
            moved[1] = moved[max(count - 1, 0)]
            soft, penalty, goal, violation = score(
                tables, scratch, field, trial, new_fed, typical, squarings
            )
            if (violation, goal) < best_rank:
                best_rank = (violation, goal)
                for channel in range(len(state)):
                    copy_row(state, channel, best, channel)
            rise = soft + schedule.penalty_weight * penalty - energy
            chance = math.exp(-rise / temperature) if 1e-12 < rise < 20 * temperature else 0.0
            uphill_moves += chance
            if rise <= 1e-12 or uniform(stream) < chance:
                field, trial, fed, energy, typical = trial, field, new_fed, energy + rise, goal
            else:
                for slot in range(count):
                    copy_row(undo, slot, state, moved[slot])
        wanted = _MOVES_A_BLOCK * schedule.first_uphill_share * cooling ** (block / blocks)
        pace = max(0.01, 2 / (2 + block))
        temperature = min(temperature * math.exp(pace * max(1 - uphill_moves / wanted, -2.0)), 1e3)


@uncounted_kernel
def _clear(changes: Floats) -> None:
    for slot in range(2):
        for layer in range(changes.shape[1]):
            changes[slot, layer, 0] = changes[slot, layer, 1] = 0.0
