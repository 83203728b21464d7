"""The coordinates in which a gradient method moves a feed."""

import numpy as np

from arraysynth.arrays import Floats
from arraysynth.formulation.hardware.parameterisation import Excitation, Parameterisation
from arraysynth.model.feeds import within_ranges
from arraysynth.solvers.gradient.levels import Slopes

# Shifts are scaled so that a unit moves a phase by about a radian, as the other coordinates do.
_WAVELENGTHS_PER_UNIT = 1 / np.pi


class Coordinates:
    """Amplitudes as shares of the greatest, phases in radians, then shifts along the line.

    Quantised values, and channels that are off, are fixed at those of the feed `held`.
    """

    def __init__(self, variables: Parameterisation, held: Excitation | None = None) -> None:
        self.variables, self._holds = variables, held is not None
        channels, line = variables.channels, variables.line
        low, self._high = variables.amplitude_limits
        self.amplitudes = slice(0, variables.amplitude_count)
        self.phases = _after(self.amplitudes, channels * len(variables.free_beams))
        self.shifts = _after(self.phases, line.free_count if line else 0)
        self.count = self.shifts.stop
        self._amplitude_index = [
            variables.amplitude_index(b) for b in range(len(variables.is_free))
        ]
        self._attenuator = np.eye(variables.attenuators)[variables.attenuator_of_channel]
        self.lower, self.upper = np.zeros(self.count), np.ones(self.count)
        self.lower[self.amplitudes] = low / self._high
        is_free = variables.phases_wrap and variables.is_free.all()
        if low == 0 and is_free and variables.phase_step_deg is None:
            # A negative amplitude is a half turn in every beam. A wall at zero would trap it.
            self.lower[self.amplitudes] = -1.0
        if variables.held_amplitudes is not None:
            shares = variables.held_amplitudes / self._high
            self.lower[self.amplitudes] = self.upper[self.amplitudes] = shares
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
        self.ceiling = float(self.upper[self.amplitudes].max())

    def of(self, feed: Excitation) -> Floats:
        feed = feed if self._holds else within_ranges(self.variables, feed)
        return np.clip(self._unclipped(feed), self.lower, self.upper)

    def feed(self, values: Floats) -> Excitation:
        values = np.clip(values[: self.count], self.lower, self.upper)
        variables, amplitudes = self.variables, values[self.amplitudes]
        offsets_deg = np.degrees(values[self.phases]).reshape(-1, variables.channels)
        for row, beam in enumerate(variables.free_beams):
            offsets_deg[row] += 180 * (amplitudes[self._amplitude_index[beam]] < 0)
        positions = None
        if line := variables.line:
            shifts = np.minimum(values[self.shifts] * _WAVELENGTHS_PER_UNIT, line.slack)
            positions = line.positions_of(shifts)
        return Excitation(np.abs(amplitudes) * self._high, offsets_deg, positions)

    def x(self, values: Floats) -> Floats | None:
        """Positions in the order of the shifts, which the program keeps ascending."""
        if self.variables.line is None:
            return None
        return np.asarray(self._packed_x + self._x_per_shift @ values[self.shifts])

    def of_beam(self, values: Floats, beam: int) -> tuple[Floats, Floats]:
        """Each channel's amplitude and phase."""
        amplitudes, phases = values[self._amplitude_index[beam]], self._beam_phases(beam)
        return amplitudes, values[phases] if phases else np.zeros(len(amplitudes))

    def add_slopes(self, total: Floats, beam: int, slopes: Slopes) -> None:
        variables, by_amplitude = self.variables, slopes.amplitude
        if variables.attenuators < variables.channels:
            by_amplitude = by_amplitude @ self._attenuator
        first = beam * variables.attenuators if variables.is_per_beam else 0
        total[..., first : first + variables.attenuators] += by_amplitude
        if (phases := self._beam_phases(beam)) is not None:
            total[..., phases] += slopes.phase
        if slopes.x is not None:
            total[..., self.shifts] += slopes.x @ self._x_per_shift

    def _beam_phases(self, beam: int) -> slice | None:
        if not self.variables.is_free[beam]:
            return None
        start = self.phases.start + self.variables.free_beams.index(beam) * self.variables.channels
        return slice(start, start + self.variables.channels)

    def _unclipped(self, feed: Excitation) -> Floats:
        shifts: Floats = np.empty(0)
        if (line := self.variables.line) and feed.positions is not None:
            shifts = line.shifts_of(feed.positions @ line.axis)
        parts = [feed.amplitudes / self._high, np.radians(feed.offsets_deg).ravel()]
        return np.concatenate([*parts, shifts / _WAVELENGTHS_PER_UNIT])


def _after(before: slice, length: int) -> slice:
    return slice(before.stop, before.stop + length)
