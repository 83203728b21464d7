"""A far-field report of HFSS, saved as a table.

Each sweep is a column such as `Phi [deg]`, or stands in the titles of the traces:
`dB(GainTotal) [] - Freq='28GHz' Phi='90deg'`.
"""

import csv
import re
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from arraysynth.arrays import Bools, Complexes, Floats
from arraysynth.errors import InputError
from arraysynth.formats.far_fields.far_field import FarField, ReadersByFrequency
from arraysynth.formats.far_fields.sample_rows import (
    MAX_FREQUENCIES,
    from_ludwig3,
    gridded,
    number_rows,
    phasor,
    unpolarized,
)
from arraysynth.formats.tables.cells import is_value, split_cells
from arraysynth.formats.text import line_at, line_error, plain_width
from arraysynth.quantities import DEGREES, HERTZ, describe, parse_number

_QUANTITY = r"(re|gain|realizedgain|dir)(total|theta|phi|l3x|l3y|[lr]hcp|[xyz])"
_HEADER = re.compile(rf"(?i)\b{_QUANTITY}\b[^\[\n]{{0,10}}\[")
_HEADER_WITHIN = 10_000
_FENCE = re.compile(r"(?m)^```$")
_TITLE = re.compile(r"([^\[]*)(?:\[([^\]]*)\])?(.*)", re.DOTALL)
_TRACE = re.compile(rf"(?:(\w+)\()?{_QUANTITY}\)?(?:_[0-9]+)?")
_SETTING = re.compile(r"(\S+)='([^']*)'")
_SWEEP_UNITS = {"freq": HERTZ, "theta": DEGREES, "phi": DEGREES}
# HFSS picks a prefix for each column by itself.
_VOLTS = {"": 1, "v": 1, "kv": 1e3, "mv": 1e-3, "uv": 1e-6, "nv": 1e-9, "pv": 1e-12, "fv": 1e-15}
_ANGLES = {"ang_deg": "deg", "cang_deg": "deg", "ang_rad": "rad", "cang_rad": "rad"}


@dataclass
class _Traces:
    """The columns that share their settings: each part ('re', 'size', …) of each component."""

    sweeps: dict[str, Floats]
    parts: dict[tuple[str, str], Floats] = field(default_factory=dict)


def is_hfss_report(text: str) -> bool:
    return _HEADER.search(text, 0, _HEADER_WITHIN) is not None


def parse_hfss_report(text: str, source: str) -> ReadersByFrequency:
    """One pattern at each frequency. Without phases it is one of total gain."""
    line, titles, rows = _table(text, source)
    try:
        samples = [_samples(traces) for traces in _group(titles, rows)]
    except ValueError as error:
        raise line_error(source, line, f"{error}.") from None
    file_hz, angles_deg, fields, phased = (np.concatenate(p) for p in zip(*samples, strict=True))
    if phased.any() != phased.all():
        raise line_error(source, line, "only some of the traces have phases. Report all alike.")

    def read(frequency_hz: float) -> list[FarField]:
        own = file_hz == frequency_hz
        pattern = gridded(source, frequency_hz or None, angles_deg[own], fields[own])
        return [replace(pattern, has_phase=bool(phased.all()))]

    frequencies_hz, counts = np.unique(file_hz, return_counts=True)
    if len(frequencies_hz) > MAX_FREQUENCIES:
        raise InputError(f"{source} passes the limit of {MAX_FREQUENCIES:,} frequencies.")
    if np.ptp(counts) or (len(counts) > 1 and frequencies_hz[0] <= 0):
        raise InputError(f"{source} has fewer rows at some frequencies. It may be cut short.")
    return {hertz or None: partial(read, hertz) for hertz in frequencies_hz.tolist()}


def _table(text: str, source: str) -> tuple[int, list[str], Floats]:
    """The line of the header, its titles and the rows."""
    found = _HEADER.search(text, 0, _HEADER_WITHIN)
    start = text.rfind("\n", 0, found.start() if found else 0) + 1
    header, _, body = text[start:].partition("\n")
    line = line_at(text, start)
    delimiter = next((mark for mark in "\t;," if mark in header), " ")
    try:
        cells = next(csv.reader([header.strip()], delimiter=delimiter, skipinitialspace=True))
    except csv.Error as error:
        raise line_error(source, line, f"the header cannot be read: {error}.") from None
    titles = [plain_width(title).strip() for title in cells]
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
    """The places of columns that someone has added, and that hold no numbers."""
    first = split_cells(body[:_HEADER_WITHIN].lstrip("\n").partition("\n")[0], delimiter)
    return {
        place
        for place, (title, cell) in enumerate(zip(titles, first, strict=False))
        if title and "[" not in title and not is_value(cell)
    }


