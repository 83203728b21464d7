"""An antenna and its far field: F(û) = Σ wₙ gₙ(û) exp(+j 2π rₙ·û), with r in wavelengths."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from arraysynth.antenna.elements import ElementPattern, Isotropic
from arraysynth.antenna.lattice import Lattice
from arraysynth.antenna.simulated import SimulatedPatterns
from arraysynth.arrays import Complexes, Floats

_BLOCK_ENTRIES = 2**18
# Below this share of Σ|w| a sum in double precision is rounding noise.
_NOISE_FIELD = 3e-13


@dataclass(frozen=True, eq=False)
class Antenna:
    """Elements at positions (elements, 3), in wavelengths."""

    positions: Floats
    element: ElementPattern = field(default_factory=Isotropic)

    @property
    def size(self) -> int:
        return len(self.positions)

    @property
    def is_isotropic(self) -> bool:
        return isinstance(self.element, Isotropic)

    @property
    def is_embedded(self) -> bool:
        return isinstance(self.element, SimulatedPatterns) and self.element.embedded

    @cached_property
    def is_flat(self) -> bool:
        return bool(np.ptp(self.positions[:, 2]) < 1e-9)

    @cached_property
    def is_on_x(self) -> bool:
        return bool(np.ptp(self.positions[:, 1:], axis=0).max() < 1e-9)

    @cached_property
    def axes(self) -> Floats:
        """Unit vectors (1 to 3, 3) along which the array extends: one for a line, two for a plane."""
        offsets = self.positions - self.positions[0]
        axes = np.linalg.eigh(offsets.T @ offsets)[1].T[::-1]
        spanned = np.ptp(offsets @ axes.T, axis=0) > 1e-6
        return np.asarray(axes[spanned]) if spanned.any() else np.eye(3)[:1]

    @property
    def line_axis(self) -> Floats | None:
        """The axis about which a line's array factor turns into itself."""
        return self.axes[0] if len(self.axes) == 1 else None

    @cached_property
    def centre(self) -> Floats:
        return np.asarray((self.positions.min(axis=0) + self.positions.max(axis=0)) / 2)

    @cached_property
    def diameter(self) -> float:
        """Of a sphere that holds the array, in wavelengths. Lobes are about 1/diameter rad wide."""
        return 2 * float(np.linalg.norm(self.positions - self.centre, axis=1).max())

    @cached_property
    def lattice(self) -> Lattice | None:
        return None if self.is_embedded else Lattice.fit(self.positions)

    @cached_property
    def lobe_deg(self) -> float:
        """The width of an ordinary sidelobe at broadside, which sets every sampling step."""
        lobe_deg = math.degrees(1 / max(self.diameter, 1.5))
        if isinstance(self.element, SimulatedPatterns):
            return min(lobe_deg, max(6 * self.element.step_deg, 6.0))
        return lobe_deg

    def moved_to(self, positions: Floats) -> "Antenna":
        same = np.array_equal(positions, self.positions)
        return self if same else replace(self, positions=positions)

    def bare(self) -> "Antenna":
        """The same positions with isotropic elements."""
        return self if self.is_isotropic else Antenna(self.positions)

    def shared_gain(self, directions: Floats) -> Floats:
        """The power gain that is common to all elements; 1 where each has its own pattern."""
        if self.is_embedded:
            return np.ones(len(directions))
        return self.element.power_gain(directions)

    def responses(self, directions: Floats) -> Complexes:
        """Each element's field (components, directions, elements), without `shared_gain`."""
        phase = 2 * np.pi * (directions @ (self.positions - self.centre).T)
        paths = np.empty((1, *phase.shape), dtype=complex)
        paths.real, paths.imag = np.cos(phase), np.sin(phase)
        if isinstance(self.element, SimulatedPatterns) and self.element.embedded:
            return self.element.field(directions) * paths
        return paths

    def steering(self, directions: Floats) -> Complexes:
        """(components, directions, elements): times the weights it gives the field."""
        return self.responses(directions) * np.sqrt(self.shared_gain(directions))[:, None]


def steering_phases_deg(positions: Floats, direction: Floats) -> Floats:
    """The phases that bring all elements (..., 3) into step in a direction."""
    return np.asarray(-360.0 * (positions @ direction))


class Pattern:
    """The power pattern of one set of weights, scaled so that the largest weight is 1."""

    def __init__(self, antenna: Antenna, weights: Complexes) -> None:
        self.antenna = antenna
        self.weights = weights / (np.abs(weights).max() or 1.0)
        self.noise_power = (_NOISE_FIELD * max(float(np.abs(self.weights).sum()), 1.0)) ** 2
        self._grid = antenna.lattice.arrange(self.weights) if antenna.lattice else None
        self.surveys: dict[bool, Floats] = {}

    def power(self, directions: Floats) -> Floats:
        """|F|² in directions (..., 3)."""
        flat = directions.reshape(-1, 3)
        width = self.antenna.size if self._grid is None else 4 * max(self._grid.shape)
        block = max(1, _BLOCK_ENTRIES // width)
        power = np.empty(len(flat))
        for start in range(0, len(flat), block):
            power[start : start + block] = self._block_power(flat[start : start + block])
        return power.reshape(directions.shape[:-1])

    def level_db(self, directions: Floats) -> Floats:
        """20 log₁₀|F|, held at the rounding noise where it is lower."""
        return np.asarray(10 * np.log10(np.maximum(self.power(directions), self.noise_power)))

    def _block_power(self, directions: Floats) -> Floats:
        antenna = self.antenna
        if antenna.lattice is not None and self._grid is not None:
            total = antenna.lattice.array_factor(self._grid, directions)
            power = total.real**2 + total.imag**2
        else:
            total = antenna.responses(directions) @ self.weights
            power = (total.real**2 + total.imag**2).sum(axis=0)
        return power if antenna.is_isotropic else power * antenna.shared_gain(directions)


def steered(antenna: Antenna, amplitudes: Floats, direction: Floats) -> Pattern:
    """The pattern of these amplitudes, brought into step in a direction."""
    phases = np.radians(steering_phases_deg(antenna.positions, direction))
    return Pattern(antenna, amplitudes * np.exp(1j * phases))
