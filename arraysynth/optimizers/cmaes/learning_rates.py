"""The weights and learning rates of CMA-ES, which follow from the dimension and the population.

Equation numbers are those of Hansen, "The CMA evolution strategy: a tutorial", arXiv:1604.00772.
"""

import math
from typing import NamedTuple

import numpy as np

from arraysynth.arrays import Floats


class LearningRates(NamedTuple):
    """The constants of the updates.

    It is a tuple, so that it can be unpacked into a kernel's call.
    """

    parents: float  # μ_eff: how many equal parents the weighted ones are worth
    step_path: float  # c_σ
    damping: float  # d_σ
    path: float  # c_c
    rank_one: float  # c_1
    rank_mu: float  # c_μ
    expected_length: float  # of a standard normal vector


def weights_and_rates(
    dimension: int, members: int, is_diagonal: bool
) -> tuple[Floats, LearningRates]:
    """The recombination weight of each rank, (members,) with the best first, and the rates.

    The weights of the worse half are negative. They do not move the mean, and only shrink C in the
    directions that did badly, which is called the active update.
    """
    n = dimension
    raw = math.log((members + 1) / 2) - np.log(np.arange(1, members + 1))  # (49)
    better, worse = raw[raw > 0], raw[raw <= 0]
    parents = float(better.sum() ** 2 / (better**2).sum())
    rank_one = 2 / ((n + 1.3) ** 2 + parents)  # (57)
    rank_mu = 2 * (0.25 + parents - 2 + 1 / parents) / ((n + 2) ** 2 + parents)  # (58)
    if is_diagonal:
        # n variances are learnt sooner than n² / 2 covariances (Ros and Hansen, PPSN 2008).
        rank_one, rank_mu = rank_one * (n + 2) / 3, rank_mu * (n + 2) / 3
    rank_mu = min(rank_mu, 1 - rank_one)
    shrinking = min(
        1 + rank_one / rank_mu,  # (50)
        1 + 2 * worse.sum() ** 2 / (worse**2).sum() / (parents + 2),  # (51)
        (1 - rank_one - rank_mu) / (n * rank_mu),  # (52)
    )
    step_path = (parents + 2) / (n + parents + 5)  # (55)
    rates = LearningRates(
        parents=parents,
        step_path=step_path,
        damping=1 + 2 * max(0.0, math.sqrt((parents - 1) / (n + 1)) - 1) + step_path,  # (55)
        path=(4 + parents / n) / (n + 4 + 2 * parents / n),  # (56)
        rank_one=rank_one,
        rank_mu=rank_mu,
        expected_length=math.sqrt(n) * (1 - 1 / (4 * n) + 1 / (21 * n**2)),
    )
    return np.append(better / better.sum(), shrinking * worse / -worse.sum()), rates  # (53)
