"""A line or a plane of elements, as weights on a rectangular lattice with the same array factor.

    Σₙ wₙ exp(j 2π rₙ · q) = factor(q) Σᵢₖ nodes[i, k] exp(j 2π (i′ s₀ + k′ s₁) · q)

w is (elements,), the nodes are (rows, columns), and s₀ and s₁ are the lattice's steps. An FFT can
then do the sum. Elements that lie on a lattice are simply put on its nodes. Any others are spread
over the 8 × 8 nearest nodes by a window, whose taper `factor` undoes. That is the first step of the
non-uniform FFT of type 3 (Lee and Greengard, 2005).
"""

import math
from abc import ABC, abstractmethod
from functools import lru_cache

import numpy as np

from arraysynth.antenna.field.lattice_sums import LatticeSums
from arraysynth.antenna.field.pattern import Antenna
from arraysynth.antenna.field.phasors import phasors
from arraysynth.antenna.sphere.directions import tangents
from arraysynth.arrays import Complexes, Floats
from arraysynth.model.operators.transforms.nufft_interpolation import (
    OVERSAMPLING,
    WIDTH,
    Interpolator,
    window_transform,
    wrapped,
)

# Elements this far off a plane, in wavelengths, err by less than the windows do.
_FLAT_WITHIN = 1e-9
# The FFT of a lattice this large takes a tenth of a second, and 64 MB.
_MOST_NODES = 1_000_000


class Aperture(ABC):
    """The lattice that stands for an array. i′ and k′ count from the node `middle`."""

    steps: Floats  # (2, 3), in wavelengths.
    shape: tuple[int, int]
    _offset: Floats  # Of the middle node, from the antenna's centre.

    @property
    def middle(self) -> tuple[int, int]:
        return self.shape[0] // 2, self.shape[1] // 2

    def factor(self, directions: Floats) -> Complexes:
        """The factor (points,) on the lattice's sum. It refers phases to the array's centre."""
        return np.asarray(phasors(directions @ self._offset) * self.scale(directions))

    def scale(self, directions: Floats) -> Floats | float:
        """The magnitude of `factor`."""
        return 1.0

    @abstractmethod
    def to_nodes(self, weights: Complexes) -> Complexes:
        """The nodes (rows, columns) that stand for the elements' weights (elements,)."""

    @abstractmethod
    def from_nodes(self, nodes: Complexes) -> Complexes:
        """The adjoint of `to_nodes`."""


class OnLattice(Aperture):
    """Each element is on a node. A triangular lattice takes every other node."""

    def __init__(self, antenna: Antenna, lattice: LatticeSums) -> None:
        rows, columns = lattice.indices.max(axis=1) + 1
        self.steps, self.shape = lattice.steps, (int(rows), int(columns))
        self._nodes = np.ravel_multi_index(tuple(lattice.indices), self.shape)
        middle = antenna.positions[0] + (self.middle - lattice.indices[:, 0]) @ self.steps
        self._offset = middle - antenna.centre

    def to_nodes(self, weights: Complexes) -> Complexes:
        nodes = np.zeros(math.prod(self.shape), dtype=complex)
        np.add.at(nodes, self._nodes, weights.astype(complex, copy=False))
        return nodes.reshape(self.shape)

    def from_nodes(self, nodes: Complexes) -> Complexes:
        return np.asarray(nodes.ravel()[self._nodes])


class OffLattice(Aperture):
    """Each element is spread by a window over nodes a quarter of a wavelength apart, or closer."""

    def __init__(self, antenna: Antenna, axes: Floats, reach: float) -> None:
        step = 1 / (2 * OVERSAMPLING * reach)
        self.steps = axes * step
        places = axes @ (antenna.positions - antenna.positions[0]).T / step
        first = WIDTH / 2 - places.min(axis=1)
        places += first[:, None]
        rows, columns = np.ceil(places.max(axis=1)) + WIDTH // 2 + 1
        self.shape = (int(rows), int(columns))
        self._interpolator = Interpolator(places, self.shape)
        self._offset = antenna.positions[0] + (self.middle - first) @ self.steps - antenna.centre

    def scale(self, directions: Floats) -> Floats:
        return np.asarray(1 / window_transform(self.steps @ directions.T).prod(axis=0))

    def to_nodes(self, weights: Complexes) -> Complexes:
        return self._interpolator.scatter(weights)

    def from_nodes(self, nodes: Complexes) -> Complexes:
        return self._interpolator.gather(wrapped(nodes))


@lru_cache(maxsize=16)
def aperture_of(antenna: Antenna, reach: float = 1.0) -> Aperture | None:
    """An array's aperture. None if its elements differ, lie in no plane, or are far apart.

    It serves arguments q up to `reach` long. A scan or a higher frequency makes them longer than 1.
    """
    if antenna.is_embedded or len(antenna.axes) > 2:
        return None
    if antenna.lattice:
        return OnLattice(antenna, antenna.lattice)
    axes = antenna.axes
    if len(axes) == 1:
        axes = np.stack([axes[0], tangents(axes[0])[0]])
    if np.ptp(antenna.positions @ np.cross(*axes)) > _FLAT_WITHIN:
        return None
    aperture = OffLattice(antenna, axes, reach)
    return aperture if math.prod(aperture.shape) <= _MOST_NODES else None
