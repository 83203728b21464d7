"""About how long a run will take on one core, as a broad range.

`auto` decides as it goes what to try next, so its time cannot be known beforehand. The estimate
here adds up typical times for each kind of work, and the range runs from a third of that to three
times it. The constants are processor seconds on one core of an AMD EPYC, fitted by eye to runs of
the examples. docs/looking.md says how well it holds.
"""

import math

from arraysynth.formulation.problem import Problem
from arraysynth.formulation.workload import pattern_terms
from arraysynth.solvers import Auto, Solver
from arraysynth.spec.spec import Spec

_UNCERTAINTY = 3.0
_START_AND_REPORT_SECONDS = 3.0
_SEARCH_SECONDS = 4.0  # For a problem that is not convex, at an `effort` of 1.
_SCAN_FACTOR_IN_CUTS, _SCAN_FACTOR_ON_SPHERE, _BAND_FACTOR = 2.0, 6.0, 1.3
_CONFLICT_FACTOR = 2.0  # A miss goes on to seek its cause and its remedies.
# One evaluation of a stochastic algorithm: its own cost, and that of each element in each direction
# that the verdict would look at. Over the sphere the objective samples more finely than that.
_EVALUATION_SECONDS, _TERM_SECONDS_IN_CUTS, _TERM_SECONDS_ON_SPHERE = 2e-6, 4e-12, 2.5e-10
_ROUND_SECONDS = (1, 2, 5, 10, 20, 30, 60, 120, 300, 600, 1200, 1800, 3600, 7200, 18_000, 36_000)


def run_time_text(spec: Spec, problem: Problem, has_conflicts: bool) -> str:
    """A range for all of the spec's algorithms, such as "2 s to 20 s on one core"."""
    low, high = run_time_range(spec, problem, has_conflicts)
    if math.isinf(high):
        return f"over {_with_unit(low)} on one core"
    return f"{_with_unit(low)} to {_with_unit(high)} on one core"


def run_time_range(spec: Spec, problem: Problem, has_conflicts: bool) -> tuple[float, float]:
    """The ends of the range in seconds, rounded outward."""
    seconds = _START_AND_REPORT_SECONDS
    for algorithm in spec.algorithms:
        if isinstance(algorithm, Auto):
            factor = _CONFLICT_FACTOR if has_conflicts else 1.0
            seconds += factor * _auto_seconds(problem, algorithm.effort)
        elif not isinstance(algorithm, Solver):
            seconds += spec.trials * spec.evaluations * _evaluation_seconds(problem)
    low = max(step for step in _ROUND_SECONDS if step <= seconds / _UNCERTAINTY)
    high = min((s for s in _ROUND_SECONDS if s >= seconds * _UNCERTAINTY), default=math.inf)
    return low, high


def _auto_seconds(problem: Problem, effort: float) -> float:
    variables, elements = problem.variables, problem.antenna.size
    seconds = 0.0
    for beam in problem.beams:
        own = 0.12 * math.sqrt(elements) if beam.sphere else 0.1 + elements / 500
        if beam.scan_deg:
            own *= _SCAN_FACTOR_ON_SPHERE if beam.sphere else _SCAN_FACTOR_IN_CUTS
        seconds += own * (_BAND_FACTOR if problem.has_band else 1.0)
    is_searched = (
        variables.is_discrete
        or variables.moves
        or not variables.amplitudes_vary
        or problem.goal in ("fewest_elements", "yield")
        or any(beam.shape for beam in problem.beams)
    )
    seconds += effort * _SEARCH_SECONDS * is_searched
    return seconds * (3.0 if problem.min_yield else 1.0)  # A yield takes several solves.


def _evaluation_seconds(problem: Problem) -> float:
    antenna, seconds = problem.antenna, _EVALUATION_SECONDS
    for index, beam in enumerate(problem.beams):
        directions = pattern_terms(antenna, beam) / antenna.terms_per_direction
        cases = len(problem.first_cases(index)) if beam.scan_deg else 1 + 2 * problem.has_band
        term_seconds = _TERM_SECONDS_ON_SPHERE if beam.sphere else _TERM_SECONDS_IN_CUTS
        seconds += directions * cases * antenna.size * term_seconds
    return seconds


def _with_unit(seconds: float) -> str:
    if seconds < 60:
        return f"{seconds:g} s"
    return f"{seconds / 60:g} min" if seconds < 3600 else f"{seconds / 3600:g} h"
