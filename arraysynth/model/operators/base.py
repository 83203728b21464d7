"""What every field operator offers, and the one that holds its matrix."""

from abc import ABC, abstractmethod

import numpy as np

from arraysynth.antenna.field.pattern import Antenna
from arraysynth.arrays import Complexes, Floats, Ints

_BLOCK_ENTRIES = 2**17
_FEW = 0.25  # Up to this share of the rows, a copy of them is quicker than a product with all.


class FieldOperator(ABC):
    """The matrix A = `antenna.manifold(directions)`, of shape (components, points, elements)."""

    terms: float  # The work of one product, in multiplications of the plain matrix.

    @abstractmethod
    def forward(self, weights: Complexes) -> Complexes:
        """A w: the field (components, points) of weights (elements,)."""

    @abstractmethod
    def adjoint(self, fields: Complexes) -> Complexes:
        """Aᴴ y: (elements,), from values (components, points)."""

    @abstractmethod
    def columns(self, elements: Ints) -> Complexes:
        """(components, points, these elements), exact to rounding."""


class Dense(FieldOperator):
    """It serves any antenna."""

    def __init__(self, antenna: Antenna, directions: Floats) -> None:
        block = max(1, _BLOCK_ENTRIES // antenna.size)
        components = len(antenna.manifold(directions[:1]))
        self._matrix = np.empty((components, len(directions), antenna.size), dtype=complex)
        for start in range(0, len(directions), block):
            rows = slice(start, start + block)
            self._matrix[:, rows] = antenna.manifold(directions[rows])
        self.terms = self._matrix.size

    def forward(self, weights: Complexes) -> Complexes:
        return np.asarray(self._matrix @ weights)

    def adjoint(self, fields: Complexes) -> Complexes:
        rows, values = self._matrix.reshape(-1, self._matrix.shape[2]), fields.ravel()
        if len(used := np.flatnonzero(values)) < _FEW * len(values):
            rows, values = rows[used], values[used]
        return np.asarray(values.conj() @ rows).conj()

    def columns(self, elements: Ints) -> Complexes:
        return self._matrix[:, :, elements]
