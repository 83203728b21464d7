"""What the fast transforms have in common."""

from abc import ABC, abstractmethod

from arraysynth.arrays import Complexes


class Transform(ABC):
    """The array factor Σₙ wₙ exp(j 2π (rₙ − centre) · q) at fixed arguments q, with no matrix.

    The arguments need not be unit vectors. Each entry of the matrix is right to about 1e-7.
    """

    @abstractmethod
    def forward(self, weights: Complexes) -> Complexes:
        """The array factor (points,) of the elements' weights (elements,)."""

    @abstractmethod
    def adjoint(self, values: Complexes) -> Complexes:
        """The conjugate transpose of `forward`."""
