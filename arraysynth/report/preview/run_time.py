"""About how long a run will take, as a broad class."""

from arraysynth.formulation.problem import Problem
from arraysynth.formulation.workload import pattern_terms
from arraysynth.solvers import Solver
from arraysynth.spec.spec import Spec

_CLASSES = ((8, "seconds"), (90, "up to a few minutes"), (float("inf"), "minutes or more"))


def run_time_text(spec: Spec, problem: Problem) -> str:
    """The class of the time that all the spec's algorithms take on one core."""
    terms = sum(pattern_terms(problem.antenna, beam) for beam in problem.beams)
    seconds = 3.0
    for algorithm in spec.algorithms:
        if not isinstance(algorithm, Solver):
            seconds += spec.trials * spec.evaluations * 1e-11 * terms
        elif algorithm.name == "auto":
            is_hard = problem.variables.is_discrete or problem.is_continuum(0)
            seconds += (2e-3 * terms**0.5 + 0.01 * problem.variables.dimension) * (1 + 9 * is_hard)
    return next(text for most, text in _CLASSES if seconds <= most)
