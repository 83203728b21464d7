"""Decides where a given design's elements are, when its table and the spec may both say."""

import math
from dataclasses import replace

import numpy as np

from arraysynth.antenna.geometry.lengths import Wave, wavelengths_per_metre
from arraysynth.arrays import Floats
from arraysynth.errors import SpecError
from arraysynth.formats.excitations.excitation_tables import Excitations
from arraysynth.formulation.building import check_aperture
from arraysynth.formulation.problem import Problem
from arraysynth.formulation.workload import check_workload
from arraysynth.units import frequency_text

_ROUNDING_WAVELENGTHS = 1e-3  # Printed positions seldom have more digits.
_SAME_FREQUENCY = 1e-4
_SIZE_KEYS = {"spacing", "radius", "radii", "file", "positions"}


def table_wavelengths(table: Excitations, wave: Wave) -> Floats:
    """The table's positions at the wave's frequency, or else at the one that the table states."""
    if table.positions is None:
        raise SpecError(
            "it has no positions. Add a column 'x', in wavelengths, or give a spec with --spec"
        )
    if table.position_unit_m is None:
        return table.positions
    wave = replace(wave, frequency_hz=wave.frequency_hz or table.frequency_hz)
    if wave.frequency_hz is None:
        raise SpecError("positions in mm, cm or m need a spec with a 'frequency', given by --spec")
    return table.positions * table.position_unit_m * wavelengths_per_metre(wave, ())


def positions_of(table: Excitations, problem: Problem) -> tuple[Floats, list[str]]:
    """The positions (elements, 3) in wavelengths, with any warnings.

    Raises SpecError for positions that cannot be judged.
    """
    own, wave = problem.placement.positions, problem.placement.wave or Wave()
    moves, warnings = problem.variables.moves, _other_frequency(table, wave)
    if table.positions is None:
        if moves:
            raise SpecError("the spec lets positions vary, so the table needs a column 'x'")
        return own, warnings
    given = table_wavelengths(table, wave)
    if not moves and (apart := _distance(given, own)) > _ROUNDING_WAVELENGTHS:
        if _distance(given @ problem.placement.rotation.T, own) <= _ROUNDING_WAVELENGTHS:
            return own, warnings  # The table draws the array's face, before `facing` turns it.
        # Metres are the same at any frequency, and a spec's default spacing states nothing.
        is_in_metres = table.position_unit_m is not None and wave.frequency_hz is not None
        states_size = bool(problem.settings.array.model_fields_set & _SIZE_KEYS)
        if states_size and not is_in_metres and (scale := _scale(given, own)):
            return own, [
                *warnings,
                f"The spec's array is the table's, {scale:.4g} times as large in wavelengths, as "
                f"it is at {scale:.4g} times the frequency. The spec's positions were used.",
            ]
        difference = f"positions differ from the spec's by up to {apart:.3g} wavelengths"
        if problem.antenna.is_embedded:
            raise SpecError(f"{difference}, and each element's pattern holds only at its own place")
        if problem.settings.array.illumination:
            raise SpecError(f"{difference}, and the illumination is that of the spec's")
        warnings.append(f"The table's {difference}. The table's were used.")
    antenna = problem.antenna.moved_to(given)
    check_aperture(antenna)
    check_workload(antenna, problem.beams)
    return given, warnings


@np.errstate(all="ignore")
def _distance(first: Floats, second: Floats) -> float:
    """The furthest that any element is from its match, after a common shift, which changes no
    level.
    """
    offsets = first - second
    return float(np.linalg.norm(offsets - np.median(offsets, axis=0), axis=1).max())


@np.errstate(all="ignore")
def _scale(given: Floats, own: Floats) -> float | None:
    """The factor that makes `given` into `own`, if one does."""
    given, own = given - given.mean(axis=0), own - own.mean(axis=0)
    scale = float(np.vdot(given, own) / np.vdot(given, given))
    fits = scale > 0 and _distance(scale * given, own) <= _ROUNDING_WAVELENGTHS * max(scale, 1.0)
    return scale if fits else None


def _other_frequency(table: Excitations, wave: Wave) -> list[str]:
    stated_hz, judged_hz = table.frequency_hz, wave.frequency_hz
    if not (stated_hz and judged_hz) or math.isclose(stated_hz, judged_hz, rel_tol=_SAME_FREQUENCY):
        return []
    return [
        f"The table was made for {frequency_text(stated_hz)}, and was judged at the spec's "
        f"{frequency_text(judged_hz)} with the same phases."
    ]
