"""What the far-field readers share: rows of numbers, a grid from samples, and one frequency."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from arraysynth import input_limits
from arraysynth.arrays import Complexes, Floats
from arraysynth.errors import InputError
from arraysynth.formats.far_fields.far_field import FarField
from arraysynth.formats.text import line_error
from arraysynth.quantities import describe, frequency_text

MAX_FREQUENCIES = 10_000

_FREQUENCY_TOLERANCE = 1e-4  # NEC prints five digits.
_LISTED_FREQUENCIES = 12
_ANGLE_DECIMALS = 6
_LARGEST_ANGLE_DEG = 720
_LARGEST_FIELD = 1e100
_REPEAT_TOLERANCE = 1e-3  # Of the strongest field.
_AXIS_ROUNDING = 1e-5
_LONGEST_NUMBER = 40
_LONGEST_ROW = 1000
_SPARE_LINES = 100  # Counting line ends is quick, but takes in those that hold only spaces.
_ROW = re.compile(r"\S[^\n]*")


def number_rows(text: str, width: int, source: str, first_line: int) -> Floats:
    """Finite numbers (rows, width) from lines that spaces divide. Empty lines are skipped."""
    if _ROW.search(text) is None:
        return np.empty((0, width))
    too_many = f"the pattern passes the limit of {input_limits.DIRECTIONS:,} directions."
    if text.count("\n") - text.count("\n\n") > input_limits.DIRECTIONS + _SPARE_LINES:
        raise line_error(source, first_line, too_many)
    longest = max(_LONGEST_ROW, _LONGEST_NUMBER * width)
    try:
        lines = (row[0][:longest] for row in _ROW.finditer(text))
        rows = np.loadtxt(lines, comments=None, ndmin=2, max_rows=input_limits.DIRECTIONS + 1)
    except ValueError:
        rows = np.empty((0, 0))
    if rows.shape[1] != width or not np.isfinite(rows).all():
        bad = next(_bad_rows(text, width, longest), None)
        line = first_line + (text.count("\n", 0, bad.start()) if bad else 0)
        found = f", not {describe(' '.join(bad[0][:_LONGEST_ROW].split()))}" if bad else ""
        is_last = bad and bad.end() == len(text) and len(bad[0][:longest].split()) < width
        advice = " The file may be cut short." if is_last else ""
        raise line_error(source, line, f"expected a row of {width} finite numbers{found}.{advice}")
    if len(rows) > input_limits.DIRECTIONS:
        raise line_error(source, first_line, too_many)
    return rows


def count_rows(text: str) -> int:
    """The lines that are not empty, but for a last one that is shorter than the first."""
    first = _ROW.search(text)
    if first is None:
        return 0
    last = text.rstrip().rpartition("\n")[2]
    is_whole = len(last[:_LONGEST_ROW].split()) >= len(first[0][:_LONGEST_ROW].split())
    return sum(1 for _ in _ROW.finditer(text)) - (0 if is_whole else 1)


def check_row_count(rows: int, theta_count: int, phi_count: int, source: str, line: int) -> None:
    if rows != (needed := theta_count * phi_count):
        message = (
            f"{theta_count} values of θ and {phi_count} of φ need {needed} rows, but {rows} follow."
        )
        raise line_error(
            source, line, f"{message} The file is cut short." if rows < needed else message
        )


def _bad_rows(text: str, width: int, longest: int) -> Iterator[re.Match[str]]:
    for row in _ROW.finditer(text):
        try:
            values = [float(word) for word in row[0][:longest].split()]
        except ValueError:
            values = []
        if len(values) != width or not all(map(math.isfinite, values)):
            yield row


def phasor(magnitude: Floats, phase_deg: Floats) -> Complexes:
    return np.asarray(magnitude * np.exp(1j * np.radians(phase_deg)))


def from_ludwig3(fields: Complexes, phi_deg: Floats) -> Complexes:
    """(Eθ, Eφ) from the components along x and y of Ludwig's third definition."""
    along_x, along_y = fields.T
    cos, sin = np.cos(np.radians(phi_deg)), np.sin(np.radians(phi_deg))
    return np.stack([along_x * cos + along_y * sin, along_y * cos - along_x * sin], axis=1)


def unpolarized(magnitudes: Floats) -> Complexes:
    """The two components that stand for a field of which only the size is known."""
    return np.column_stack([magnitudes, np.zeros_like(magnitudes)]).astype(complex)


def check_axes(axes: Mapping[str, Sequence[float]], source: str) -> None:
    """Refuses a pattern whose own axes, named x, y or z, are not the model's."""
    for name, vector in axes.items():
        along = np.eye(3)["xyz".index(name)] * np.linalg.norm(vector)
        if len(vector) != 3 or not np.allclose(
            vector, along, rtol=_AXIS_ROUNDING, atol=_AXIS_ROUNDING
        ):
            raise InputError(
                f"{source} has its angles in turned axes: its {name} axis is not the model's. "
                "Export it again, in the global axes."
            )


def joined_or_largest(
    source: str, frequency_hz: float, parts: Sequence[tuple[Floats, Complexes]]
) -> FarField:
    """From parts of angles and fields: all if they fill one grid, or else the largest."""
    angles_deg, fields = (np.concatenate(part) for part in zip(*parts, strict=True))
    try:
        return gridded(source, frequency_hz, angles_deg, fields)
    except InputError:
        return gridded(source, frequency_hz, *max(parts, key=lambda part: len(part[0])))


def gridded(
    source: str, frequency_hz: float | None, angles_deg: Floats, fields: Complexes
) -> FarField:
    """A far field from (θ, φ) and (Eθ, Eφ), each (samples, 2), in any order that fills a grid."""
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
    """The one of a file's frequencies that is wanted, or its only one."""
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
