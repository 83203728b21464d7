"""The magnitudes that one beam's limits compare, and their exact derivatives."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from arraysynth.antenna.field.phasors import phasors
from arraysynth.antenna.regions.arcs import Points
from arraysynth.antenna.sphere.directions import Circle
from arraysynth.arrays import Complexes, Floats
from arraysynth.formulation.cases import Case
from arraysynth.formulation.hardware.parameterisation import Parameterisation
from arraysynth.model.limits import Patch, field_ratio
from arraysynth.model.matrices import field_matrix, radiated_matrix, square_root

_TINY = 1e-150


@dataclass(frozen=True, eq=False)
class Slopes:
    """Derivatives by each channel's amplitude and phase (in radians), and each element's x."""

    amplitude: Floats
    phase: Floats
    x: Floats | None


@dataclass(frozen=True, eq=False)
class _Waves:
    """Rows of a line that moves: gain · Σ factor · w · exp(j wavenumber · x)."""

    gains: Floats
    wavenumbers: Floats


class BeamLevels:
    """Its magnitudes are those of the patches' points, then the radiated size in each case, ‖w‖.

    `at` sets the design, and the other methods differentiate there.
    """

    def __init__(
        self,
        variables: Parameterisation,
        patches: Sequence[tuple[Patch, Points]],
        radiating: Sequence[Case],
    ) -> None:
        self._variables, self._moves = variables, variables.line is not None
        self._points = sum(len(points) for _, points in patches)
        self.count = self._points + len(radiating) + 1
        errors = [p.error_fields(own) if p.error else np.zeros(len(own)) for p, own in patches]
        self._errors = np.concatenate([*errors, np.zeros(len(radiating)), [1.0]])
        if self._moves:
            waves = [_waves(variables, patch, points) for patch, points in patches]
            spheres = [_waves_of_the_sphere(variables, case) for case in radiating]
            self._gains = np.concatenate([part.gains for part in (*waves, *spheres)])
            self._wavenumbers = np.concatenate([part.wavenumbers for part in (*waves, *spheres)])
            beam = patches[0][0].case.index
            turns_deg = variables.half_turns_deg(variables.positions, [beam])[0]
            self._factors = np.cos(np.radians(turns_deg * variables.is_steered(beam)))
            self._factors *= variables.working
            members = np.eye(variables.channels)[variables.channel_of_element]
            self._members = members * self._factors[:, None] + 0j
            owners = [np.arange(self._points)]
            lengths = [len(part.gains) for part in spheres]
        else:
            fields = [field_matrix(variables, patch, points) for patch, points in patches]
            roots = [square_root(radiated_matrix(variables, case)) for case in radiating]
            firsts = np.cumsum([0, *(field.shape[1] for field in fields)])
            owners = [
                np.tile(np.arange(field.shape[1]) + first, len(field))
                for field, first in zip(fields, firsts, strict=False)
            ]
            flat = [field.reshape(-1, variables.channels) for field in fields]
            self._matrix = np.concatenate([*flat, *roots])
            lengths = [len(root) for root in roots]
        # Each magnitude is the norm of the rows that it owns.
        self._owner = np.concatenate(
            [*owners, self._points + np.repeat(np.arange(len(lengths)), lengths)]
        ).astype(np.intp)
        self._is_one_to_one = len(self._owner) == self.count - 1

    @property
    def entries(self) -> int:
        """How many complex products one evaluation costs, a sine and cosine counting as twelve."""
        return 12 * self._gains.size * len(self._factors) if self._moves else self._matrix.size

    def at(self, amplitudes: Floats, phases_rad: Floats, x: Floats | None) -> Floats:
        self._turns = np.exp(1j * phases_rad)
        self._weights = amplitudes * self._turns
        sized = self._variables.channel_sizes * amplitudes
        norm = float(np.sqrt(sized @ amplitudes)) + _TINY
        self._norm_slopes = sized / norm
        if x is not None:
            self._paths = phasors(np.outer(self._wavenumbers / (2 * np.pi), x))
            self._paths *= self._gains[:, None]
            is_shared = self._members.shape[1] < len(x)
            self._matrix = self._paths @ self._members if is_shared else self._paths * self._factors
        field = self._matrix @ self._weights
        sizes = np.sqrt(np.bincount(self._owner, field.real**2 + field.imag**2, self.count)) + _TINY
        self._unit = field.conj() / sizes[self._owner]
        # Errors can take more from a floor than it has. It then stays just above zero.
        magnitudes = sizes + self._errors * norm
        self._is_open = magnitudes > 1e-3 * sizes
        return np.asarray(np.where(self._is_open, magnitudes, 1e-3 * sizes))

    def weighted_slopes(self, shares: Floats) -> Slopes:
        """Of shares · magnitudes."""
        pull = self._unit * (shares * np.where(self._is_open, 1.0, 1e-3))[self._owner]
        along_x = (pull * self._wavenumbers) @ self._paths if self._moves else None
        by_norm = (shares * self._is_open) @ self._errors
        return self._slopes(pull @ self._matrix, along_x, by_norm)

    def slopes(self) -> Slopes:
        """Of each magnitude: (magnitudes, channels) and (magnitudes, elements)."""
        pull = (self._unit * np.where(self._is_open, 1.0, 1e-3)[self._owner])[:, None]
        along_x = None
        if self._moves:
            along_x = self._summed(pull * self._wavenumbers[:, None] * self._paths)
        by_norm = (self._errors * self._is_open)[:, None]
        return self._slopes(self._summed(pull * self._matrix), along_x, by_norm)

    def _summed(self, by_row: Complexes) -> Complexes:
        total = np.zeros((self.count, by_row.shape[1]), dtype=complex)
        if self._is_one_to_one:
            total[:-1] = by_row
        else:
            np.add.at(total, self._owner, by_row)
        return total

    def _slopes(
        self, by_channel: Complexes, along_x: Complexes | None, by_norm: Floats | float
    ) -> Slopes:
        by_x = None
        if along_x is not None:
            by_x = -(along_x * (self._members @ self._weights)).imag
        return Slopes(
            (by_channel * self._turns).real + by_norm * self._norm_slopes,
            -(by_channel * self._weights).imag,
            by_x,
        )


def _waves(variables: Parameterisation, patch: Patch, points: Points) -> _Waves:
    gains = np.sqrt(patch.antenna.shared_gain(points.directions)) / field_ratio(points.level_db)
    return _Waves(gains, _wavenumbers(variables, patch.case, points.directions @ _axis(variables)))


def _waves_of_the_sphere(variables: Parameterisation, case: Case) -> _Waves:
    """Gauss's rule along the line's axis, with the element's power averaged around it."""
    assert variables.line is not None
    count = 16 + round(4 * variables.line.aperture * case.frequency_ratio)
    cosines, shares = np.polynomial.legendre.leggauss(count)
    axis, around_deg = _axis(variables), np.arange(2.5, 360.0, 5.0)
    antenna = case.antenna.all_polarizations()
    powers = [
        antenna.shared_gain(Circle.around(axis, off_deg).at(around_deg)).mean()
        for off_deg in np.degrees(np.arccos(cosines))
    ]
    return _Waves(np.sqrt(shares / 2 * powers), _wavenumbers(variables, case, cosines))


def _wavenumbers(variables: Parameterisation, case: Case, cosines: Floats) -> Floats:
    steering = case.shift + variables.is_steered(case.index) * variables.steering[case.index]
    along = float(steering @ _axis(variables))
    return np.asarray(2 * np.pi * (case.frequency_ratio * cosines - along))


def _axis(variables: Parameterisation) -> Floats:
    assert variables.line is not None
    return variables.line.axis
