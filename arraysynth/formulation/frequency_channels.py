"""`vary.per_frequency`: the band is cut into channels, and each has beams of its own.

Channel k of K runs from low · ρᵏ to low · ρᵏ⁺¹, where ρ = (high / low)^(1 / K). Its beams are
designed at its geometric middle, and their masks hold over all of it.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

import numpy as np

from arraysynth import input_limits
from arraysynth.antenna.field.pattern import Antenna
from arraysynth.errors import SpecError
from arraysynth.formulation.mask.beam import Beam
from arraysynth.formulation.mask.peaks import beam_count
from arraysynth.formulation.problem_settings import ProblemSettings
from arraysynth.units import frequency_text

_KEY = ("vary", "per_frequency")


def beams_in_channels(
    settings: ProblemSettings,
    antenna: Antenna,
    band_ratios: tuple[float, float],
    build: Callable[[Antenna], tuple[Beam, ...]],
) -> tuple[Beam, ...]:
    """Each beam of the mask in every channel, from low to high. `build` makes one channel's."""
    if not (settings.vary and (count := settings.vary.per_frequency)):
        return build(antenna)
    _check(settings, count)
    edges = np.geomspace(*band_ratios, count + 1).tolist()
    channels = []
    for number, (low, high) in enumerate(pairwise(edges), 1):
        middle, name = math.sqrt(low * high), f"ch{number}"
        if settings.frequency:
            name += "_" + frequency_text(float(f"{settings.frequency * middle:.4g}"))
        own, name = build(antenna.at_frequency(middle)), name.replace(" ", "")
        names = [name] if len(own) == 1 else [f"{beam.name}_{name}" for beam in own]
        channels.append(
            [replace(b, name=n, channel=(low, high)) for b, n in zip(own, names, strict=True)]
        )
    return tuple(beam for over_the_band in zip(*channels, strict=True) for beam in over_the_band)


def _check(settings: ProblemSettings, count: int) -> None:
    assert settings.vary
    beams, amplitude = sum(map(beam_count, settings.mask)), settings.vary.amplitude
    if settings.band is None or not beams:
        raise SpecError("channels need a 'band' to divide, and a 'mask'", _KEY)
    if settings.array.illumination is not None:
        raise SpecError("an illuminated element has one setting for all frequencies", _KEY)
    if beams > 1 and amplitude and not amplitude.per_beam:
        raise SpecError(
            "each beam then has its own amplitudes in each channel. Say so with 'per_beam: true'",
            _KEY,
        )
    if beams * count > input_limits.PEAKS:
        raise SpecError(
            f"that makes {beams * count:,} beams, and the limit is {input_limits.PEAKS:,}", _KEY
        )
