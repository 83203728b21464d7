"""Reads GRASP's spherical cuts (.cut).

Each cut has a line of text, a line of seven numbers, and a row for each direction with the real and
imaginary parts of two components. The seven numbers are the first angle, its step, the count of
rows, the constant angle, and codes for the components, the kind of cut and the count of components.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import islice

import numpy as np

from arraysynth import input_limits
from arraysynth.arrays import Complexes, Floats
from arraysynth.errors import InputError
from arraysynth.formats.far_fields.far_field import FarField, ReadersByFrequency, gridded
from arraysynth.formats.far_fields.field_components import from_circular, from_ludwig3
from arraysynth.formats.far_fields.sample_rows import number_rows
from arraysynth.formats.text import line_error
from arraysynth.units import HERTZ

_REAL = r"[-+]?[0-9.]{1,30}+(?:[eEdD][-+]?[0-9]{1,3}+)?"
_GAP = r"[ \t,]++"
_DEFINITION = re.compile(
    rf"(?m)^[ \t]*+{_REAL}{_GAP}{_REAL}{_GAP}[0-9]{{1,9}}{_GAP}{_REAL}"
    rf"{_GAP}-?[0-9]{_GAP}[0-9]{_GAP}[0-9][ \t]*+$"
)
_DEFINITION_WITHIN = 2_000
_LINE = re.compile(r"\S[^\n]*")
# Fortran writes a D, and drops the letter from an exponent of three digits.
_FORTRAN_EXPONENT = re.compile(r"(?<=[0-9])(?:[dD](?=[-+0-9])|(?=[-+][0-9]{3}\b))")
_FREQUENCY = re.compile(
    r"(?i)(?<![\w.])([0-9]{1,12}\.?[0-9]{0,12}(?:e\+?[0-9]{1,2})?) *([kmg]?hz)\b"
)
_THETA_PHI, _CIRCULAR, _LUDWIG_3 = 1, 2, 3  # The codes of the components.
_POLAR, _CONICAL = 1, 2  # The codes of the cuts: at one φ, and at one θ.
_MAX_CUTS = 5 * input_limits.ELEMENTS


@dataclass(frozen=True)
class _Cut:
    line: int
    frequency_hz: float | None
    definition: Floats  # Start, step, count, constant angle, components, kind of cut, their count.
    rows: str


def is_grasp_cut(text: str) -> bool:
    """Return whether a cut's line of seven numbers stands near the start of the text."""
    return _DEFINITION.search(text, 0, _DEFINITION_WITHIN) is not None


def parse_grasp_cut(text: str, source: str) -> ReadersByFrequency:
    """Return a reader for each frequency that the lines of text state, or else a single one."""
    cuts = list(_cuts(text, source))
    _samples(cuts[-1], source)  # The last cut shows whether the file is whole.
    if any(cut.frequency_hz is None for cut in cuts):
        return {None: partial(_pattern, cuts, None, source)}
    by_frequency: dict[float | None, list[_Cut]] = {}
    for cut in cuts:
        by_frequency.setdefault(cut.frequency_hz, []).append(cut)
    return {hertz: partial(_pattern, own, hertz, source) for hertz, own in by_frequency.items()}


def _cuts(text: str, source: str) -> Iterator[_Cut]:
    definitions = list(islice(_DEFINITION.finditer(text), _MAX_CUTS + 1))
    if len(definitions) > _MAX_CUTS:
        raise InputError(f"{source} passes the limit of {_MAX_CUTS:,} cuts.")
    ends = [*(match.start() for match in definitions[1:]), len(text)]
    line, counted, title = 1, 0, text[: definitions[0].start()]
    for match, end in zip(definitions, ends, strict=True):
        line, counted = line + text.count("\n", counted, match.start()), match.start()
        definition = _numbers(match[0], 7, source, line)[0]
        _check_definition(definition, source, line)
        count = int(definition[2])
        lines = list(islice(_LINE.finditer(text, match.end(), end), count + 2))
        # The next cut's line of text follows the rows, unless it is empty.
        spare = len(lines) - count
        if spare not in (0, 1) or (spare and end == len(text)):
            fault = "more follow" if spare > 1 else "the file is cut short"
            raise line_error(source, line, f"this cut has {count} rows, but {fault}.")
        rows_end = lines[count - 1].end()
        yield _Cut(line, _frequency_hz(title), definition, text[match.end() : rows_end])
        title = text[rows_end:end]


def _check_definition(definition: Floats, source: str, line: int) -> None:
    _, _, count, _, components, kind, component_count = definition
    if not 1 <= count <= input_limits.DIRECTIONS:
        fault = f"the count must be from 1 to {input_limits.DIRECTIONS:,}"
    elif component_count != 2:
        fault = "this cut has three components, so it is a near field. Store the far field"
    elif kind not in (_POLAR, _CONICAL):
        fault = "this cut is neither polar nor conical"
    elif components not in (_THETA_PHI, _CIRCULAR, _LUDWIG_3):
        fault = (
            f"the components of code {components:g} do not give the field in the cut's own axes. "
            "Store them as theta_phi, circular or linear"
        )
    else:
        return
    raise line_error(source, line, f"{fault}.")


def _frequency_hz(title: str) -> float | None:
    stated = _FREQUENCY.findall(title[:_DEFINITION_WITHIN])
    return float(stated[0][0]) * HERTZ[stated[0][1].lower()] if len(stated) == 1 else None


def _numbers(text: str, width: int, source: str, line: int) -> Floats:
    return number_rows(_FORTRAN_EXPONENT.sub("e", text.replace(",", " ")), width, source, line)


def _pattern(cuts: list[_Cut], frequency_hz: float | None, source: str) -> list[FarField]:
    """Read the first set of cuts. A new set starts where the first cut's constant angle recurs."""
    constants_deg = [cut.definition[3] for cut in cuts]
    sets = constants_deg.count(constants_deg[0])
    size = constants_deg.index(constants_deg[0], 1) if sets > 1 else len(cuts)
    if sets * size != len(cuts):
        raise InputError(f"{source} has sets of cuts that differ in size. It may be cut short.")
    if sum(cut.definition[2] for cut in cuts[:size]) > input_limits.DIRECTIONS:
        raise InputError(f"{source} passes the limit of {input_limits.DIRECTIONS:,} directions.")
    samples = [_samples(cut, source) for cut in cuts[:size]]
    angles_deg, fields = (np.concatenate(part) for part in zip(*samples, strict=True))
    field = gridded(source, frequency_hz, angles_deg, fields)
    if sets == 1:
        return [field]
    warning = (
        f"holds {sets} sets of cuts, and does not say for which frequencies or beams. "
        "The first was used. For another, save it in a file of its own."
    )
    return [field.with_warning(warning)]


def _samples(cut: _Cut, source: str) -> tuple[Floats, Complexes]:
    start_deg, step_deg, count, constant_deg, components, kind, _ = cut.definition
    swept_deg = start_deg + step_deg * np.arange(int(count))
    fixed_deg = np.full_like(swept_deg, constant_deg)
    theta_deg, phi_deg = (swept_deg, fixed_deg) if kind == _POLAR else (fixed_deg, swept_deg)
    rows = _numbers(cut.rows, 4, source, cut.line)
    fields = rows[:, 0::2] + 1j * rows[:, 1::2]
    if components == _CIRCULAR:  # GRASP builds them on the Ludwig 3 pair.
        fields = from_circular(fields)
    if components != _THETA_PHI:
        fields = from_ludwig3(fields, phi_deg)
    return np.column_stack([theta_deg, phi_deg]), fields
