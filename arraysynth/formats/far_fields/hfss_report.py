"""Reads a far-field report of HFSS that was saved as a table.

A sweep is a column such as `Phi [deg]`, or stands in the titles of the traces, as in `dB(GainTotal)
[] - Freq='28GHz' Phi='90deg'`. The export of a 3-D plot has the same titles with fewer brackets and
no quotes.

A trace that recurs for the same directions and frequency, which HFSS marks `_1`, `_2`, …, belongs
to a further pattern, as when a report has a set of traces for each port.
"""

import csv
import re
from collections import Counter
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from arraysynth.arrays import Bools, Complexes, Floats, Ints
from arraysynth.errors import InputError
from arraysynth.formats.far_fields.far_field import (
    MAX_FREQUENCIES,
    FarField,
    ReadersByFrequency,
    gridded,
)
from arraysynth.formats.far_fields.field_components import from_ludwig3, phasor, unpolarized
from arraysynth.formats.far_fields.sample_rows import number_rows
from arraysynth.formats.tables.cells import is_value, split_cells
from arraysynth.formats.tables.table import unused_warning
from arraysynth.formats.text import line_at, line_error
from arraysynth.units import DEGREES, HERTZ, describe, parse_number

_QUANTITY = r"(re|gain|realizedgain|dir)(total|theta|phi|l3x|l3y|[lr]hcp|[xyz])"
_HEADER = re.compile(
    rf"(?im)^(?=[^\n]*?\b(?:theta|phi) ?\[)[^\n]*?(?<![\w.]){_QUANTITY}(?:_[0-9]++)?\b"
    r"(?= ?[)\[,;\t\"]| *$| +[a-z]+ ?[(\[])"
)
_HEADER_WITHIN = 10_000
_FENCE = re.compile(r"(?m)^```$")
_TITLE = re.compile(r"((?:(?! - )[^\[])*)(?:\[([^\]]*)\])?(.*)", re.DOTALL)
_TRACE = re.compile(rf"((?:\w++\()*+){_QUANTITY}\)*+(?:_([0-9]{{1,6}}))?")
_DECIBELS = re.compile(r"db(10|20)?")
_SETTING = re.compile(r"(\S+)='([^']*)'")
_SWEEP_UNITS = {"freq": HERTZ, "theta": DEGREES, "phi": DEGREES}
# HFSS picks a prefix for each column by itself.
_VOLTS = {"": 1, "v": 1, "kv": 1e3, "mv": 1e-3, "uv": 1e-6, "nv": 1e-9, "pv": 1e-12, "fv": 1e-15}
_SIZES = ("size re", "size realizedgain", "size gain", "size dir")  # The best first.
_ANGLES = {"ang_deg": "deg", "cang_deg": "deg", "ang_rad": "rad", "cang_rad": "rad"}


_UNSCALED = (
    "holds a directivity or a gain, which is scaled to the power of its own port. The patterns' "
    "relative size may be lost. Report rETheta and rEPhi, or the realized gain."
)


@dataclass
class _Traces:
    """The columns of one pattern that share their sweeps.

    `parts` holds a column's title and values under (part, component), such as ("re", "theta").
    `used` gathers the keys of those that the field was made from.
    """

    pattern: int
    sweeps: dict[str, Floats]
    parts: dict[tuple[str, str], tuple[str, Floats]] = field(default_factory=dict)
    used: set[tuple[str, str]] = field(default_factory=set)


class _Samples(NamedTuple):
    """An entry for each row of each group of traces."""

    pattern: Ints
    frequency_hz: Floats  # 0 where none is stated.
    angles_deg: Floats
    fields: Complexes
    has_phase: Bools


def is_hfss_report(text: str) -> bool:
    """Return whether a line near the start has an angle's title and one of HFSS's quantities."""
    return _HEADER.search(text, 0, _HEADER_WITHIN) is not None


