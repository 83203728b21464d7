"""A design as the integer codes of its attenuators, phase shifters and switches."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from arraysynth.arrays import Bools, Ints
from arraysynth.formulation.design import Design
from arraysynth.formulation.hardware.vary import Vary, nearest_levels


@dataclass(frozen=True, eq=False)
class HardwareCodes:
    """`notes` say what a code means, and `missing` names what the design has but no code holds."""

    attenuators: Ints | None  # (elements,), or (beams, elements) where each beam has its own.
    phases: Ints | None  # (beams, elements)
    enabled: Bools | None  # (elements,)
    notes: tuple[str, ...]
    missing: tuple[str, ...]


def codes_of(vary: Vary, design: Design, failed: Sequence[int] = ()) -> HardwareCodes:
    """For a design that keeps the limits under `vary` as they stand, as a run's designs do."""
    on = design.beam_amplitudes.max(axis=0) > 0
    # An element is switched where it is thinned, has failed, or is off though no code says so.
    is_switched = bool(vary.thinning or failed)
    is_switched |= not on.all() and (vary.amplitude is None or vary.amplitude.limits[0] > 0)
    attenuators, phases, notes, missing = None, None, [], []
    if vary.amplitude and (levels := vary.amplitude.levels) is not None:
        attenuators = nearest_levels(levels, design.amplitudes)
        if vary.amplitude.step_db is None:
            notes.append(f"Amplitude = (code + 1) / {len(levels)}, as a field.")
        else:
            attenuators = len(levels) - 1 - attenuators
            notes.append(f"Attenuation = code * {vary.amplitude.step_db:g} dB.")
    elif np.ptp(design.amplitudes[..., on] if is_switched else design.amplitudes) > 0:
        missing.append("amplitudes")
    if vary.phase and (step_deg := vary.phase.step_deg) is not None:
        phases = np.rint(design.phases_deg / step_deg).astype(np.int64) % round(360 / step_deg)
        notes.append(f"Phase = code * {step_deg:.15g} degrees. A positive phase leads.")
    elif np.ptp(design.phases_deg[:, on], axis=1).max() > 1e-9:
        missing.append("phases")
    notes.append("Elements are in the order of best.csv.")
    notes += [f"The {what} have no bits, and are in best.csv alone." for what in missing]
    return HardwareCodes(
        attenuators, phases, on if is_switched else None, tuple(notes), tuple(missing)
    )
