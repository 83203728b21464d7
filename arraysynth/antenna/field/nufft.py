"""The array factor of a large line or plane by a non-uniform FFT (NUFFT).

An aperture of finite size has a band-limited pattern, so its values between the nodes of a grid of
direction cosines follow from the 16 nearest on each axis, however many elements there are. Along
one axis, with the grid's step h and a window φ whose Fourier transform is Φ,

    F(u) = Σₖ φ(u / h − k) Gₖ,   where   Gₖ = Σₙ wₙ exp(j 2π xₙ k h) / Φ(xₙ h).

G is (nodes,) or (nodes, nodes), and is worked out once for a set of weights. The window is
Kaiser-Bessel's at twofold oversampling, which is right to rounding error. See Keiner, Kunis and
Potts, "Using NFFT 3", ACM Transactions on Mathematical Software 36 (2009).

The NUFFT is our own because the wheel of FINUFFT, the usual library, carries FFTW. That is under
the GPL, and this package is under the MIT licence.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import as_strided

from arraysynth.antenna.field.lattice_sums import MOST_CELLS_PER_ELEMENT, even_steps
from arraysynth.antenna.field.phasors import phasors
from arraysynth.arrays import Complexes, Floats, Ints

_HALF_WIDTH = 8
_SHAPE = 1.5 * math.pi
_MAX_NODES = 300_000
_BLOCK_ENTRIES = 2**19


@dataclass(frozen=True, eq=False)
class Nufft:
    """The grid for one array. Node k of an axis lies at the direction cosine (k − reach) · step."""

    axes: Floats
    coordinates: Floats  # (axes, elements), about the array's middle.
    steps: Floats
    reaches: tuple[int, ...]

    @classmethod
    def fit(cls, positions: Floats, axes: Floats) -> "Nufft | None":
        """None unless the positions lie along one or two of these axes, and the grid is small."""
        offsets = positions - positions[0]
        coordinates = axes @ offsets.T
        left_over = np.abs(coordinates.T @ axes - offsets).max()
        if len(axes) > 2 or left_over > 1e-14 * np.abs(offsets).max():
            return None
        coordinates -= (coordinates.min(axis=1) + coordinates.max(axis=1))[:, None] / 2
        steps = 1 / (4 * np.maximum(coordinates.max(axis=1), 0.25))
        reaches = tuple(math.ceil(1 / step) + _HALF_WIDTH + 1 for step in steps)
        nufft = cls(axes, coordinates, steps, reaches)
        return nufft if nufft.nodes <= _MAX_NODES else None

    @property
    def nodes(self) -> int:
        return math.prod(2 * reach + 1 for reach in self.reaches)

    @property
    def terms_per_direction(self) -> int:
        return 50 * len(self.axes)

    def width(self, grid: Complexes) -> int:
        """About how many numbers one direction needs at once, which sets the size of a block."""
        return 64 if grid.ndim == 2 else 16

    def arrange(self, weights: Complexes) -> Complexes:
        """The values G on the nodes, for a set of weights."""
        turns = self.coordinates * self.steps[:, None]
        weights = weights / self._taper
        nodes = [np.arange(-reach, reach + 1) for reach in self.reaches]
        if self._rows_and_columns:
            cells, down, across = self._rows_and_columns
            table = np.zeros((down.shape[1], across.shape[1]), dtype=complex)
            np.add.at(table, cells, weights)
            return np.asarray(down @ table @ across.T)
        if len(nodes) == 2:
            return _sum_of_outer_products(weights, turns, nodes[0], nodes[1])
        # A line's nodes are folded into coarse and fine steps, so that the same product serves.
        fine = math.isqrt(len(nodes[0])) + 1
        grid = _sum_of_outer_products(weights, turns[[0, 0]], nodes[0][::fine], np.arange(fine))
        return grid.ravel()[: len(nodes[0])]

    @cached_property
    def _taper(self) -> Floats:
        """The window's Fourier transform Φ at each element."""
        turns = self.coordinates * self.steps[:, None]
        tapers = np.i0(_HALF_WIDTH * np.sqrt(_SHAPE**2 - (2 * np.pi * turns) ** 2))
        return np.asarray(tapers.prod(axis=0))

    @cached_property
    def _rows_and_columns(self) -> tuple[tuple[Ints, Ints], Complexes, Complexes] | None:
        """On a lattice: each element's cell, and the phasors (nodes, cells) of each axis."""
        fits = [even_steps(along) for along in self.coordinates]
        if len(fits) != 2 or fits[0] is None or fits[1] is None:
            return None
        (step_down, rows), (step_across, columns) = fits[0], fits[1]
        counts = int(rows.max()) + 1, int(columns.max()) + 1
        if math.prod(counts) > MOST_CELLS_PER_ELEMENT * len(rows):
            return None
        places = [
            (np.arange(n) - (n - 1) / 2) * step
            for n, step in zip(counts, (step_down, step_across), strict=True)
        ]
        down, across = (
            phasors(np.outer(np.arange(-reach, reach + 1), along * step))
            for along, step, reach in zip(places, self.steps, self.reaches, strict=True)
        )
        return (rows, columns), down, across

    def windows(self, directions: Floats) -> tuple[Ints, Floats]:
        """For each axis and direction, the first of the nodes around it, and their weights."""
        at = self.axes @ directions.T / self.steps[:, None]
        below = np.floor(at)
        distances = (at - below)[..., None] - np.arange(1 - _HALF_WIDTH, _HALF_WIDTH + 1)
        root = np.sqrt(np.maximum(_HALF_WIDTH**2 - distances**2, 1e-30))
        windows = np.sinh(_SHAPE * root) / (np.pi * root)
        first = below.astype(np.intp) + np.array(self.reaches)[:, None] + 1 - _HALF_WIDTH
        return first, windows

    def array_factor(self, grid: Complexes, directions: Floats) -> Complexes:
        """F, but for a phase that depends on the direction alone; `grid` comes from `arrange`."""
        first, windows = self.windows(directions)
        near = squares_of(grid, first)
        if grid.ndim == 2:
            near = (windows[0][:, None] @ near.view(float)).view(complex)[:, 0]
        return np.asarray(np.einsum("dk,dk->d", near, windows[-1]))


def squares_of(grid: Complexes, first: Ints) -> Complexes:
    """The nodes about each direction: (directions, 16) on a line, (directions, 16, 16) in a plane.

    `first` (axes, directions) is the first of them along each axis.
    """
    side, axes = 2 * _HALF_WIDTH, len(first)
    starts = [length - side + 1 for length in grid.shape[:axes]]
    shape = (*starts, *[side] * axes, *grid.shape[axes:])
    view = as_strided(grid, shape, grid.strides[:axes] + grid.strides, writeable=False)
    return np.asarray(view[tuple(first)])


def _sum_of_outer_products(
    weights: Complexes, turns: Floats, rows: np.ndarray, columns: np.ndarray
) -> Complexes:
    """Σₙ wₙ exp(j 2π (row · turns[0, n] + column · turns[1, n])) for each row and column."""
    grid = np.zeros((len(rows), len(columns)), dtype=complex)
    block = max(1, _BLOCK_ENTRIES // max(grid.shape))
    for start in range(0, len(weights), block):
        part = slice(start, start + block)
        down = phasors(np.outer(rows, turns[0, part])) * weights[part]
        grid += down @ phasors(np.outer(turns[1, part], columns))
    return grid
