"""Writes a MATLAB file, in the version 5 format that `load` reads in MATLAB and Octave.

SciPy writes the numbers. Text is written here, in UTF-16 as MATLAB writes it. SciPy uses UTF-8, of
which Octave reads one byte for each character, and so cuts short any name that is not ASCII. The
layout is that of MathWorks' "MAT-File Format": each element is a type, a length and its data.
"""

import io
import re
import struct
import sys
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from arraysynth.errors import InputError
from arraysynth.units import describe

_INT8, _INT32, _UINT32, _MATRIX, _UTF16, _UTF32 = 1, 5, 6, 14, 17, 18  # The types of an element.
_CELL_CLASS, _CHARACTER_CLASS = 1, 4


def mat_file(variables: Mapping[str, ArrayLike | str | Sequence[str]]) -> bytes:
    """Return the file's bytes. A vector becomes a column, and a list of text a cell array."""
    from scipy.io import savemat

    for name in variables:
        if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,62}", name):
            raise InputError(f"{describe(name)} cannot be the name of a MATLAB variable.")
    file = io.BytesIO()
    texts = {name: value for name, value in variables.items() if _is_text(value)}
    numbers = {name: np.asarray(value) for name, value in variables.items() if name not in texts}
    savemat(file, numbers, oned_as="column")
    return file.getvalue() + b"".join(_text_array(name, value) for name, value in texts.items())


def _is_text(value: object) -> bool:
    items = value if isinstance(value, list | tuple) else [value]
    return all(isinstance(item, str) for item in items)


def _text_array(name: str, value: Any) -> bytes:
    """Return a row of characters or, for a list, a column of cells that each hold one."""
    if not isinstance(value, str):
        cells = b"".join(_text_array("", text) for text in value)
        return _array(name, _CELL_CLASS, (len(value), 1), cells)
    # In UTF-16 an emoji is two units, and readers disagree on how many characters that is.
    kind, width = (_UTF32, 32) if max(value, default="") > "\uffff" else (_UTF16, 16)
    data = value.encode(f"utf-{width}-{sys.byteorder[0]}e", "replace")
    return _array(name, _CHARACTER_CLASS, (min(len(value), 1), len(value)), _element(kind, data))


def _array(name: str, array_class: int, shape: tuple[int, int], content: bytes) -> bytes:
    flags = _element(_UINT32, struct.pack("=II", array_class, 0))
    dimensions = _element(_INT32, struct.pack("=ii", *shape))
    return _element(_MATRIX, flags + dimensions + _element(_INT8, name.encode()) + content)


def _element(kind: int, data: bytes) -> bytes:
    return struct.pack("=II", kind, len(data)) + data + bytes(-len(data) % 8)
