"""The operator interface, and the operators that are plain matrices.

An operator is a complex matrix A of shape (parts, rows, channels), which need not be stored. For
channel weights x, each row i gives one magnitude, the norm over its parts: ‖A[:, i] x‖. So:

    a field of two polarisations    2 parts, and a row for each direction
    ‖w‖                             a part for each channel, and 1 row
    max |w|                         1 part, and a row for each channel

A gradient g by complex weights means that the function changes by Re Σ conj(g) dx.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from arraysynth.arrays import Bools, Complexes, Floats
from arraysynth.compiled import finite_kernel


class Operator(ABC):
    """A linear map A of shape (parts, rows, channels)."""

    parts: int
    rows: int
    is_linear = True  # False where `forward` gives only the norm of A x, by a quicker way.

    @abstractmethod
    def matrix(self) -> Complexes:
        """A itself. Do not write to it, as it may be kept."""

    def matrix_of(self, chosen: Bools) -> Complexes:
        """Some of its rows."""
        return self.matrix()[:, chosen]

    @abstractmethod
    def forward(self, weights: Complexes) -> Complexes:
        """A x, of shape (parts, rows)."""

    @abstractmethod
    def adjoint(self, values: Complexes) -> Complexes:
        """Aᴴ y, of shape (channels,), for values y of shape (parts, rows)."""

    @property
    @abstractmethod
    def products(self) -> float:
        """The work of `forward`, counted in the complex products of a dense matrix."""

    @property
    def largest_row(self) -> float:
        """The greatest magnitude that weights of norm 1 could give, or more."""
        return float(np.linalg.norm(self.matrix(), axis=(0, 2)).max())

    @property
    def pieces(self) -> Sequence["Operator"]:
        """The operators whose rows, one after another, are its own."""
        return (self,)


class Dense(Operator):
    """A stored matrix."""

    def __init__(self, matrix: Complexes) -> None:
        self._matrix = np.ascontiguousarray(matrix, dtype=complex)
        self._flat = self._matrix.reshape(-1, matrix.shape[2])
        self.parts, self.rows = matrix.shape[:2]

    def matrix(self) -> Complexes:
        return self._matrix

    def forward(self, weights: Complexes) -> Complexes:
        return np.asarray(self._flat.dot(weights).reshape(len(self._matrix), -1))

    def adjoint(self, values: Complexes) -> Complexes:
        return _adjoint_product(self._flat, values.ravel())

    @property
    def products(self) -> float:
        return self._matrix.size


class Diagonal(Operator):
    """Each weight times a real scale. Methods know its two uses, and have quick ways for them."""

    def __init__(self, scales: Floats, rows: int) -> None:
        self.scales, self.parts, self.rows = scales, len(scales) // rows, rows

    def matrix(self) -> Complexes:
        return np.diag(self.scales + 0j).reshape(-1, self.rows, len(self.scales))

    def forward(self, weights: Complexes) -> Complexes:
        return (self.scales * weights).reshape(-1, self.rows)

    def adjoint(self, values: Complexes) -> Complexes:
        return np.asarray(self.scales * values.ravel())

    @property
    def products(self) -> float:
        return len(self.scales)

    @property
    def largest_row(self) -> float:
        return float(self.scales.max())


class WeightNorm(Diagonal):
    """One row, whose magnitude is ‖w‖. A channel counts by the power that it feeds."""

    def __init__(self, channel_powers: Floats) -> None:
        super().__init__(np.sqrt(channel_powers), rows=1)


class Identity(Diagonal):
    """A row for each channel. The highest of them is max |w|."""

    def __init__(self, channels: int) -> None:
        super().__init__(np.ones(channels), rows=channels)


class RowStack(Operator):
    """The rows of several operators with the same count of parts, one after another."""

    def __init__(self, pieces: Sequence[Operator]) -> None:
        self._pieces, self.rows = pieces, sum(piece.rows for piece in pieces)
        self.parts = pieces[0].parts
        self._ends = np.cumsum([piece.rows for piece in pieces])[:-1]

    def matrix(self) -> Complexes:
        return np.concatenate([piece.matrix() for piece in self._pieces], axis=1)

    def matrix_of(self, chosen: Bools) -> Complexes:
        parts = zip(self._pieces, np.split(chosen, self._ends), strict=True)
        return np.concatenate([piece.matrix_of(own) for piece, own in parts], axis=1)

    def forward(self, weights: Complexes) -> Complexes:
        return np.concatenate([piece.forward(weights) for piece in self._pieces], axis=1)

    def adjoint(self, values: Complexes) -> Complexes:
        parts = zip(self._pieces, np.split(values, self._ends, axis=1), strict=True)
        return np.asarray(sum(piece.adjoint(own) for piece, own in parts))

    @property
    def products(self) -> float:
        return sum(piece.products for piece in self._pieces)

    @property
    def pieces(self) -> Sequence[Operator]:
        return self._pieces


@finite_kernel
def _adjoint_product(matrix: Complexes, values: Complexes) -> Complexes:
    """Most values are zero, as few constraints bind, and their rows are skipped."""
    total = np.zeros(matrix.shape[1], dtype=np.complex128)
    for row in range(len(matrix)):
        value = values[row]
        if value != 0:
            for column in range(matrix.shape[1]):
                total[column] += matrix[row, column].conjugate() * value
    return total
