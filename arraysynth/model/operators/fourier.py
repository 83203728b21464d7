"""The field of a line or a plane in any directions, by one FFT and an interpolation.

This is the non-uniform FFT (Dutt and Rokhlin, 1993): of type 2 on a lattice, and of type 3 off it.
"""

import math
from functools import lru_cache

import numpy as np
from scipy import fft

from arraysynth.antenna.field.pattern import Antenna, Pattern
from arraysynth.antenna.field.phasors import phasors
from arraysynth.arrays import Complexes, Floats, Ints
from arraysynth.model.operators.aperture import Aperture
from arraysynth.model.operators.base import FieldOperator
from arraysynth.model.operators.stencils import (
    OVERSAMPLING,
    WIDTH,
    Stencils,
    window_transform,
    wrapped,
)

# Measured, in multiplications of a dense matrix: for each call, node of the FFT, and direction.
_CALL_TERMS, _NODE_TERMS, _POINT_TERMS = 100_000, 25, 70
_BLOCK_DIRECTIONS = 4096  # Their windows stay in the cache.


class Spectrum:
    """Σᵢₖ nodes[i, k] exp(j 2π (i′ α + k′ β)), where i′ and k′ count from the middle node."""

    def __init__(self, shape: tuple[int, int]) -> None:
        self.size = _fft_shape(shape)
        down, across = (np.arange(count) - count // 2 for count in shape)
        self._rows, self._columns = down % self.size[0], across % self.size[1]
        self._untaper = 1 / np.outer(
            window_transform(down / self.size[0]), window_transform(across / self.size[1])
        )

    def stencils(self, turns: Floats) -> Stencils:
        """For the points (α, β), of shape (2, points)."""
        return Stencils(turns * np.array(self.size)[:, None], self.size)

    def grid(self, nodes: Complexes) -> Complexes:
        """From which stencils gather the sums."""
        # One axis at a time, so that the columns that are all 0 are not transformed.
        tall = np.zeros((self.size[0], nodes.shape[1]), dtype=complex)
        tall[self._rows] = nodes * self._untaper
        grid = np.zeros(self.size, dtype=complex)
        grid[:, self._columns] = fft.ifft(tall, axis=0, norm="forward", overwrite_x=True)
        return wrapped(fft.ifft(grid, axis=1, norm="forward", overwrite_x=True))

    def adjoint(self, values: Complexes, stencils: Stencils) -> Complexes:
        tall = fft.fft(stencils.scatter(values), axis=1, overwrite_x=True).take(self._columns, 1)
        return np.asarray(fft.fft(tall, axis=0, overwrite_x=True)[self._rows] * self._untaper)


class Fourier(FieldOperator):
    """Each entry of its matrix is right to about 1e-7."""

    def __init__(self, antenna: Antenna, aperture: Aperture, directions: Floats) -> None:
        self._antenna, self._aperture, self._directions = antenna, aperture, directions
        self._spectrum = _spectrum(aperture.shape)
        self._stencils = self._spectrum.stencils(aperture.steps @ directions.T)
        self._factor = aperture.factor(directions) * np.sqrt(antenna.shared_gain(directions))
        self._conjugate_factor = self._factor.conj()
        self.terms = fourier_terms(aperture, len(directions))

    def forward(self, weights: Complexes) -> Complexes:
        sums = self._stencils.gather(self._spectrum.grid(self._aperture.to_nodes(weights)))
        return np.asarray(sums * self._factor)[None]

    def adjoint(self, fields: Complexes) -> Complexes:
        nodes = self._spectrum.adjoint(fields[0] * self._conjugate_factor, self._stencils)
        return self._aperture.from_nodes(nodes)

    def columns(self, elements: Ints) -> Complexes:
        return shared_columns(self._antenna, self._directions, elements)


class FourierPattern(Pattern):
    """The same pattern to about 1e-7 of its peak, and several times as quick to read."""

    def __init__(self, antenna: Antenna, weights: Complexes, aperture: Aperture) -> None:
        super().__init__(antenna, weights)
        self._aperture, self._spectrum = aperture, _spectrum(aperture.shape)
        self._transform = self._spectrum.grid(aperture.to_nodes(self.weights))

    def power(self, directions: Floats) -> Floats:
        flat, aperture = directions.reshape(-1, 3), self._aperture
        power = np.empty(len(flat))
        for start in range(0, len(flat), _BLOCK_DIRECTIONS):
            block = flat[start : start + _BLOCK_DIRECTIONS]
            sums = self._spectrum.stencils(aperture.steps @ block.T).gather(self._transform)
            gain = aperture.scale(block) ** 2 * self.antenna.shared_gain(block)
            power[start : start + _BLOCK_DIRECTIONS] = (sums.real**2 + sums.imag**2) * gain
        return power.reshape(directions.shape[:-1])


def shared_columns(antenna: Antenna, directions: Floats, elements: Ints) -> Complexes:
    """`FieldOperator.columns`, where the elements share one pattern."""
    paths = phasors(directions @ (antenna.positions[elements] - antenna.centre).T)
    return np.asarray(paths * np.sqrt(antenna.shared_gain(directions))[:, None])[None]


def fourier_terms(aperture: Aperture, points: int) -> float:
    """The work of one product, in multiplications of the plain matrix."""
    return _CALL_TERMS + _NODE_TERMS * math.prod(_fft_shape(aperture.shape)) + _POINT_TERMS * points


def _fft_shape(shape: tuple[int, int]) -> tuple[int, int]:
    rows, columns = (fft.next_fast_len(max(OVERSAMPLING * count, WIDTH)) for count in shape)
    return rows, columns


_spectrum = lru_cache(maxsize=16)(Spectrum)
