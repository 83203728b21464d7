"""Designs that keep a yield: each limit is kept so many σ of the errors' field clear.

That multiple is found by simulation, on draws that the verdict never sees.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from arraysynth.formulation.design import Design
from arraysynth.formulation.hardware.parameterisation import Excitation
from arraysynth.formulation.problem import Problem
from arraysynth.model.limits import Field, Limit
from arraysynth.model.model import Model
from arraysynth.solvers.main_beams import searched
from arraysynth.solvers.parts import (
    beams_are_independent,
    joined_design,
    part_of,
    share_of_effort,
)
from arraysynth.solvers.progress import aside
from arraysynth.solvers.search import Search
from arraysynth.verdict.assessment import assess
from arraysynth.verdict.monte_carlo.yields import default_arrays, estimate_yield

# A lobe at its limit less k σ fails once in about exp(k²) arrays. Past this, none ever does.
_MOST_SIGMAS = 5.0
_FIRST_SIGMAS = 2.0
_STEPS = 8
_USUAL_SLOPE = 0.3  # A first guess at the share of a limit that each σ takes up.
_SHARE_OF_EFFORT = 0.2  # For each step.
# The yield is aimed this many standard errors over its limit, so that the verdict's draws agree.
_STANDARD_ERRORS = 3.0


@dataclass(frozen=True, eq=False)
class Tried:
    sigmas: float
    design: Design
    method: str
    share: float  # The yield; 0 if the design itself misses its mask.
    goal_db: float  # The verdict's.
    slack_db: float  # How far inside the limits, with their σ, it lies; 0 if that was not the goal.


class YieldSearch:
    def __init__(self, problem: Problem, effort: float, rng: np.random.Generator) -> None:
        self.problem, self.work, self._rng = problem, 0, rng
        self._effort, self._parts = _SHARE_OF_EFFORT * effort, [problem]
        if beams_are_independent(problem):
            self._effort *= share_of_effort(problem)
            self._parts = [part_of(problem, index) for index in range(len(problem.beams))]
        self._seeds: list[list[Excitation]] = [[] for _ in self._parts]
        self._draws = int(rng.integers(2**32))
        self._arrays = default_arrays(problem)
        self._tried: list[Tried] = []

    def start_from(self, design: Design, method: str, feeds: list[Excitation]) -> None:
        """The best design when errors are ignored, with a feed for each part."""
        self._seeds = [[feed] for feed in feeds]
        self._judged(0.0, design, method, 0.0)

    def keeping(self, least: float) -> Tried:
        """The best in the goal of those with this yield, or else the one of most yield."""
        error = math.sqrt(2 * least * (1 - least) / self._arrays)
        aim = min(least + _STANDARD_ERRORS * error, 1.0)
        low, high, sigmas = 0.0, _MOST_SIGMAS, _FIRST_SIGMAS
        for _ in range(_STEPS if self._tried[0].share < aim else 0):
            tried, is_kept = self._best_at(sigmas)
            if is_kept and aim <= tried.share <= aim + error:
                break
            low, high = (sigmas, high) if is_kept and tried.share < aim else (low, sigmas)
            if high - low < 0.01:
                break
            sigmas = self._next_sigmas(tried, aim + error / 2) if is_kept else math.inf
            if not low < sigmas < high:
                sigmas = (low + high) / 2
        if max(tried.share for tried in self._tried) < aim:
            self.most()
        good = [tried for tried in self._tried if tried.share >= aim]
        return max(good, key=lambda tried: tried.goal_db) if good else self._of_most_yield()

    def most(self) -> Tried:
        """The greatest multiple of σ is where the slack of the best design runs out."""
        before: tuple[float, float] | None = None
        low, high, sigmas = 0.0, _MOST_SIGMAS, _FIRST_SIGMAS
        for _ in range(_STEPS):
            tried = self._roomiest_at(sigmas)
            # Each magnitude grows in proportion to σ, so this excess is nearly linear in it.
            excess = 10 ** (-tried.slack_db / 20) - 1
            if sigmas == _MOST_SIGMAS and excess < 0:
                # No array will fail, so what is left goes to gain.
                self._best_at(sigmas, goal_is_gain=True)
            if abs(excess) < 2e-3 or (sigmas == _MOST_SIGMAS and excess < 0):
                break
            low, high = (sigmas, high) if excess < 0 else (low, sigmas)
            slope = _USUAL_SLOPE if before is None else (excess - before[1]) / (sigmas - before[0])
            before = sigmas, excess
            sigmas = min(sigmas - excess / slope, _MOST_SIGMAS) if slope > 0 else math.inf
            if not low < sigmas <= high or sigmas == before[0]:
                sigmas = (low + high) / 2
        return self._of_most_yield()

    def _of_most_yield(self) -> Tried:
        return max(reversed(self._tried), key=lambda tried: tried.share)

    def _best_at(self, sigmas: float, goal_is_gain: bool = False) -> tuple[Tried, bool]:
        parts = [replace(part, goal="gain") if goal_is_gain else part for part in self._parts]
        return self._solved(sigmas, [Model.of(part, sigmas) for part in parts])

    def _roomiest_at(self, sigmas: float) -> Tried:
        models = [
            Model.of(replace(part, goal="margin"), sigmas)
            .only(lambda limit: not limit.is_goal)
            .seeking(_feels_errors)
            for part in self._parts
        ]
        return self._solved(sigmas, models)[0]

    def _solved(self, sigmas: float, models: list[Model]) -> tuple[Tried, bool]:
        found = []
        with aside(f"the yield, with {sigmas:.2f} σ kept clear"):
            for model, seeds in zip(models, self._seeds, strict=True):
                search = Search(model, self._rng, self._effort, seeds=list(seeds), gives_up=True)
                search = searched(search)
                assert search.best is not None
                found.append(search.best)
                self.work += search.work
                if search.best.keeps_limits:
                    seeds[:] = [search.best.feed, seeds[-1]]
        designs = [candidate.design for candidate in found]
        design = joined_design(self.problem, designs) if len(found) > 1 else designs[0]
        slack_db = min(candidate.goal_db for candidate in found)
        tried = self._judged(sigmas, design, search.method, slack_db)
        return tried, all(candidate.keeps_limits for candidate in found)

    def _judged(self, sigmas: float, design: Design, method: str, slack_db: float) -> Tried:
        assessment, share = assess(self.problem, design), -1.0
        if assessment.meets_spec:
            share = estimate_yield(self.problem, design, self._draws, self._arrays).share
        self._tried.append(Tried(sigmas, design, method, share, assessment.goal_db, slack_db))
        return self._tried[-1]

    def _next_sigmas(self, latest: Tried, aim: float) -> float:
        """Failures come at a rate of −ln(yield), whose logarithm falls about as σ² grows."""

        def log_rate(share: float) -> float:
            least = 0.5 / self._arrays
            return math.log(-math.log(min(max(share, least), 1 - least)))

        others = [t for t in self._tried[1:] if 0 < t.share < 1 and t.sigmas != latest.sigmas]
        slope = 1.0
        if others:
            near = min(others, key=lambda tried: abs(tried.sigmas - latest.sigmas))
            fall = log_rate(near.share) - log_rate(latest.share)
            slope = min(max(fall / (latest.sigmas**2 - near.sigmas**2), 0.3), 3.0)
        return math.sqrt(
            max(latest.sigmas**2 + (log_rate(latest.share) - log_rate(aim)) / slope, 0)
        )


def _feels_errors(limit: Limit) -> bool:
    return any(isinstance(quantity, Field) and quantity.patch.error for quantity in limit.over)
