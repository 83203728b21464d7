"""The coordinates in which a descent moves a flat array: free points, amplitudes, then phases."""

import numpy as np
from scipy.optimize import Bounds

from arraysynth.arrays import Complexes, Floats
from arraysynth.formulation.hardware.parameterisation import Excitation, Parameterisation

# A unit moves a typical lobe's phase by about a radian, as the other coordinates do.
_WAVELENGTHS_PER_UNIT = 1 / np.pi
_CLEAR_OF_THE_MIDDLE = 0.05  # In wavelengths: more than the penalty on crossing gives.


class Coordinates:
    """Quantised values move freely, or else stay at those of the feed `held`.

    Where they can be, phases are counted from the steering, which then follows the elements.
    """

    def __init__(self, variables: Parameterisation, held: Excitation | None = None) -> None:
        assert variables.plane is not None
        self.variables, self.plane, self._held = variables, variables.plane, held
        holds_phases = held is not None and variables.phase_step_deg is not None
        holds_amplitudes = held is not None and variables.amplitude_levels is not None
        beams = range(len(variables.steering))
        follows = variables.phases_wrap and not holds_phases
        self._is_steered = np.array([follows or variables.is_steered(beam) for beam in beams])
        self._is_halved = self._is_steered & variables.difference_axes.any(axis=1)
        self.steering = variables.steering * self._is_steered[:, None]
        self._amplitude_of = np.array(
            [variables.amplitude_index(beam)[variables.channel_of_element] for beam in beams]
        )
        self._amplitudes = slice(
            2 * self.plane.free_count, 2 * self.plane.free_count + variables.first_offset
        )
        self._phases = slice(self._amplitudes.stop, self._amplitudes.start + variables.first_shift)
        lower, upper = np.repeat([[-np.inf], [np.inf]], self._phases.stop, axis=1)
        low, self._high = variables.amplitude_limits
        lower[self._amplitudes], upper[self._amplitudes] = low / self._high, 1.0
        if not variables.phases_wrap:
            limits_rad = np.radians(variables.offset_limits_deg.reshape(-1, 2).T)
            lower[self._phases], upper[self._phases] = limits_rad
        self.bounds = Bounds(lower, upper)
        for part, is_held in ((self._amplitudes, holds_amplitudes), (self._phases, holds_phases)):
            if held is not None and is_held:
                self.bounds.lb[part] = self.bounds.ub[part] = self._unclipped(held)[part]

    def of(self, feed: Excitation) -> Floats:
        return np.asarray(np.clip(self._unclipped(feed), self.bounds.lb, self.bounds.ub))

    def feed(self, values: Floats, points: Floats) -> Excitation:
        """With the elements at `points`, which are near to those of the values."""
        variables, positions = self.variables, points @ self.plane.axes
        amplitudes = self._shares(values) * self._high
        offsets_deg = np.degrees(values[self._phases]).reshape(-1, variables.channels)
        return Excitation(amplitudes, offsets_deg + self._followed_deg(positions), positions)

    def points(self, values: Floats) -> Floats:
        free = values[: self._amplitudes.start].reshape(-1, 2)
        return self.plane.points_of(free * _WAVELENGTHS_PER_UNIT)

    def signs(self, values: Floats) -> Floats:
        """(beams, elements): 0 for a failed element, and −1 on half of a difference beam."""
        turns_deg = self.variables.half_turns_deg(self.points(values) @ self.plane.axes)
        is_turned = (turns_deg > 0) & self._is_steered[:, None]
        return np.asarray(np.where(is_turned, -1.0, 1.0) * self.variables.working)

    def crossings(self, points: Floats, signs: Floats) -> tuple[float, Floats]:
        """Σ of the squares by which elements have left their halves, and its gradient.

        An element that crossed would change its sign at a stroke, and fill the difference's null.
        """
        if not self._is_halved.any():
            return 0.0, np.zeros_like(points)
        axes = self.variables.difference_axes[self._is_halved] @ self.plane.axes.T
        sides = signs[self._is_halved]
        past = np.minimum(sides * (axes @ points.T) - _CLEAR_OF_THE_MIDDLE, 0.0) * np.abs(sides)
        return float(np.vdot(past, past)), 2 * (past * sides).T @ axes

    def weights(self, values: Floats, signs: Floats) -> tuple[Complexes, Complexes]:
        """(beams, elements): the weights, and what each gains for a unit of its amplitude."""
        variables, phasors = self.variables, signs + 0j
        if variables.free_beams:
            offsets = np.exp(1j * values[self._phases]).reshape(-1, variables.channels)
            phasors[variables.is_free] *= offsets[:, variables.channel_of_element]
        return self._shares(values)[self._amplitude_of] * phasors, phasors

    def slopes(
        self, by_point: Floats, by_weight: Complexes, weights: Complexes, phasors: Complexes
    ) -> Floats:
        variables, plane = self.variables, self.plane
        by_free = [np.bincount(plane.twins, own) for own in (by_point * plane.signs).T]
        parts: list[np.ndarray] = [np.stack(by_free, axis=1).ravel() * _WAVELENGTHS_PER_UNIT]
        if variables.amplitudes_vary:
            by_amplitude = (by_weight * phasors.conj()).real.ravel()
            parts.append(np.bincount(self._amplitude_of.ravel(), by_amplitude))
        for beam in variables.free_beams:
            by_phase = (by_weight[beam] * weights[beam].conj()).imag
            parts.append(np.bincount(variables.channel_of_element, by_phase))
        return np.concatenate(parts)

    def _shares(self, values: Floats) -> Floats:
        if self.variables.amplitudes_vary:
            return values[self._amplitudes]
        return np.ones(self.variables.amplitude_count)

    def _followed_deg(self, positions: Floats) -> Floats:
        """(free beams, channels): what a feed's offsets hold of the steering, and these do not."""
        variables = self.variables
        followed_deg = np.zeros((len(variables.free_beams), variables.channels))
        for row, beam in enumerate(variables.free_beams):
            if self._is_steered[beam] and not variables.is_steered(beam):
                followed_deg[row] = variables.steering_deg(positions, [beam])[0, variables.working]
        return followed_deg

    def _unclipped(self, feed: Excitation) -> Floats:
        assert feed.positions is not None
        free = self.plane.free_of(feed.positions @ self.plane.axes.T)
        offsets_deg = feed.offsets_deg - self._followed_deg(feed.positions)
        shares = feed.amplitudes / self._high if self.variables.amplitudes_vary else np.empty(0)
        return np.concatenate(
            [free.ravel() / _WAVELENGTHS_PER_UNIT, shares, np.radians(offsets_deg).ravel()]
        )
