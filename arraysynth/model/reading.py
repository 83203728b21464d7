"""The model's quantities for one design, from its patterns."""

import math

import numpy as np

from arraysynth.antenna.field.pattern import Antenna, Pattern
from arraysynth.antenna.metrics.directivity import mean_power
from arraysynth.antenna.regions.arcs import Points
from arraysynth.arrays import Floats
from arraysynth.formulation.cases import Case
from arraysynth.formulation.design import Design
from arraysynth.formulation.problem import Problem
from arraysynth.model.limits import Patch, Size, field_ratio

# Lobes further under a patch's highest are of no use to the next round of a method.
_DEEPEST_EXTREME_DB = 40.0


class DesignLevels:
    """Levels are in dB, with each beam's largest weight at 1."""

    def __init__(self, problem: Problem, design: Design) -> None:
        self._problem, self._design = problem, design
        self._patterns: dict[tuple[Case, Antenna], Pattern] = {}

    def at(self, patch: Patch, points: Points) -> Floats:
        """The patch's magnitude at each point."""
        pattern = self._pattern(patch.case, patch.antenna)
        levels_db = pattern.level_db(points.directions) - points.level_db
        if not patch.error:
            return levels_db
        added = patch.error_fields(points) * np.linalg.norm(pattern.weights)
        return np.asarray(20 * np.log10(np.maximum(field_ratio(levels_db) + added, 1e-15)))

    def extremes(self, patch: Patch, sign: int) -> Points:
        """The true local maxima of the patch's magnitude, or with a sign of −1 its minima."""
        pattern = self._pattern(patch.case, patch.antenna)
        return Points.joined(
            region.extremes(pattern, sign, _DEEPEST_EXTREME_DB)[0] for region in patch.regions
        )

    def of_size(self, size: Size) -> float:
        if size.kind == "ceiling":
            return 0.0
        pattern = self._pattern(size.case, size.case.antenna)
        if size.kind == "norm":
            return 20 * math.log10(max(float(np.linalg.norm(pattern.weights)), 1.0))
        return 10 * math.log10(max(mean_power(pattern) or 0.0, pattern.noise_power))

    def _pattern(self, case: Case, antenna: Antenna) -> Pattern:
        if (case, antenna) not in self._patterns:
            moved = antenna.moved_to(self._design.positions * case.frequency_ratio)
            weights = self._problem.weights(case, self._design)
            self._patterns[case, antenna] = Pattern(moved, weights)
        return self._patterns[case, antenna]
