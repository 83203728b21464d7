"""The normal distribution that CMA-ES draws from and adapts: x = m + σ A z, with A Aᵀ = C.

Equation numbers are those of Hansen, "The CMA evolution strategy: a tutorial", arXiv:1604.00772.
A is C's Cholesky factor, in place of its symmetric root, which spares the eigendecomposition
(Krause, Arbonès and Igel, NIPS 2016). The z then stand for the tutorial's C^(-1/2) y.
"""

import math

import numpy as np

from arraysynth.arrays import Floats, Ints
from arraysynth.compiled import finite_kernel
from arraysynth.optimizers.cmaes.learning_rates import LearningRates, weights_and_rates

# Limits on the standard deviation, in shares of a range. Wider draws are only reflected back.
_WIDEST = 1 / 3
_NARROWEST = 1e-14


class DiagonalCovariance:
    """A variance for each coordinate, at a cost linear in their number."""

    def __init__(self, dimension: int) -> None:
        self.variances: Floats = np.ones(dimension)

    def shape(self, normals: Floats, steps: Floats) -> None:
        """Write A z into `steps`, for each row z."""
        np.multiply(normals, np.sqrt(self.variances), out=steps)

    def update(self, kept: float, steps: Floats, shares: Floats) -> bool:
        """C ← kept · C + Σ share · y yᵀ over the rows y. False if C is no longer of use."""
        self.variances = kept * self.variances + shares @ (steps * steps)
        return bool(self.variances.min() > 0)


class FullCovariance:
    """The whole matrix C, with the same methods as `DiagonalCovariance`.

    It is factorised only every few updates, so its factor A lags a little behind.
    """

    def __init__(self, dimension: int, rates: LearningRates) -> None:
        from scipy.linalg import blas, lapack  # Slow to import, and reading a spec never needs it.

        self._add_product, self._factorise = blas.dgemm, lapack.dpotrf
        self._matrix, self._factor = np.eye(dimension, order="F"), np.eye(dimension)
        self.variances: Floats = self._matrix.diagonal()
        # C changes by a few per cent between factorisations, which keeps their cost small.
        self._period = max(1, int(0.05 / (rates.rank_one + rates.rank_mu)))
        self._updates = 0

    def shape(self, normals: Floats, steps: Floats) -> None:
        np.dot(normals, self._factor.T, out=steps)

    def update(self, kept: float, steps: Floats, shares: Floats) -> bool:
        weighted = steps * shares[:, None]
        self._add_product(1.0, weighted.T, steps.T, kept, self._matrix, trans_b=1, overwrite_c=1)
        self._updates += 1
        if self._updates % self._period:
            return True
        self._factor, failure = self._factorise(self._matrix, lower=1)
        return not failure


class SearchDistribution:
    """The state of one search between restarts: the mean m, the step size σ, C, and two paths.

    The paths are running averages of the mean's recent moves. Coordinates are in shares of each
    variable's range.
    """

    def __init__(self, mean: Floats, step: float, members: int, is_diagonal: bool) -> None:
        dimension = len(mean)
        self.mean, self.step, self.members = mean.copy(), step, members
        self._weights, self._rates = weights_and_rates(dimension, members, is_diagonal)
        self.covariance = (
            DiagonalCovariance(dimension) if is_diagonal else FullCovariance(dimension, self._rates)
        )
        self.has_collapsed = False
        self._generation = 0
        self._normals = np.empty((members, dimension))
        self._step_path = np.zeros(dimension)
        # The last row is the path p_c, so that one product makes both updates of C.
        self._steps = np.zeros((members + 1, dimension))
        self._shares = np.empty(members + 1)

    def draw(self, rng: np.random.Generator) -> Floats:
        """A new generation of points, (members, dimension)."""
        steps = self._steps[:-1]
        self.covariance.shape(rng.standard_normal(out=self._normals), steps)  # (38), (39)
        return self.mean + self.step * steps  # (40)

    def learn(self, ranking: Ints) -> None:
        """Adapt to the last draw, given the indices of its members from the best to the worst."""
        self._generation += 1
        self.step, kept = _advance(
            self.mean,
            self.step,
            self._step_path,
            self._normals,
            self._steps,
            self._shares,
            ranking,
            self._weights,
            self._generation,
            *self._rates,
        )
        is_sound = self.covariance.update(kept, self._steps, self._shares)  # (47)
        widest = math.sqrt(max(self.covariance.variances.max(), 1e-300))
        self.step = min(self.step, _WIDEST / widest)
        self.has_collapsed = not is_sound or self.step * widest < _NARROWEST


@finite_kernel
def _advance(
    mean: Floats,
    step: float,
    step_path: Floats,
    normals: Floats,
    steps: Floats,
    shares: Floats,
    ranking: Ints,
    weights: Floats,
    generation: int,
    parents: float,
    step_path_rate: float,
    damping: float,
    path_rate: float,
    rank_one: float,
    rank_mu: float,
    expected_length: float,
) -> tuple[float, float]:
    """Move the mean and both paths, and fill `shares`. Return σ, and how much of C is kept."""
    members, n = normals.shape
    mean_normal, mean_step, kept = np.zeros(n), np.zeros(n), 1.0 - rank_one
    for rank in range(members):
        i, weight = ranking[rank], weights[rank]
        kept -= rank_mu * weight
        if weight > 0:
            for j in range(n):
                mean_normal[j] += weight * normals[i, j]
                mean_step[j] += weight * steps[i, j]  # (41)
        else:
            square = 1e-300
            for j in range(n):
                square += normals[i, j] * normals[i, j]
            weight *= n / square  # (46)
        shares[i] = rank_mu * weight
    shares[members] = rank_one

    gain, square = math.sqrt(step_path_rate * (2 - step_path_rate) * parents), 0.0
    for j in range(n):
        step_path[j] = (1 - step_path_rate) * step_path[j] + gain * mean_normal[j]  # (43)
        square += step_path[j] * step_path[j]
    length = math.sqrt(square) / expected_length

    gain = math.sqrt(path_rate * (2 - path_rate) * parents)
    settled = math.sqrt(1 - (1 - step_path_rate) ** (2.0 * generation))
    if length / settled >= 1.4 + 2 / (n + 1):  # h_σ = 0: hold C while σ is far too small
        gain = 0.0
        kept += rank_one * path_rate * (2 - path_rate)
    for j in range(n):
        mean[j] += step * mean_step[j]  # (42)
        steps[members, j] = (1 - path_rate) * steps[members, j] + gain * mean_step[j]  # (45)
    return step * math.exp(min(step_path_rate / damping * (length - 1), 1.0)), kept  # (44)
