"""Keeps every figure within the directions that an element's files cover.

A direction that a file lacks is unknown, and not a null. So a mask that limits such a direction is
refused, with the missing directions and the way out. A cut that only runs on past the data, where
the mask sets no limit, is shortened to the data, with a warning.
"""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from arraysynth.antenna.elements.simulated_patterns import SimulatedPatterns
from arraysynth.antenna.field.pattern import Antenna
from arraysynth.antenna.regions.arcs import Arc, Region
from arraysynth.antenna.sphere.directions import Circle, Cut, polar_angles_deg, wrap_deg
from arraysynth.arrays import Floats
from arraysynth.errors import InputError, SpecError
from arraysynth.formulation.mask.beam import Beam
from arraysynth.formulation.mask.cut_builder import cut_from_axis

_CUT_STEP_DEG = 0.05
_COMPLETIONS = {
    "mirror": "If the element is symmetric, 'complete: mirror' on it supplies the rest",
    "planes": "'complete: planes' on the element makes a whole pattern from its two cuts",
    "round": "If the element's pattern is the same in every plane, give it 'complete: round'",
}


def within_coverage(
    antenna: Antenna, beams: Sequence[Beam], from_axis: bool
) -> tuple[tuple[Beam, ...], tuple[str, ...]]:
    """Return the beams with their cuts shortened to the data, and warnings about that."""
    # Behind a pattern of the front half, the mask may look only if the elements are rotated.
    if not (antenna.element.is_partly_known or isinstance(antenna.element, SimulatedPatterns)):
        return tuple(beams), ()
    kept = tuple(_covered_beam(antenna, beam) for beam in beams)
    pairs = [
        pair
        for old, new in zip(beams, kept, strict=True)
        for pair in zip(old.cuts, new.cuts, strict=True)
    ]
    if not beams and antenna.element.is_partly_known:
        pairs = _unmasked_cuts(antenna, from_axis)[:1]
    warnings = (
        f"{_holding(antenna)}, so the figures of the cut {new.name} cover only {new.angle_name} "
        f"from {new.start_deg:g} to {new.stop_deg:g}°."
        for old, new in pairs
        if new is not old
    )
    return kept, tuple(dict.fromkeys(warnings))


def unmasked_cut(antenna: Antenna, from_axis: bool) -> Cut:
    """Return the cut in which to judge a design with no mask, whose element is partly known."""
    if pairs := _unmasked_cuts(antenna, from_axis):
        return pairs[0][1]
    cut = _usual_cuts(antenna, from_axis)[0]
    raise InputError(
        f"{_holding(antenna)}, which is no cut through both sides of the beam. The cut {cut.name} "
        f"lacks {_missing_text(antenna, Arc.whole(cut), cut)}. "
        f"{_advice(antenna, 'give a mask whose peak and regions lie inside the data')}."
    )


def _usual_cuts(antenna: Antenna, from_axis: bool) -> list[Cut]:
    """Return the array's own two principal planes, and the horizon."""
    if from_axis:
        return [cut_from_axis(antenna)]
    if antenna.facing[2] == 1:
        return [Cut.elevation(0.0), Cut.elevation(90.0), Cut.azimuth(90.0, -180.0, 180.0)]
    return [
        Cut(Circle.great(antenna.facing, antenna.frame[:, axis]), -90.0, 90.0, f"{other}=0", name)
        for axis, (name, other) in enumerate((("az", "el"), ("el", "az")))
    ]


def _unmasked_cuts(antenna: Antenna, from_axis: bool) -> list[tuple[Cut, Cut]]:
    """Return each usual cut that has data about its middle, with the part that has."""
    return [
        (cut, part)
        for cut in _usual_cuts(antenna, from_axis)
        if (part := _covered_part(antenna, cut, (cut.start_deg + cut.stop_deg) / 2))
    ]


def _covered_beam(antenna: Antenna, beam: Beam) -> Beam:
    # A bare limit holds over all that the beam looks at, and a scan moves the beam about in it.
    needs_all = beam.space or beam.lobe_limit_db is not None or beam.scan_deg
    for region in (*beam.view, *beam.null_regions) if needs_all else beam.regions:
        if not antenna.element.covers(_samples(antenna, region)).all():
            raise _refusal(antenna, beam, region)
    if not antenna.element.covers(beam.wanted[None])[0]:
        raise _refusal(antenna, beam, None)
    if needs_all:
        return beam
    cuts = []
    for index, cut in enumerate(beam.cuts):
        shape_deg = beam.shaped_deg(index)
        middle_deg = sum(shape_deg) / 2 if shape_deg else cut.angle_of(beam.wanted)
        if cut.wraps and not shape_deg:
            middle_deg = float(wrap_deg(middle_deg))
        if (part := _covered_part(antenna, cut, middle_deg)) is None:
            raise _refusal(antenna, beam, Arc.whole(cut))
        cuts.append(part)
    is_same = all(new is old for new, old in zip(cuts, beam.cuts, strict=True))
    return beam if is_same else replace(beam, cuts=tuple(cuts))


