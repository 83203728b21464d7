"""From a continuous optimum to bits and switches, a few values at a time.

While most values are still free, a descent lets them make up for those that have been rounded.
That steers the noise of the rounding away from the lobes that are at their limits.
"""

import math

import numpy as np

from arraysynth.arrays import Bools, Complexes, Floats, Ints
from arraysynth.model.excitation_map import ExcitationMap, Weights
from arraysynth.solvers.budget import UNITS_A_PRODUCT
from arraysynth.solvers.local.descent import Descent

# Of what is still free, this share is fixed in each round, and at least so many values.
_SHARE_A_ROUND, _LAST_FEW = 0.25, 4
_SHARPNESS, _STEPS = 20.0, 20


class QuantisedValues:
    """The values that each of `Coordinates.values` may take, of those that `are_stepped`.

    A measured state is an amplitude and a phase that step together, as each other's `partners`.
    Any other value is its own partner.
    """

    def __init__(self, excitations: ExcitationMap, count: int) -> None:
        self._amplitudes, levels = excitations.amplitude_count, excitations.amplitude_levels
        self.has_switches = excitations.is_thinned and not excitations.amplitudes_vary
        self._levels = np.array([0.0, 1.0]) if levels is None else levels
        self._phase_step = excitations.phase_step_rad or 1.0
        self.are_stepped = np.zeros(count, dtype=bool)
        self.are_stepped[: self._amplitudes] = levels is not None or self.has_switches
        phases = excitations.channels * int(excitations.has_free_phases.sum())
        self.are_stepped[self._amplitudes :][:phases] = bool(excitations.phase_step_rad)
        self._states, self._channels = excitations.states, excitations.channels
        self.partners = np.arange(count)
        if self._states:
            self.are_stepped[:], self.partners = True, np.roll(self.partners, self._amplitudes)

    def nearest(self, values: Floats) -> Floats:
        if self._states:
            return self._moved_to(self._states.rounded(self._weights(values)), values)
        amplitudes, phases = np.split(values, [self._amplitudes])
        steps = np.rint(phases / self._phase_step) * self._phase_step
        return np.where(
            self.are_stepped, np.append(self._levels[self._level(amplitudes)], steps), values
        )

    def next_to(self, values: Floats, signs: Ints) -> Floats:
        """One step up or down from values that are on steps. The last level stays where it is."""
        if states := self._states:
            weights, (up, forward) = self._weights(values), signs.reshape(2, -1, self._channels)
            rows = states.rows(self._channels)
            nearby = states.neighbours[rows, states.nearest(weights), 0]
            moves = states.values[rows[:, None], nearby] - weights[..., None]
            # Of the neighbours, the one that lies most nearly the way that both signs point.
            ways = (up + 1j * forward) * np.exp(1j * np.angle(weights))
            best = np.cos(np.angle(moves / ways[..., None])).argmax(axis=2)[..., None]
            return self._moved_to(weights + np.take_along_axis(moves, best, 2)[..., 0], values)
        amplitudes, phases = np.split(values, [self._amplitudes])
        levels = self._levels.take(self._level(amplitudes) + signs[: self._amplitudes], mode="clip")
        return np.append(levels, phases + signs[self._amplitudes :] * self._phase_step)

    def are_set(self, excitations: ExcitationMap, weights: Weights) -> Bools:
        """The values that a descent may not move: those on steps, and amplitudes that are off."""
        are_set = self.are_stepped.copy()
        if excitations.is_thinned:
            are_set[: self._amplitudes] |= excitations.polar(weights)[0] == 0
        return are_set

    def _weights(self, values: Floats) -> Complexes:
        amplitudes, phases = values.reshape(2, -1, self._channels)
        return np.asarray(amplitudes * np.exp(1j * phases))

    def _moved_to(self, weights: Complexes, values: Floats) -> Floats:
        """The values of these weights, with each phase turned the shorter way from the old."""
        phases = values[self._amplitudes :]
        turns = np.angle(weights.ravel() * np.exp(-1j * phases))
        return np.append(np.abs(weights), phases + turns)

    def _level(self, amplitudes: Floats) -> Ints:
        return np.searchsorted((self._levels[1:] + self._levels[:-1]) / 2, amplitudes)


def round_gradually(
    descent: Descent, excitations: ExcitationMap, start: Weights, follows_peaks: bool
) -> Weights:
    """Weights that the hardware can make. The descent is of its relaxation.

    With `follows_peaks`, the true extremes are added in each round, as a coarse grid needs.
    """
    relaxed = descent.program.problem.excitations
    fixed = np.zeros(len(descent.coordinates.values), dtype=bool)
    descent.restart(excitations.fitted(start), fixed)

    def carry_on(values: Floats) -> None:
        coordinates = descent.coordinates
        positions = descent.weights.positions
        phases_rad = values[coordinates.phases].reshape(-1, excitations.channels)
        descent.restart(
            relaxed.of_polar(values[coordinates.amplitudes], phases_rad, positions), fixed
        )
        if len(descent.point) and descent.budget.has_time():
            for _ in range(2):
                descent.round(_SHARPNESS, _STEPS)
            if follows_peaks:
                problem = descent.program.problem.refined(descent.weights, 1.0)
                descent.budget.charge(0, UNITS_A_PRODUCT * problem.making_products)
                descent.move_to(problem)

    is_decided = np.full(excitations.attenuators, not excitations.is_thinned)
    while not is_decided.all():
        values = descent.values
        amplitudes = values[: excitations.amplitude_count].reshape(excitations.amplitude_sets, -1)
        # The strongest are switched on for good, and the weakest off.
        keys = amplitudes.mean(axis=0) + np.where(is_decided, np.where(amplitudes[0] > 0, 4, -4), 0)
        is_on = excitations.switched_on(keys[None])[0]
        on, off = (np.flatnonzero(~is_decided & side) for side in (is_on, ~is_on))
        on = on[np.argsort(-keys[on], kind="stable")[: _quota(len(on))]]
        off = off[np.argsort(keys[off], kind="stable")[: _quota(len(off))]]
        is_decided[on] = is_decided[off] = True
        amplitudes[:, off], amplitudes[:, on] = (
            0.0,
            np.maximum(amplitudes[:, on], excitations.least_amplitude or 1e-3),
        )
        is_fixed = fixed[: excitations.amplitude_count].reshape(amplitudes.shape)
        is_fixed[:, off], is_fixed[:, on] = True, not excitations.amplitudes_vary
        carry_on(values)
    quantised = QuantisedValues(excitations, len(fixed))
    while len(free := np.flatnonzero(quantised.are_stepped & ~fixed)):
        values = descent.values
        nearest = quantised.nearest(values)
        harm = descent.coordinates.sensitivities() * (nearest - values) ** 2
        harm += harm[quantised.partners]
        chosen = free[np.argsort(harm[free], kind="stable")[: _quota(len(free))]]
        chosen = np.union1d(chosen, quantised.partners[chosen])
        values[chosen], fixed[chosen] = nearest[chosen], True
        carry_on(values)
    return excitations.project(descent.weights)


def _quota(free: int) -> int:
    return max(math.ceil(_SHARE_A_ROUND * free), _LAST_FEW)
