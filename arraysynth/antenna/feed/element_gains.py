"""The complex gain cₙ between the weight that a user sets and what its element radiates.

    F(û) = Σₙ wₙ cₙ gₙ(û) exp(+j 2π rₙ·û),     cₙ = calibrationₙ · illuminationₙ

Every figure is a ratio, so a factor that is common to all elements changes none. The gains are
scaled to a mean |cₙ|² of 1 at each frequency.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from arraysynth.antenna.feed.measured_gains import MeasuredGains
from arraysynth.arrays import Complexes

if TYPE_CHECKING:
    from arraysynth.antenna.feed.illumination import IncidentField

# Of the greatest gain. An element in the dark keeps this much, so that wₙ can be divided out again.
_LEAST_GAIN = 1e-9


@dataclass(frozen=True, eq=False)
class ElementGains:
    """cₙ at `ratio` times the spec's frequency."""

    calibration: MeasuredGains | None = None
    illumination: "IncidentField | None" = None
    ratio: float = 1.0

    def at_frequency(self, ratio: float) -> "ElementGains":
        """The gains at so many times this frequency."""
        return self if math.isinf(self.ratio_step) else replace(self, ratio=self.ratio * ratio)

    @cached_property
    def ratio_step(self) -> float:
        """A step of the frequency ratio over which they change little. Infinite if they stay."""
        return min(part.ratio_step for part in (self.calibration, self.illumination) if part)

    @cached_property
    def values(self) -> Complexes:
        """(elements,)."""
        parts = (self.calibration, self.illumination)
        gains = np.prod([part.at(self.ratio).ravel() for part in parts if part], axis=0)
        gains = gains / (np.abs(gains).max() or 1.0)
        gains = np.where(np.abs(gains) < _LEAST_GAIN, _LEAST_GAIN, gains)
        return np.asarray(gains / np.sqrt(np.mean(np.abs(gains) ** 2)), dtype=complex)
