"""The real vector that a descent moves, and the channels' weights that it stands for.

Weights are (beams, channels), and the largest amplitude that the hardware has is 1. A gradient G
with respect to them means that the function changes by Re Σ conj(G) dw.
"""

from abc import ABC, abstractmethod

import numpy as np

from arraysynth.antenna.field.phasors import phasors
from arraysynth.arrays import Complexes, Floats
from arraysynth.formulation.hardware.parameterisation import Excitation, Parameterisation
from arraysynth.model.feeds import channel_weights, within_ranges
from arraysynth.model.limits import Size
from arraysynth.model.model import Model

# A weaker channel's phase is scaled as if it had this amplitude, or it would spin.
_LEAST_LEVER = 0.05


class Coordinates(ABC):
    lower: Floats
    upper: Floats

    def __init__(self, variables: Parameterisation) -> None:
        self.variables = variables
        self.beams = range(len(variables.is_free))

    @abstractmethod
    def point(self, feed: Excitation) -> Floats: ...

    @abstractmethod
    def feed(self, point: Floats) -> Excitation: ...

    @abstractmethod
    def weights(self, point: Floats) -> Complexes: ...

    @abstractmethod
    def pulled_back(self, point: Floats, weights: Complexes, gradient: Complexes) -> Floats: ...

    @abstractmethod
    def levers(self, point: Floats) -> Floats:
        """For each coordinate, Σ |dw / dx|² over the elements and beams."""


def coordinates_for(model: Model) -> Coordinates:
    variables = model.variables
    is_unbound = (
        variables.amplitude_limits[0] == 0
        and variables.amplitude_levels is None
        and variables.held_amplitudes is None
        and variables.active is None
        and variables.phases_wrap
        and variables.phase_step_deg is None
        and variables.amplitude_count == variables.channels * len(variables.is_free)
        and variables.is_free.all()
    )
    return Cartesian(variables) if is_unbound and not has_ceiling(model) else Polar(model)


def has_ceiling(model: Model) -> bool:
    return any(isinstance(q, Size) and q.kind == "ceiling" for q in model.quantities)


class Cartesian(Coordinates):
    """Real and imaginary parts, where every weight is free."""

    def __init__(self, variables: Parameterisation) -> None:
        super().__init__(variables)
        self.upper = np.full(2 * variables.amplitude_count, np.inf)
        self.lower = -self.upper

    def point(self, feed: Excitation) -> Floats:
        weights = np.array([channel_weights(self.variables, feed, beam) for beam in self.beams])
        return np.asarray(
            (weights / np.abs(weights).max(axis=1, keepdims=True)).view(float).ravel()
        )

    def feed(self, point: Floats) -> Excitation:
        weights, amplitudes = self.weights(point), np.empty(self.variables.amplitude_count)
        for beam in self.beams:
            amplitudes[self.variables.amplitude_index(beam)] = np.abs(weights[beam])
        return Excitation(amplitudes, np.angle(weights, deg=True))

    def weights(self, point: Floats) -> Complexes:
        return point.view(complex).reshape(len(self.beams), -1)

    def pulled_back(self, point: Floats, weights: Complexes, gradient: Complexes) -> Floats:
        return gradient.view(float).ravel()

    def levers(self, point: Floats) -> Floats:
        return np.tile(np.repeat(self.variables.channel_sizes, 2), len(self.beams)).astype(float)


class Polar(Coordinates):
    """A feed's amplitudes, then its offsets in radians. Bits and thinning leave only their ranges.

    The box keeps max|w| at 1 or less, so a goal that counts it may take it to be 1.
    """

    def __init__(self, model: Model) -> None:
        super().__init__(variables := model.variables)
        self.count = variables.amplitude_count
        self._index = np.array([variables.amplitude_index(beam) for beam in self.beams])
        low, self._high = variables.amplitude_limits
        least: Floats = np.full(self.count, low / self._high)
        most: Floats = np.ones(self.count)
        is_stepped = variables.amplitude_levels is not None or variables.phase_step_deg is not None
        if variables.held_amplitudes is not None:
            least = most = variables.held_amplitudes / self._high
        elif variables.active is not None:
            least = 0 * least
        elif low == 0 and not is_stepped:
            most = most if has_ceiling(model) else most * np.inf
            # An amplitude may pass through 0 where its phases can make up for the sign.
            least = -most if variables.phases_wrap and variables.is_free.all() else least
        limits: Floats = np.radians(variables.offset_limits_deg.reshape(-1, 2))
        if variables.phases_wrap:
            limits = np.tile([-np.inf, np.inf], (len(limits), 1))
        self.lower, self.upper = np.append(least, limits[:, 0]), np.append(most, limits[:, 1])

    def point(self, feed: Excitation) -> Floats:
        amplitudes, offsets_deg, _ = within_ranges(self.variables, feed)
        point = np.append(amplitudes / self._high, np.radians(offsets_deg))
        return np.asarray(np.clip(point, self.lower, self.upper))

    def feed(self, point: Floats) -> Excitation:
        amplitudes, offsets = self._parts(point)
        is_negative = amplitudes[self._index[self.variables.is_free]] < 0
        return Excitation(
            np.abs(amplitudes) * self._high, np.degrees(offsets) + 180.0 * is_negative
        )

    def weights(self, point: Floats) -> Complexes:
        amplitudes, offsets = self._parts(point)
        self._phasors = np.ones(self._index.shape, dtype=complex)
        self._phasors[self.variables.is_free] = phasors(offsets / (2 * np.pi))
        return np.asarray(amplitudes[self._index] * self._phasors)

    def pulled_back(self, point: Floats, weights: Complexes, gradient: Complexes) -> Floats:
        """At the point of the last call of `weights`."""
        along = (gradient * self._phasors.conj()).real
        across = (gradient * weights.conj())[self.variables.is_free].imag
        return np.append(np.bincount(self._index.ravel(), along.ravel(), self.count), across)

    def levers(self, point: Floats) -> Floats:
        sizes, amplitudes = self.variables.channel_sizes, np.abs(point[: self.count])
        of_amplitudes = np.bincount(self._index.ravel(), np.tile(sizes, len(self.beams)))
        arms = np.maximum(amplitudes, _LEAST_LEVER * amplitudes.max())[self._index]
        return np.append(of_amplitudes, (sizes * arms**2)[self.variables.is_free])

    def _parts(self, point: Floats) -> tuple[Floats, Floats]:
        return point[: self.count], point[self.count :].reshape(-1, self.variables.channels)
