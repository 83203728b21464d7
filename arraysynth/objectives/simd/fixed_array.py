"""The power pattern of an array whose elements do not move: |A w|², by real matrix products.

A is the array manifold, (directions, channels). `folding.py` finds its columns that are equal or
conjugate, C ± jS. For each such class let p be the sum of its weights, and q be j times their sum
with the columns' signs. A row and its conjugate then give

    F = Σ C p + Σ S q    and    F' = Σ C p − Σ S q,

with sums over the classes. So only the real matrices C and S are stored, and one pair of products
serves two directions. They are stored in tiles of four rows, whose sums stay in registers.
"""

from collections.abc import Callable, Sequence

import numpy as np

from arraysynth.arrays import Complexes, Floats, Ints
from arraysynth.compiled import inlined, kernel
from arraysynth.formulation.hardware.parameterisation import Parameterisation
from arraysynth.model.excitation_map import ExcitationMap
from arraysynth.objectives.simd.decoding import NOISE, total_of
from arraysynth.objectives.simd.folding import ConjugateClasses
from arraysynth.objectives.simd.lanes import (
    WIDTH,
    Buffer,
    Lanes,
    broadcast,
    fma,
    larger,
    load,
    load_broadcast,
    store,
)
from arraysynth.objectives.simd.power_requests import View

_TILE = 4  # rows whose sums stay in registers together
_CACHED_ENTRIES = 2**15  # of the matrix, which all groups use before the next are fetched
_BLOCK_ENTRIES = 2**17


# Some rows of the matrix (components, rows, channels).
Fields = Callable[[slice | Ints], Complexes]


