"""Reads the spec's measured hardware, and refuses the keys that it cannot go with."""

from dataclasses import replace

import numpy as np

from arraysynth.antenna.feed.element_gains import ElementGains
from arraysynth.antenna.feed.measured_gains import MeasuredGains
from arraysynth.antenna.field.pattern import Antenna
from arraysynth.antenna.geometry import Placement
from arraysynth.errors import InputError, SpecError
from arraysynth.formats.measured_tables import read_calibration
from arraysynth.formulation.hardware.vary import Vary
from arraysynth.formulation.problem_settings import ProblemSettings


def with_measured_hardware(
    settings: ProblemSettings,
    placement: Placement,
    antenna: Antenna,
    band_ratios: tuple[float, float],
) -> tuple[Placement, Antenna]:
    """The placement and the antenna, with `array.calibration` and `array.illumination`."""
    array, warnings = settings.array, list(antenna.warnings)
    _check_combinations(settings)
    calibration, illumination = None, None
    if array.calibration is not None:
        try:
            table = read_calibration(array.calibration, antenna.size, placement.port_names or ())
            calibration, more = MeasuredGains.over_band(table, settings.frequency, band_ratios)
        except InputError as error:
            raise SpecError(str(error), ("array", "calibration")) from None
        _check_none_is_dead(calibration, placement)
        warnings += more
    if array.illumination is not None:
        is_delayed = settings.steering == "delay"
        illumination = array.illumination.incident_field(antenna, placement.wave, is_delayed)
    if calibration or illumination:
        gains = ElementGains(calibration, illumination)
        placement = replace(placement, gains=gains)
        antenna = replace(antenna, gains=gains, warnings=tuple(warnings))
    return placement, antenna


def _check_combinations(settings: ProblemSettings) -> None:
    array, vary = settings.array, settings.vary or Vary()
    if vary.position and (array.calibration or array.illumination):
        key = "calibration" if array.calibration else "illumination"
        raise SpecError(f"'array.{key}' needs elements that stay in place", ("vary", "position"))
    if not array.illumination:
        return
    if array.power:
        raise SpecError(
            "an illuminated surface has no amplifier at each element to give this power",
            ("array", "power"),
        )
    if settings.steering == "delay" and vary.subarrays and vary.subarrays.share == "both":
        raise SpecError(
            "one delay for a subarray cannot undo each of its elements' paths from the feed",
            ("steering",),
        )


def _check_none_is_dead(calibration: MeasuredGains, placement: Placement) -> None:
    dead = set(np.flatnonzero(calibration.at(1.0).ravel() == 0).tolist()) - set(placement.failed)
    if dead:
        raise SpecError(
            f"element {min(dead) + 1} has a gain of zero. List it under 'array.failed'",
            ("array", "calibration"),
        )
