"""What a convex program says about a problem."""

from dataclasses import dataclass

from arraysynth.arrays import Complexes

# The verdict finds each peak to better than this, so a judged margin can gain no more by it.
VERDICT_ERROR_DB = 0.002


@dataclass(frozen=True, eq=False)
class Relaxation:
    """The optimum for some of the beams, under those of the limits that are convex.

    `weights` are equally good sets of channel weights. `bound_db` is a ceiling on the margin of
    every design that keeps the hard limits, and `unreachable` says that none keeps them.
    """

    beams: tuple[int, ...]
    weights: tuple[Complexes, ...]
    method: str
    bound_db: float | None
    unreachable: bool
    work: int
    optimum_db: float  # The goal that these weights reach; infinite if it was not solved.
