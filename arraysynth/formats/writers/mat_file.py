"""A MATLAB file, in the version 5 format that `load` reads in MATLAB and Octave."""

import io
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from arraysynth.errors import InputError
from arraysynth.quantities import describe


def mat_file(variables: Mapping[str, ArrayLike | str | Sequence[str]]) -> bytes:
    """A vector becomes a column, and a list of text a cell array."""
    from scipy.io import savemat

    for name in variables:
        if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,62}", name):
            raise InputError(f"{describe(name)} cannot be the name of a MATLAB variable.")
    file = io.BytesIO()
    savemat(file, {name: _stored(value) for name, value in variables.items()}, oned_as="column")
    return file.getvalue()


def _stored(value: object) -> Any:
    if isinstance(value, str):
        return value.encode("utf-8", "replace").decode()
    if isinstance(value, list | tuple) and all(isinstance(item, str) for item in value):
        # As a matrix of characters, the shorter names would be padded with spaces.
        return np.array([_stored(item) for item in value], dtype=object)
    return np.asarray(value)
