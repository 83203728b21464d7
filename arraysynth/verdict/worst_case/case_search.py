"""The least value of one criterion over a beam's band and scan, from its values on a grid.

A node is a case as three numbers: its frequency over `frequency`, and its place in the scan, in
degrees. Every local minimum of the grid that could hide the least value is followed down, and each
case on the way is read on its continuous pattern.
"""

import math
from functools import lru_cache, partial

import numpy as np

from arraysynth.antenna.field.pattern import Antenna, Pattern
from arraysynth.antenna.lobes.peak_search import search_grid_size
from arraysynth.arrays import Floats
from arraysynth.formulation.case_grid import CaseGrid
from arraysynth.formulation.cases import Case
from arraysynth.formulation.design import Design
from arraysynth.formulation.problem import Problem, retuned
from arraysynth.formulation.scan import Scan, ScanPath, through_middle
from arraysynth.verdict.criteria import Criterion
from arraysynth.verdict.reading import Reading
from arraysynth.verdict.worst_case.line_search import ACCURACY, descend

Node = tuple[float, ...]
Minimum = tuple[float, Floats]  # A value, and its node.

MOST_WORST_CASES = 16  # of one criterion
NO_LIMIT_DB = 1e6  # Stands in for infinity, so that values can be subtracted.

_MOST_SWEEPS = 8
_SWEEPS_AHEAD = 4  # No descent gains more than so many times what its last sweep did.
# A slack is the least of smooth functions, so its valleys are round. A parabola has risen by 8
# times what lies hidden at one neighbour along each axis, and by 16 times two steps away. These
# shares of the rises leave room for one function that hides the rise of another.
_NEIGHBOURS_STEPS, _NEIGHBOURS_SHARE = 1.2, 0.3
_SURROUNDINGS_STEPS, _SURROUNDINGS_SHARE = 2.1, 0.3
_MOST_RIPPLE_STEPS = 24  # either way along a path
# The patterns that are kept hold about this many sampled levels in all: 32 MB.
_KEPT_LEVELS, _MOST_KEPT_PATTERNS = 4_000_000, 256


