"""CMA-ES with restarts of a growing population (IPOP-CMA-ES; Auger and Hansen, CEC 2005).

Each generation is drawn from a normal distribution, which then adapts to how the draws ranked: see
`distribution.py`. When a search stalls, it restarts from a random mean with twice the population.
The distribution lives in unbounded coordinates, in which 0 and 1 are the ends of each variable's
range, and `mapped_into_box` turns its draws into search vectors.
"""

import math
from statistics import median
from typing import ClassVar, Literal, NoReturn

import numpy as np
from pydantic import Field

from arraysynth import input_limits
from arraysynth.arrays import Bools, Floats
from arraysynth.compiled import finite_kernel
from arraysynth.errors import SpecError
from arraysynth.optimizers.cmaes.distribution import SearchDistribution
from arraysynth.optimizers.evaluator import Evaluator
from arraysynth.optimizers.optimizer import Box, Optimizer
from arraysynth.values import Count, Number

# A full covariance takes about n² evaluations to learn, which no usual budget affords above this n.
_MOST_FOR_FULL = 300
_MOST_DOUBLINGS = 5
_MOST_GROWN_ENTRIES = 2_000_000
_GENERATIONS_A_CHECK = 10
_EDGE_SHARE = 0.05  # the share of a range, at each end, over which `mapped_into_box` flattens


class Cmaes(Optimizer):
    """The covariance matrix adaptation evolution strategy, with active updates and restarts."""

    summary: ClassVar[str] = "Learns which variables move together; the best first choice"
    source: ClassVar[str] = "Hansen, The CMA Evolution Strategy: A Tutorial, arXiv:1604.00772"

    name: Literal["cmaes"] = "cmaes"
    """Which algorithm to run."""
    # The tutorial's 4 + 3 ln n stalls on the ridges that the worst of many lobes makes.
    population: Count = Field(default=48, ge=4, le=input_limits.POPULATION)
    """The vectors of a generation, λ, at first. Each restart doubles it, up to five times."""
    step: Number = Field(default=0.25, gt=0, le=1)
    """The standard deviation σ at each start, as a share of each variable's range."""
    covariance: Literal["full", "diagonal"] | None = None
    """`diagonal` (sep-CMA-ES) scales to thousands of variables, and is the default above 300."""
    tolerance: Number = Field(default=1e-6, ge=0, le=1)
    """A search restarts once its generations' best fitness varies by less than this share."""

    def population_size(self, dimension: int) -> int:
        grown = min(self.population * 2**_MOST_DOUBLINGS, _MOST_GROWN_ENTRIES // dimension)
        return max(self.population, grown)

    def is_diagonal(self, dimension: int) -> bool:
        if self.covariance is None:
            return dimension > _MOST_FOR_FULL
        return self.covariance == "diagonal"

    def check_size(self, dimension: int) -> None:
        super().check_size(dimension)
        if not self.is_diagonal(dimension) and dimension**2 > input_limits.POPULATION_ENTRIES:
            raise SpecError(
                f"a full covariance of {dimension:,} variables passes the limit of "
                f"{input_limits.POPULATION_ENTRIES:,} values. Use 'covariance: diagonal'"
            )

    def search(self, evaluate: Evaluator, box: Box, rng: np.random.Generator) -> NoReturn:
        dimension, members = box.dimension, self.population
        mean = np.full(dimension, 0.5)
        while True:
            distribution = SearchDistribution(mean, self.step, members, self.is_diagonal(dimension))
            self._converge(distribution, evaluate, box, rng)
            mean = rng.random(dimension)
            members = min(2 * members, self.population_size(dimension))

    def _converge(
        self,
        distribution: SearchDistribution,
        evaluate: Evaluator,
        box: Box,
        rng: np.random.Generator,
    ) -> None:
        bests: list[float] = []
        learning = math.ceil(30 * box.dimension / distribution.members)
        while not distribution.has_collapsed:
            points = distribution.draw(rng)
            fitness = evaluate(mapped_into_box(points, box.lower, box.upper, box.periodic))
            ranking = fitness.argsort(kind="stable")
            distribution.learn(ranking)
            bests.append(float(fitness[ranking[0]]))
            is_due = len(bests) % _GENERATIONS_A_CHECK == 0
            if is_due and has_stalled(bests, learning, self.tolerance):
                return


def has_stalled(bests: list[float], learning: int, tolerance: float) -> bool:
    """Whether the best fitness of each generation has become level, or has long stopped improving.

    `learning` is 30 n / λ generations. The spans are those of appendix B.3 of Hansen's tutorial.
    """
    if len(bests) >= 10 + learning:
        recent = bests[-10 - learning :]
        low, high = min(recent), max(recent)
        if low == high or high - low < tolerance * abs(low):
            return True
    if len(bests) < 120 + learning:
        return False
    recent = bests[-120 - learning :]
    part = round(0.3 * len(recent))
    return median(recent[-part:]) >= median(recent[:part])


@finite_kernel
def mapped_into_box(points: Floats, lower: Floats, upper: Floats, periodic: Bools) -> Floats:
    """Search vectors (members, dimension) from unbounded points, given in shares of each range.

    A phase wraps. Any other coordinate is reflected at a little beyond each bound, and a parabola
    rounds off the corner that the reflection makes. An optimum on a bound is then a smooth minimum,
    and no draw needs repair.
    """
    vectors = np.empty(points.shape)
    width = 1.0 + 2 * _EDGE_SHARE
    for i in range(points.shape[0]):
        for j in range(points.shape[1]):
            trips = (points[i, j] + _EDGE_SHARE) / (2 * width)
            along = 2 * width * abs(trips - np.rint(trips))
            below, above = max(2 * _EDGE_SHARE - along, 0.0), max(along - 1.0, 0.0)
            mirrored = along - _EDGE_SHARE + (below * below - above * above) / (4 * _EDGE_SHARE)
            share = points[i, j] - np.floor(points[i, j]) if periodic[j] else mirrored
            vectors[i, j] = min(max(lower[j] + share * (upper[j] - lower[j]), lower[j]), upper[j])
    return vectors
