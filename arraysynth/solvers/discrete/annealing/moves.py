"""The annealer's random moves, as compiled kernels.

A state is an array of integers (channels, 2 + beams). A channel's row holds the index of its
amplitude level, its switch, and the index of its phase in each beam. So its weight is

    x[beam] = levels[LEVEL] · ON · exp(j 2π · state[PHASES + beam] / steps)

A move steps one value in each of one or two channels. Or it swaps a channel that is on with one of
the same size that is off, which keeps a thinned array's count.
"""

from arraysynth.arrays import Floats, Ints
from arraysynth.compiled import uncounted_kernel
from arraysynth.optimizers.random_stream import Stream, index_below, uniform
from arraysynth.solvers.discrete.annealing.energy import Tables

LEVEL, ON, PHASES = range(3)


@uncounted_kernel
def choose(tables: Tables, state: Ints, moved: Ints, stream: Stream) -> int:
    """Picks the channels of a move into `moved`, and returns their count, or 0 if it finds none.

    If one is on and the other off, they feed equally many elements, and will be swapped.
    """
    channels = len(state)
    for _ in range(200):
        first, second = index_below(stream, channels), index_below(stream, channels)
        if tables.thins and uniform(stream) < 0.5:
            # Neighbours differ least, so their swap is the gentlest move there is.
            second = min(max(first + index_below(stream, 7) - 3, 0), channels - 1)
        moved[0], moved[1] = first, second
        if state[first, ON] != state[second, ON] and tables.sizes[first] == tables.sizes[second]:
            return 2
        if state[first, ON] and (len(tables.levels) > 1 or len(tables.free_beams) > 0):
            return 2 if state[second, ON] and first != second and uniform(stream) < 0.4 else 1
    return 0


@uncounted_kernel
def alter(tables: Tables, state: Ints, moved: Ints, count: int, stream: Stream) -> None:
    """Makes the move in `state`. Four jumps in five are of one step, and long ones are rare."""
    if count == 2 and state[moved[0], ON] != state[moved[1], ON]:
        state[moved[0], ON], state[moved[1], ON] = state[moved[1], ON], state[moved[0], ON]
        return
    levels, free = len(tables.levels), len(tables.free_beams)
    rows, _, shells, near = tables.neighbours.shape
    for slot in range(count):
        channel, which = moved[slot], index_below(stream, free + (levels > 1))
        draw, reach = uniform(stream), shells if which < free else levels / 2
        jump = 1 if draw < 0.8 else int((reach + 1) ** ((draw - 0.8) / 0.2))
        way = uniform(stream)
        if which < free:
            column = PHASES + tables.free_beams[which]
            state[channel, column] = tables.neighbours[
                channel % rows, state[channel, column], min(jump, shells) - 1, int(way * near)
            ]
        else:
            level, jump = state[channel, LEVEL], jump if way < 0.5 else -jump
            level = level + jump if 0 <= level + jump < levels else level - jump
            state[channel, LEVEL] = min(max(level, 0), levels - 1)


@uncounted_kernel
def add_weights(
    tables: Tables, state: Ints, channel: int, sign: float, changes: Floats, slot: int
) -> float:
    """Adds a channel's weight in each layer to `changes`, and returns what that adds to Σ|w|²."""
    amplitude = tables.levels[state[channel, LEVEL]] * state[channel, ON]
    row, layers, power = channel % tables.states.shape[1], len(tables.layer_beams), 0.0
    for layer in range(layers):
        index = state[channel, PHASES + tables.layer_beams[layer]]
        for part in range(2):
            value = amplitude * tables.states[tables.layer_states[layer], row, index, part]
            changes[slot, layer, part] += sign * value
            power += value * value
    return float(sign * tables.powers[channel] * power / layers)
