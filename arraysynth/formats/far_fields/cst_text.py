"""Reads CST's far-field text export: a header, a dashed line, and a row for each direction.

The header is `Theta [deg.] Phi [deg.]`, a total such as `Abs(Dir.)`, then `Abs` and `Phase` of two
components, and `Ax.Ratio`. The total and the axial ratio follow from the components, and are not
read. A magnitude is a field, or a gain, or either in dB.
"""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from arraysynth.arrays import Complexes, Floats
from arraysynth.formats.far_fields.far_field import FarField, ReadersByFrequency, gridded
from arraysynth.formats.far_fields.field_components import (
    basis_at_zenith,
    from_circular,
    from_ludwig3,
    phasor,
)
from arraysynth.formats.far_fields.sample_rows import number_rows
from arraysynth.formats.tables.table import unused_warning
from arraysynth.formats.text import line_error
from arraysynth.units import describe

_HEADER = re.compile(
    r"(?im)^[ \t#]*+(theta[ \t]*+\[[^\n,;]{1,100}?\][ \t]*+abs[ \t]*+\((?!re)[^\n]{1,1000})"
    r"(?:\s*+-{3,}+)?"
)
_HEADER_WITHIN = 10_000
_COLUMN = re.compile(r"([^\[\]]+)(?:\[([^\]]*)\])?")
_SPHERICAL, _CIRCULAR, _CROSS_AND_CO = ("theta", "phi"), ("right", "left"), ("cross", "copol")
_COMPONENT_PAIRS = (_SPHERICAL, _CROSS_AND_CO, ("horiz", "verti"), ("horiz", "vert"), _CIRCULAR)
_FIELD_TOTALS = ("abs(e)", "abs(h)", "abs(v)")
_DERIVED = re.compile(r"abs\((?:[ehvp]|dir\.?|gain|grlz\.?|rgain)\)|ax\.?ratio")
_SLANT = (
    "has the components Cross and Copol, which were taken to lie along {}. CST also uses those "
    "names for slant polarization, whose angle the file does not state. The total field is right "
    "either way. For a single polarization, export Theta and Phi."
)
_UNSCALED = (
    "holds a directivity or a gain, which is scaled to the power of its own port's run. The "
    "patterns' relative size may be lost. Export the E-field or the realized gain."
)
_FIELD_UNITS = ("v/m", "v", "a/m")


class _Column(NamedTuple):
    place: int
    unit: str


def is_cst_text(text: str) -> bool:
    """Return whether a line near the start has CST's titles: `Theta [deg.] Phi [deg.] Abs(…`."""
    return _HEADER.search(text, 0, _HEADER_WITHIN) is not None


def parse_cst_text(text: str, source: str) -> ReadersByFrequency:
    """Return a reader of the file's one pattern. The format states no frequency."""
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
    fields, warnings = _spherical(pair, angles_deg, fields)
    used = {*_SPHERICAL, *(f"{part}({name})" for name in pair for part in ("abs", "phase"))}
    warnings += unused_warning(
        [
            name
            for place, (name, _) in enumerate(headings)
            if not _DERIVED.fullmatch(name) and not (name in used and columns[name].place == place)
        ]
    )
    is_unscaled = not columns.keys().isdisjoint(["abs(dir.)", "abs(dir)", "abs(gain)"])

    def read() -> list[FarField]:
        field = gridded(source, None, *_as_one_cut(angles_deg, fields))
        scale_warning = _UNSCALED if is_unscaled else None
        return [replace(field, warnings=tuple(warnings), scale_warning=scale_warning)]

    return {None: read}


def _spherical(
    pair: tuple[str, str], angles_deg: Floats, fields: Complexes
) -> tuple[Complexes, list[str]]:
    """Return (Eθ, Eφ) from any pair of components, and warnings about what was assumed.

    CST builds circular and slant components on the linear pair of the plot's coordinate system,
    which the file does not name.
    """
    if pair == _SPHERICAL:
        return fields, []
    linear = from_circular(fields) if pair == _CIRCULAR else fields
    seen, warnings = basis_at_zenith(angles_deg, linear), []
    is_ludwig3 = seen == "ludwig3" if pair == _CIRCULAR else seen != "spherical"
    if pair == _CROSS_AND_CO:
        warnings.append(_SLANT.format("x and y, by Ludwig 3" if is_ludwig3 else "θ and φ"))
    elif pair != _CIRCULAR:
        is_ludwig3 = True
    elif seen is None and (angles_deg[:, 1] % 360).any():
        warnings.append(
            "has circular components, and its field at θ = 0 does not show whether they are built "
            "on Eθ and Eφ or on Ludwig 3. The former was assumed. For a linear polarization, or "
            "for elements that are rolled, export Theta and Phi."
        )
    return from_ludwig3(linear, angles_deg[:, 1]) if is_ludwig3 else linear, warnings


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
        "Export the far field again, in spherical coordinates, with a linear or circular pair.",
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
    """Join the two halves of an exported polar plot, 180° apart in φ, into one cut with
    signed θ.
    """
    theta_deg, phi_deg = angles_deg.T
    halves_deg = np.unique(phi_deg)
    if len(halves_deg) != 2 or not np.isclose(np.ptp(halves_deg), 180) or theta_deg.min() < 0:
        return angles_deg, fields
    # Both unit vectors at (−θ, φ) are opposite to those at (θ, φ + 180).
    sign = np.where(phi_deg == halves_deg[0], 1.0, -1.0)
    folded_deg = np.column_stack([sign * theta_deg, np.full_like(phi_deg, halves_deg[0])])
    return folded_deg, fields * sign[:, None]
