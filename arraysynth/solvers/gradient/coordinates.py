"""The coordinates in which a gradient method moves a feed."""

import numpy as np

from arraysynth.arrays import Floats
from arraysynth.problem.variables import Variables
from arraysynth.solvers.feed import Feed, within_ranges
from arraysynth.solvers.gradient.levels import Slopes

# Shifts are scaled so that a unit moves a phase by about a radian, as the other coordinates do.
_WAVELENGTHS_PER_UNIT = 1 / np.pi


class Coordinates:
    """Amplitudes as shares of the greatest, phases in radians, then shifts along the line.

    Quantised values, and channels that are off, are fixed at those of the feed `held`.
    """

    def __init__(self, variables: Variables, held: Feed | None = None) -> None:
        self.variables, self._holds = variables, held is not None
        channels, line = variables.channels, variables.line
        low, self._high = variables.amplitude_limits
        self.amplitudes = slice(0, channels)
        self.phases = slice(channels, channels * (1 + len(variables.free_beams)))
        self.shifts = slice(self.phases.stop, self.phases.stop + (line.free_count if line else 0))
        self.count = self.shifts.stop
        self.lower, self.upper = np.zeros(self.count), np.ones(self.count)
        self.lower[self.amplitudes] = low / self._high
        is_free = variables.phases_wrap and len(variables.free_beams) == len(variables.steering)
        if low == 0 and is_free and variables.phase_step_deg is None:
            # A negative amplitude is a half turn in every beam. A wall at zero would trap it.
            self.lower[self.amplitudes] = -1.0
        limits_rad = np.radians(variables.offset_limits_deg.reshape(-1, 2).T)
        self.lower[self.phases], self.upper[self.phases] = (
            (-np.inf, np.inf) if variables.phases_wrap else limits_rad
        )
        if line:
            self.upper[self.shifts] = line.slack / _WAVELENGTHS_PER_UNIT
            self._packed_x = line.x_of(np.zeros(line.free_count))
            own = np.eye(line.free_count)
            middle = np.zeros((line.count % 2, line.free_count))
            spread = np.vstack([-own[::-1], middle, own]) if line.symmetric else own
            self._x_per_shift = spread * _WAVELENGTHS_PER_UNIT
        if held is not None:
            fixed = np.zeros(self.count, dtype=bool)
            is_off = (held.amplitudes == 0) & (variables.active is not None)
            fixed[self.amplitudes] = is_off | (variables.amplitude_levels is not None)
            fixed[self.phases] = variables.phase_step_deg is not None
            self.lower[fixed] = self.upper[fixed] = self._unclipped(held)[fixed]

    def of(self, feed: Feed) -> Floats:
        feed = feed if self._holds else within_ranges(self.variables, feed)
        return np.clip(self._unclipped(feed), self.lower, self.upper)

    def feed(self, values: Floats) -> Feed:
        values = np.clip(values[: self.count], self.lower, self.upper)
        line, amplitudes = self.variables.line, values[self.amplitudes]
        return Feed(
            np.abs(amplitudes) * self._high,
            np.degrees(values[self.phases]).reshape(-1, len(amplitudes)) + 180 * (amplitudes < 0),
            line.x_of(np.minimum(values[self.shifts] * _WAVELENGTHS_PER_UNIT, line.slack))
            if line
            else None,
        )

    def x(self, values: Floats) -> Floats | None:
        """Positions in the order of the shifts, which the program keeps ascending."""
        if self.variables.line is None:
            return None
        return np.asarray(self._packed_x + self._x_per_shift @ values[self.shifts])

    def beam_phases(self, beam: int) -> slice | None:
        if beam not in self.variables.free_beams:
            return None
        start = self.phases.start + self.variables.free_beams.index(beam) * self.variables.channels
        return slice(start, start + self.variables.channels)

    def add_slopes(self, total: Floats, beam: int, slopes: Slopes) -> None:
        total[..., self.amplitudes] += slopes.amplitude
        if (phases := self.beam_phases(beam)) is not None:
            total[..., phases] += slopes.phase
        if slopes.x is not None:
            total[..., self.shifts] += slopes.x @ self._x_per_shift

    def _unclipped(self, feed: Feed) -> Floats:
        shifts: Floats = np.empty(0)
        if (line := self.variables.line) and feed.x is not None:
            shifts = line.shifts_of(feed.x)
        parts = [feed.amplitudes / self._high, np.radians(feed.offsets_deg).ravel()]
        return np.concatenate([*parts, shifts / _WAVELENGTHS_PER_UNIT])
