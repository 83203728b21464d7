"""Refuses an element, a goal, a band or a scan that makes no sense with the rest of the problem."""

from collections.abc import Sequence

import numpy as np

from arraysynth import input_limits
from arraysynth.antenna.elements.analytic import Analytic
from arraysynth.antenna.elements.element_types import Dipole
from arraysynth.antenna.elements.simulated_patterns import SimulatedPatterns
from arraysynth.antenna.field.pattern import Antenna, Pattern
from arraysynth.antenna.metrics.directivity import mean_power
from arraysynth.antenna.sphere.directions import Z_AXIS, separation_deg
from arraysynth.arrays import Floats
from arraysynth.errors import SpecError
from arraysynth.formulation.case_grid import CaseSpacing
from arraysynth.formulation.goal import Goal
from arraysynth.formulation.hardware.vary import Vary
from arraysynth.formulation.mask.beam import Beam
from arraysynth.formulation.mask.contradictions import refuse_beam_without_width
from arraysynth.formulation.scan import scans_of
from arraysynth.formulation.workload import pattern_terms

_MOST_CASES = 100_000  # of one beam: about a minute, however small the array
_MOST_PASSES = 50  # of the greatest work that one pattern may be
_NO_FIELD = 1e-7


def check_element(antenna: Antenna, beam: Beam) -> None:
    """Refuses an element whose pattern is missing, ambiguous or zero where the beam needs it."""
    element, key = antenna.element, ("mask", beam.mask_index)
    # At the zenith itself the field is read at φ = 0.
    is_turned = beam.sphere or any(abs(cut.circle.sine[1]) > 1e-9 for cut in beam.cuts)
    sees_zenith = is_turned and any(cut.holds(Z_AXIS) for cut in beam.cuts)
    if not isinstance(element, Analytic) and sees_zenith and element.is_ambiguous_at_zenith:
        raise SpecError(
            f"the '{element.polarization}' component has no one value at theta 0, where the "
            f"beam {beam.name} looks. Use 'x', 'y' or 'total'",
            ("array", "element", "polarization"),
        )
    if beam.cross_pol:
        try:
            antenna.cross_polar()
        except SpecError as error:
            raise SpecError(str(error), (*key, "cross_pol")) from None
    if beam.peak is not None and _is_dark(antenna, beam.peak):
        message = "the element radiates nothing toward the peak"
        if not _is_dark(antenna.all_polarizations(), beam.peak):
            message += f" in the polarization '{element.polarization}'"
        elif isinstance(wire := antenna.source, Dipole):
            message += f", which lies along its wire. Give it another 'axis' than {wire.axis}"
        elif antenna.facing[2] < 1:
            message += ". Theta counts from +z, and {az, el} from the way that the array faces"
        elif beam.peak[2] < 1e-9:
            message += ", which is not in front of it. 'array.facing' turns it, as in 'facing: +x'"
        raise SpecError(message, (*key, "peak"))


def _is_dark(antenna: Antenna, direction: Floats) -> bool:
    return bool(np.abs(antenna.manifold(direction[None])).max() < _NO_FIELD)


def check_goal(
    goal: Goal, min_yield: float | None, vary: Vary, antenna: Antenna, beams: Sequence[Beam]
) -> None:
    """Refuses a goal that has no limit to keep, or needs a directivity that is not known."""
    if goal == "fewest_elements" and vary.thinning:
        raise SpecError(
            "'fewest_elements' chooses how many elements are on, and 'vary.thinning' fixes that. "
            "Drop one of them",
            ("goal",),
        )
    if beams and not any(map(_has_limit, beams)):
        advice = "needs a limit to keep. Give the mask 'sidelobes', 'nulls' or a 'shape'"
        if goal in ("fewest_elements", "yield", "beamwidth"):
            raise SpecError(f"'{goal}' {advice}", ("goal",))
        if min_yield is not None:
            raise SpecError(f"a yield {advice}", ("min_yield",))
    for beam in beams:
        if goal == "beamwidth":
            if beam.peak is None or beam.difference_axis is not None:
                raise SpecError(
                    f"'beamwidth' is for pencil beams, and {beam.name} is none", ("goal",)
                )
            refuse_beam_without_width(beam, antenna, ("goal",))
        if goal == "sidelobe_power" and not len(beam.sidelobe_nodes(antenna)[1]):
            raise SpecError(
                f"'sidelobe_power' is taken over sidelobe regions, and {beam.name} has none of any "
                "width. Give one, as in 'sidelobes: {outside: 10, max_db: 0}'",
                ("goal",),
            )
    if goal == "directivity":
        _check_directivity(antenna, "Use 'goal: gain'", ("goal",))
    elif any(beam.needs_directivity for beam in beams):
        advice = "Give 'max_db' in place of 'max_dbi', or 'min_db' in place of 'min_dbi'"
        _check_directivity(antenna, advice, ("mask",))


