"""A set of settings of the switches and attenuators: one node of the branch and bound.

    low[k] · s ≤ aₖ ≤ high[k] · s,    or aₖ = 0 if `may_be_off[k]`

a (attenuators,) are the amplitudes, and s is one free scale, since no constraint depends on the
scale of the weights. A split decides one switch, or parts one attenuator's levels into a lower and
an upper set. The two parts hold every setting of the whole.
"""

from dataclasses import dataclass, replace

import numpy as np

from arraysynth.arrays import Bools, Floats
from arraysynth.model.excitation_map import ExcitationMap

# An amplitude this near to a setting, as a share of the greatest, is not worth a split.
_AT_A_SETTING = 1e-3


@dataclass(frozen=True, eq=False)
class AmplitudeRanges:
    """Each attenuator lies between `low` and `high` times one scale, or is 0 if it `may_be_off`."""

    excitations: ExcitationMap
    low: Floats
    high: Floats
    may_be_off: Bools

    @classmethod
    def whole(cls, excitations: ExcitationMap) -> "AmplitudeRanges":
        """The set of all the hardware's settings."""
        ones = np.ones(excitations.attenuators)
        thins = np.full(len(ones), excitations.active is not None)
        return cls(excitations, ones * excitations.least_amplitude, ones, thins)._settled()[0]

    @property
    def has_floor(self) -> bool:
        """Whether an element that is on must have an amplitude over 0."""
        return self.excitations.least_amplitude > 0

    @property
    def left(self) -> int:
        """How many more elements are to be switched on. With no floor, they may still be at 0."""
        is_on = (self.high > 0) & ~self.may_be_off
        return (self.excitations.active or 0) - int(self.excitations.attenuator_sizes[is_on].sum())

    def split(self, amplitudes: Floats) -> list["AmplitudeRanges"] | None:
        """Its parts, split at the attenuator whose relaxed amplitude is furthest from a setting.

        `amplitudes` (attenuators,) are shares of the scale. None if there is nothing to split.
        """
        if self.may_be_off.any():
            # Where the count binds, a switch that is half on is in most doubt. Elsewhere only to
            # switch one off changes anything, and that costs most for the strongest.
            fed = (self.excitations.attenuator_sizes * amplitudes)[self.may_be_off].sum()
            doubts = amplitudes * (1.1 - amplitudes) if fed > 0.98 * self.left else amplitudes
            index = int(np.where(self.may_be_off, doubts, -np.inf).argmax())
            on = self._with(index, self.low[index], self.high[index])
            return [*on._settled(), *self._with(index, 0.0, 0.0)._settled()]
        levels = self.excitations.amplitude_levels
        if levels is None or (self.low == self.high).all():
            return None
        amplitudes = np.clip(amplitudes, self.low, self.high)
        misses = np.abs(amplitudes[:, None] - levels).min(axis=1)
        # Wide ranges leave the scale free, and so any amplitudes within reach.
        index = int(((misses + _AT_A_SETTING) * (self.high - self.low)).argmax())
        own = levels[(levels >= self.low[index] - 1e-12 * levels) & (levels <= self.high[index])]
        above = int(np.clip(np.searchsorted(own, amplitudes[index]), 1, len(own) - 1))
        return [self._with(index, own[0], own[above - 1]), self._with(index, own[above], own[-1])]

    def _with(self, index: int, low: float, high: float) -> "AmplitudeRanges":
        here = np.arange(len(self.low)) == index
        lows, highs = np.where(here, low, self.low), np.where(here, high, self.high)
        return AmplitudeRanges(self.excitations, lows, highs, self.may_be_off & ~here)

    def _settled(self) -> list["AmplitudeRanges"]:
        """With the switches that the count decides. Empty if the count cannot be kept."""
        if self.excitations.active is None:
            return [self]
        sizes, left = self.excitations.attenuator_sizes, self.left
        is_off = self.may_be_off & (sizes > left)
        is_open = self.may_be_off & ~is_off
        if left < 0 or (self.has_floor and not self.excitations.can_fill(is_open, left)):
            return []
        is_open &= sizes[is_open].sum() > left
        return [replace(self, low=self.low * ~is_off, high=self.high * ~is_off, may_be_off=is_open)]
