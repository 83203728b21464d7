"""Reads the radiation patterns in the output of nec2c: one for each set of sources that it solved.

Each RP card prints a table with θ, φ, gains, and the magnitude and phase of Eθ and Eφ. The phase is
referred to the origin. The tables of sources and of currents tell where the driven segment is.
"""

import re
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from arraysynth import input_limits
from arraysynth.arrays import Complexes, Floats
from arraysynth.errors import InputError
from arraysynth.formats.far_fields.far_field import FarField, ReadersByFrequency, joined_or_largest
from arraysynth.formats.far_fields.field_components import phasor
from arraysynth.formats.far_fields.sample_rows import number_rows
from arraysynth.formats.text import line_error

_BANNER = "NUMERICAL ELECTROMAGNETICS CODE"
_BANNER_WITHIN = 10_000
_NUMBER = r"-?[0-9]{1,9}\.[0-9]{1,9}(?:E[-+][0-9]{1,2})?"
# The comments, which could imitate any of these lines, end where this section starts.
_STRUCTURE = re.compile(r"(?m)^ *+-++ STRUCTURE SPECIFICATION -++ *+$")
_LANDMARK = re.compile(
    rf"FREQUENCY *+[:=] *+(?P<megahertz>{_NUMBER}) *+M[Hh][Zz]"
    r"|- (?P<sources>ANTENNA INPUT PARAMETERS) -"
    rf"|EXP\(-JKR\)/R: *+(?P<inverse_range>{_NUMBER}) AT PHASE: *+(?P<delay_deg>{_NUMBER})"
    r"|DEGREES ++DEGREES ++DB ++DB [^\n]*+\s*+(?P<rows>(?:-?[0-9][^\n]*+\s*+)*+)"
)
_ROWS = r"(?:\s*+[0-9][^\n]*+)++"
_SOURCES_AND_CURRENTS = re.compile(
    rf"(?:[^\n]*+\s++){{3}}(?P<sources>{_ROWS})\s*+-++ CURRENTS AND LOCATION"
    rf"(?:[^\n]*+\s++){{4}}(?P<currents>{_ROWS})"
)
_SOURCE_ROW = re.compile(rf"(?m)^ *+[0-9]++ ++([0-9]++) *+({_NUMBER}) *+({_NUMBER})")
_IDLE_SOURCE = 1e-6  # Of the strongest. NEC cannot take 0 V, so decks write a tiny voltage.
_SENSE = re.compile("LINEAR|RIGHT|LEFT")  # Left blank where there is no field.
_ROW_NUMBERS = 11
_MAX_LANDMARKS = 5 * input_limits.ELEMENTS


@dataclass
class _NecRun:
    """One solution, and the tables that RP cards printed from it."""

    frequency_hz: float
    feed_wavelengths: Floats | None = None
    tables: list[tuple[str, int, complex]] = field(default_factory=list)  # Rows, line, range factor


def is_nec_output(text: str) -> bool:
    """Return whether the text opens with NEC's banner."""
    return _BANNER in text[:_BANNER_WITHIN]


def parse_nec_output(text: str, source: str) -> ReadersByFrequency:
    """Return for each frequency a reader of every run's pattern, in order, as r·E in volts."""
    runs = [run for run in _runs(text, source) if run.tables]
    if not runs:
        raise InputError(
            f"{source} has no radiation pattern. "
            "Check that the deck has an RP card, and that NEC ran to its end."
        )
    if "RUN TIME" not in text[-_BANNER_WITHIN:]:
        raise InputError(f"{source} is cut short: NEC did not run to its end.")
    by_frequency: dict[float, list[_NecRun]] = {}
    for run in runs:
        by_frequency.setdefault(run.frequency_hz, []).append(run)
    return {hertz: partial(_patterns, own, source) for hertz, own in by_frequency.items()}


def _patterns(runs: list[_NecRun], source: str) -> list[FarField]:
    return [
        _pattern(run, source, f"{source} (run {number})" if len(runs) > 1 else source)
        for number, run in enumerate(runs, 1)
    ]


def _runs(text: str, source: str) -> list[_NecRun]:
    runs: list[_NecRun] = []
    line, counted, range_factor = 1, 0, 1 + 0j
    structure = _STRUCTURE.search(text)
    for count, match in enumerate(_LANDMARK.finditer(text, structure.end() if structure else 0)):
        if count == _MAX_LANDMARKS:
            raise InputError(f"{source} passes the limit of {count:,} runs and patterns.")
        if match["megahertz"]:
            runs.append(_NecRun(float(match["megahertz"]) * 1e6))
        elif match["inverse_range"]:
            range_factor = float(match["inverse_range"]) * np.exp(
                1j * np.radians(float(match["delay_deg"]))
            )
        elif match["sources"]:
            feed = _feed_wavelengths(text, match.end())
            runs += [_NecRun(run.frequency_hz, feed) for run in runs[-1:]]
        else:
            line, counted = (
                line + text.count("\n", counted, match.start("rows")),
                match.start("rows"),
            )
            if not runs:
                raise line_error(source, line, "no frequency is stated before this pattern.")
            runs[-1].tables.append((match["rows"], line, range_factor))
            range_factor = 1
    return runs


def _feed_wavelengths(text: str, start: int) -> Floats | None:
    """Return the centre of the one driven segment in the table of sources at `start`.

    None if several are driven, as in a subarray, or if the currents are not printed after it.
    """
    tables = _SOURCES_AND_CURRENTS.match(text, start)
    if tables is None:
        return None
    sources = _SOURCE_ROW.findall(tables["sources"])
    volts = np.array([np.hypot(float(real), float(imag)) for _, real, imag in sources])
    if np.count_nonzero(volts > _IDLE_SOURCE * volts.max(initial=0)) != 1:
        return None
    segment = sources[volts.argmax()][0]
    row = re.search(
        rf"(?m)^ *+{segment} ++[0-9]++ *+({_NUMBER}) *+({_NUMBER}) *+({_NUMBER})",
        tables["currents"],
    )
    return np.array(row.groups(), dtype=float) if row else None


def _pattern(run: _NecRun, source: str, name: str) -> FarField:
    tables = [_samples(rows, source, line, factor) for rows, line, factor in run.tables]
    pattern = joined_or_largest(name, run.frequency_hz, tables)
    return replace(pattern, feed_wavelengths=run.feed_wavelengths)


def _samples(text: str, source: str, line: int, range_factor: complex) -> tuple[Floats, Complexes]:
    rows = number_rows(_SENSE.sub("", text), _ROW_NUMBERS, source, line)
    return rows[:, :2], phasor(rows[:, [7, 9]], rows[:, [8, 10]]) / range_factor