def check_search_has_an_aim(goal: Goal, beams: Sequence[Beam]) -> None:
    """Refuses a search that would ignore a coverage area, or that a single element would win."""
    for beam in beams if goal not in ("gain", "eirp", "directivity") else ():
        if beam.shape and not (beam.limits_ripple or beam.floors) and beam.min_dbi is None:
            raise SpecError(
                "with no 'ripple_db' this is a coverage area, and nothing here holds up its "
                "weakest point. Give 'ripple_db', the beam's 'min_dbi', or 'goal: directivity'",
                ("mask", beam.mask_index, "shape"),
            )
    is_bare = any(beam.lobe_limit_db is not None for beam in beams)
    is_limited = any(b.sidelobes or b.sidelobes_dbi or b.beamwidths_deg or b.min_dbi for b in beams)
    if goal == "fewest_elements" and is_bare and not is_limited:
        raise SpecError(
            "a bare sidelobe limit lets the main beam be any width, so one or two elements would "
            "meet it, with no sidelobe at all. Say where the sidelobes start, as in "
            "'sidelobes: {outside: 10, max_db: -20}'",
            ("goal",),
        )


def _has_limit(beam: Beam) -> bool:
    regions = (set(beam.regions) - set(beam.shape), beam.limits_ripple, beam.beamwidths_deg)
    others = (beam.lobe_limit_db, beam.max_pointing_error_deg, beam.difference_axis, beam.min_dbi)
    return any(regions) or any(limit is not None for limit in others)


def _check_directivity(antenna: Antenna, advice: str, key: tuple[str, ...]) -> None:
    if mean_power(Pattern(antenna, np.ones(antenna.size, complex))) is not None:
        return
    cause = "this array is too large to integrate over the sphere"
    element = antenna.source
    if isinstance(element, SimulatedPatterns) and not element.covers_all_that_radiates:
        cause = f"{element.source} holds only {element.coverage}"
    raise SpecError(f"a directivity needs all that is radiated, and {cause}. {advice}", key)


def check_cases(spacing: CaseSpacing, beams: Sequence[Beam]) -> None:
    """Refuses a scan that leaves the element's pattern, or a band and a scan too large to judge."""
    low, high = spacing.band_ratios
    if low < high and spacing.antenna.diameter * high > input_limits.APERTURE_WAVELENGTHS:
        raise SpecError(
            f"at the top of the band the array is {spacing.antenna.diameter * high:,.6g} "
            f"wavelengths across, and the limit is {input_limits.APERTURE_WAVELENGTHS:,.0f}",
            ("band",),
        )
    for index, beam in enumerate(beams):
        if beam.scan_deg:
            _check_scan(spacing, beam, ("mask", index, "scan"))
        if beam.scan_deg or low < high:
            _check_work(spacing, beam, ("mask", index, "scan") if beam.scan_deg else ("band",))


def _check_scan(spacing: CaseSpacing, beam: Beam, key: tuple[str | int, ...]) -> None:
    if not (beam.sphere or beam.cuts_through_peak):
        raise SpecError(
            "a beam scans along its cuts, and the peak lies in none of them. Give the beam a "
            "'phi' that holds it, or 'phi: all'",
            key,
        )
    antenna = spacing.antenna
    steered = [scan.aim(place) for scan in scans_of(beam) for place in spacing.slow(scan).places]
    aims = np.array([beam.wanted if aim is None else aim for aim in steered])
    is_dark = np.abs(antenna.manifold(aims)).max(axis=(0, 2)) < _NO_FIELD
    if is_dark.any():
        off_deg = float(separation_deg(aims[is_dark], beam.wanted).min())
        raise SpecError(
            f"the element radiates nothing {off_deg:.4g} degrees from the peak, where this scan "
            "takes the beam",
            key,
        )


def _check_work(spacing: CaseSpacing, beam: Beam, key: tuple[str | int, ...]) -> None:
    scans = scans_of(beam)
    terms = sum(spacing.slow(scan).size for scan in scans) * pattern_terms(spacing.antenna, beam)
    is_too_much = terms > _MOST_PASSES * input_limits.PATTERN_TERMS
    if not is_too_much and (
        beam.nulls or beam.floors or beam.isolation or len(spacing.antenna.axes) == 3
    ):
        is_too_much = sum(spacing.fine(scan).size for scan in scans) > _MOST_CASES
    if is_too_much:
        raise SpecError(
            f"with {spacing.antenna.size:,} elements, {spacing.antenna.diameter:,.0f} wavelengths "
            "across, there are too many frequencies and angles to judge. Narrow the band or the "
            "scan, or list cuts in place of 'phi: all'",
            key,
        )
