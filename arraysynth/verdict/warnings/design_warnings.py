"""What an engineer should know about a design, even one that meets its spec."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from arraysynth.antenna.field.pattern import Pattern, steered
from arraysynth.antenna.lobes.cut_lobes import Lobe
from arraysynth.antenna.metrics.directivity import efficiency, mean_power
from arraysynth.antenna.metrics.grating_lobes import grating_lobe
from arraysynth.antenna.metrics.image_lobes import is_image
from arraysynth.antenna.regions.arcs import highest_db
from arraysynth.antenna.sphere.directions import (
    polar_angles_deg,
    separation_deg,
    unit_vector,
    wrap_deg,
)
from arraysynth.arrays import Floats
from arraysynth.formulation.design import Design
from arraysynth.formulation.limit_kinds import LEVEL_TOLERANCE_DB
from arraysynth.formulation.mask.beam import Beam
from arraysynth.formulation.problem import Problem
from arraysynth.quantities import frequency_text
from arraysynth.verdict.judge import BeamFigures, Verdict, beams_of
from arraysynth.verdict.reading import Reading, highest_spot
from arraysynth.verdict.warnings.strongest_direction import strongest
from arraysynth.verdict.warnings.unwatched_lobes import unwatched_lobe

SQUINT_BEAMWIDTHS = 0.1
SUPERDIRECTIVE_RATIO = 4.0
STRONGER_OUTSIDE_DB = 0.5

_MOST_BEAMS_NAMED = 3  # For each kind of warning.
# Weights this efficient cancel too little to be superdirective, so two integrals are spared.
_PLAIN_EFFICIENCY = 0.6
_HARMLESS_GRATING_LOBE_DB = -20.0  # An element can hold one down.
# A taper that loses this much, for so much margin, is worth a second thought. What a shaped or a
# difference beam must lose is not known, so there the margin alone decides.
_COSTLY_TAPER_DB, _SPARE_MARGIN_DB, _LAVISH_MARGIN_DB = 1.0, 3.0, 10.0


@dataclass(frozen=True, eq=False)
class _Judged:
    """One beam of a design, at `frequency` and with no scan."""

    problem: Problem
    design: Design
    index: int
    beam: Beam
    figures: BeamFigures

    @property
    def pattern(self) -> Pattern:
        antenna = self.problem.antenna.moved_to(self.design.positions)
        return Pattern(antenna, self.problem.shifted_weights(self.index, self.design, np.zeros(3)))

    @property
    def true_peak(self) -> Floats:
        return unit_vector(self.figures.peak_theta_deg, self.figures.peak_phi_deg)

    @property
    def aim(self) -> Floats:
        return self.true_peak if self.beam.peak is None else self.beam.peak

    def in_cut(self, direction: Floats) -> bool:
        return any(cut.holds(direction, within_deg=0.01) for cut in self.beam.cuts)

    def where(self, direction: Floats) -> str:
        """The angle in the beam's own cut if it lies there, as the spec would write it."""
        cut = self.beam.cuts[0]
        if self.beam.space is None and cut.holds(direction, within_deg=0.01):
            return f"{cut.angle_name} = {cut.angle_of(direction):.2f}°"
        theta_deg, phi_deg = polar_angles_deg(direction)
        return f"θ = {theta_deg:.2f}°, φ = {round(float(phi_deg), 2) % 360:.2f}°"


def design_warnings(problem: Problem, design: Design, verdict: Verdict) -> list[str]:
    """Sentences about the hardware, about each beam, and about what the goal has cost."""
    warnings = list(problem.antenna.warnings)
    if not design.amplitudes.any():
        return warnings
    beams = [
        _Judged(problem, design, index, beam, verdict.beams[index])
        for index, beam in enumerate(beams_of(problem, design))
        if design.beam_amplitudes[index].any()
    ]
    for check in (_squint, _superdirective, _grating_lobe, _mirror_image, _outside_the_mask):
        warnings += _of_beams(check, beams)
    return [*warnings, *_rounded_scan(problem, verdict), *_costly_margin(problem, verdict, beams)]


def _of_beams(check: Callable[[_Judged], str | None], beams: list[_Judged]) -> list[str]:
    found = ((one.beam.name, warning) for one in beams if (warning := check(one)))
    named = list(islice(found, _MOST_BEAMS_NAMED + 1))
    if len(beams) == 1:
        return [warning for _, warning in named]
    if len(named) > _MOST_BEAMS_NAMED:
        named = [(f"{named[0][0]}, and at least {_MOST_BEAMS_NAMED} more beams", named[0][1])]
    return [f"{name}: {warning}" for name, warning in named]


