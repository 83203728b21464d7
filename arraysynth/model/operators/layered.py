"""The field of an array that is nearly a plane, in the layers of antenna/field/layered_nufft.py."""

from dataclasses import replace
from functools import lru_cache

import numpy as np
from scipy.special import jv

from arraysynth.antenna.field.layered_nufft import Layers
from arraysynth.antenna.field.pattern import Antenna
from arraysynth.antenna.field.phasors import phasors
from arraysynth.arrays import Complexes, Floats, Ints
from arraysynth.model.operators.aperture import Aperture, aperture_of
from arraysynth.model.operators.base import FieldOperator
from arraysynth.model.operators.fourier import Fourier, shared_columns

_NEGLIGIBLE_TERM = 3e-8


class Stack:
    """A plane, and for each layer the factors (layers, elements) on its weights."""

    def __init__(self, plane: Antenna, aperture: Aperture, layers: Layers, reach: float) -> None:
        self.plane, self.aperture, self.normal = plane, aperture, layers.normal / reach
        orders = np.arange(2 * layers.count)[:, None]
        factors = (
            np.where(orders, 2, 1) * 1j**orders * jv(orders, 2 * np.pi * reach * layers.heights)
        )
        count = np.flatnonzero(np.abs(factors).max(axis=1) > _NEGLIGIBLE_TERM).max() + 1
        self.factors = factors[:count]


@lru_cache(maxsize=16)
def stack_of(antenna: Antenna, reach: float) -> Stack | None:
    layers = antenna.shortcut
    if not isinstance(layers, Layers):
        return None
    plane = replace(antenna, positions=antenna.positions - np.outer(layers.heights, layers.normal))
    aperture = aperture_of(plane, reach)
    return Stack(plane, aperture, layers, reach) if aperture else None


class Layered(FieldOperator):
    def __init__(self, antenna: Antenna, stack: Stack, directions: Floats) -> None:
        self._antenna, self._directions, self._factors = antenna, directions, stack.factors
        self._plane = Fourier(stack.plane, stack.aperture, directions)
        layers = len(stack.factors)
        chebyshevs = np.polynomial.chebyshev.chebvander(directions @ stack.normal, layers - 1).T
        self._shares = chebyshevs * phasors(directions @ (stack.plane.centre - antenna.centre))
        self.terms = layers * self._plane.terms

    def forward(self, weights: Complexes) -> Complexes:
        parts = zip(self._shares, self._factors, strict=True)
        return np.asarray(sum(share * self._plane.forward(own * weights) for share, own in parts))

    def adjoint(self, fields: Complexes) -> Complexes:
        parts = zip(self._shares.conj(), self._factors.conj(), strict=True)
        return np.asarray(sum(own * self._plane.adjoint(share * fields) for share, own in parts))

    def columns(self, elements: Ints) -> Complexes:
        return shared_columns(self._antenna, self._directions, elements)