def _group(titles: list[str], rows: Floats) -> list[_Traces]:
    columns = [
        (title, *_split(title), values) for title, values in zip(titles, rows.T, strict=True)
    ]
    swept = {"freq": np.zeros(len(rows))}  # 0 stands for a frequency that is not stated.
    for title, name, unit, _, values in columns:
        if name in _SWEEP_UNITS:
            swept[name] = values * _scale(title, unit, _SWEEP_UNITS[name])
    groups: dict[str, _Traces] = {}
    for title, name, unit, settings, values in columns:
        trace = _TRACE.fullmatch(name)
        if trace is None:
            continue
        if settings not in groups:
            fixed = {
                key: np.full(len(rows), parse_number(value, _SWEEP_UNITS[key]))
                for key, value in _SETTING.findall(settings)
                if key in _SWEEP_UNITS
            }
            groups[settings] = _Traces(swept | fixed)
        function, quantity, component = trace[1] or "mag", trace[2], trace[3]
        if part := _part(title, function, quantity == "re", unit, values):
            # A field and a gain differ in scale, so the kinds are kept apart.
            kind = f"{part[0]} {quantity}" if part[0] == "size" else part[0]
            groups[settings].parts.setdefault((kind, component), part[1])
    if not groups:
        raise ValueError("no column holds a far field, such as 're(rETheta) [V]'")
    return list(groups.values())


def _split(title: str) -> tuple[str, str, str]:
    """The name, the unit and the settings, in lower case."""
    name, unit, settings = _TITLE.findall(title.lower())[0]
    return name.replace(" ", ""), unit.strip(), settings


def _scale(title: str, unit: str, units: dict[str, float]) -> float:
    if unit not in units:
        raise ValueError(f"the unit of {describe(title)} is not one of {', '.join(units)}")
    return units[unit]


def _part(
    title: str, function: str, is_field: bool, unit: str, values: Floats
) -> tuple[str, Floats] | None:
    """What a column gives of a field: its real or imaginary part, its size or its phase."""
    if function in _ANGLES:
        return "phase_deg", values * _scale(title, unit or _ANGLES[function], DEGREES)
    if function in ("db", "db10", "db20"):
        per_decade = {"db": 20 if is_field else 10, "db10": 10, "db20": 20}[function]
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


def _samples(traces: _Traces) -> tuple[Floats, Floats, Complexes, Bools]:
    """Each row's frequency, its (θ, φ), its fields, and whether those have phases."""
    for name in ("theta", "phi"):
        if name not in traces.sweeps:
            raise ValueError(f"neither a column nor a title gives '{name.capitalize()} [deg]'")
    angles_deg = np.column_stack([traces.sweeps["theta"], traces.sweeps["phi"]])
    fields = _complex_pair(traces, "theta", "phi")
    if fields is None and (along_x_and_y := _complex_pair(traces, "l3x", "l3y")) is not None:
        fields = from_ludwig3(along_x_and_y, angles_deg[:, 1])
    has_phase = np.full(len(angles_deg), fields is not None)
    if fields is None:
        fields = unpolarized(_total(traces))
    return traces.sweeps["freq"], angles_deg, fields, has_phase


def _complex_pair(traces: _Traces, *components: str) -> Complexes | None:
    real, imag, phases_deg = (
        _columns(traces, part, components) for part in ("re", "im", "phase_deg")
    )
    if real is not None and imag is not None:
        return real + 1j * imag
    sizes = _sizes(traces, components)
    return None if sizes is None or phases_deg is None else phasor(sizes, phases_deg)


def _total(traces: _Traces) -> Floats:
    for components in (("total",), ("theta", "phi"), ("l3x", "l3y"), ("lhcp", "rhcp")):
        if (sizes := _sizes(traces, components)) is not None:
            return np.asarray(np.linalg.norm(sizes, axis=1))
    raise ValueError(
        "the columns do not give the whole field. Report re and im of both rETheta and rEPhi, "
        "or else dB(GainTotal), not normalized"
    )


def _sizes(traces: _Traces, components: tuple[str, ...]) -> Floats | None:
    for quantity in ("re", "realizedgain", "gain", "dir"):
        if (sizes := _columns(traces, f"size {quantity}", components)) is not None:
            return sizes
    return None


def _columns(traces: _Traces, part: str, components: tuple[str, ...]) -> Floats | None:
    if any((part, component) not in traces.parts for component in components):
        return None
    return np.column_stack([traces.parts[part, component] for component in components])
