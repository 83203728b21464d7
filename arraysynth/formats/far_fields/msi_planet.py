"""Reads MSI Planet files (.msi, .pln), in which base-station antennas are published.

Lines such as `NAME …` and `GAIN 17.5` come first. `HORIZONTAL 360` and `VERTICAL 360` each open a
block of so many rows, with an angle in degrees and a loss in dB from the peak. Both angles start
at boresight. The horizontal one runs clockwise seen from above, and the vertical one downward.

The antenna becomes an element that faces its own z with its own y up, like `3gpp`. The two blocks
are then its cuts φ = 0 and φ = 90°, and in both θ is minus the file's angle.
"""

import re
from dataclasses import replace

import numpy as np

from arraysynth.arrays import Floats
from arraysynth.errors import InputError
from arraysynth.formats.far_fields.far_field import FarField, ReadersByFrequency, gridded
from arraysynth.formats.far_fields.field_components import unpolarized
from arraysynth.formats.far_fields.sample_rows import number_rows
from arraysynth.formats.text import line_at, line_error
from arraysynth.units import describe

_BLOCK = re.compile(r'(?im)^[ \t"]*+(horizontal|vertical)[ \t,;"]++([0-9]{1,6})[ \t,;"]*+$')
_BLOCK_WITHIN = 20_000
_FREQUENCY = re.compile(r"(?im)^[ \t]*+frequency[ \t,;]++([^\n]{1,40})")
_COMMENT = re.compile(r"(?im)^[ \t]*+(?:#|//|```|comment\b)[^\n]*+")
_WIDEST_STEP_DEG = 30.0
_ROUNDING_DB = 0.5


def is_msi_planet(text: str) -> bool:
    """Return whether a line such as `HORIZONTAL 360` stands near the start of the text."""
    return _BLOCK.search(text, 0, _BLOCK_WITHIN) is not None


def parse_msi_planet(text: str, source: str) -> ReadersByFrequency:
    """Return the two cuts as one pattern. It serves any frequency, as the file's is nominal."""
    text = _COMMENT.sub("", text)
    starts = list(_BLOCK.finditer(text))
    if sorted(start[1].lower() for start in starts) != ["horizontal", "vertical"]:
        raise InputError(
            f"{source} needs one block 'HORIZONTAL' and one 'VERTICAL'. It may be cut short."
        )
    blocks = {
        start[1].lower(): _rows(text, start, end, source)
        for start, end in zip(starts, [starts[1].start(), len(text)], strict=True)
    }
    field = _two_cuts(source, blocks["horizontal"], blocks["vertical"])
    stated = _FREQUENCY.search(text, 0, starts[0].start())
    unchecked = f" Its FREQUENCY, {describe(stated[1].strip())}, was not checked." if stated else ""
    field = field.with_warning(
        "was read with horizontal angles clockwise from above, and vertical ones downward. Only "
        f"its two cuts were used, so a directivity comes from their shape, not GAIN.{unchecked}"
    )
    return {None: lambda: [field]}


def _rows(text: str, start: re.Match[str], end: int, source: str) -> Floats:
    """Return a block's angles and losses, as (rows, 2)."""
    body, line = text[start.end() : end].replace('"', ""), line_at(text, start.start())
    has_decimal_commas = "." not in body and re.search(r"[0-9][ \t;]++-?[0-9]++,[0-9]", body)
    body = body.replace(",", "." if has_decimal_commas else " ").replace(";", " ")
    rows, count = number_rows(body, 2, source, line), int(start[2])
    # Some makers close the circle with a row for 360°, which they do not count.
    is_closed = len(rows) == count + 1 > 1 and np.isclose(np.ptp(rows[:, 0]), 360)
    if not count or not (len(rows) == count or is_closed):
        advice = " The file may be cut short." if len(rows) < count else ""
        raise line_error(
            source, line, f"{count} rows are announced, but {len(rows)} follow.{advice}"
        )
    angles_deg = np.unique(rows[:, 0] % 360)
    if len(angles_deg) < len(rows) - np.isclose(np.ptp(rows[:, 0]), 360):
        raise line_error(source, line, "this block gives an angle twice.")
    if np.diff(angles_deg, append=angles_deg[0] + 360).max() > _WIDEST_STEP_DEG:
        message = f"the angles must go all round, in steps of at most {_WIDEST_STEP_DEG:g}°."
        raise line_error(source, line, message)
    if rows[:, 1].min() < -_ROUNDING_DB:
        message = "a loss is negative. Write 3 for a level 3 dB under the peak, not -3."
        raise line_error(source, line, message)
    return rows


def _two_cuts(source: str, horizontal: Floats, vertical: Floats) -> FarField:
    own_deg = (180 - np.concatenate([horizontal[:, 0], vertical[:, 0]])) % 360 - 180
    theta_deg = np.unique(np.append(own_deg, [-180, 0, 180]).round(6) + 0.0)
    across_db, down_db = (
        np.interp(-theta_deg, rows[:, 0], rows[:, 1], period=360) for rows in (horizontal, vertical)
    )
    # A tilted antenna's horizontal cut is taken through its peak, and not along the horizon.
    shift_db = float((down_db - across_db)[theta_deg == 0][0])
    angles_deg = np.column_stack([np.tile(theta_deg, 2), np.repeat([0.0, 90.0], len(theta_deg))])
    magnitudes = 10 ** (-np.concatenate([across_db + shift_db, down_db]) / 20)
    field = gridded(source, None, angles_deg, unpolarized(magnitudes)).without_phase()
    if abs(shift_db) > _ROUNDING_DB:
        field = field.with_warning(
            f"has cuts that differ by {abs(shift_db):.1f} dB at boresight, as a tilted beam's do. "
            "The horizontal cut was shifted to agree with the vertical one there."
        )
    return replace(field, is_sector_antenna=True)
