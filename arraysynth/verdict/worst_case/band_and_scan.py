"""Finds where, over a band and a scan, a beam is worst by each criterion.

A grid of cases is read first, each on its continuous pattern. Every local minimum of the grid
that could hide the least value is then followed down, along one coordinate after another.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np

from arraysynth.arrays import Floats
from arraysynth.formulation.case_grid import CaseGrid
from arraysynth.formulation.cases import Case
from arraysynth.formulation.design import Design
from arraysynth.formulation.limit_kinds import CROSS_POL, SIDELOBES
from arraysynth.formulation.problem import Problem
from arraysynth.formulation.scan import Path, Scan, scans_of, through_middle
from arraysynth.verdict.criteria import Criterion
from arraysynth.verdict.reading import Reading
from arraysynth.verdict.worst_case.line_search import ACCURACY, descend
from arraysynth.verdict.worst_case.screening import Still, sampled_levels_db, still_and_moving

Node = tuple[float, ...]
Minimum = tuple[float, Floats]  # A value, and its node.

_MOST_WORST_CASES = 16  # of one criterion
_MOST_SWEEPS = 8
_SWEEPS_AHEAD = 4  # No descent gains more than so many times what its last sweep did.
# A grid that follows the lobes is the safer one, so it is used wherever it is this small.
_CHEAP_GRID = 40
# A slack is the least of smooth functions, so its valleys are round. A parabola has risen by 8
# times what lies hidden at one neighbour along each axis, and by 16 times two steps away. These
# shares of the rises leave room for one function that hides the rise of another.
_NEIGHBOURS_STEPS, _NEIGHBOURS_SHARE = 1.2, 0.3
_SURROUNDINGS_STEPS, _SURROUNDINGS_SHARE = 2.1, 0.3
_INTERPOLATION_ERROR_DB = 0.2
_MOST_RIPPLE_STEPS = 24  # either way along a path
_NO_LIMIT_DB = 1e6  # Stands in for infinity, so that values can be subtracted.


@dataclass(frozen=True, eq=False)
class Worst:
    """A criterion's least value, and the cases in which it is locally least, the worst first."""

    value: float
    cases: tuple[Case, ...]
    varies: bool = False  # Whether it differs at all between the cases of a continuum.


def worst_among(
    problem: Problem,
    design: Design,
    cases: Sequence[Case],
    criteria: Sequence[Criterion],
    elements_on: int,
) -> dict[str, Worst]:
    values = np.empty((len(cases), len(criteria)))
    for row, case in zip(values, cases, strict=True):
        reading = Reading(case.beam, problem.pattern(case, design), elements_on)
        row[:] = [criterion.value(reading) for criterion in criteria]
    return {
        criterion.name: Worst(float(column.min()), (cases[int(column.argmin())],))
        for criterion, column in zip(criteria, values.T, strict=True)
    }


def worst_of(
    problem: Problem,
    design: Design,
    index: int,
    criteria: Sequence[Criterion],
    elements_on: int = 1,
) -> dict[str, Worst]:
    """Over all of a beam's cases, be they one or a continuum."""
    if not problem.is_continuum(index):
        return worst_among(problem, design, [problem.case(index)], criteria, elements_on)
    beam = problem.beams[index]
    parts = [part for criterion in criteria for part in still_and_moving(beam, criterion)]
    minima: dict[str, list[tuple[float, Floats, _Search]]] = {part.name: [] for part in parts}
    highest = dict.fromkeys(minima, -math.inf)
    for scan in scans_of(beam):
        search = _Search(problem, design, index, scan, elements_on)
        sharing: dict[CaseGrid, list[Criterion]] = {}
        for part in parts:
            sharing.setdefault(grid_for(problem, index, scan, part), []).append(part)
        for grid, some in sharing.items():
            for part, found in search.minima(grid, some):
                minima[part.name] += [(value, node, search) for value, node in found]
                highest[part.name] = max(highest[part.name], search.highest(part))
    worst = {}
    for name, of_name in minima.items():
        lowest = sorted(of_name, key=lambda one: one[0])[:_MOST_WORST_CASES]
        least = lowest[0][0] if lowest[0][0] < _NO_LIMIT_DB else math.inf
        cases = dict.fromkeys(search.case_at(_key(node)) for _, node, search in lowest)
        worst[name] = Worst(least, tuple(cases), varies=highest[name] - least > ACCURACY)
    return worst