def parse_hfss_report(text: str, source: str) -> ReadersByFrequency:
    """Return a reader of the patterns at each frequency. Without phases they are total gains."""
    line, titles, rows = _table(text, source)
    try:
        groups, samples = _whole_fields(_group(titles, rows))
    except ValueError as error:
        raise line_error(source, line, f"{error}.") from None
    used = Counter(traces.parts[key][0] for traces in groups for key in traces.used)
    others = Counter(title for title in titles if _split(title)[0] not in _SWEEP_UNITS)
    warnings = unused_warning(list((others - used).elements()))
    if len(groups) > 1 and any("normalize" in title.lower() for title in used):
        warnings.append(
            "has several normalized traces, each of which HFSS may have scaled to its own peak. "
            "They were taken to share one scale. To be sure, report dB(GainTotal)."
        )
    is_unscaled = any(part in ("size gain", "size dir") for one in groups for part, _ in one.used)
    has_phase, patterns = bool(samples.has_phase.all()), np.unique(samples.pattern).tolist()
    if samples.has_phase.any() != has_phase:
        raise line_error(source, line, "only some of the traces have phases. Report all alike.")

    def pattern_at(frequency_hz: float, pattern: int) -> FarField:
        own = (samples.frequency_hz == frequency_hz) & (samples.pattern == pattern)
        name = f"{source} (trace {pattern + 1})" if len(patterns) > 1 else source
        return replace(
            gridded(name, frequency_hz or None, samples.angles_deg[own], samples.fields[own]),
            has_phase=has_phase,
            has_polarization=has_phase,
            warnings=tuple(warnings),
            scale_warning=_UNSCALED if is_unscaled else None,
        )

    def read(frequency_hz: float) -> list[FarField]:
        return [pattern_at(frequency_hz, pattern) for pattern in patterns]

    frequencies_hz, counts = np.unique(samples.frequency_hz, return_counts=True)
    if len(frequencies_hz) > MAX_FREQUENCIES:
        raise InputError(f"{source} passes the limit of {MAX_FREQUENCIES:,} frequencies.")
    if np.ptp(counts) or (len(counts) > 1 and frequencies_hz[0] <= 0):
        raise InputError(f"{source} has fewer rows at some frequencies. It may be cut short.")
    return {hertz or None: partial(read, hertz) for hertz in frequencies_hz.tolist()}


def _table(text: str, source: str) -> tuple[int, list[str], Floats]:
    """Return the line of the header, its titles, and the rows of numbers."""
    found = _HEADER.search(text, 0, _HEADER_WITHIN)
    start = found.start() if found else 0
    header, _, body = text[start:].partition("\n")
    line = line_at(text, start)
    delimiter = next((mark for mark in "\t;," if mark in header), " ")
    try:
        cells = next(csv.reader([header.strip()], delimiter=delimiter, skipinitialspace=True))
    except csv.Error as error:
        raise line_error(source, line, f"the header cannot be read: {error}.") from None
    if delimiter == " " and '"' not in header:
        cells = split_cells(header, " ")
    titles = [title.strip() for title in cells]
    body = _FENCE.sub("", body) if "```" in body else body
    if notes := _text_columns(titles, body, delimiter):
        titles = [title for place, title in enumerate(titles) if place not in notes]
        body = "\n".join(
            delimiter.join(
                c for place, c in enumerate(split_cells(row, delimiter)) if place not in notes
            )
            for row in body.split("\n")
        )
    titles = list(filter(None, titles))
    if delimiter != "," and "." not in body:
        body = body.replace(",", ".")
    rows = number_rows(body.replace(delimiter, " ").replace('"', ""), len(titles), source, line + 1)
    if not len(rows):
        raise InputError(f"{source} has no rows of numbers.")
    return line, titles, rows


def _text_columns(titles: list[str], body: str, delimiter: str) -> set[int]:
    """Return the places of columns of notes, which someone has added to the report."""
    first = split_cells(body[:_HEADER_WITHIN].lstrip("\n").partition("\n")[0], delimiter)
    return {
        place
        for place, (title, cell) in enumerate(zip(titles, first, strict=False))
        if title and not re.search(r"[\[(]", title) and not is_value(cell)
    }


def _group(titles: list[str], rows: Floats) -> list[_Traces]:
    columns = [
        (title, *_split(title), values) for title, values in zip(titles, rows.T, strict=True)
    ]
    swept = {"freq": np.zeros(len(rows))}  # 0 stands for a frequency that is not stated.
    for title, name, unit, _, values in columns:
        if name in _SWEEP_UNITS:
            swept[name] = values * _scale(title, unit, _SWEEP_UNITS[name])
    found = [(trace, *column) for column in columns if (trace := _TRACE.fullmatch(column[1]))]
    groups: dict[tuple[object, ...], _Traces] = {}
    repeats: Counter[tuple[object, ...]] = Counter()
    # A spreadsheet may have sorted `_10` before `_2`.
    for trace, title, _, unit, settings, values in sorted(
        found, key=lambda one: int(one[0][4] or 0)
    ):
        fixed = {
            key: parse_number(value, _SWEEP_UNITS[key])
            for key, value in _SETTING.findall(settings)
            if key in _SWEEP_UNITS
        }
        functions, quantity, component = trace[1], trace[2], trace[3]
        where = tuple(sorted(fixed.items()))
        pattern = repeats[where, functions, quantity, component]
        repeats[where, functions, quantity, component] += 1
        if (where, pattern) not in groups:
            constants = {key: np.full(len(rows), value) for key, value in fixed.items()}
            groups[where, pattern] = _Traces(pattern, swept | constants)
        # A normalized component has lost its size relative to the other.
        is_usable = component == "total" or "normalize" not in functions
        function = re.sub(r"normalize|\(|(?<=\()(?:mag|abs)\(", "", functions) or "mag"
        if is_usable and (part := _part(title, function, quantity == "re", unit, values)):
            # A field and a gain differ in scale, so the kinds are kept apart.
            kind = f"{part[0]} {quantity}" if part[0] == "size" else part[0]
            groups[where, pattern].parts.setdefault((kind, component), (title, part[1]))
    if not groups:
        raise ValueError("no column holds a far field, such as 're(rETheta) [V]'")
    return list(groups.values())


