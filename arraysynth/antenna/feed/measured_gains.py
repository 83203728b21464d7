"""Measured complex gains, at any frequency of a band.

Between two measured frequencies, the amplitude and the phase each change linearly. A channel's
delay may turn its phase by whole turns from one to the next, so each step of phase is taken within
half a turn of the step that all the values have in common.
"""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from arraysynth.antenna.elements.frequency_interpolation import SAME_FREQUENCY
from arraysynth.arrays import Complexes, Floats
from arraysynth.errors import InputError
from arraysynth.formats.measured_tables import MeasuredTable
from arraysynth.units import frequency_text

_COARSE_STEP_DEG = 90.0  # Past this, a step of phase may as well have gone the other way round.
_MOST_STEPS = 128  # Over a band, however many frequencies were measured.


@dataclass(frozen=True, eq=False)
class MeasuredGains:
    """Values (frequencies, ...) at ascending ratios to the spec's frequency."""

    ratios: Floats
    values: Complexes

    @classmethod
    def over_band(
        cls, table: MeasuredTable, frequency_hz: float | None, band_ratios: tuple[float, float]
    ) -> tuple["MeasuredGains", list[str]]:
        """The part of a table that a band needs, with warnings. The table must cover the band."""
        held_hz, warnings = table.frequencies_hz, list(table.warnings)
        if held_hz is None or (frequency_hz is None and len(held_hz) == 1):
            return cls(np.ones(1), table.values), warnings
        held = " to ".join(dict.fromkeys(map(frequency_text, held_hz[[0, -1]])))
        if frequency_hz is None:
            raise InputError(f"{table.source} holds {held}, so the spec needs a 'frequency'")
        ratios = held_hz / frequency_hz
        for edge in band_ratios:
            if not ratios[0] - SAME_FREQUENCY <= edge <= ratios[-1] + SAME_FREQUENCY:
                needed = frequency_text(edge * frequency_hz)
                raise InputError(f"{table.source} holds {held}, but the spec needs {needed}")
        first = max(int(np.searchsorted(ratios, band_ratios[0] + 1e-12)) - 1, 0)
        kept = slice(first, int(np.searchsorted(ratios, band_ratios[1] - 1e-12)) + 1)
        gains = cls(ratios[kept], table.values[kept])
        if gains._is_too_coarse():
            warnings.append(
                f"Phases in {Path(table.source).name} move apart by over {_COARSE_STEP_DEG:g}° "
                "from one frequency to the next, so values between them are rough. Measure at "
                "more frequencies."
            )
        is_band = band_ratios[0] < band_ratios[1]
        return gains if is_band else cls(np.ones(1), gains.at(1.0)[None]), warnings

    @property
    def ratio_step(self) -> float:
        """A step of the frequency ratio that resolves the table. Infinite if nothing changes."""
        if len(self.ratios) == 1:
            return math.inf
        return max(float(np.diff(self.ratios).min()) / 2, float(np.ptp(self.ratios)) / _MOST_STEPS)

    def at(self, ratio: float) -> Complexes:
        """The values at so many times the spec's frequency."""
        place = float(np.interp(ratio, self.ratios, np.arange(len(self.ratios))))
        index, share = int(place), place % 1
        before = self.values[index]
        if not share:
            return np.asarray(before)
        after = self.values[index + 1]
        common, own = self._phase_steps(index)
        amplitudes = (1 - share) * np.abs(before) + share * np.abs(after)
        phases = np.angle(np.where(before == 0, after, before)) + share * (common + own)
        return np.asarray(amplitudes * np.exp(1j * phases))

    def _phase_steps(self, index: int) -> tuple[float, Floats]:
        """To the next frequency, in radians: the common step, and what each value adds to it."""
        steps = self.values[index + 1] * self.values[index].conj()
        common = float(np.angle(steps.sum()))
        return common, np.angle(steps * np.exp(-1j * common))

    def _is_too_coarse(self) -> bool:
        # The phase of a value that is nearly off is noise.
        is_strong = np.abs(self.values[0]) > 0.1 * np.abs(self.values[0]).max()
        steps = (self._phase_steps(index)[1][is_strong] for index in range(len(self.ratios) - 1))
        return any(np.abs(own).max(initial=0) > math.radians(_COARSE_STEP_DEG) for own in steps)
