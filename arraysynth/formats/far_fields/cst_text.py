"""CST's far-field text export: a header, a dashed line, and a row for each direction."""

import re
from typing import NamedTuple

import numpy as np

from arraysynth.arrays import Complexes, Floats
from arraysynth.formats.far_fields.far_field import ReadersByFrequency
from arraysynth.formats.far_fields.sample_rows import (
    from_ludwig3,
    gridded,
    number_rows,
    phasor,
)
from arraysynth.formats.text import line_error
from arraysynth.quantities import describe

_HEADER = re.compile(r"(?im)^[ \t#]*+(theta[ \t]*+\[[^\n]{1,1000})(?:\s*+-{3,}+)?")
_HEADER_WITHIN = 10_000
_COLUMN = re.compile(r"([^\[\]]+)(?:\[([^\]]*)\])?")
# The second and third are Ludwig 3 components, along x and along y.
_COMPONENT_PAIRS = (("theta", "phi"), ("cross", "copol"), ("horiz", "verti"), ("horiz", "vert"))
_FIELD_TOTALS = ("abs(e)", "abs(h)", "abs(v)")
_FIELD_UNITS = ("v/m", "v", "a/m")


class _Column(NamedTuple):
    place: int
    unit: str


def is_cst_text(text: str) -> bool:
    return _HEADER.search(text, 0, _HEADER_WITHIN) is not None


def parse_cst_text(text: str, source: str) -> ReadersByFrequency:
    """The file's one pattern. The format states no frequency."""
    header = _HEADER.search(text, 0, _HEADER_WITHIN)
    if header is None:
        raise line_error(source, 1, "expected a header that starts 'Theta [deg.] Phi [deg.]'.")
    header_line = text.count("\n", 0, header.start()) + 1
    headings = _COLUMN.findall(re.sub(r"\s", "", header[1].lower()))
    columns = {name: _Column(place, unit) for place, (name, unit) in enumerate(headings)}
    pair = _component_pair(columns, source, header_line)
    body = text[header.end() :]
    if "." not in body:  # CST follows the decimal mark of the system.
        body = body.replace(",", ".")
    rows = number_rows(body, len(headings), source, header_line + header[0].count("\n"))
    angles_deg = rows[:, [columns["theta"].place, columns["phi"].place]]
    fields = np.stack([_component(rows, columns, name) for name in pair], axis=1)
    if pair[0] != "theta":
        fields = from_ludwig3(fields, angles_deg[:, 1])
    return {None: lambda: [gridded(source, None, *_as_one_cut(angles_deg, fields))]}


def _component_pair(columns: dict[str, _Column], source: str, line: int) -> tuple[str, str]:
    for name, column in columns.items():
        if name.startswith(("theta", "phi", "phase")) and not column.unit.startswith(("deg", "°")):
            raise line_error(source, line, f"{describe(name)} must be in degrees.")
    for pair in _COMPONENT_PAIRS:
        needed = {f"{part}({name})" for name in pair for part in ("abs", "phase")}
        if needed | {"theta", "phi"} <= columns.keys():
            return pair
    raise line_error(
        source,
        line,
        "the columns Phi, Abs(Theta), Phase(Theta), Abs(Phi) and Phase(Phi) are needed. "
        "Export the far field again, in spherical coordinates with linear polarization.",
    )


def _component(rows: Floats, columns: dict[str, _Column], name: str) -> Complexes:
    place, unit = columns[f"abs({name})"]
    magnitude = rows[:, place]
    if unit.startswith("db"):
        magnitude = 10 ** (magnitude / 20)
    elif unit not in _FIELD_UNITS and not any(total in columns for total in _FIELD_TOTALS):
        magnitude = np.sqrt(np.abs(magnitude))  # Directivity and gain are powers.
    return phasor(magnitude, rows[:, columns[f"phase({name})"].place])


def _as_one_cut(angles_deg: Floats, fields: Complexes) -> tuple[Floats, Complexes]:
    """A polar plot is exported as two halves, 180° apart in φ. The second becomes negative θ."""
    theta_deg, phi_deg = angles_deg.T
    halves_deg = np.unique(phi_deg)
    if len(halves_deg) != 2 or not np.isclose(np.ptp(halves_deg), 180) or theta_deg.min() < 0:
        return angles_deg, fields
    # Both unit vectors at (−θ, φ) are opposite to those at (θ, φ + 180).
    sign = np.where(phi_deg == halves_deg[0], 1.0, -1.0)
    folded_deg = np.column_stack([sign * theta_deg, np.full_like(phi_deg, halves_deg[0])])
    return folded_deg, fields * sign[:, None]
