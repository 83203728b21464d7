"""Gives the elements of a placement their patterns, each rotated to the way that it faces.

A pattern is wrapped in `RotatedElements` only if it must be, since a plain one is much quicker to
evaluate.
"""

import numpy as np

from arraysynth.antenna.elements.analytic import Analytic, Dipole, Isotropic
from arraysynth.antenna.elements.pattern_files import FromFile
from arraysynth.antenna.elements.polarization import Polarization
from arraysynth.antenna.elements.rotated_elements import RotatedElements
from arraysynth.antenna.elements.simulated_patterns import SimulatedPatterns
from arraysynth.antenna.field.pattern import ElementPattern
from arraysynth.antenna.geometry.placement import Placement
from arraysynth.antenna.sphere.rotations import is_unrotated, stand_upright
from arraysynth.arrays import Floats
from arraysynth.errors import SpecError

_FRAME_DECIMALS = 12


def mounted(
    element: Analytic | FromFile, placement: Placement, band_ratios: tuple[float, float]
) -> tuple[ElementPattern, tuple[str, ...]]:
    """Return the pattern of the elements as they are mounted, and warnings about it."""
    frames = placement.element_frames
    if frames is None:
        frames = np.broadcast_to(placement.frame, (len(placement.positions), 3, 3))
    if isinstance(element, FromFile):
        return _from_files(element, placement, frames, band_ratios)
    polarization, warnings = element.polarization, []
    if isinstance(element, Dipole):
        polarization = polarization or "total"
        if element.axis == "z" and placement.cells is not None and stand_upright(frames[..., 2]):
            warnings.append(
                "Each dipole's wire points the way that it faces, since 'axis' is the element's "
                "own. 'axis: y' stands it upright."
            )
    elif polarization == "total":
        raise SpecError(
            f"the {element.type} element has no polarization of its own to take the total of. "
            "Give it one, such as 'x' or 'rhcp', or remove the key",
            ("array", "element", "polarization"),
        )
    is_plain = is_unrotated(frames) or isinstance(element, Isotropic)
    if is_plain and polarization in (None, "total"):
        return element, ()
    return _rotated(element, frames, placement, polarization), tuple(warnings)


def _from_files(
    element: FromFile, placement: Placement, frames: Floats, band_ratios: tuple[float, float]
) -> tuple[ElementPattern, tuple[str, ...]]:
    as_drawn = placement.positions @ placement.rotation
    may_rotate = not (is_unrotated(frames) and is_unrotated(placement.frame))
    # Rotation mixes the components, so both are loaded and the wanted one is chosen afterwards.
    whole = element.model_copy(update={"polarization": "total"}) if may_rotate else element
    patterns, warnings = whole.load(as_drawn, placement.wave.frequency_hz, band_ratios)
    if not may_rotate:
        return patterns, tuple(warnings)
    if patterns.embedded:  # Each already includes its own element's orientation.
        frames = np.broadcast_to(placement.rotation, frames.shape)
    if is_unrotated(frames) and element.polarization in ("total", "theta", "phi"):
        return patterns.as_polarization(element.polarization), tuple(warnings)
    rotated = _rotated(patterns, frames, placement, element.polarization)
    key = ("array", "element")

    is_vector = patterns.has_polarization and patterns.has_phase
    if not is_vector and (len(rotated.frames) > 1 or element.polarization != "total"):
        raise SpecError(
            f"{patterns.source} holds gains or one scalar field, but rotated elements add as "
            "vectors. Export Eθ and Eφ with their phases",
            key,
        )
    return rotated, tuple(warnings)


def _rotated(
    source: Analytic | SimulatedPatterns,
    frames: Floats,
    placement: Placement,
    polarization: Polarization | None,
) -> RotatedElements:
    rounded = frames.reshape(-1, 9).round(_FRAME_DECIMALS) + 0.0
    _, firsts, orientations = np.unique(rounded, axis=0, return_index=True, return_inverse=True)

    return RotatedElements(
        source, frames[firsts], orientations.ravel(), placement.frame, polarization
    )
