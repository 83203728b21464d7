"""The field's magnitude at a beam's points, and its exact derivatives."""

from dataclasses import dataclass

import numpy as np

from arraysynth.arrays import Complexes, Floats
from arraysynth.problem.problem import Problem
from arraysynth.solvers.fields import channel_fields

_TINY = 1e-150


@dataclass(frozen=True, eq=False)
class Slopes:
    """Derivatives by each channel's amplitude and phase (in radians), and each element's x."""

    amplitude: Floats
    phase: Floats
    x: Floats | None


class BeamLevels:
    """`at` sets the design; the other methods differentiate there."""

    def __init__(self, problem: Problem, beam: int, directions: Floats, bare: Floats) -> None:
        """The points in `bare` come last, and take the array factor alone."""
        variables, antenna = problem.variables, problem.antenna
        self.count = len(directions) + len(bare)
        self._moves = variables.line is not None
        if self._moves:
            is_steered = variables.is_shared or beam not in variables.free_beams
            sines = (
                np.concatenate([directions, bare])[:, 0] - is_steered * variables.steering[beam, 0]
            )
            self._wavenumbers = 2 * np.pi * sines
            self._gains = np.sqrt(
                np.concatenate([antenna.shared_gain(directions), np.ones(len(bare))])
            )
            self._channel = variables.channel_of_element
            self._members = np.eye(variables.channels)[self._channel]
        else:
            fields = channel_fields(problem, beam, directions)
            factors = channel_fields(problem, beam, bare, antenna.bare())
            factors = np.pad(factors, ((0, len(fields) - 1), (0, 0), (0, 0)))
            self._matrix = np.concatenate([fields, factors], axis=1).reshape(-1, variables.channels)

    @property
    def entries(self) -> int:
        """How many complex products one evaluation costs, a sine and cosine counting as twelve."""
        return 12 * self.count * len(self._channel) if self._moves else self._matrix.size

    def at(self, amplitudes: Floats, phases_rad: Floats, x: Floats | None) -> Floats:
        self._turns = np.exp(1j * phases_rad)
        self._weights = amplitudes * self._turns
        if x is not None:
            self._paths = np.exp(1j * np.outer(self._wavenumbers, x)) * self._gains[:, None]
            self._matrix = self._paths @ self._members
        field = (self._matrix @ self._weights).reshape(-1, self.count)
        power = field.real**2 + field.imag**2
        magnitudes = np.sqrt(power[0] if len(power) == 1 else power.sum(axis=0)) + _TINY
        self._unit = field.conj() / magnitudes
        return np.asarray(magnitudes)

    def weighted_slopes(self, shares: Floats) -> Slopes:
        """Of shares · magnitudes."""
        pull = (self._unit * shares).ravel()
        along_x = (pull * self._wavenumbers) @ self._paths if self._moves else None
        return self._slopes(pull @ self._matrix, along_x)

    def slopes(self) -> Slopes:
        """Of each magnitude: (points, channels) and (points, elements)."""
        pull = self._unit.ravel()[:, None]
        by_channel = (pull * self._matrix).reshape(len(self._unit), self.count, -1).sum(axis=0)
        along_x = pull * self._wavenumbers[:, None] * self._paths if self._moves else None
        return self._slopes(by_channel, along_x)

    def _slopes(self, by_channel: Complexes, along_x: Complexes | None) -> Slopes:
        x = None if along_x is None else -(along_x * self._weights[self._channel]).imag
        return Slopes((by_channel * self._turns).real, -(by_channel * self._weights).imag, x)
