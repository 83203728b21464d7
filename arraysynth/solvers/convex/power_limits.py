"""A shaped beam's mask as linear limits on the power pattern R(ψ), with ψ = 2π · spacing · uₓ."""

from dataclasses import dataclass

import numpy as np

from arraysynth.antenna.arcs import Region
from arraysynth.antenna.pattern import Antenna
from arraysynth.arrays import Bools, Complexes, Floats
from arraysynth.solvers.fields import sampled

POINTS_PER_LOBE = 128
_FIRST_STRIDE = 32


@dataclass(eq=False)
class PowerGrid:
    """A region on a grid fine enough to stand for it. Only the `used` points enter a program."""

    psi: Floats
    gain: Floats  # The element's, as a power.
    level: Floats  # The mask's, as a power.
    used: Bools

    @classmethod
    def over(cls, regions: tuple[Region, ...], antenna: Antenna, spacing: float) -> "PowerGrid":
        points = sampled(regions, antenna, POINTS_PER_LOBE)
        psi = 2 * np.pi * spacing * points.directions[:, 0]
        used = np.arange(len(psi)) % _FIRST_STRIDE == 0
        return cls(psi, antenna.shared_gain(points.directions), 10 ** (points.level_db / 10), used)

    @classmethod
    def circle(cls, elements: int) -> "PowerGrid":
        """Every ψ, seen or not."""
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
        """Brings in the bottom of each dip of the slack under zero. False if there is none."""
        padded = np.pad(slack, 1, constant_values=np.inf)
        new = (slack < -2e-4) & (slack <= padded[2:]) & (slack <= padded[:-2]) & ~self.used
        self.used |= new
        return bool(new.any())


def harmonics(psi: Floats, elements: int) -> Floats:
    """R(ψ) = r₀ + 2 Σ (Re rₖ cos kψ − Im rₖ sin kψ), as rows."""
    angles = np.outer(psi, np.arange(1, elements))
    return np.hstack([np.ones((len(psi), 1)), 2 * np.cos(angles), -2 * np.sin(angles)])


def apart_from(psi: Floats, others: Floats, elements: int) -> Bools:
    """Which values have none of the others within a grid step."""
    others = np.concatenate([[-np.inf], np.sort(others), [np.inf]])
    after = np.searchsorted(others, psi)
    gaps = np.minimum(others[after] - psi, psi - others[after - 1])
    return np.asarray(gaps > 2 * np.pi / (POINTS_PER_LOBE * (elements - 1)))
