"""Checks embedded patterns against the array's positions, and tells where their phase is from.

Let rₙ be the positions and qₙ the patterns' phase centres, both (elements, 3) in wavelengths and
measured from their means. Then one of these should hold:

    qₙ ≈ 0         each phase is referred to its own element
    qₙ ≈ rₙ        all phases are referred to one origin
    qₙ ≈ r_π(n)    likewise, but the ports are in another order π than the elements

π comes from the assignment that minimises Σ |qₙ − r_π(n)|². A reading is accepted only if it fits
every element, and fits clearly better than the others. Anything else is refused, unless the spec
states the reference.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from arraysynth.antenna.elements.phase_centres import PhaseCentres, phase_centres
from arraysynth.arrays import Floats, Ints
from arraysynth.errors import InputError
from arraysynth.formats.far_fields.far_field import FarField

PhaseReference = Literal["origin", "element"]

_REFERRED_TO = {"origin": "the array's origin", "element": "each element's own position"}
# Coupling moved a phase centre by 0.06 λ among nec2c's dipoles half a wavelength apart, and by
# 0.02 λ among HFSS's patches. An element that is one place along would be 0.5 λ off.
_MOST_MISFIT_WAVELENGTHS = 0.35
_SCATTER_WAVELENGTHS = 0.12
_CLEARLY_BETTER = 0.54  # As a ratio of RMS misfits: q = 0.35 r and q = 0.65 r are just clear.
_SAME_PLACE_WAVELENGTHS = 0.05
_LEAST_COHERENCE = 0.5
_LARGEST_SIZE_RATIO = 1.5  # The verdict samples a pattern by the size of the spec's array.
_MOST_ASSIGNED = 4096
_MOST_LISTED = 12
_USE_SIMULATED = "'array: {type: simulated, files: …}' takes each position from its pattern"


@dataclass(frozen=True, eq=False)
class PathPhases:
    """The path phase that embedded patterns include, as positions (elements, 3) in wavelengths."""

    included: Floats
    """Each pattern includes exp(+j 2π r·û) for this r, which is taken out to interpolate it."""
    displacements: Floats | None = None
    """From each element's place in the spec to where its pattern radiates from, if those differ."""
    warnings: tuple[str, ...] = ()


def path_phases(
    fields: Sequence[FarField], positions: Floats, stated: PhaseReference | None
) -> PathPhases:
    """Return the path phase in the patterns, or raise InputError if they do not fit the array."""
    centres = _centres(fields, positions)
    shift = (centres.positions - positions).mean(axis=0)
    found, given = (
        (one - one.mean(axis=0)) @ centres.visibility for one in (centres.positions, positions)
    )
    # A simulation's origin may lie elsewhere, as at a corner. That changes no level.
    shift = shift if np.linalg.norm(shift) > 2 * _MOST_MISFIT_WAVELENGTHS else np.zeros(3)
    by_element, by_origin = PathPhases(np.zeros_like(positions)), PathPhases(positions + shift)
    if _largest(given) < _SAME_PLACE_WAVELENGTHS and _largest(found) < _MOST_MISFIT_WAVELENGTHS:
        # As far as the patterns show, the elements are in one place, so either reference serves.
        return by_origin if stated == "origin" else by_element
    if _fits(found, rival=found - given) and _fits(found, rival=found + given):
        return by_element if stated != "origin" else _contradicted(by_origin, "origin", "element")
    order = _order(found, given)
    is_origin = _fits(found - given[order], rival=found)
    is_in_order = bool((order == np.arange(len(order))).all())
    if stated == "element":
        return _contradicted(by_element, "element", "origin") if is_origin else by_element
    if is_origin and is_in_order:
        return by_origin
    if is_origin:
        return _in_another_order(positions, shift, order, given, stated)
    misfit = _misfit_text(found, given)
    if stated is None:
        raise InputError(
            f"these patterns do not fit the array's positions: {misfit}. Check the order, the "
            f"spacing and the frequency. {_USE_SIMULATED}. If all is right, "
            "give 'phase_reference': "
            + ", or ".join(f"'{name}' for {place}" for name, place in _REFERRED_TO.items())
        )
    if _largest(found - given) <= _MOST_MISFIT_WAVELENGTHS:
        return by_origin
    if _largest(found) > _LARGEST_SIZE_RATIO * _largest(given) + _MOST_MISFIT_WAVELENGTHS:
        raise InputError(f"these patterns are of a larger array: {misfit}. {_USE_SIMULATED}")
    warning = (
        f"The patterns do not fit the array's positions: {misfit}. The figures follow the "
        "patterns, but steering phases and exported positions follow the spec."
    )
    seen = np.where(centres.coherence[:, None] > _LEAST_COHERENCE, centres.positions, positions)
    return PathPhases(seen, seen - positions, (warning,))


