"""Splits a table's text into numbered lines, and a line into cells."""

import csv
import re
from collections.abc import Iterator
from typing import NamedTuple

from arraysynth import input_limits
from arraysynth.errors import InputError
from arraysynth.formats.tables.headings import ALL_UNITS
from arraysynth.formats.text import line_error, plain_width
from arraysynth.units import plain_signs

DELIMITERS = ("\t", ";", ",", "|", " ")

_LONGEST_LINE = 1_000_000
_MAX_LINES = (
    input_limits.EXCITATION_ROWS + input_limits.ELEMENTS
)  # With room for titles and comments.
# A line with more on it than delimiters.
_FILLED_LINE = re.compile(r'(?m)^(?:[^\S\n]|[,;|"])*+[^\n]+')
_RULE = re.compile(r"(?=[-=_+|:,;\s]*?[-=_]{3})[-=_+|:,;\s]*+|```\w*+\s*+")
# A spreadsheet's #N/A is a bad value. Taken for a comment, it would drop an element unseen.
_COMMENT = re.compile(r"\s*(?:#(?!N/A|[A-Z/0]+[!?]|##+\s*(?:[,;\t]\s*[-0-9]))|%|!|//)")
_OPEN_QUOTE = re.compile(r'(?:^|[,;\t])"[^"]*$')
_WRAPPED_REST = re.compile(r'(?m)(?:\n[^"\n]*+){1,3}"(?=[,;\t]|$).*')
# HFSS does not quote the names of an array's ports, such as A[3,4]Patch1:1.
_INDICES = r"[0-9]{1,6}(?:, ?[0-9]{1,6}){1,2}"
_PORT_INDICES = re.compile(rf"(?<=\w)(?:\[{_INDICES}\]|\({_INDICES}\))|\[{_INDICES}\](?=\w)")
_KEPT_COMMA = "\x01"
_WHOLE = re.compile(r"[-+]?[0-9]{1,18}(\.0*)?")
_EXPONENT_FORM = re.compile(r"[-+]?[0-9]\.[0-9]{1,30}[eE]\+?0{0,2}[0-9]")
_WORD = re.compile(r'"[^"]*"|\S+')
_DIGITS = r"(?:[0-9]++(?:[.,][0-9]*+)?|[.,][0-9]++)(?:e[-+]?[0-9]++)?"
_VALUE = re.compile(
    rf"\(?[-+]?\s*(?:nan|inf|{_DIGITS}(?:\s*[-+]\s*{_DIGITS}[ij])?)\)?\s*(?P<unit>[^\s0-9]*)"
)
_LONGEST_VALUE = 100


class NumberedLine(NamedTuple):
    """A line of a file, with its number from 1 for error messages."""

    number: int
    text: str

    @property
    def is_comment(self) -> bool:
        return _COMMENT.match(self.text) is not None


def filled_lines(text: str, source: str) -> Iterator[NumberedLine]:
    """Yield every line that is neither empty nor a rule such as `-----`.

    A quoted cell that runs over several lines is joined into one.
    """
    limit = f"the table passes the limit of {_MAX_LINES:,} lines of {_LONGEST_LINE:,} characters."
    if text.count("\n") - text.count("\n\n") > _MAX_LINES:
        raise InputError(f"{source}: {limit}")
    number, counted, resume = 1, 0, 0
    for match in _FILLED_LINE.finditer(text):
        start, line = match.start(), match[0]
        if start < resume:
            continue
        number, counted = number + text.count("\n", counted, start), start
        if len(line) > _LONGEST_LINE:
            raise line_error(source, number, limit)
        if line.count('"') % 2 and _OPEN_QUOTE.search(line) and not _COMMENT.match(line):
            if (wrapped := _WRAPPED_REST.match(text, match.end())) is None:
                raise line_error(source, number, "a quote opens here and is not closed.")
            line, resume = line + wrapped[0].replace("\n", " "), wrapped.end()
        if not _RULE.fullmatch(line):
            yield NumberedLine(number, line)


def split_cells(text: str, delimiter: str) -> list[str]:
    """Return a line's cells without quotes or outer spaces. Empty cells at its end are dropped."""
    if delimiter == " ":
        return _split_words(text)
    if delimiter == "," and ("[" in text or "(" in text) and _PORT_INDICES.search(text):
        kept = _PORT_INDICES.sub(lambda found: found[0].replace(",", _KEPT_COMMA), text)
        return [cell.replace(_KEPT_COMMA, ",") for cell in split_cells(kept, delimiter)]
    cells = text.split(delimiter)
    if '"' in text and len(text) < csv.field_size_limit():
        cells = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def is_value(cell: str) -> bool:
    """Return whether a cell is meant as a number, even if it is one such as NaN that is refused."""
    text = plain_signs(plain_width(cell)).lower()
    match = _VALUE.fullmatch(text) if len(text) < _LONGEST_VALUE else None
    return match is not None and (match["unit"] in ("", "i", "j") or match["unit"] in ALL_UNITS)


def whole_number(cell: str) -> int | None:
    """Return the integer in `7`, `7.0` or `7.000e+00`, or None if the cell holds no integer."""
    text = plain_signs(cell)
    if _WHOLE.fullmatch(text):
        return int(text.partition(".")[0])
    if _EXPONENT_FORM.fullmatch(text) and float(text).is_integer():
        return int(float(text))
    return None


def _split_words(text: str) -> list[str]:
    """Split at spaces, but keep a unit with the word before it, as in `Amp (dB)` and `30 deg`."""
    cells: list[list[str]] = []
    for word in _WORD.findall(text):
        is_unit = word.lower() in ALL_UNITS or (word[0] in "([" and not is_value(word))
        if cells and is_unit:
            cells[-1].append(word)
        else:
            cells.append([word.strip('"')])
    return [" ".join(words) for words in cells]
