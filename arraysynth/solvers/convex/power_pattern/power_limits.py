"""A shaped beam's mask as linear limits on the power pattern of an evenly spaced line.

    R(ψ) = |Σₙ wₙ exp(j n ψ)|² = Σₖ rₖ exp(j k ψ),    ψ = 2π · spacing · uₓ

r (elements,) is the weights' autocorrelation. As r₋ₖ is the conjugate of rₖ, it has 2 N − 1 real
numbers for N elements. R is linear in them, so a floor on the power is as easy as a ceiling (Wu,
Boyd and Vandenberghe, 1999).
"""

from dataclasses import dataclass

import numpy as np

from arraysynth.antenna.field.pattern import Antenna
from arraysynth.antenna.regions.arcs import Region
from arraysynth.arrays import Bools, Complexes, Floats
from arraysynth.formulation import limit_kinds as kinds
from arraysynth.model.constraints import Constraint
from arraysynth.model.model import Model
from arraysynth.model.quantities import Field, case_of
from arraysynth.model.sampling import sampled

POINTS_PER_LOBE = 128
_FIRST_STRIDE = 32


@dataclass(frozen=True, eq=False)
class PowerMask:
    """Those limits of a shaped beam, at `frequency`, that are linear in its power pattern."""

    antenna: Antenna
    view: tuple[Region, ...]
    sidelobes: tuple[Region, ...]
    shape: tuple[Region, ...]
    nulls: tuple[Region, ...]
    ripple: float  # As a ratio of powers.
    efficiency: Constraint | None

    @classmethod
    def of(cls, model: Model) -> "PowerMask | None":
        """The mask of a model of one beam. None unless it has a shape, and seeks a margin."""
        case = case_of(model.constraints[0])
        own = [constraint for constraint in model.constraints if case_of(constraint) is case]
        first = {constraint.kind: constraint for constraint in own if not constraint.number}
        ripple, sidelobes = first.get(kinds.RIPPLE.name), first.get(kinds.SIDELOBES.name)
        if not (ripple and sidelobes and sidelobes.is_goal):
            return None
        nulls = [constraint for constraint in own if constraint.kind == kinds.NULL.name]
        return cls(
            case.antenna,
            case.beam.view,
            _areas(sidelobes),
            _areas(ripple),
            tuple(area for null in nulls for area in _areas(null)),
            ripple.factor**-2,
            first.get(kinds.EFFICIENCY.name),
        )


def _areas(constraint: Constraint) -> tuple[Region, ...]:
    highest = constraint.numerator[0]
    assert isinstance(highest, Field)
    return highest.region.areas


@dataclass(eq=False)
class PowerGrid:
    """A region on a grid fine enough to stand for it. Only the `used` points enter a program."""

    psi: Floats
    gain: Floats  # The element's, as a power.
    level: Floats  # The mask's, as a power.
    used: Bools

    @classmethod
    def over(cls, regions: tuple[Region, ...], antenna: Antenna, spacing: float) -> "PowerGrid":
        """The grid of some regions, for elements `spacing` wavelengths apart."""
        points = sampled(regions, antenna, POINTS_PER_LOBE)
        psi = 2 * np.pi * spacing * points.directions[:, 0]
        used = np.arange(len(psi)) % _FIRST_STRIDE == 0
        return cls(psi, antenna.shared_gain(points.directions), 10 ** (points.level_db / 10), used)

    @classmethod
    def circle(cls, elements: int) -> "PowerGrid":
        """The grid of every ψ, visible or not. R may be negative nowhere on it."""
        index = np.arange(POINTS_PER_LOBE * elements)
        ones = np.ones(len(index))
        return cls(2 * np.pi * index / len(index), ones, ones, index % _FIRST_STRIDE == 0)

    def ratios(self, autocorrelation: Complexes) -> Floats:
        """The power over the level, at every point."""
        series = np.polynomial.polynomial.polyval(np.exp(1j * self.psi), autocorrelation)
        return np.asarray((2 * series.real - autocorrelation[0].real) * self.gain / self.level)

    def rows(self, elements: int) -> Floats:
        """The same at the used points, as rows that act on the autocorrelation's real numbers."""
        return harmonics(self.psi[self.used], elements) * (self.gain / self.level)[self.used, None]

    def use_worst(self, slack: Floats) -> bool:
        """Marks each negative local minimum of the slack as used. False if there is none."""
        padded = np.pad(slack, 1, constant_values=np.inf)
        new = (slack < -2e-4) & (slack <= padded[2:]) & (slack <= padded[:-2]) & ~self.used
        self.used |= new
        return bool(new.any())


def harmonics(psi: Floats, elements: int) -> Floats:
    """R(ψ) = r₀ + 2 Σ (Re rₖ cos kψ − Im rₖ sin kψ), as rows."""
    angles = np.outer(psi, np.arange(1, elements))
    return np.hstack([np.ones((len(psi), 1)), 2 * np.cos(angles), -2 * np.sin(angles)])


def apart_from(psi: Floats, others: Floats, elements: int) -> Bools:
    """Which values of `psi` lie over a grid step from all the `others`."""
    others = np.concatenate([[-np.inf], np.sort(others), [np.inf]])
    after = np.searchsorted(others, psi)
    gaps = np.minimum(others[after] - psi, psi - others[after - 1])
    return np.asarray(gaps > 2 * np.pi / (POINTS_PER_LOBE * (elements - 1)))
