"""Far fields from any simulator's file, which is recognised by its content."""

from pathlib import Path

import numpy as np

from arraysynth import limits
from arraysynth.errors import InputError
from arraysynth.formats.cst_text import is_cst_text, parse_cst_text
from arraysynth.formats.far_field import FarField
from arraysynth.formats.hfss_ffd import is_hfss_ffd, parse_hfss_ffd
from arraysynth.formats.nec_output import is_nec_output, parse_nec_output
from arraysynth.formats.text import plain_spaces, read_text


def read_far_fields(path: str | Path, frequency_hz: float | None) -> list[FarField]:
    """The file's patterns at this frequency, or at its only one if none is given."""
    text = plain_spaces(read_text(path, limits.FAR_FIELD_BYTES)).replace("−", "-")
    if not text or text.isspace():
        raise InputError(f"{path} is empty.")
    # Whatever overflows is refused when the samples are put on their grid.
    with np.errstate(all="ignore"):
        if is_nec_output(text):
            return parse_nec_output(text, str(path), frequency_hz)
        if is_cst_text(text):
            return parse_cst_text(text, str(path))
        if is_hfss_ffd(text):
            return parse_hfss_ffd(text, str(path), frequency_hz)
    raise InputError(
        f"{path} is not a far field in a known form. These are read: HFSS .ffd, which starts with "
        "two lines of 'start stop count'; CST text, which starts with 'Theta [deg.]'; and the "
        "output of nec2c."
    )
