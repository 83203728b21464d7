"""The radiated power wᴴ Q w, which is the mean of |F|² over the sphere, as a product with Q."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy import fft

from arraysynth.antenna.field.pattern import Antenna
from arraysynth.antenna.metrics.directivity import radiation_matrix
from arraysynth.antenna.sphere.quadrature import nodes, radiating
from arraysynth.arrays import Complexes
from arraysynth.errors import InputError
from arraysynth.model.operators.aperture import Aperture, aperture_of
from arraysynth.model.operators.fourier import Spectrum, fourier_terms

# Up to this many elements the matrix is as quick as the FFTs.
_DENSE_ELEMENTS = 400


@lru_cache(maxsize=16)
def radiation_operator(antenna: Antenna) -> tuple[Callable[[Complexes], Complexes], float]:
    """The function w ↦ Q w, and its work, as in `FieldOperator.terms`."""
    whole = radiating(antenna)
    if whole and whole.size > _DENSE_ELEMENTS and (aperture := aperture_of(whole)):
        return Convolution(whole, aperture), 2 * fourier_terms(aperture, 0)
    matrix = radiation_matrix(antenna)
    if matrix is None:
        raise InputError("the power that this array radiates cannot be worked out.")
    return matrix.__matmul__, matrix.size


class Convolution:
    """On a lattice, Q[m, n] = q(rₘ − rₙ), with q(d) the mean of gain(û) exp(−j 2π d · û).

    One adjoint transform of a quadrature's weights gives q at every lag, and two FFTs apply it.
    """

    def __init__(self, antenna: Antenna, aperture: Aperture) -> None:
        self._aperture = aperture
        rows, columns = (fft.next_fast_len(2 * count) for count in aperture.shape)
        spectrum, lags = Spectrum((rows, columns)), np.zeros((rows, columns), dtype=complex)
        for directions, shares in nodes(antenna):
            directions, shares = directions[shares > 0], shares[shares > 0]
            stencils = spectrum.stencils(aperture.steps @ directions.T)
            lags += spectrum.adjoint(shares * aperture.scale(directions) ** 2 + 0j, stencils)
        self._response = fft.fft2(fft.ifftshift(lags)).real

    def __call__(self, weights: Complexes) -> Complexes:
        rows, columns = self._aperture.shape
        transform = fft.fft2(self._aperture.to_nodes(weights), self._response.shape)
        return self._aperture.from_nodes(fft.ifft2(transform * self._response)[:rows, :columns])
