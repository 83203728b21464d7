"""A far field in the one form that every reader returns, and how samples are put into it."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from arraysynth.arrays import Complexes, Floats
from arraysynth.errors import InputError
from arraysynth.units import frequency_text

MAX_FREQUENCIES = 10_000

_FREQUENCY_TOLERANCE = 1e-4  # NEC prints five digits.
_LISTED_FREQUENCIES = 12
_ANGLE_DECIMALS = 6
_LARGEST_ANGLE_DEG = 720
_LARGEST_FIELD = 1e100
_REPEAT_TOLERANCE = 1e-3  # Of the strongest field.
_AXIS_ROUNDING = 1e-5


@dataclass(frozen=True, eq=False)
class FarField:
    """One pattern on its file's own grid and scale, in the exp(+jωt) convention."""

    source: str
    """The file's path, for messages."""
    frequency_hz: float | None
    theta_deg: Floats
    """Ascending, and perhaps one value. A negative θ is the direction (−θ, φ + 180°)."""
    phi_deg: Floats
    """Ascending, and perhaps one value."""
    e_theta: Complexes
    """(θ, φ). Without `has_polarization` it is the whole field, as a scalar."""
    e_phi: Complexes
    """(θ, φ). Without `has_polarization` it is 0."""
    has_phase: bool = True
    has_polarization: bool = True
    warnings: tuple[str, ...] = ()
    """What was left out or assumed. Each is a sentence that goes on from the file's name."""
    scale_warning: str | None = None
    """Likewise, why the scale may differ between files. It matters only to embedded patterns."""
    feed_wavelengths: Floats | None = None
    """(3,): where the driven port is, if the file says so. The phase is then from the origin."""
    is_azimuth_elevation: bool = False
    """Whether the grid's pole is the element's y: θ is then 90° − elevation, and φ the azimuth."""
    is_sector_antenna: bool = False
    """Whether φ = 0 and φ = 90° are the horizontal and vertical cuts of an antenna on a mast."""

    @property
    def is_vector(self) -> bool:
        """Whether the components have signs, which change with the unit vectors."""
        return self.has_phase and self.has_polarization

    def with_warning(self, warning: str) -> Self:
        """Return the field with one more sentence in `warnings`."""
        return replace(self, warnings=(*self.warnings, warning))

    def without_phase(self) -> Self:
        """Return the magnitude of the whole field, as a file of gains would give it."""
        magnitudes = np.hypot(np.abs(self.e_theta), np.abs(self.e_phi)).astype(complex)
        return replace(
            self,
            e_theta=magnitudes,
            e_phi=np.zeros_like(magnitudes),
            has_phase=False,
            has_polarization=False,
        )


# For each frequency of a file, or for None if it states none, a function that reads its patterns.
# A file may hold thousands of frequencies, and only those that are needed are converted.
ReadersByFrequency = dict[float | None, Callable[[], list[FarField]]]


def gridded(
    source: str, frequency_hz: float | None, angles_deg: Floats, fields: Complexes
) -> FarField:
    """Return a far field from (θ, φ) and (Eθ, Eφ), each (samples, 2), in any order.

    The samples must fill a grid. A direction may be given twice only with the same field.
    """
    if not len(fields):
        raise InputError(f"{source} has no rows of numbers.")
    if not (np.abs(angles_deg) <= _LARGEST_ANGLE_DEG).all():
        raise InputError(f"{source} has angles beyond ±{_LARGEST_ANGLE_DEG}°.")
    strongest = np.abs(fields).max()
    if not 0 < strongest < _LARGEST_FIELD:
        raise InputError(f"{source} has a field that is zero everywhere, or too large.")
    (theta_deg, theta_index), (phi_deg, phi_index) = (
        np.unique(axis.round(_ANGLE_DECIMALS) + 0.0, return_inverse=True) for axis in angles_deg.T
    )
    filled = len(np.unique(theta_index * len(phi_deg) + phi_index))
    if filled < len(theta_deg) * len(phi_deg):
        raise InputError(
            f"{source} has {len(theta_deg)} values of θ and {len(phi_deg)} of φ, but only {filled} "
            "of their pairs. It may be cut short: export it again, on a full grid."
        )
    grid = np.empty((len(theta_deg), len(phi_deg), 2), complex)
    grid[theta_index, phi_index] = fields
    differs = np.abs(grid[theta_index, phi_index] - fields) > _REPEAT_TOLERANCE * strongest
    if differs.any():
        theta, phi = angles_deg[differs.any(axis=1).argmax()]
        raise InputError(f"{source} has two different fields at θ = {theta:g}°, φ = {phi:g}°.")
    return FarField(source, frequency_hz, theta_deg, phi_deg, grid[..., 0], grid[..., 1])


def chosen_frequency_hz(source: str, file_hz: Sequence[float], wanted_hz: float | None) -> float:
    """Return the file's frequency that is within 0.01% of the wanted one, or else its only one."""
    held = sorted(set(file_hz))
    listed = ", ".join(map(frequency_text, held[:_LISTED_FREQUENCIES]))
    if len(held) > _LISTED_FREQUENCIES:
        listed += f" and more, up to {frequency_text(held[-1])}"
    if wanted_hz is None:
        if len(held) > 1:
            raise InputError(f"{source} holds {listed}. Choose one with the spec's 'frequency'.")
        return held[0]
    nearest = min(held, key=lambda frequency_hz: abs(frequency_hz - wanted_hz))
    if not math.isclose(nearest, wanted_hz, rel_tol=_FREQUENCY_TOLERANCE):
        raise InputError(
            f"{source} has no far field at {frequency_text(wanted_hz)}, only at {listed}."
        )
    return nearest


def joined_or_largest(
    source: str, frequency_hz: float, parts: Sequence[tuple[Floats, Complexes]]
) -> FarField:
    """Join several tables of angles and fields into one grid, or else use the largest and warn."""
    angles_deg, fields = (np.concatenate(part) for part in zip(*parts, strict=True))
    try:
        return gridded(source, frequency_hz, angles_deg, fields)
    except InputError:
        largest = max(parts, key=lambda part: len(part[0]))
    return gridded(source, frequency_hz, *largest).with_warning(
        f"holds {len(parts)} tables that do not join into one grid of θ and φ. Only table "
        f"{[part is largest for part in parts].index(True) + 1} was used, with "
        f"{len(largest[0]):,} of the {len(angles_deg):,} directions."
    )


def check_axes(axes: Mapping[str, Sequence[float]], source: str) -> None:
    """Refuse a pattern whose own axes, named x, y or z, are not those of the simulator's model."""
    for name, vector in axes.items():
        along = np.eye(3)["xyz".index(name)] * np.linalg.norm(vector)
        if len(vector) != 3 or not np.allclose(
            vector, along, rtol=_AXIS_ROUNDING, atol=_AXIS_ROUNDING
        ):
            raise InputError(
                f"{source} has its angles in turned axes: its {name} axis is not the model's. "
                "Export it again, in the global axes."
            )