def _squint(one: _Judged) -> str | None:
    beam = one.beam
    is_held = beam.max_pointing_error_deg is not None or beam.difference_axis is not None
    if beam.peak is None or is_held:
        return None
    squints = [
        (abs(float(wrap_deg(found.peak_deg - cut.angle_of(beam.peak)))), found.hpbw_deg)
        for cut, found in zip(beam.cuts, one.figures.cuts, strict=True)
        if cut in beam.cuts_through_peak and found.hpbw_deg
    ]
    if beam.space and squints:
        off_deg = float(separation_deg(one.true_peak, beam.peak))
        squints.append((off_deg, max(width_deg for _, width_deg in squints)))
    over = [(off, width) for off, width in squints if off > SQUINT_BEAMWIDTHS * width]
    if not over:
        return None
    off_deg, width_deg = max(over)
    return (
        f"The pattern peaks {off_deg:.2f}° away from 'peak', and the beam is {width_deg:.2f}° "
        "wide. 'max_pointing_error' limits this squint."
    )


def _superdirective(one: _Judged) -> str | None:
    if one.figures.efficiency > _PLAIN_EFFICIENCY:
        return None
    pattern = one.pattern
    antenna = pattern.antenna.with_isotropic_elements()
    uniform = steered(antenna, (pattern.weights != 0) * 1.0, one.aim)
    ratio = _fed_over_radiated(Pattern(antenna, pattern.weights)) / _fed_over_radiated(uniform)
    if ratio <= SUPERDIRECTIVE_RATIO:
        return None
    return (
        f"The design is superdirective: for the same radiated power, its Σ|w|² is {ratio:,.1f} "
        "times a uniform array's, so losses and small errors will spoil it. "
        "'vary.min_efficiency' rules such designs out."
    )


def _fed_over_radiated(pattern: Pattern) -> float:
    radiated = max(mean_power(pattern) or 0.0, pattern.noise_power)
    return float(np.vdot(pattern.weights, pattern.weights).real) / radiated


def _grating_lobe(one: _Judged) -> str | None:
    beam, figures = one.beam, one.figures
    is_continuum = bool(one.problem.beams) and one.problem.is_continuum(one.index)
    is_seen_low = beam.space and (figures.sll_db or 0.0) < _HARMLESS_GRATING_LOBE_DB
    if not is_seen_low and (found := _grating_lobe_of(one, one.pattern, one.aim)):
        return found
    if not is_continuum or beam.peak is None:
        return None
    # Lobes come into view at the top of the band, and at the ends of the scan.
    for case in one.problem.first_cases(one.index)[1:]:
        if case.frequency_ratio == one.problem.band_ratios[1]:
            pattern = one.problem.pattern(case, one.design)
            aim = case.beam.wanted
            if found := _grating_lobe_of(replace(one, beam=case.beam), pattern, aim):
                return f"{_circumstances(one, case.frequency_ratio, aim)}, t{found[1:]}"
    return None


def _grating_lobe_of(one: _Judged, pattern: Pattern, aim: Floats) -> str | None:
    amplitudes = np.abs(pattern.weights)
    lobe = grating_lobe(pattern.antenna, amplitudes, aim, one.beam.cuts)
    if lobe is None:
        return None
    if one.beam.difference_axis is not None:
        pattern = steered(pattern.antenna, amplitudes, aim)
    level_db = round(float(pattern.level_db(lobe) - pattern.level_db(aim)), 1) + 0.0
    if level_db < _HARMLESS_GRATING_LOBE_DB:
        return None
    return (
        f"There is a grating lobe at {one.where(lobe)}, where the level is {level_db:.1f} dB. "
        "Closer spacing, or less steering, removes it."
    )


def _circumstances(one: _Judged, frequency_ratio: float, aim: Floats) -> str:
    frequency_hz, parts = one.problem.settings.frequency, []
    if frequency_ratio != 1:
        top = frequency_text(frequency_hz * frequency_ratio) if frequency_hz else "the band's top"
        parts.append(f"at {top}")
    if separation_deg(aim, one.beam.wanted) > 1e-9:
        parts.append(f"steered to {one.where(aim)}")
    text = " and ".join(parts)
    return text[:1].upper() + text[1:]


def _mirror_image(one: _Judged) -> str | None:
    beam = one.beam
    if (one.figures.margin_db or 0.0) >= -LEVEL_TOLERANCE_DB:
        return None
    reading = Reading(beam, one.pattern, 1)
    if not (regions := reading.sidelobes or beam.sidelobes_dbi):
        return None
    worst = highest_spot(regions, reading.pattern)[0]
    antenna = reading.pattern.antenna
    if antenna.is_embedded or (image := _image_near(one, reading.pattern, worst)) is None:
        return None
    cure = "An element that faces one way, or regions that leave it out, remove it."
    if beam.space and len(antenna.axes) > 1 and antenna.is_nearly_flat:
        cure = "'array.ground: true', or an element that faces one way, removes it."
    return (
        f"The mask is missed at {one.where(image)}, on a mirror image of the beam: the array is "
        f"too thin that way for any weights to tell the two apart. {cure}"
    )