def positions_from_patterns(
    fields: Sequence[FarField], stated: PhaseReference | None
) -> tuple[Floats, list[str]]:
    """Return positions (elements, 3) in wavelengths for an array that gives none, and warnings."""
    centres = _centres(fields, None)
    if all(field.feed_wavelengths is not None for field in fields):
        return centres.positions, []
    give_positions = "Give the positions in an array of another 'type', with these as its 'element'"
    if centres.coherence.min() < _LEAST_COHERENCE:
        raise InputError(
            f"the phase of {fields[int(centres.coherence.argmin())].source} shows no one place "
            f"that it radiates from. Its grid may be too coarse. {give_positions}"
        )
    offsets = (centres.positions - centres.positions.mean(axis=0)) @ centres.visibility
    is_one_place = len(fields) > 1 and _largest(offsets) < _SCATTER_WAVELENGTHS
    if stated == "element" or (is_one_place and stated is None):
        raise InputError(
            "these patterns hold no positions, since each one's phase is referred to its own "
            f"element. {give_positions}. If they do lie so close, give 'phase_reference: origin'"
        )
    # Estimates scatter, and a line or a plane should stay one.
    is_level = np.ptp(centres.positions, axis=0) < _SCATTER_WAVELENGTHS
    positions = np.where(is_level, centres.positions.mean(axis=0), centres.positions).round(3) + 0.0
    return positions, [
        "The elements' positions were estimated from their patterns' phase, which coupling can "
        "move by a tenth of a wavelength. The figures follow the patterns and do not depend on "
        "that, but steering phases and exported positions do."
    ]


def _centres(fields: Sequence[FarField], guesses: Floats | None) -> PhaseCentres:
    """Return the feeds that the file states, or else the phase centres."""
    feeds = [field.feed_wavelengths for field in fields if field.feed_wavelengths is not None]
    if len(feeds) < len(fields):
        return phase_centres(fields, guesses)
    # An offset across a single cut changes nothing in that cut, so it need not fit the spec.
    visibility = phase_centres(fields[:1], feeds[0][None]).visibility
    return PhaseCentres(np.array(feeds), np.ones(len(feeds)), visibility)


def _largest(offsets: Floats) -> float:
    return float(np.linalg.norm(offsets, axis=1).max())


def _fits(misfits: Floats, rival: Floats) -> bool:
    """Return whether one reading's misfits are all small, and clearly smaller than a rival's."""
    is_clear = np.linalg.norm(misfits) < _CLEARLY_BETTER * np.linalg.norm(rival)
    return bool(is_clear) and _largest(misfits) <= _MOST_MISFIT_WAVELENGTHS


def _order(found: Floats, given: Floats) -> Ints:
    """Return π, which is the identity unless another order fits clearly better."""
    from scipy.optimize import linear_sum_assignment
    from scipy.spatial.distance import cdist

    identity = np.arange(len(found))
    if len(found) > _MOST_ASSIGNED:
        return identity
    order = linear_sum_assignment(cdist(found, given, "sqeuclidean"))[1]
    moved = np.linalg.norm(given[order] - given, axis=1) > _SAME_PLACE_WAVELENGTHS
    misfit, misfit_in_order = (
        np.linalg.norm((found - given[one])[moved]) for one in (order, identity)
    )
    return np.asarray(order) if misfit < _CLEARLY_BETTER * misfit_in_order else identity


def _contradicted(phases: PathPhases, stated: PhaseReference, seen: PhaseReference) -> PathPhases:
    warning = (
        f"The spec says 'phase_reference: {stated}', but the patterns' phase is referred to "
        f"{_REFERRED_TO[seen]}, judging by its slope. If so, every figure here is wrong: remove "
        "that key."
    )
    return PathPhases(phases.included, warnings=(warning,))


def _in_another_order(
    positions: Floats,
    shift: Floats,
    order: Ints,
    given: Floats,
    stated: PhaseReference | None,
) -> PathPhases:
    places = ", ".join(map(str, order[:_MOST_LISTED] + 1)) + ", …" * (len(order) > _MOST_LISTED)
    fact = f"patterns are in another order than the elements: they lie at the elements {places}"
    if stated is None:
        is_inverted = _largest(given[order] + given) < _SAME_PLACE_WAVELENGTHS
        sign = ". Phases of the convention exp(−jωt) look the same, and must be negated"
        raise InputError(
            f"the {fact}. List the patterns or the positions so that they agree. Or let each "
            f"weight feed the port of its number: {_USE_SIMULATED}{sign * is_inverted}"
        )
    warning = (
        f"The {fact}. Each weight feeds the pattern of its number, and the figures are right for "
        "that. Steering phases, subarrays and exported positions follow the spec's order, but "
        f"{_USE_SIMULATED}."
    )
    return PathPhases(positions[order] + shift, positions[order] - positions, (warning,))


def _misfit_text(found: Floats, given: Floats) -> str:
    misfits = np.linalg.norm(found - given, axis=1)
    return (
        f"their phase puts them up to {_largest(found):.2f} wavelengths from their middle, the "
        f"spec has {_largest(given):.2f}, and element {misfits.argmax() + 1} is "
        f"{misfits.max():.2f} from its place"
    )
