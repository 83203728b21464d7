"""The array factor of a large array that is nearly flat, as the sum of a few flat arrays' factors.

For an element at the height z above the plane, and the direction cosine w along its normal, the
Jacobi-Anger expansion is

    exp(j 2π z w) = Σₖ εₖ jᵏ Jₖ(2π z) Tₖ(w),   with ε₀ = 1, and εₖ = 2 after it.

Jₖ is a Bessel function and Tₖ a Chebyshev polynomial. Term k is a flat array with the weights wₙ εₖ
jᵏ Jₖ(2π zₙ), called a layer, which `nufft.py` sums. The terms die away once k passes 2π z.
"""

import math
from dataclasses import dataclass

import numpy as np

from arraysynth.antenna.field.nufft import Nufft, squares_of
from arraysynth.antenna.sphere.rotations import element_frames
from arraysynth.arrays import Complexes, Floats

_NEGLIGIBLE_TERM = 1e-14
_MOST_ENTRIES = 4_000_000  # Of all the layers' grids: 64 MB.
# Measured, in terms of the plain sum: the windows of a direction, and each layer under them.
_WINDOW_TERMS, _LAYER_TERMS = 100, 35
_PRODUCTS_PER_TERM = 30


@dataclass(frozen=True, eq=False)
class LayeredNufft:
    """A layered NUFFT. `heights` are in wavelengths along `normal`, from the array's middle."""

    plane: Nufft
    normal: Floats
    heights: Floats
    count: int

    @classmethod
    def fit(cls, positions: Floats) -> "LayeredNufft | None":
        """The layers for these positions; None unless they halve the work of the plain sum."""
        offsets = positions - positions.mean(axis=0)
        normal = np.linalg.eigh(offsets.T @ offsets)[1][:, 0]
        frame = element_frames(np.copysign(1.0, normal[2]) * normal[None])[0]
        across, heights = np.hsplit(offsets @ frame, [2])
        axes, count = frame.T[:2], _layer_count(math.pi * float(np.ptp(heights)))
        plane = Nufft.fit(across @ axes, axes)
        if plane is None or plane.nodes * count > _MOST_ENTRIES:
            return None
        middle = (heights.min() + heights.max()) / 2
        layers = cls(plane, frame[:, 2], heights[:, 0] - middle, count)
        return layers if 2 * layers.terms_per_direction < len(positions) else None

    @property
    def terms_per_direction(self) -> int:
        return _WINDOW_TERMS + _LAYER_TERMS * self.count

    @property
    def least_directions(self) -> int:
        """How many directions it takes to repay the time that `arrange` needs."""
        return self.count * self.plane.nodes // _PRODUCTS_PER_TERM

    def width(self, grid: Complexes) -> int:
        """About how many numbers one direction needs at once, which sets the size of a block."""
        return 32 * self.count

    def arrange(self, weights: Complexes) -> Complexes:
        """Each layer's pattern on the NUFFT's nodes: (nodes, nodes, layers)."""
        from scipy.special import jv

        orders = np.arange(self.count)[:, None]
        factors = np.where(orders, 2, 1) * np.array([1, 1j, -1, -1j])[orders % 4]
        layers = factors * jv(orders, 2 * np.pi * self.heights) * weights
        return np.stack([self.plane.arrange(layer) for layer in layers], axis=-1)

    def array_factor(self, grid: Complexes, directions: Floats) -> Complexes:
        """F, but for a phase that depends on the direction alone; `grid` comes from `arrange`."""
        first, windows = self.plane.windows(directions)
        side = windows.shape[-1]
        near = squares_of(grid, first).reshape(len(directions), side, -1).view(float)
        near = (windows[0][:, None] @ near).reshape(len(directions), side, -1)
        by_layer = (windows[1][:, None] @ near).view(complex)[:, 0]
        chebyshevs = np.polynomial.chebyshev.chebvander(directions @ self.normal, self.count - 1)
        return np.asarray((by_layer * chebyshevs).sum(axis=1))


def _layer_count(reach: float) -> int:
    """How many terms matter, given that |Jₖ(x)| ≤ (x / 2)ᵏ / k! for x up to `reach`."""
    count, bound = 0, 1.0
    while _NEGLIGIBLE_TERM < bound < math.inf:
        count += 1
        bound *= reach / 2 / count
    return count
