"""Reads Feko's far field (.ffe): blocks of `#Key: value` lines, a line of titles, and rows.

A block holds one far-field request of one configuration at one frequency. Each configuration, such
as one port driven, is one pattern.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from arraysynth import input_limits
from arraysynth.arrays import Complexes, Floats
from arraysynth.errors import InputError
from arraysynth.formats.far_fields.far_field import (
    FarField,
    ReadersByFrequency,
    check_axes,
    joined_or_largest,
)
from arraysynth.formats.far_fields.field_components import unpolarized
from arraysynth.formats.far_fields.sample_rows import check_row_count, count_rows, number_rows
from arraysynth.formats.text import line_error
from arraysynth.units import describe, parse_number

_FILE_TYPE = re.compile(r"(?im)^[ \t]*+##[ \t]*+file type[ \t]*+:[ \t]*+([^\n]*)")
_FILE_TYPE_WITHIN = 10_000
_COMMENT = re.compile(r"\*\*[^\n]*+")
_BLOCK = re.compile(r"(?P<header>(?:#[^\n]*+\s*+)++)(?P<rows>[^#]*+)")
_KEY = re.compile(r'(?m)^[ \t]*+#[ \t]*+([^#":\n]{1,60}):([^\n]{0,200})')
_TITLES = re.compile(r'#[ \t]*+("[^\n]{1,2000})')
_FIELDS = ("re(etheta)", "im(etheta)", "re(ephi)", "im(ephi)")
_TOTALS_DB = ("gain(total)", "directivity(total)", "realisedgain(total)")
_MAX_BLOCKS = 5 * input_limits.ELEMENTS


@dataclass(frozen=True)
class _FekoBlock:
    """One block, with its rows still as text. Keys and titles are in lower case."""

    source: str
    line: int
    keys: dict[str, str]
    titles: list[str]
    rows: str
    rows_line: int

    def number(self, key: str) -> float:
        try:
            return parse_number(self.keys.get(key.lower()))
        except ValueError as error:
            raise self.error(f"for '#{key}:' of this block, {error}.") from None

    def check_count(self, rows: int) -> None:
        counts = (int(self.number(f"No. of {angle} Samples")) for angle in ("Theta", "Phi"))
        check_row_count(rows, next(counts), next(counts), self.source, self.line)

    def error(self, message: str) -> InputError:
        return line_error(self.source, self.line, message)


def is_feko_ffe(text: str) -> bool:
    """Return whether the text opens with Feko's `##File Type:` line."""
    return _FILE_TYPE.search(text, 0, _FILE_TYPE_WITHIN) is not None


def parse_feko_ffe(text: str, source: str) -> ReadersByFrequency:
    """Return for each frequency a reader of every configuration's pattern, in the file's order."""
    file_type = _FILE_TYPE.search(text, 0, _FILE_TYPE_WITHIN)
    if file_type and not file_type[1].lower().startswith("far field"):
        raise InputError(f"{source} holds Feko's {describe(file_type[1].strip())}, no far field.")
    by_frequency: dict[float, list[_FekoBlock]] = {}
    blocks = list(_blocks(_COMMENT.sub("", text), source))
    for block in blocks:
        _check_kind(block)
        by_frequency.setdefault(block.number("Frequency"), []).append(block)
    if len(blocks) > 1:  # The last block shows whether the file is whole.
        blocks[-1].check_count(count_rows(blocks[-1].rows))
    if not blocks:
        raise InputError(f"{source} has no rows of numbers.")
    return {hertz: partial(_patterns, own, hertz) for hertz, own in by_frequency.items()}


def _blocks(text: str, source: str) -> Iterator[_FekoBlock]:
    line, counted = 1, 0
    for count, match in enumerate(_BLOCK.finditer(text)):
        if count == _MAX_BLOCKS:
            raise InputError(f"{source} passes the limit of {_MAX_BLOCKS:,} blocks.")
        line, counted = line + text.count("\n", counted, match.start()), match.start()
        header = match["header"]
        keys = {key.strip().lower(): value.strip() for key, value in _KEY.findall(header)}
        quoted = _TITLES.search(header)
        titles = re.sub(r"[ \t]", "", quoted[1].lower()).strip('"').split('""') if quoted else []
        yield _FekoBlock(source, line, keys, titles, match["rows"], line + header.count("\n"))


def _check_kind(block: _FekoBlock) -> None:
    if not block.rows.strip():
        raise block.error("this block has no rows. The file is cut short.")
    if not {"theta", "phi"} <= set(block.titles):
        raise block.error(
            'this block has no columns "Theta" and "Phi". Request it in spherical coordinates.'
        )
    if block.keys.get("result type", "").lower() == "rcs":
        raise block.error("this block is a radar cross section, not the pattern of an antenna.")
    axes = {}
    for key, axis in (("u-vector", "x"), ("v-vector", "y")):
        if key in block.keys:
            written = re.sub("[(),]", " ", block.keys[key])
            axes[axis] = number_rows(written, 3, block.source, block.line).ravel().tolist()
    check_axes(axes, block.source)


def _patterns(blocks: list[_FekoBlock], frequency_hz: float) -> list[FarField]:
    """Join each configuration's blocks. One that repeats their directions is a new pattern."""
    patterns: list[list[tuple[Floats, Complexes]]] = []
    configuration, has_phase = None, True
    for block in blocks:
        angles_deg, fields, is_complex = _samples(block)
        own = block.keys.get("configuration name", "")
        if own != configuration or np.array_equal(angles_deg, patterns[-1][0][0]):
            patterns.append([])
        patterns[-1].append((angles_deg, fields))
        configuration, has_phase = own, has_phase and is_complex
    source, found = blocks[0].source, []
    for number, parts in enumerate(patterns, 1):
        name = f"{source} (pattern {number})" if len(patterns) > 1 else source
        field = joined_or_largest(name, frequency_hz, parts)
        found.append(field if has_phase else field.without_phase())
    return found


def _samples(block: _FekoBlock) -> tuple[Floats, Complexes, bool]:
    """Return a block's angles and fields, and whether the fields have phases.

    Other tools write this format with gains alone.
    """
    rows = number_rows(block.rows, len(block.titles), block.source, block.rows_line)
    block.check_count(len(rows))
    columns = dict(zip(block.titles, rows.T, strict=True))
    angles_deg = np.column_stack([columns["theta"], columns["phi"]])
    if all(title in columns for title in _FIELDS):
        parts = np.column_stack([columns[title] for title in _FIELDS])
        if parts.any():
            return angles_deg, parts[:, 0::2] + 1j * parts[:, 1::2], True
    for title in _TOTALS_DB:
        if title in columns:
            return angles_deg, unpolarized(10 ** (columns[title] / 20)), False
    raise block.error("this block has neither the fields Etheta and Ephi nor a total gain.")
