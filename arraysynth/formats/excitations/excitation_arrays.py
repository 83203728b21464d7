"""Excitations that are given in memory: as an array of weights, or as a DataFrame."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from arraysynth import input_limits
from arraysynth.errors import InputError
from arraysynth.formats.excitations.excitation_tables import Excitations, parse_excitations
from arraysynth.formats.excitations.weight_columns import LARGEST_AMPLITUDE, polar
from arraysynth.formats.tables.headings import parse_heading

_ARRAY, _FRAME = "the array of weights", "the DataFrame"


def is_from_pandas(value: object) -> bool:
    """Return whether a value is a DataFrame or a Series, without the slow import of pandas."""
    return hasattr(value, "to_csv") and hasattr(value, "index")


def frame_excitations(frame: Any, port_names: Sequence[str] = ()) -> Excitations:
    """Read a DataFrame as its CSV file would be read. One with no titles is an array of weights."""
    if frame.ndim == 1:
        frame = frame.to_frame(frame.name if parse_heading(str(frame.name)).role else "weight")
    if frame.columns.nlevels > 1:
        raise InputError(f"{_FRAME} has several levels of columns. Give each column one name.")
    if len(frame) > input_limits.EXCITATION_ROWS:
        raise InputError(f"{_FRAME} passes the limit of {input_limits.EXCITATION_ROWS:,} rows.")
    if list(frame.columns) == list(range(frame.shape[1])):
        return array_excitations(frame.to_numpy())
    is_named = any(name is not None for name in frame.index.names)
    has_labels = not is_named and frame.index.inferred_type == "string"
    # An empty row would be skipped, and an element lost with it.
    text = frame.to_csv(
        index=is_named or has_labels,
        index_label="element" if has_labels else None,
        na_rep="NaN",
        lineterminator="\n",
    )
    return parse_excitations(text, _FRAME, port_names)


def array_excitations(weights: object) -> Excitations:
    """Read complex weights (elements,) or (beams, elements). A single column is one beam."""
    try:
        array = np.asarray(weights)
    except (ValueError, TypeError):
        raise InputError(f"{_ARRAY} must have the same count of elements in each beam.") from None
    if array.dtype.kind not in "biufc":
        raise InputError(f"{_ARRAY} must hold numbers alone.")
    if array.ndim not in (1, 2) or not array.size:
        raise InputError(
            f"{_ARRAY} has the shape {array.shape}. It must be (elements,) or (beams, elements)."
        )
    if array.ndim == 1 or array.shape[1] == 1:
        array = array.reshape(1, -1)
    if array.shape[1] > input_limits.ELEMENTS:
        raise InputError(f"{_ARRAY} passes the limit of {input_limits.ELEMENTS:,} elements.")
    amplitudes, phases_deg = polar(array.astype(complex))
    if np.ma.is_masked(weights) or not (amplitudes < LARGEST_AMPLITUDE).all():
        raise InputError(f"{_ARRAY} has a value that is missing, not finite or too large.")
    return Excitations(_ARRAY, amplitudes, phases_deg)
