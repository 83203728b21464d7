"""The one form that every limit and every goal takes:

    factor · max(numerator) ≤ min(denominator)

Each side is a set of terms, and each term is the highest or the lowest of some magnitudes that
grow in proportion to the weights. So no constraint depends on the scale of the weights.

    sidelobes    the highest field in a region      over   the field at the peak
    ripple       the highest field in the shape     over   the lowest
    gain loss    ‖w‖                                over   the field at the peak

A constraint's *excess* is 20 log₁₀(factor · max / min), in dB. A hard constraint keeps it at or
under 0, and the goal is to make the worst excess of the goal constraints as low as it can be.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import reduce
from typing import NamedTuple

import numpy as np

from arraysynth.arrays import Floats

NEPERS_PER_DB = math.log(10) / 20
# How far a method may pass a limit and still count it as kept. The verdict allows 0.01 dB.
FEASIBILITY_DB = 0.004
_HELD_TOLERANCE_DB = 0.002


def field_ratio(level_db: Floats | float) -> Floats:
    return np.asarray(np.exp(NEPERS_PER_DB * np.asarray(level_db)))


class Term(ABC):
    """One number on one side of a constraint: the highest of some magnitudes, or the lowest.

    This is all that a method knows of it. `SampledProblem.magnitudes` gives its rows.
    """

    is_lowest: bool = False

    @property
    @abstractmethod
    def beam(self) -> int:
        """The beam whose weights it depends on."""

    @property
    def is_sampled(self) -> bool:
        """Whether its rows are samples of a continuum of directions, and so may miss an extreme."""
        return False

    @property
    def is_single(self) -> bool:
        """Whether it is exactly one magnitude, such as the field at the peak, or ‖w‖."""
        return True

    @property
    def leader(self) -> "Term | None":
        """Another term with the same rows, if this one is read where that one is highest."""
        return None

    @property
    def is_capped(self) -> bool:
        """Whether its rows bound it from above, so that a proof may use it as a denominator.

        The highest of some samples does not, as the true peak may lie between them.
        """
        return self.leader is None and (self.is_lowest or not self.is_sampled)


class ConstraintName(NamedTuple):
    """The same in every case of a band or a scan, as the verdict counts one breach for them all."""

    beam: int
    kind: str  # The name of a `LimitKind`, or "loss".
    number: int  # Tells apart several of one kind, such as a beam's nulls.


@dataclass(frozen=True, eq=False)
class Constraint:
    """factor · max(numerator) / min(denominator) is at most 1 or, in a goal, as low as can be."""

    kind: str
    numerator: tuple[Term, ...]
    denominator: tuple[Term, ...]
    factor: float = 1.0
    number: int = 0
    is_goal: bool = False
    weight: float = 1.0
    """Brings a typical excess to the size of a sidelobe's, to balance a search's penalties."""
    back_off_db: float = 0.002
    """How far inside the limit a design aims, for the peaks that lie between its samples."""
    tolerance_db: float | None = 0.012
    """How far the verdict lets it be passed, which a proof must allow. It is None for a constraint
    that asks more than the verdict does, and so has no place in a proof."""
    easing_db: float = 1.0
    """How far its excess falls when the limit in the spec is eased by one decibel."""
    rows_where: Term | None = None
    """If given, each side is one term, and row n of the numerator is compared with row n of the
    denominator alone, for each n at which this term's magnitude is not zero."""

    @property
    def beam(self) -> int:
        return self.numerator[0].beam

    @property
    def name(self) -> ConstraintName:
        return ConstraintName(self.beam, self.kind, self.number)

    @property
    def terms(self) -> tuple[Term, ...]:
        gate = () if self.rows_where is None else (self.rows_where,)
        return (*self.numerator, *self.denominator, *gate)

    @property
    def is_two_sided(self) -> bool:
        """Whether a term stands on both sides, as 0 dB does in a ripple, which so bounds it."""
        return not set(self.numerator).isdisjoint(self.denominator)

    @property
    def feasibility_db(self) -> float:
        """How far a method may pass it, and still count it as kept."""
        return min(FEASIBILITY_DB / max(self.weight, 1.0), self.tolerance_db or math.inf)

    @property
    def tolerated_factor(self) -> float:
        """The factor with the verdict's tolerance allowed, as a proof must take it."""
        return self.factor / (1.0 if self.is_goal else float(field_ratio(self.tolerance_db or 0.0)))

    def held_at(self, excess_db: float) -> "Constraint":
        """A goal as a hard constraint, at an excess that has been reached."""
        factor = self.factor * float(field_ratio(-excess_db))
        return replace(
            self, factor=factor, is_goal=False, back_off_db=0.0, tolerance_db=_HELD_TOLERANCE_DB
        )

    def excess_db(self, levels_db: Mapping[Term, float]) -> float:
        """From each term's level. It does not serve a constraint that holds row by row."""
        highest_db = reduce(max, (levels_db[term] for term in self.numerator))
        lowest_db = reduce(min, (levels_db[term] for term in self.denominator))
        return highest_db - lowest_db + 20 * math.log10(self.factor)
