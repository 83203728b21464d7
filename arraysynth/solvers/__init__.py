"""`auto` and the classical tapers: the methods that use the problem's structure."""

from arraysynth.solvers.auto import Auto
from arraysynth.solvers.base import Solution, Solver

SOLVERS: dict[str, type[Solver]] = {
    "auto": Auto,
}

__all__ = ["SOLVERS", "Auto", "Solution", "Solver"]