class CaseSearch:
    """One beam of a design over the band and one of its scans. It keeps every value it finds."""

    def __init__(
        self, problem: Problem, design: Design, index: int, scan: Scan, elements_on: int
    ) -> None:
        self.problem, self.design, self.index, self.scan = problem, design, index, scan
        self.beam = problem.beams[index]
        self._antenna = problem.antenna.moved_to(design.positions)
        self._values: dict[Criterion, dict[Node, float]] = {}
        levels = self._antenna.size + (search_grid_size(self._antenna) if self.beam.sphere else 0)

        @lru_cache(maxsize=512)
        def case_at(node: Node) -> Case:
            return problem.case(index, node[0], scan.aim(np.array(node[1:])))

        @lru_cache(maxsize=min(2 + _KEPT_LEVELS // levels, _MOST_KEPT_PATTERNS))
        def reading_at(node: Node) -> Reading:
            case = case_at(node)
            pattern = Pattern(self.antenna_at(node[0]), problem.weights(case, design))
            return Reading(case.beam, pattern, elements_on)

        self._case_at, self._reading_at = case_at, reading_at

    def case_at(self, node: Floats) -> Case:
        return self._case_at(_key(node))

    def reading_at(self, node: Floats) -> Reading:
        return self._reading_at(_key(node))

    def antenna_at(self, frequency_ratio: float) -> Antenna:
        """With its elements where the design puts them."""
        return retuned(self._antenna, frequency_ratio)

    def aims_at(self, places: Floats) -> Floats:
        """The steering directions (places, 3) of places in the scan."""
        own = self.beam.steering_direction
        return np.array([own if (aim := self.scan.aim(place)) is None else aim for place in places])

    def grid_minima(
        self,
        criterion: Criterion,
        grid: CaseGrid,
        values: Floats,
        error: float = 0.0,
        least: float = math.inf,
    ) -> list[Minimum]:
        """The local minima. Those that may be the least are exact, and the others are estimates.

        `values` (nodes,) may be too high by `error`. `least` is a value already reached elsewhere.
        """
        from scipy.spatial import KDTree

        nodes, order = grid.nodes, np.argsort(values, kind="stable")
        tree, ranks = KDTree(nodes / grid.steps), np.argsort(order)
        is_lowest = np.ones(len(nodes), dtype=bool)
        pairs = tree.query_pairs(_NEIGHBOURS_STEPS, output_type="ndarray")
        is_lowest[order[ranks[pairs].max(axis=1)]] = False
        axes = int(np.count_nonzero(np.ptp(nodes, axis=0)))
        found = []
        for start in order[is_lowest[order]]:
            node, value = nodes[start], float(values[start])
            near_rise, far_rise = (
                values[tree.query_ball_point(tree.data[start], steps)].max() - value
                for steps in (_NEIGHBOURS_STEPS, _SURROUNDINGS_STEPS)
            )
            hidden = min(_NEIGHBOURS_SHARE * axes * near_rise, _SURROUNDINGS_SHARE * far_rise)
            if value - error - hidden < least - ACCURACY:
                value = self.value(criterion, node)
                least = min(least, value)
                if value - hidden < least - ACCURACY:
                    value, node = self.descended(criterion, node, grid, least)
                    least = min(least, value)
                found.append((value, node))
            elif len(found) < MOST_WORST_CASES:
                found.append((max(value, least + ACCURACY), node))
        return found

    def past_ripples(self, criterion: Criterion, node: Floats, grid: CaseGrid) -> Minimum:
        """The lowest of the nearby minima of a limit in dBi.

        The radiated power ripples as lobes cross the horizon, and so does a gain in dBi. The
        ripples are finer than the grid, so the fine grid's steps are tried along each coordinate.
        """
        fine = self.problem.spacing.fine(self.scan)
        if fine != grid:
            for turn in range(len(self._paths(node, fine))):
                path, step = self._paths(node, fine)[turn]
                reach = _MOST_RIPPLE_STEPS * step
                along = through_middle(max(path.low, -reach), 0.0, min(path.high, reach), step)
                node = min(map(path.at, along), key=partial(self.value, criterion))
            return self.descended(criterion, node, fine)
        return self.value(criterion, node), node

    def value(self, criterion: Criterion, node: Floats) -> float:
        """The criterion on the continuous pattern of the case at a node."""
        known, key = self._values.setdefault(criterion, {}), _key(node)
        if key not in known:
            known[key] = min(criterion.value(self.reading_at(node)), NO_LIMIT_DB)
        return known[key]

    def record(self, criterion: Criterion, node: Floats, value: float) -> None:
        """Keeps an exact value that has been worked out elsewhere."""
        self._values.setdefault(criterion, {})[_key(node)] = min(value, NO_LIMIT_DB)

    def descended(
        self, criterion: Criterion, node: Floats, grid: CaseGrid, least: float = math.inf
    ) -> Minimum:
        """The local minimum near a node, by line searches along one coordinate after another.

        It gives up once it plainly will not come under `least`.
        """
        count = len(self._paths(node, grid))
        for sweep in range(_MOST_SWEEPS):
            start, gains = node, []
            for turn in range(count):
                path, step = self._paths(node, grid)[turn]
                before, node = (
                    self.value(criterion, node),
                    self._lowest_on(criterion, path, step / 2),
                )
                gains.append(before - self.value(criterion, node))
            if sum(gains[1:]) < ACCURACY / 4:
                break
            if sweep:
                # Along a slanting valley, the coordinates alone would zigzag.
                node = self._lowest_on(criterion, self._onward(start, node, grid), 0.5)
            value = self.value(criterion, node)
            if sweep and value - _SWEEPS_AHEAD * (self.value(criterion, start) - value) > least:
                break
        return self.value(criterion, node), node

    def _onward(self, start: Floats, node: Floats, grid: CaseGrid) -> ScanPath:
        """The straight path that runs on from one node through another, in steps of the grid."""
        way = (node - start) / np.linalg.norm((node - start) / grid.steps)

        def at(steps: float) -> Floats:
            ratio, *place = node + steps * way
            ratio = np.clip(ratio, *self.problem.band_ratios)
            return np.array([ratio, *self.scan.nearest(np.array(place))])

        return ScanPath(at, 0.0, _SURROUNDINGS_STEPS)

    def _lowest_on(self, criterion: Criterion, path: ScanPath, step: float) -> Floats:
        low, high = (0.0 if abs(end) < 1e-9 else end for end in (path.low, path.high))
        return path.at(descend(lambda at: self.value(criterion, path.at(at)), low, high, step))

    def _paths(self, node: Floats, grid: CaseGrid) -> list[tuple[ScanPath, float]]:
        """The path through a node along each coordinate, with the grid's step along it."""

        def at_this_frequency(path: ScanPath) -> ScanPath:
            return ScanPath(lambda deg: np.array([node[0], *path.at(deg)]), path.low, path.high)

        paths = [(at_this_frequency(path), grid.step_deg) for path in self.scan.paths(node[1:])]
        if self.problem.has_band:
            low, high = self.problem.band_ratios
            across = ScanPath(
                lambda more: np.add(node, [more, 0, 0]), low - node[0], high - node[0]
            )
            paths.append((across, grid.ratio_step))
        return paths


def _key(node: Floats) -> Node:
    return tuple((np.round(node, 12) + 0.0).tolist())
