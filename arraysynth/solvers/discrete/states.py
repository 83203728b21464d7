"""Feeds as the annealer's states."""

import numpy as np

from arraysynth.arrays import Floats, Ints
from arraysynth.formulation.hardware.parameterisation import Excitation, Parameterisation
from arraysynth.formulation.hardware.vary import nearest_levels
from arraysynth.solvers.discrete.moves import LEVEL, ON, PHASES

# Beside quantised values, continuous ones are annealed on this many steps and polished after.
_CONTINUOUS_STEPS = 128


class States:
    """A move changes one channel, so amplitudes that are not a channel's own stay as in `first`.

    So do the positions.
    """

    def __init__(self, variables: Parameterisation, first: Excitation) -> None:
        self._variables, self._first = variables, first
        is_free = variables.attenuators == variables.channels and variables.held_amplitudes is None
        self.thins = is_free and variables.active is not None
        self._owns_amplitudes = is_free and not variables.is_per_beam
        self.levels: Floats = np.ones(1)
        if self._owns_amplitudes:
            steps = np.unique(np.linspace(*variables.amplitude_limits, _CONTINUOUS_STEPS))
            self.levels = (
                steps if variables.amplitude_levels is None else variables.amplitude_levels
            )
        step_deg = variables.phase_step_deg or 360 / _CONTINUOUS_STEPS
        self.phase_steps_deg = np.arange(0.0, 360.0, step_deg)
        self._held = np.ones_like(first.amplitudes)
        if not self._owns_amplitudes:
            self._held = self._all_on(first.amplitudes) if self.thins else first.amplitudes

    def held(self, beam: int) -> Floats:
        """(channels,): the part of each amplitude that no move changes."""
        return self._held[self._variables.amplitude_index(beam)]

    def of(self, feed: Excitation) -> Ints:
        """The state nearest to a feed that keeps the limits."""
        variables, steps = self._variables, len(self.phase_steps_deg)
        state = np.zeros((variables.channels, PHASES + len(variables.steering)), dtype=np.int64)
        own = variables.attenuator_of_channel
        keys = feed.amplitudes.reshape(variables.amplitude_sets, -1).sum(axis=0, keepdims=True)
        state[:, ON] = variables.switched_on(keys)[0, own] if self.thins else 1
        if self._owns_amplitudes:
            amplitudes = self._all_on(feed.amplitudes) if self.thins else feed.amplitudes
            state[:, LEVEL] = nearest_levels(self.levels, amplitudes[own])
        turns = np.rint(feed.offsets_deg.T / 360 * steps) % steps
        state[:, PHASES:][:, variables.free_beams] = turns
        return state

    def feed(self, state: Ints) -> Excitation:
        variables = self._variables
        moving = np.empty(variables.attenuators)
        moving[variables.attenuator_of_channel] = self.levels[state[:, LEVEL]] * state[:, ON]
        return Excitation(
            self._held * np.tile(moving, variables.amplitude_sets),
            self.phase_steps_deg[state[:, PHASES:].T[variables.free_beams]],
            self._first.positions,
        )

    @staticmethod
    def _all_on(amplitudes: Floats) -> Floats:
        """A channel that is switched on starts at a usual amplitude."""
        usual = np.median(amplitudes[amplitudes > 0]) if amplitudes.any() else 1.0
        return np.where(amplitudes > 0, amplitudes, usual)