def _image_near(one: _Judged, pattern: Pattern, direction: Floats) -> Floats | None:
    """The direction itself, if it is an image of the beam's aim or of its true peak."""
    for top in (one.aim, one.true_peak):
        # Near endfire, the beam's own skirt lies the same way.
        is_apart = separation_deg(direction, top) > (one.figures.hpbw_deg or 0.0) / 2 + 1.0
        if is_apart and is_image(pattern.antenna, top, direction):
            return direction
    return None


def _outside_the_mask(one: _Judged) -> str | None:
    return _stronger_outside(one) or _unwatched_lobe(one)


def _stronger_outside(one: _Judged) -> str | None:
    beam, figures = one.beam, one.figures
    if beam.space and beam.space.zenith is None:
        return None
    pattern = one.pattern
    if figures.strongest_theta_deg is None:
        direction = strongest(pattern, Lobe(one.true_peak, -math.inf)).direction
    else:
        direction = unit_vector(figures.strongest_theta_deg, figures.strongest_phi_deg or 0.0)
    if separation_deg(direction, one.true_peak) < 0.01:
        return None
    excess_db = float(pattern.level_db(direction)) - (highest_db(beam.view, pattern) or 0.0)
    if excess_db <= STRONGER_OUTSIDE_DB:
        return None
    seen, cure = "in its cuts", "'phi: all' holds it in every direction."
    if beam.space:
        seen, cure = "above the ground", "'array.ground: false' looks there too."
    elif pattern.antenna.line_axis is not None and one.problem.beams:
        cure = "The directivity is taken there. " + cure
    return (
        f"The pattern is {excess_db:.1f} dB stronger at {one.where(direction)} than anywhere "
        f"{seen}. {cure}"
    )


def _unwatched_lobe(one: _Judged) -> str | None:
    lobe = unwatched_lobe(Reading(one.beam, one.pattern, 1), one.figures)
    if lobe is None:
        return None
    cure = "'phi: all' holds the mask in every direction."
    if one.beam.space or one.in_cut(lobe.direction):
        cure = "A sidelobe region there would hold it down."
    return (
        f"The mask does not look at {one.where(lobe.direction)}, where there is a lobe of "
        f"{round(lobe.level_db, 1) + 0.0:.1f} dB. {cure}"
    )


def _rounded_scan(problem: Problem, verdict: Verdict) -> Iterator[str]:
    step_deg = problem.variables.phase_step_deg
    scanned = [verdict.beams[index] for index, beam in enumerate(problem.beams) if beam.scan_deg]
    if step_deg is None or not scanned:
        return
    in_step = max(min(beam.efficiency for beam in scanned) * (verdict.elements_on or 1), 1e-9)
    floor_db = 10 * math.log10(math.radians(step_deg) ** 2 / 12 / in_step)
    yield (
        f"The scan is judged with exact steering phases. Rounding them to steps of {step_deg:g}° "
        f"adds sidelobes of about {floor_db:.0f} dB on average, and higher ones at some angles. "
        "'peaks' designs and judges each beam with its own codes."
    )


def _costly_margin(problem: Problem, verdict: Verdict, beams: list[_Judged]) -> Iterator[str]:
    margin_db = verdict.margin_db or 0.0
    if problem.goal != "margin" or not problem.settings.vary or not verdict.meets_spec:
        return
    if margin_db < _SPARE_MARGIN_DB:
        return
    pencils = [b for b in beams if b.beam.peak is not None and b.beam.difference_axis is None]
    least = min(map(_taper_efficiency, pencils), default=1.0)
    is_lavish = len(pencils) < len(beams) and margin_db >= _LAVISH_MARGIN_DB
    if is_lavish or least < 10 ** (-_COSTLY_TAPER_DB / 10):
        yield (
            f"The sidelobes are {margin_db:.1f} dB lower than the mask asks, and the design loses "
            f"{verdict.gain_loss_db:.1f} dB of gain and {verdict.eirp_loss_db:.1f} dB of EIRP. "
            "'goal: gain' or 'goal: eirp' meets the mask and spends the rest on the beam."
        )


def _taper_efficiency(one: _Judged) -> float:
    """Without what a band or a scan costs."""
    pattern = one.pattern
    return efficiency(pattern, one.aim, int(np.count_nonzero(pattern.weights)))