def _samples(antenna: Antenna, region: Region) -> Floats:

    assert isinstance(antenna.source, SimulatedPatterns)
    step_deg = 0.5 if isinstance(region, Arc) else min(max(antenna.source.step_deg, 0.5), 2.0)
    return region.samples(antenna, step_deg).directions


def _covered_part(antenna: Antenna, cut: Cut, middle_deg: float) -> Cut | None:
    """Return the stretch of a cut that has data about an angle, if it holds a beam's both sides."""
    if antenna.element.covers(_samples(antenna, Arc.whole(cut))).all():
        return cut
    start_deg, stop_deg = (
        (middle_deg - 180, middle_deg + 180) if cut.wraps else (cut.start_deg, cut.stop_deg)
    )
    steps = np.arange(np.ceil(start_deg / _CUT_STEP_DEG), np.floor(stop_deg / _CUT_STEP_DEG) + 1)
    angles_deg = np.clip((steps * _CUT_STEP_DEG).round(6), start_deg, stop_deg)
    missing_deg = angles_deg[~antenna.element.covers(cut.circle.at(angles_deg))]
    if (np.abs(missing_deg - middle_deg) < antenna.lobe_deg / 2).any():
        return None
    below_deg, above_deg = (
        missing_deg[missing_deg < middle_deg],
        missing_deg[missing_deg > middle_deg],
    )
    return replace(
        cut,
        start_deg=round(float(below_deg.max(initial=start_deg - _CUT_STEP_DEG)) + _CUT_STEP_DEG, 6),
        stop_deg=round(float(above_deg.min(initial=stop_deg + _CUT_STEP_DEG)) - _CUT_STEP_DEG, 6),
    )


def _refusal(antenna: Antenna, beam: Beam, region: Region | None) -> SpecError:
    missing = "the direction of its peak"
    if region is not None:
        cuts = [cut for cut in beam.cuts if isinstance(region, Arc) and cut.circle is region.circle]
        if cuts and not cuts[0].wraps:  # Name all that the cut lacks, not one region of it.
            region = Arc.whole(cuts[0])
        missing = _missing_text(antenna, region, cuts[0] if cuts else None)
        missing += f" in the cut {cuts[0].name}" if cuts else ""
    advice = _advice(antenna, "keep the mask's limits, and both sides of the beam, inside the data")
    return SpecError(
        f"{_holding(antenna)}, but the beam {beam.name} needs more: {missing}. {advice}",
        ("array", "element"),
    )


def _missing_text(antenna: Antenna, region: Region, cut: Cut | None) -> str:
    if cut is None or not isinstance(region, Arc):
        directions = _samples(antenna, region)
        missing = directions[~antenna.element.covers(directions)]
        theta_deg, phi_deg = polar_angles_deg(missing[len(missing) // 2])
        return f"directions such as θ = {theta_deg:.0f}°, φ = {phi_deg:.0f}°"
    angles_deg = region.angles_deg(_CUT_STEP_DEG)
    places = np.flatnonzero(~antenna.element.covers(region.circle.at(angles_deg)))
    runs = np.split(angles_deg[places], np.flatnonzero(np.diff(places) > 1) + 1)
    spans = " and ".join(
        f"from {round(run[0])} to {round(run[-1])}°" for run in runs[:3] if len(run)
    )
    is_negative = len(places) and angles_deg[places].max() < 0
    return f"negative {cut.angle_name}, {spans}" if is_negative else f"{cut.angle_name} {spans}"


def _holding(antenna: Antenna) -> str:
    source = antenna.source
    assert isinstance(source, SimulatedPatterns)
    own = "" if source is antenna.element else " about the element's own axes"
    return f"{Path(source.source).name} holds {source.coverage}{own}"


def _advice(antenna: Antenna, narrower: str) -> str:
    assert isinstance(antenna.source, SimulatedPatterns)
    completion = antenna.source.completion
    advice = f"Export the missing directions, or {narrower}"
    return f"{advice}. {_COMPLETIONS[completion]}" if completion else advice