def _whole_fields(groups: list[_Traces]) -> tuple[list[_Traces], _Samples]:
    """Return the groups that hold a field, and their samples.

    A group with no usable trace, such as an axial ratio at other settings, is left out.
    """
    groups = [traces for traces in groups if traces.parts] or groups
    samples = [_samples(traces) for traces in groups]
    return groups, _Samples(*(np.concatenate(part) for part in zip(*samples, strict=True)))


def _split(title: str) -> tuple[str, str, str]:
    """Return a title's name, its unit and its settings, in lower case."""
    name, unit, settings = _TITLE.findall(title.lower())[0]
    return name.replace(" ", ""), unit.strip(), settings


def _scale(title: str, unit: str, units: dict[str, float]) -> float:
    if unit not in units:
        raise ValueError(f"the unit of {describe(title)} is not one of {', '.join(units)}")
    return units[unit]


def _part(
    title: str, function: str, is_field: bool, unit: str, values: Floats
) -> tuple[str, Floats] | None:
    """Return what a column gives of a field (its real or imaginary part, size or phase),
    or None.
    """
    if function in _ANGLES:
        return "phase_deg", values * _scale(title, unit or _ANGLES[function], DEGREES)
    if decibels := _DECIBELS.fullmatch(function):
        per_decade = int(decibels[1] or (20 if is_field else 10))
        values = 10 ** (values / per_decade)
    elif function not in ("re", "im", "mag", "abs"):
        return None
    elif is_field:
        values = values * _scale(title, unit, _VOLTS)
    if is_field and function in ("re", "im"):
        return function, values
    if values.min() < 0:
        raise ValueError(f"{describe(title)} has negative values. If they are dB, write dB(…)")
    return "size", values if is_field else np.sqrt(values)


def _samples(traces: _Traces) -> _Samples:
    for name in ("theta", "phi"):
        if name not in traces.sweeps:
            raise ValueError(
                f"neither a column nor a title gives '{name.capitalize()} [deg]'. To read it as "
                "one cut, name its columns under the element's 'columns', as in "
                f"'columns: {{{'phi' if name == 'theta' else 'theta'}: 1, level: 2}}'"
            )
    angles_deg = np.column_stack([traces.sweeps["theta"], traces.sweeps["phi"]])
    fields = _complex_pair(traces, "theta", "phi")
    if fields is None and (along_x_and_y := _complex_pair(traces, "l3x", "l3y")) is not None:
        fields = from_ludwig3(along_x_and_y, angles_deg[:, 1])
    has_phase = np.full(len(angles_deg), fields is not None)
    if fields is None:
        fields = unpolarized(_total(traces))
    pattern = np.full(len(angles_deg), traces.pattern)
    return _Samples(pattern, traces.sweeps["freq"], angles_deg, fields, has_phase)


def _complex_pair(traces: _Traces, *components: str) -> Complexes | None:
    if parts := _take(traces, ("re", "im"), components):
        return parts[0] + 1j * parts[1]
    for size in _SIZES:
        if parts := _take(traces, (size, "phase_deg"), components):
            return phasor(*parts)
    return None


def _total(traces: _Traces) -> Floats:
    for components in (("total",), ("theta", "phi"), ("l3x", "l3y"), ("lhcp", "rhcp")):
        for size in _SIZES:
            if parts := _take(traces, (size,), components):
                return np.asarray(np.linalg.norm(parts[0], axis=1))
    raise ValueError(
        "the columns do not give the whole field. Report re and im of both rETheta and rEPhi, "
        "or else dB(GainTotal)"
    )


def _take(traces: _Traces, parts: tuple[str, ...], components: tuple[str, ...]) -> list[Floats]:
    """Return each part as (rows, components) and mark it as used, or nothing if any is missing."""
    keys = {(part, component) for part in parts for component in components}
    if not keys <= traces.parts.keys():
        return []
    traces.used |= keys
    return [np.column_stack([traces.parts[part, one][1] for one in components]) for part in parts]
