"""Far fields from any simulator's file, which is recognised by its content."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from arraysynth import input_limits
from arraysynth.errors import InputError
from arraysynth.formats.far_fields.cst_ffs import is_cst_ffs, parse_cst_ffs
from arraysynth.formats.far_fields.cst_text import is_cst_text, parse_cst_text
from arraysynth.formats.far_fields.far_field import FarField, ReadersByFrequency
from arraysynth.formats.far_fields.feko_ffe import is_feko_ffe, parse_feko_ffe
from arraysynth.formats.far_fields.grasp_cut import is_grasp_cut, parse_grasp_cut
from arraysynth.formats.far_fields.hfss_ffd import is_hfss_ffd, parse_hfss_ffd
from arraysynth.formats.far_fields.hfss_report import is_hfss_report, parse_hfss_report
from arraysynth.formats.far_fields.nec_output import is_nec_output, parse_nec_output
from arraysynth.formats.far_fields.sample_rows import chosen_frequency_hz
from arraysynth.formats.text import check_last_number, plain_spaces, read_text


class _Format(NamedTuple):
    name: str
    recognises: Callable[[str], bool]
    parse: Callable[[str, str], ReadersByFrequency]


_FORMATS = (
    _Format("the output of nec2c", is_nec_output, parse_nec_output),
    _Format("Feko .ffe", is_feko_ffe, parse_feko_ffe),
    _Format("CST .ffs", is_cst_ffs, parse_cst_ffs),
    _Format("an HFSS report", is_hfss_report, parse_hfss_report),
    _Format("CST text", is_cst_text, parse_cst_text),
    _Format("HFSS .ffd", is_hfss_ffd, parse_hfss_ffd),
    _Format("GRASP .cut", is_grasp_cut, parse_grasp_cut),
)


# Whatever overflows is refused when the samples are put on their grid.
@np.errstate(all="ignore")
def read_far_fields(path: str | Path, frequency_hz: float | None) -> list[FarField]:
    """The file's patterns at this frequency, or at its only one if none is given.

    A file that states no frequency serves for any.
    """
    sweep = _open(path)
    if None in sweep:
        return sweep[None]()
    return sweep[chosen_frequency_hz(str(path), _frequencies_hz(sweep), frequency_hz)]()


@np.errstate(all="ignore")
def read_far_field_sweep(
    path: str | Path, band_hz: tuple[float, float] | None = None
) -> list[list[FarField]]:
    """The file's patterns at each of its frequencies, from the lowest.

    Given a band, only those inside it are read, and the nearest beyond each edge.
    """
    sweep = _open(path)
    if None in sweep:
        return [sweep[None]()]
    file_hz = _frequencies_hz(sweep)
    if band_hz is not None:
        lowest_hz = max((hertz for hertz in file_hz if hertz < band_hz[0]), default=file_hz[0])
        highest_hz = min((hertz for hertz in file_hz if hertz > band_hz[1]), default=file_hz[-1])
        file_hz = [hertz for hertz in file_hz if lowest_hz <= hertz <= highest_hz]
    return [sweep[hertz]() for hertz in file_hz]


def _frequencies_hz(sweep: ReadersByFrequency) -> list[float]:
    return sorted(hertz for hertz in sweep if hertz is not None)


def _open(path: str | Path) -> ReadersByFrequency:
    text = plain_spaces(read_text(path, input_limits.FAR_FIELD_BYTES)).replace("−", "-")
    if not text or text.isspace():
        raise InputError(f"{path} is empty.")
    for known in _FORMATS:
        if known.recognises(text):
            check_last_number(text, path)
            return known.parse(text, str(path))
    names = ", ".join(known.name for known in _FORMATS)
    raise InputError(f"{path} is not a far field in a known form. These are read: {names}.")
