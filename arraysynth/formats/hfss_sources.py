"""The table that HFSS loads in its Edit Sources dialog."""

import csv
import io
from collections.abc import Sequence

from arraysynth.arrays import Floats
from arraysynth.errors import InputError
from arraysynth.formats.escaping import csv_text
from arraysynth.quantities import describe


def hfss_sources_csv(
    amplitudes: Floats,
    phases_deg: Floats,
    terminal: bool,
    source_names: Sequence[str] | None = None,
) -> str:
    """A row for each source: volts for a terminal design, and for a modal one watts, or volts²."""
    if source_names is None:
        suffix = "_T1" if terminal else ":1"
        source_names = [f"Port{number}{suffix}" for number in range(1, len(amplitudes) + 1)]
    _check_names(source_names, len(amplitudes))
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["Source", "Magnitude", "Phase"])
    for name, amplitude, phase_deg in zip(source_names, amplitudes, phases_deg, strict=True):
        magnitude = f"{amplitude:.12g}V" if terminal else f"{amplitude**2:.12g}W"
        writer.writerow([name, magnitude, f"{phase_deg + 0.0:.12g}deg"])
    return text.getvalue()


def _check_names(names: Sequence[str], elements: int) -> None:
    """HFSS matches names exactly, so one that would need escaping is refused instead."""
    if len(names) != elements:
        raise InputError(f"{elements} elements need {elements} source names, not {len(names)}.")
    seen = set()
    for name in names:
        if not name or csv_text(name) != name:
            raise InputError(f"{describe(name)} cannot be the name of an HFSS source.")
        if name in seen:
            raise InputError(f"the source name {describe(name)} is given twice.")
        seen.add(name)