def grid_for(problem: Problem, index: int, scan: Scan, criterion: Criterion) -> CaseGrid:
    """The fine one, if lobes pass through the criterion's regions."""
    beam, spacing = problem.beams[index], problem.spacing
    fine = spacing.fine(scan)
    if isinstance(criterion, Still):
        return fine
    if criterion.name not in (SIDELOBES.name, CROSS_POL.name):
        return fine if criterion.regions(beam) else spacing.slow(scan)
    # A region that has retreated from the beam is no longer among those that are `still`.
    has_retreated = beam.clearance_deg and beam.still.difference(beam.null_regions)
    if beam.peak is None or has_retreated or beam.still.intersection(criterion.regions(beam)):
        return fine
    if not beam.space and fine.size <= _CHEAP_GRID:
        return fine
    return spacing.moving(scan, None if beam.space else beam.cuts)


class _Search:
    """One beam over the band and one of its scans. It keeps values, but only a few patterns."""

    def __init__(
        self, problem: Problem, design: Design, index: int, scan: Scan, elements_on: int
    ) -> None:
        self._problem, self._design, self._index, self._scan = problem, design, index, scan
        self._values: dict[Criterion, dict[Node, float]] = {}

        @lru_cache(maxsize=256)
        def case_at(node: Node) -> Case:
            return problem.case(index, node[0], scan.aim(np.array(node[1:])))

        @lru_cache(maxsize=2)
        def reading_at(node: Node) -> Reading:
            case = case_at(node)
            return Reading(case.beam, problem.pattern(case, design), elements_on)

        self.case_at, self._reading_at = case_at, reading_at

    def minima(
        self, grid: CaseGrid, criteria: Sequence[Criterion]
    ) -> Iterator[tuple[Criterion, list[Minimum]]]:
        """For each criterion, its local minima. Those that may be the least are exact."""
        # Node by node, so that the criteria share each pattern.
        exact = [criterion for criterion in criteria if not isinstance(criterion, Still)]
        table = np.array([[self._value(one, node) for one in exact] for node in grid.nodes])
        for criterion in criteria:
            if isinstance(criterion, Still):
                values, error = self._screened(grid, criterion)
            else:
                values, error = table[:, exact.index(criterion)], 0.0
            found = self._minima(grid, criterion, values, error)
            if criterion.name == SIDELOBES.name and self._problem.beams[self._index].sidelobes_dbi:
                found.append(
                    self._past_ripples(criterion, min(found, key=lambda one: one[0])[1], grid)
                )
            yield criterion, found

    def highest(self, criterion: Criterion) -> float:
        return max(self._values[criterion].values())

    def _screened(self, grid: CaseGrid, still: Still) -> tuple[Floats, float]:
        """Values on the grid, and by how much they may be too high."""
        problem, index = self._problem, self._index
        over_db, at_aim_db, loss_db = sampled_levels_db(problem, self._design, index, grid, still)
        if not still.is_dbi and problem.beams[index].difference_axis is None:
            return at_aim_db - over_db, loss_db
        from scipy.interpolate import RBFInterpolator

        # Any other 0 dB takes a search or an integral, but it changes slowly.
        slow = problem.spacing.slow(self._scan)
        zeros_db = [still.zero_db(self._reading_at(_key(node))) for node in slow.nodes]
        steps, varying = slow.steps, np.ptp(slow.nodes, axis=0) > 0
        smooth = RBFInterpolator((slow.nodes / steps)[:, varying], zeros_db, kernel="cubic")
        zero_db = smooth((grid.nodes / steps)[:, varying]) + _INTERPOLATION_ERROR_DB
        return zero_db - over_db, loss_db + 2 * _INTERPOLATION_ERROR_DB

    def _minima(
        self, grid: CaseGrid, criterion: Criterion, values: Floats, error: float
    ) -> list[Minimum]:
        from scipy.spatial import KDTree

        nodes, order = grid.nodes, np.argsort(values, kind="stable")
        tree, ranks = KDTree(nodes / grid.steps), np.argsort(order)
        is_lowest = np.ones(len(nodes), dtype=bool)
        pairs = tree.query_pairs(_NEIGHBOURS_STEPS, output_type="ndarray")
        is_lowest[order[ranks[pairs].max(axis=1)]] = False
        axes = int(np.count_nonzero(np.ptp(nodes, axis=0)))
        least, found = math.inf, []
        for start in order[is_lowest[order]]:
            node, value = nodes[start], float(values[start])
            near_rise, far_rise = (
                values[tree.query_ball_point(tree.data[start], steps)].max() - value
                for steps in (_NEIGHBOURS_STEPS, _SURROUNDINGS_STEPS)
            )
            hidden = min(_NEIGHBOURS_SHARE * axes * near_rise, _SURROUNDINGS_SHARE * far_rise)
            if value - error - hidden < least - ACCURACY:
                value = self._value(criterion, node)
                least = min(least, value)
                if value - hidden < least - ACCURACY:
                    value, node = self._followed_down(criterion, node, grid, least)
                    least = min(least, value)
                found.append((value, node))
            elif len(found) < _MOST_WORST_CASES:
                found.append((max(value, least + ACCURACY), node))
        return found

    def _past_ripples(self, criterion: Criterion, node: Floats, grid: CaseGrid) -> Minimum:
        """The power that is radiated ripples as lobes cross the horizon, and so does a gain."""
        fine = self._problem.spacing.fine(self._scan)
        if fine != grid:
            for turn in range(len(self._paths(node, fine))):
                path, step = self._paths(node, fine)[turn]
                reach = _MOST_RIPPLE_STEPS * step
                along = through_middle(max(path.low, -reach), 0.0, min(path.high, reach), step)
                node = min(map(path.at, along), key=partial(self._value, criterion))
            return self._followed_down(criterion, node, fine)
        return self._value(criterion, node), node

    def _value(self, criterion: Criterion, node: Floats) -> float:
        known, key = self._values.setdefault(criterion, {}), _key(node)
        if key not in known:
            known[key] = min(criterion.value(self._reading_at(key)), _NO_LIMIT_DB)
        return known[key]

    def _followed_down(
        self, criterion: Criterion, node: Floats, grid: CaseGrid, least: float = math.inf
    ) -> Minimum:
        """It gives up once it plainly will not come under `least`."""
        count = len(self._paths(node, grid))
        for sweep in range(_MOST_SWEEPS):
            start, gains = node, []
            for turn in range(count):
                path, step = self._paths(node, grid)[turn]
                before, node = (
                    self._value(criterion, node),
                    self._lowest_on(criterion, path, step / 2),
                )
                gains.append(before - self._value(criterion, node))
            if sum(gains[1:]) < ACCURACY / 4:
                break
            if sweep:
                # Along a slanting valley, the coordinates alone would zigzag.
                node = self._lowest_on(criterion, self._onward(start, node, grid), 0.5)
            value = self._value(criterion, node)
            if sweep and value - _SWEEPS_AHEAD * (self._value(criterion, start) - value) > least:
                break
        return self._value(criterion, node), node

    def _onward(self, start: Floats, node: Floats, grid: CaseGrid) -> Path:
        """On from one node through another, in steps of the grid."""
        way = (node - start) / np.linalg.norm((node - start) / grid.steps)

        def at(steps: float) -> Floats:
            ratio, *place = node + steps * way
            ratio = np.clip(ratio, *self._problem.band_ratios)
            return np.array([ratio, *self._scan.nearest(np.array(place))])

        return Path(at, 0.0, _SURROUNDINGS_STEPS)

    def _lowest_on(self, criterion: Criterion, path: Path, step: float) -> Floats:
        low, high = (0.0 if abs(end) < 1e-9 else end for end in (path.low, path.high))
        return path.at(descend(lambda at: self._value(criterion, path.at(at)), low, high, step))

    def _paths(self, node: Floats, grid: CaseGrid) -> list[tuple[Path, float]]:
        """The ways through a node, each with the grid's step along it."""

        def at_this_frequency(path: Path) -> Path:
            return Path(lambda deg: np.array([node[0], *path.at(deg)]), path.low, path.high)

        paths = [(at_this_frequency(path), grid.step_deg) for path in self._scan.paths(node[1:])]
        if self._problem.has_band:
            low, high = self._problem.band_ratios
            across = Path(lambda more: np.add(node, [more, 0, 0]), low - node[0], high - node[0])
            paths.append((across, grid.ratio_step))
        return paths


def _key(node: Floats) -> Node:
    return tuple((np.round(node, 12) + 0.0).tolist())
