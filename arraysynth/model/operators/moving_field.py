"""The field of elements that move, and its derivative by their positions.

    A(q) = Σₙ wₙ exp(j 2π pₙ · q)

The arguments q (points, 2) are fixed, and the positions p (elements, 2) change at every step, so no
matrix could be kept. This is the non-uniform FFT of type 3 (Lee and Greengard, 2005): the weights
are spread onto a lattice that covers the whole room, and the lattice is transformed to the points.
Only the spreading depends on p, so the derivative by p is a gathering with the window's slope.

On a line the first coordinate is 0, and the transform has one dimension.
"""

import numpy as np

from arraysynth.arrays import Complexes, Floats
from arraysynth.model.operators.transforms.nufft_interpolation import (
    OVERSAMPLING,
    WIDTH,
    Interpolator,
    window_transform,
    wrapped,
)
from arraysynth.model.operators.transforms.planar_transform import Spectrum, spectrum_products

# A search may step this far outside its room, in wavelengths.
_OVERHANG = 0.5
_PRODUCTS_AN_ELEMENT = 300


class MovingTransform:
    """For positions whose coordinates lie within ± `halves` (2,), of which the first may be 0."""

    def __init__(self, arguments: Floats, halves: Floats) -> None:
        extends = halves > 0
        reach = np.abs(arguments).max(axis=0, initial=0.0)
        self._halves = (halves + _OVERHANG) * extends
        self._steps = 1 / (2 * OVERSAMPLING * np.maximum(reach, 0.1 / (halves + _OVERHANG)))
        self._middle = (np.ceil(self._halves / self._steps) + WIDTH // 2 + 1) * extends
        rows, columns = np.maximum(2 * self._middle, 1).astype(int).tolist()
        self._shape, self._spectrum = (rows, columns), Spectrum((rows, columns))
        turns = (arguments * self._steps).T
        self._at_points = self._spectrum.interpolator(turns)
        self._untaper = 1 / window_transform(turns[extends]).prod(axis=0)

    def products(self, elements: int) -> float:
        """The work of `forward`, as in `Operator.products`."""
        spreading = _PRODUCTS_AN_ELEMENT * elements * (1 if self._shape[0] > 1 else 1 / 4)
        return spectrum_products(self._shape, len(self._untaper)) + spreading

    def forward(self, points: Floats, weights: Complexes) -> Complexes:
        """A(q), of shape (points,)."""
        inside = np.minimum(np.maximum(points, -self._halves), self._halves)
        self._at_elements = Interpolator((inside / self._steps + self._middle).T, self._shape)
        self._weights = weights
        nodes = self._at_elements.scatter(weights)
        return np.asarray(self._at_points.gather(self._spectrum.grid(nodes)) * self._untaper)

    def adjoint(self, values: Complexes) -> tuple[Complexes, Floats]:
        """The gradients of Re Σ conj(values) A at the last `forward`: by w, and by p."""
        nodes = wrapped(self._spectrum.adjoint(values * self._untaper, self._at_points))
        by_weight, gradient = self._at_elements.gather_with_gradient(nodes)
        return by_weight, (gradient * self._weights.conj()[:, None]).real / self._steps
