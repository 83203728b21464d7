"""A large array's pattern by the non-uniform FFT, for a search of its extremes.

It is right to about 1e-7 of its peak, which will do to steer a search. The verdict never uses it.
"""

from functools import lru_cache

import numpy as np

from arraysynth.antenna.field.pattern import Antenna, Pattern
from arraysynth.arrays import Complexes, Floats
from arraysynth.model.operators.field import pattern_basis
from arraysynth.model.operators.transforms.aperture import Aperture, aperture_of
from arraysynth.model.operators.transforms.planar_transform import spectrum_of

_LEAST_ELEMENTS = 128
_BLOCK_DIRECTIONS = 4096  # Their windows stay in the cache.


def quick_pattern(antenna: Antenna, weights: Complexes) -> Pattern:
    """The plain pattern, where that is as quick or no transform serves."""
    aperture = _aperture(antenna) if antenna.size > _LEAST_ELEMENTS else None
    return _FourierPattern(antenna, weights, aperture) if aperture else Pattern(antenna, weights)


@lru_cache(maxsize=16)
def _aperture(antenna: Antenna) -> Aperture | None:
    return aperture_of(antenna.with_isotropic_elements() if pattern_basis(antenna) else antenna)


class _FourierPattern(Pattern):
    def __init__(self, antenna: Antenna, weights: Complexes, aperture: Aperture) -> None:
        super().__init__(antenna, weights)
        self._aperture, self._spectrum = aperture, spectrum_of(aperture.shape)
        self._basis = basis = pattern_basis(antenna)
        fed = basis.weights * self.weights if basis else [self.weights]
        self._grids = [self._spectrum.grid(aperture.to_nodes(own)) for own in fed]

    def power(self, directions: Floats) -> Floats:
        flat, aperture = directions.reshape(-1, 3), self._aperture
        power = np.empty(len(flat))
        for start in range(0, len(flat), _BLOCK_DIRECTIONS):
            block = flat[start : start + _BLOCK_DIRECTIONS]
            interpolator = self._spectrum.interpolator(aperture.steps @ block.T)
            sums = np.array([interpolator.gather(grid) for grid in self._grids])
            if self._basis:
                sums = np.einsum(
                    "cpk,kp->cp", self._basis.element.fields_by_orientation(block), sums
                )
            gain = aperture.scale(block) ** 2 * self.antenna.shared_gain(block)
            power[start : start + _BLOCK_DIRECTIONS] = (sums.real**2 + sums.imag**2).sum(
                axis=0
            ) * gain
        return power.reshape(directions.shape[:-1])
