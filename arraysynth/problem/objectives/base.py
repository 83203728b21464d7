"""What every objective has to offer."""

from abc import abstractmethod
from collections.abc import Callable
from typing import TYPE_CHECKING

from arraysynth.arrays import Floats
from arraysynth.problem.design import Design
from arraysynth.settings import Settings

if TYPE_CHECKING:
    from arraysynth.problem.problem import Problem


class Objective(Settings):
    """A spec's `objective`. Each subclass narrows `type` to its own."""

    type: str
    """Which objective."""

    @abstractmethod
    def check(self, problem: "Problem") -> None:
        """Raise SpecError, quickly, if this objective makes no sense for the problem."""

    @abstractmethod
    def fitness(self, problem: "Problem", design: Design) -> float:
        """The objective's value for any design, on its own samples."""

    @abstractmethod
    def batch(self, problem: "Problem") -> Callable[[Floats], Floats]:
        """The fast path: the fitness (members,) of search vectors (members, dimension)."""