class FixedArray:
    """Computes that power. Direction i has its result at `slots[i]`."""

    def __init__(
        self, fields: Fields, count: int, elements: int, diameter: float, is_complex: bool
    ) -> None:
        self._is_complex = is_complex
        self._components, _, self._channels = fields(slice(0, 1)).shape
        step = max(1, _BLOCK_ENTRIES // elements)
        blocks = [slice(start, min(start + step, count)) for start in range(0, count, step)]
        rows, self._columns = self._classes(fields, blocks, diameter)
        self._signs = self._columns.signs.astype(float)
        self._cosines = len(self._columns.firsts)
        sines = int(np.count_nonzero(self._signs[self._columns.firsts]))
        self._matrix = self._tiles(fields, rows.firsts, step, sines)
        self.slots, self.targets = rows.slots(is_complex and sines > 0, 2 * _TILE)

    @classmethod
    def of_view(cls, variables: Parameterisation, view: View) -> "FixedArray":
        antenna, by_channel = view.antenna, ExcitationMap.of(variables).channel_matrix(view.case)

        def fields(rows: slice | Ints) -> Complexes:
            return np.stack([part @ by_channel for part in antenna.manifold(view.directions[rows])])

        is_complex = bool(variables.is_free[view.case.index])
        return cls(fields, len(view.directions), antenna.size, antenna.diameter, is_complex)

    @classmethod
    def of_rows(cls, matrix: Complexes, is_complex: bool) -> "FixedArray":
        count, channels = matrix.shape
        return cls(lambda rows: matrix[None, rows], count, channels, 0.0, is_complex)

    def prepare(self, groups: int) -> None:
        """Make room for so many groups of members."""
        self._folded = Buffer(groups, self._matrix.shape[2], 2)

    def fill(self, vectors: Floats, weights: Floats, totals: Floats, power: Floats) -> None:
        _powers(
            -(-len(vectors) // WIDTH),
            weights,
            totals,
            self._is_complex,
            self._columns.of,
            self._signs,
            self._cosines,
            self._matrix,
            self.targets,
            self._folded.values,
            power,
        )

    def _classes(
        self, fields: Fields, blocks: Sequence[slice], diameter: float
    ) -> tuple[ConjugateClasses, ConjugateClasses]:
        channels, count, rng = self._channels, blocks[-1].stop, np.random.default_rng(0)
        across = rng.standard_normal((2, channels, 2)) / np.sqrt(channels)
        down = rng.standard_normal((2, count, 2)) / np.sqrt(count)
        row_projections = np.empty((count, 2), dtype=complex)
        column_projections, largest = np.zeros((channels, 2), dtype=complex), 0.0
        for rows in blocks:
            block = fields(rows)
            row_projections[rows] = (block @ across[: len(block)]).sum(axis=0)
            column_projections += (block.swapaxes(1, 2) @ down[: len(block), rows]).sum(axis=0)
            largest = max(largest, float(np.abs(block.real).max() + np.abs(block.imag).max()))
        # A few times the rounding error of the phases.
        tolerance = 4e-15 * largest * (1 + diameter)
        return ConjugateClasses.found(row_projections, tolerance), ConjugateClasses.found(
            column_projections, tolerance
        )

    def _tiles(self, fields: Fields, rows: Ints, step: int, sines: int) -> Floats:
        """(components, tiles, cosines + sines, _TILE), with an even number of tiles."""
        firsts = self._columns.firsts
        tiles = 2 * -(-len(rows) // (2 * _TILE))
        matrix = np.zeros((self._components, tiles, len(firsts) + sines, _TILE))
        by_row = matrix.transpose(0, 1, 3, 2)
        for start in range(0, len(rows), step):
            block = fields(rows[start : start + step])
            odd = block.imag[..., firsts[:sines]] * self._signs[firsts[:sines]]
            tile, row = np.divmod(start + np.arange(block.shape[1]), _TILE)
            by_row[:, tile, row] = np.concatenate([block.real[..., firsts], odd], axis=2)
        return matrix


@inlined
def _fold(
    weights: Floats,
    group: int,
    is_complex: bool,
    of: Ints,
    signs: Floats,
    cosines: int,
    folded: Floats,
) -> None:
    """Sum the weights into p and q for each class. For real weights, q is stored without its j."""
    terms = folded.shape[1]
    for place in range(2 * group * terms, 2 * (group + 1) * terms):
        store(folded, place, broadcast(0.0))
    for k in range(len(of)):
        source, p = 2 * (group * len(of) + k), 2 * (group * terms + of[k])
        q = p + 2 * cosines
        real, imaginary = load(weights, source), load(weights, source + 1)
        store(folded, p, load(folded, p) + real)
        if is_complex:
            store(folded, p + 1, load(folded, p + 1) + imaginary)
        if signs[k] and is_complex:
            store(folded, q, fma(imaginary, -signs[k], load(folded, q)))
            store(folded, q + 1, fma(real, signs[k], load(folded, q + 1)))
        elif signs[k]:
            store(folded, q, fma(real, signs[k], load(folded, q)))


@inlined
def _four_sums(sums: Lanes, matrix: Floats, entry: int, weight: Lanes) -> Lanes:
    return (
        fma(load_broadcast(matrix, entry), weight, sums[0]),
        fma(load_broadcast(matrix, entry + 1), weight, sums[1]),
        fma(load_broadcast(matrix, entry + 2), weight, sums[2]),
        fma(load_broadcast(matrix, entry + 3), weight, sums[3]),
    )


@inlined
def _eight_sums(
    matrix: Floats,
    entry: int,
    next_entry: int,
    folded: Floats,
    term: int,
    next_term: int,
    count: int,
) -> Lanes:
    """The dot products of two tiles with two runs of p or q.

    Eight sums that do not depend on each other keep the processor's multipliers busy.
    """
    zero = broadcast(0.0)
    first = second = (zero, zero, zero, zero)
    for k in range(count):
        first = _four_sums(first, matrix, entry + _TILE * k, load(folded, term + 2 * k))
        second = _four_sums(second, matrix, next_entry + _TILE * k, load(folded, next_term + 2 * k))
    return first, second


@inlined
def _keep(
    power: Floats, slot: int, real: Lanes, imaginary: Lanes, noise: Lanes, adds: bool
) -> None:
    value = fma(real, real, imaginary * imaginary)
    store(power, slot, load(power, slot) + value if adds else larger(value, noise))


@kernel
def _powers(
    groups: int,
    weights: Floats,
    totals: Floats,
    is_complex: bool,
    of: Ints,
    signs: Floats,
    cosines: int,
    matrix: Floats,
    targets: Ints,
    folded: Floats,
    power: Floats,
) -> None:
    components, tiles, terms, _ = matrix.shape
    sines, size = terms - cosines, terms * _TILE
    for group in range(groups):
        _fold(weights, group, is_complex, of, signs, cosines, folded)
    run = 2 * max(1, _CACHED_ENTRIES // (2 * size))
    for component in range(components):
        adds = component > 0
        for start in range(0, tiles, run):
            for group in range(groups):
                noise, origin = total_of(totals, group, NOISE), group * power.shape[1]
                p = 2 * group * terms
                q = p + 2 * cosines
                for tile in range(start, min(start + run, tiles), 1 if is_complex else 2):
                    c, row = (component * tiles + tile) * size, tile * _TILE
                    s = c + cosines * _TILE
                    if is_complex:
                        a, a_j = _eight_sums(matrix, c, c, folded, p, p + 1, cosines)
                        b, b_j = _eight_sums(matrix, s, s, folded, q, q + 1, sines)
                        for i in range(_TILE):
                            own, conjugate = targets[row + i, 0], targets[row + i, 1]
                            _keep(power, origin + own, a[i] + b[i], a_j[i] + b_j[i], noise, adds)
                            _keep(
                                power, origin + conjugate, a[i] - b[i], a_j[i] - b_j[i], noise, adds
                            )
                    else:
                        a, a_next = _eight_sums(matrix, c, c + size, folded, p, p, cosines)
                        b, b_next = _eight_sums(matrix, s, s + size, folded, q, q, sines)
                        for i in range(_TILE):
                            own, below = targets[row + i, 0], targets[row + _TILE + i, 0]
                            _keep(power, origin + own, a[i], b[i], noise, adds)
                            _keep(power, origin + below, a_next[i], b_next[i], noise, adds)
