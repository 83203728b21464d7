"""The share of built arrays that meet the whole mask, by a quick Monte Carlo.

All arrays are sampled on one grid of cases and directions, which misses the true tops by a
little. A few that are on the edge of each limit are then judged exactly, and the mean of what
the grid missed in them is taken off all.
"""

from dataclasses import dataclass

import numpy as np

from arraysynth.arrays import Floats
from arraysynth.formulation.as_built import as_wired
from arraysynth.formulation.cases import Case
from arraysynth.formulation.design import Design
from arraysynth.formulation.problem import Problem
from arraysynth.formulation.scan import scans_of
from arraysynth.verdict.criteria import LimitCriterion, mask_limits
from arraysynth.verdict.monte_carlo.realisations import BuiltArrays
from arraysynth.verdict.monte_carlo.sampled_slacks import SampledCase, sample_step_deg
from arraysynth.verdict.reading import Reading
from arraysynth.verdict.worst_case.band_and_scan import grid_for, worst_of

MOST_ARRAYS, FEWEST_ARRAYS = 20_000, 300
_PRODUCTS = 8e9  # Complex multiplications for all arrays together: a second or two.
_ROW_PRODUCTS = 24  # What it costs, besides, to take a field's magnitude and compare it.
_DISPLACED_PRODUCTS = 9  # Errors in position multiply the work about so many times.
_MOST_DRAWS = 2_000_000  # arrays times elements
_EXACT_ARRAYS, _EXACT_ARRAYS_OVER_A_CONE = 16, 4
_MOST_MISSED = 1.5  # dB or degrees: the grid errs by less, unless a lobe is taken for another.
_NAMED_COSTS = 10


@dataclass(frozen=True)
class Yield:
    """`costs` holds each limit's share of the failed arrays, the costliest first.

    An array that breaks two limits counts for both.
    """

    share: float
    arrays: int
    costs: tuple[tuple[str, float], ...]

    @property
    def costliest(self) -> str | None:
        """The limit that most of the failed arrays break."""
        return self.costs[0][0] if self.costs else None


def estimate_yield(
    problem: Problem, design: Design, seed: int | None, arrays: int | None = None
) -> Yield:
    """With no seed, it draws the arrays that the verdict judges, which no seed draws."""
    problem = as_wired(problem, design)
    built = draw_arrays(problem, design, seed, arrays or default_arrays(problem))
    has_failed = np.zeros(built.count, dtype=bool)
    failures = {}
    for index, beam in enumerate(problem.beams):
        for limit, slacks in sampled_slacks(problem, built, index).items():
            is_broken = _corrected(problem, built, index, limit, slacks) < -limit.kind.tolerance
            failures[limit_label(problem, beam.name, limit.name)] = int(is_broken.sum())
            has_failed |= is_broken
    failed = int(has_failed.sum())
    return Yield((built.count - failed) / built.count, built.count, costs_of(failures, failed))


def limit_label(problem: Problem, beam: str, limit: str) -> str:
    return limit if len(problem.beams) == 1 else f"{beam}: {limit}"


def costs_of(failures: dict[str, int], failed: int) -> tuple[tuple[str, float], ...]:
    costliest = sorted(failures.items(), key=lambda one: (-one[1], one[0]))[:_NAMED_COSTS]
    return tuple((label, count / failed) for label, count in costliest if count)


def draw_arrays(problem: Problem, design: Design, seed: int | None, count: int) -> BuiltArrays:
    assert problem.errors is not None
    entropy = np.random.SeedSequence(seed or 0, spawn_key=(int(seed is None),))
    return BuiltArrays(design, problem.errors, count, entropy, problem.band_ratios)


def default_arrays(problem: Problem) -> int:
    """As many as take a second or two. The count depends on the problem alone."""
    antenna, count = problem.antenna, len(problem.beams)
    some = range(0, count, 1 + count // 8)
    rows = 0
    for index in some:
        beam = problem.beams[index]
        step_deg = sample_step_deg(beam, antenna)
        for limit in mask_limits(beam):
            regions = limit.regions(beam) or beam.view
            directions = sum(len(region.samples(antenna, step_deg)) for region in regions)
            scans = scans_of(beam)
            rows += directions * sum(grid_for(problem, index, s, limit).size for s in scans)
    is_displaced = problem.errors is not None and problem.errors.position_wavelengths > 0
    per_row = antenna.size * (_DISPLACED_PRODUCTS if is_displaced else 1) + _ROW_PRODUCTS
    products = max(rows, 1) * count / max(len(some), 1) * per_row
    affordable = int(min(_PRODUCTS / products, _MOST_DRAWS / antenna.size))
    return min(max(affordable // 100 * 100, FEWEST_ARRAYS), MOST_ARRAYS)


def sampled_slacks(
    problem: Problem, built: BuiltArrays, index: int
) -> dict[LimitCriterion, Floats]:
    """The least slack (arrays,) of each of a beam's limits, on the grid."""
    limits = mask_limits(problem.beams[index])
    slacks = {limit: np.full(built.count, np.inf) for limit in limits}
    for case, read_there in _cases(problem, built.design, index, limits):
        nominal = Reading(case.beam, problem.pattern(case, built.design), problem.antenna.size)
        sampled = SampledCase(built, nominal, case.frequency_ratio)
        for limit in read_there:
            slacks[limit] = np.minimum(slacks[limit], sampled.slack(limit))
    # An array with no element left meets nothing, though its silence is level.
    is_silent = ~(
        built.gains @ (built.design.beam_amplitudes[index] * problem.variables.working) > 0
    )
    return {limit: np.where(is_silent, -np.inf, found) for limit, found in slacks.items()}


def _cases(
    problem: Problem, design: Design, index: int, limits: list[LimitCriterion]
) -> list[tuple[Case, list[LimitCriterion]]]:
    """The verdict's own grids, and the cases in which the design itself is worst."""
    if not problem.is_continuum(index):
        return [(problem.case(index), limits)]
    worst = worst_of(problem, design, index, limits)
    cases = [(case, [limit]) for limit in limits for case in worst[limit.name].cases[:4]]
    for scan in scans_of(problem.beams[index]):
        limits_at: dict[tuple[float, ...], list[LimitCriterion]] = {}
        for limit in limits:
            for node in grid_for(problem, index, scan, limit).nodes:
                limits_at.setdefault(tuple(node), []).append(limit)
        cases += [
            (problem.case(index, node[0], scan.aim(np.array(node[1:]))), read_there)
            for node, read_there in limits_at.items()
        ]
    return cases


def _corrected(
    problem: Problem, built: BuiltArrays, index: int, limit: LimitCriterion, slacks: Floats
) -> Floats:
    beam = problem.beams[index]
    count = _EXACT_ARRAYS_OVER_A_CONE if beam.space and beam.scan_deg else _EXACT_ARRAYS
    # The errors of many beams' corrections average out.
    count = max(count // len(problem.beams), 2)
    on_edge = np.argsort(np.abs(slacks))[:count]
    on_edge = on_edge[np.abs(slacks[on_edge]) < _MOST_MISSED]
    if not len(on_edge):
        return slacks
    exact = [worst_of(problem, built.one(one), index, [limit])[limit.name].value for one in on_edge]
    missed = slacks[on_edge] - exact
    missed = missed[np.abs(missed) < _MOST_MISSED]
    corrected = slacks - (missed.mean() if len(missed) else 0.0)
    corrected[on_edge] = exact
    return corrected
