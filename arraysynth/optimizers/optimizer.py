"""The interface of an optimiser: the box that it searches, and the methods that it must have."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar, NoReturn

import numpy as np

from arraysynth import input_limits
from arraysynth.arrays import Bools, Floats
from arraysynth.errors import SpecError
from arraysynth.settings import Algorithm

if TYPE_CHECKING:
    from arraysynth.optimizers.evaluator import Evaluator


@dataclass(frozen=True, eq=False)
class Box:
    """The lower and upper bound of each coordinate, each (dimension,).

    A `periodic` coordinate is a phase that spans 360°, so its two bounds are the same point.
    """

    lower: Floats
    upper: Floats
    periodic: Bools

    def __post_init__(self) -> None:
        # Copies of one layout and type, so that each kernel is compiled once.
        lower = np.array(self.lower, dtype=np.float64)
        upper = np.array(self.upper, dtype=np.float64)
        periodic = np.array(self.periodic, dtype=np.bool_)
        if lower.ndim != 1 or not lower.size or not lower.shape == upper.shape == periodic.shape:
            raise ValueError("lower, upper and periodic must be 1-D, not empty and of one length")
        if not np.all(np.isfinite(lower) & np.isfinite(upper) & (lower <= upper)):
            raise ValueError("bounds must be finite, with no lower bound above its upper bound")
        object.__setattr__(self, "lower", lower)
        object.__setattr__(self, "upper", upper)
        object.__setattr__(self, "periodic", periodic & (lower < upper))

    @property
    def dimension(self) -> int:
        return len(self.lower)

    @property
    def span(self) -> Floats:
        return self.upper - self.lower

    def sample(self, rng: np.random.Generator, members: int) -> Floats:
        """Uniform random vectors, (members, dimension). Most searches start from these."""
        vectors = self.lower + rng.random((members, self.dimension)) * self.span
        return np.minimum(vectors, self.upper, out=vectors)


class Optimizer(Algorithm):
    """A stochastic algorithm. Its fields are the settings that a spec may give it.

    `summary` and `source` are shown by `arraysynth algorithms`.
    """

    summary: ClassVar[str]
    source: ClassVar[str]

    @abstractmethod
    def population_size(self, dimension: int) -> int:
        """The most vectors that it holds at once, not counting working copies.

        No batch is larger.
        """

    def check_size(self, dimension: int) -> None:
        """Raise SpecError if a search of so many variables would need too much memory."""
        members = self.population_size(dimension)
        if members * dimension > input_limits.POPULATION_ENTRIES:
            raise SpecError(
                f"{members:,} members of {dimension:,} variables pass the limit of "
                f"{input_limits.POPULATION_ENTRIES:,} values. Use a smaller population"
            )

    @abstractmethod
    def search(self, evaluate: "Evaluator", box: Box, rng: np.random.Generator) -> NoReturn:
        """Pass batches from the box to `evaluate`, which ends the search at the budget."""
