"""A table's `peaks`, written out as one named direction for each beam."""

import math

from arraysynth.formulation.mask.direction_settings import Direction
from arraysynth.formulation.mask.mask_settings import BeamMask, PeakGrid

Written = float | Direction


def beam_count(mask: BeamMask) -> int:
    """How many beams one entry of `mask` makes."""
    if not isinstance(mask.peaks, PeakGrid):
        return len(mask.peaks) if mask.peaks else 1
    az_step, el_step = _steps_deg(mask.peaks)
    return _count(mask.peaks.az, az_step) * _count(mask.peaks.el, el_step)


def named_peaks(mask: BeamMask, index: int) -> list[tuple[str, Written | None]]:
    """The name and the peak of each beam of an entry.

    A table's beams are named for their directions, after the entry's own name if it has one.
    """
    if mask.peaks is None:
        return [(mask.name or f"beam{index + 1}", mask.peak)]
    peaks = _nodes(mask.peaks) if isinstance(mask.peaks, PeakGrid) else mask.peaks
    prefix = f"{mask.name[:60]}_" if mask.name else ""
    return [(prefix + _name(peak, is_azimuth=mask.theta is not None), peak) for peak in peaks]


def _name(peak: Written, is_azimuth: bool) -> str:
    if not isinstance(peak, Direction):
        return f"{'phi' if is_azimuth else 'theta'}{peak + 0.0:g}"
    if peak.theta is not None:
        return f"theta{peak.theta + 0.0:g}_phi{(peak.phi or 0.0):g}"
    return f"az{(peak.az or 0.0):g}_el{(peak.el or 0.0):g}"


def _nodes(grid: PeakGrid) -> tuple[Written, ...]:
    az_step, el_step = _steps_deg(grid)
    return tuple(
        Direction.model_construct(az=az_deg, el=el_deg)
        for el_deg in _angles_deg(grid.el, el_step)
        for az_deg in _angles_deg(grid.az, az_step)
    )


def _steps_deg(grid: PeakGrid) -> tuple[float, float]:
    return grid.step if isinstance(grid.step, tuple) else (grid.step, grid.step)


def _count(ends_deg: float | tuple[float, float], step_deg: float) -> int:
    if not isinstance(ends_deg, tuple):
        return 1
    # A whole turn ends where it began.
    width_deg = min(abs(ends_deg[1] - ends_deg[0]), 360 - 1e-3 * step_deg)
    return math.floor(min(width_deg / step_deg, 1e15) + 1e-6) + 1


def _angles_deg(ends_deg: float | tuple[float, float], step_deg: float) -> list[float]:
    """The angles from the first end toward the second, in whole steps."""
    if not isinstance(ends_deg, tuple):
        return [ends_deg]
    step = math.copysign(step_deg, ends_deg[1] - ends_deg[0])
    return [round(ends_deg[0] + step * n, 9) for n in range(_count(ends_deg, step_deg))]
