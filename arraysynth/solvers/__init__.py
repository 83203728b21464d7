"""`auto` and the classical tapers: the methods that use the problem's structure."""

from arraysynth.solvers.auto import Auto
from arraysynth.solvers.solver import Solution, Solver
from arraysynth.solvers.tapers import Chebyshev, Taylor, Uniform

SOLVERS: dict[str, type[Solver]] = {
    "auto": Auto,
    "uniform": Uniform,
    "chebyshev": Chebyshev,
    "taylor": Taylor,
}

__all__ = ["SOLVERS", "Auto", "Solution", "Solver"]
