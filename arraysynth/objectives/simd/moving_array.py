"""The power pattern of an array whose elements move, so that no matrix can be computed beforehand.

With (xₙ, yₙ) in wavelengths, (u, v) a direction's cosines, and G the elements' power pattern,

    |F|² = G(u, v) |Σ wₙ exp(j 2π (xₙ u + yₙ v))|².

On a symmetric line each pair of elements adds 2 wₙ cos(2π xₙ u), which halves the work. The
directions (u, v) and (−u, −v) share their sines and cosines.
"""

import numpy as np

from arraysynth.arrays import Floats, Ints
from arraysynth.compiled import kernel
from arraysynth.formulation.hardware.parameterisation import Parameterisation
from arraysynth.objectives.simd.decoding import NOISE, total_of
from arraysynth.objectives.simd.elementary import cosine, sine
from arraysynth.objectives.simd.folding import ConjugateClasses
from arraysynth.objectives.simd.lanes import (
    WIDTH,
    Buffer,
    broadcast,
    fma,
    larger,
    load,
    load_column,
    smaller,
    store,
)
from arraysynth.objectives.simd.power_requests import View

_SAME_DIRECTION = 2e-15


class _Moving:
    """What both kinds share: the distinct directions, as cosines (u, v) on the array's axes."""

    def __init__(
        self, variables: Parameterisation, view: View, steering: Floats, is_even: bool
    ) -> None:
        case = view.case
        # Positions are in wavelengths at `frequency`. Steering is a shift of the direction.
        cosines = case.frequency_ratio * view.directions @ view.antenna.frame[:, :2]
        cosines -= (case.shift + steering) @ case.antenna.frame[:, :2]
        if variables.line:
            cosines[:, 1] = 0.0
        gain = view.antenna.shared_gain(view.directions)
        projections = 1j * cosines
        projections[:, 0] += np.log(gain + 1e-300) / 100
        rows = ConjugateClasses.found(projections, _SAME_DIRECTION)
        self.slots, self.targets = rows.slots(not is_even, 1)
        self._cosines, self._gain = cosines[rows.firsts], gain[rows.firsts]


class MirroredLine(_Moving):
    """A symmetric line, whose pairs of elements have equal weights."""

    def __init__(self, variables: Parameterisation, view: View) -> None:
        super().__init__(variables, view, variables.steering[view.case.index], is_even=True)
        line = variables.line
        assert line is not None
        self._line = variables.first_shift, line.count, float(line.min_spacing)
        self._channels = variables.channels
        self._is_complex = bool(variables.is_free[view.case.index])
        self._u = self._cosines[:, 0].copy()

    def prepare(self, groups: int) -> None:
        self._x = Buffer(groups, self._channels)

    def fill(self, vectors: Floats, weights: Floats, totals: Floats, power: Floats) -> None:
        rows = self._u, self._gain, self.targets
        x = self._x.values
        _mirrored(vectors, *self._line, x, weights, totals, self._is_complex, *rows, power)


class FreeElements(_Moving):
    """Any other line or plane, summed element by element."""

    def __init__(self, variables: Parameterisation, view: View) -> None:
        super().__init__(variables, view, np.zeros(3), is_even=False)
        self._elements = len(variables.positions)

    def prepare(self, groups: int) -> None:
        self._xy = Buffer(groups, 2 * self._elements)

    def fill(self, places: Floats, weights: Floats, totals: Floats, power: Floats) -> None:
        """`places` (members, 2 · elements) holds each element's x and y."""
        rows = self._cosines, self._gain, self.targets
        _free(places, self._xy.values, weights, totals, *rows, power)


@kernel
def _mirrored(
    vectors: Floats,
    start: int,
    count: int,
    min_spacing: float,
    x: Floats,
    weights: Floats,
    totals: Floats,
    is_complex: bool,
    u: Floats,
    gain: Floats,
    targets: Ints,
    power: Floats,
) -> None:
    pairs, channels = count // 2, x.shape[1]
    for group in range(-(-len(vectors) // WIDTH)):
        first, noise = group * channels, total_of(totals, group, NOISE)
        end = first + pairs
        for k in range(pairs):
            store(x, first + k, load_column(vectors, group, start + k))
        # As in Line.x_of: channel 0 is the outermost pair, and takes the largest shift.
        for k in range(first, end):
            shift = load(x, k)
            for other in range(k + 1, end):
                rival = load(x, other)
                store(x, other, smaller(rival, shift))
                shift = larger(rival, shift)
            store(x, k, shift + ((count - 1) / 2 - (k - first)) * min_spacing)
        middle = middle_j = broadcast(0.0)
        if pairs < channels:
            middle = load(weights, 2 * end) * 0.5
            middle_j = load(weights, 2 * end + 1) * (0.5 if is_complex else 0.0)
        for row in range(len(u)):
            real, imaginary = middle, middle_j
            if is_complex:
                for k in range(first, end):
                    path = cosine(load(x, k) * u[row])
                    real = fma(load(weights, 2 * k), path, real)
                    imaginary = fma(load(weights, 2 * k + 1), path, imaginary)
            else:
                for k in range(first, end):
                    real = fma(load(weights, 2 * k), cosine(load(x, k) * u[row]), real)
            value = fma(real, real, imaginary * imaginary) * (4 * gain[row])
            store(power, group * power.shape[1] + targets[row, 0], larger(value, noise))


@kernel
def _free(
    places: Floats,
    xy: Floats,
    weights: Floats,
    totals: Floats,
    cosines: Floats,
    gain: Floats,
    targets: Ints,
    power: Floats,
) -> None:
    members, count = len(places), places.shape[1] // 2
    for group in range(-(-members // WIDTH)):
        noise = total_of(totals, group, NOISE)
        for k in range(2 * count):
            store(xy, 2 * group * count + k, load_column(places, group, k))
        for row in range(len(cosines)):
            u, v = cosines[row, 0], cosines[row, 1]
            even = even_j = odd = odd_j = broadcast(0.0)
            for k in range(group * count, (group + 1) * count):
                turns = fma(load(xy, 2 * k), u, load(xy, 2 * k + 1) * v)
                c, s = cosine(turns), sine(turns)
                real, imaginary = load(weights, 2 * k), load(weights, 2 * k + 1)
                even, even_j = fma(real, c, even), fma(imaginary, c, even_j)
                odd, odd_j = fma(real, s, odd), fma(imaginary, s, odd_j)
            for side in range(2):
                sign = 1.0 - 2.0 * side
                real, imaginary = fma(odd_j, -sign, even), fma(odd, sign, even_j)
                value = fma(real, real, imaginary * imaginary) * gain[row]
                store(power, group * power.shape[1] + targets[row, side], larger(value, noise))
