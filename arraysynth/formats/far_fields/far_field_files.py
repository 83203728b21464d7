"""Reads far fields from any simulator's or chamber's file, which is recognised by its content.

To add a format, write a module beside this one with a function that recognises it and one that
returns `ReadersByFrequency`, and list them in `_FORMATS`.
"""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from arraysynth import input_limits
from arraysynth.errors import InputError
from arraysynth.formats.far_fields.cst_ffs import is_cst_ffs, parse_cst_ffs
from arraysynth.formats.far_fields.cst_text import is_cst_text, parse_cst_text
from arraysynth.formats.far_fields.far_field import (
    FarField,
    ReadersByFrequency,
    chosen_frequency_hz,
)
from arraysynth.formats.far_fields.feko_ffe import is_feko_ffe, parse_feko_ffe
from arraysynth.formats.far_fields.field_components import continuous_through_poles
from arraysynth.formats.far_fields.grasp_cut import is_grasp_cut, parse_grasp_cut
from arraysynth.formats.far_fields.hfss_ffd import is_hfss_ffd, parse_hfss_ffd
from arraysynth.formats.far_fields.hfss_report import is_hfss_report, parse_hfss_report
from arraysynth.formats.far_fields.msi_planet import is_msi_planet, parse_msi_planet
from arraysynth.formats.far_fields.nec_output import is_nec_output, parse_nec_output
from arraysynth.formats.far_fields.openems_hdf5 import is_hdf5, parse_openems_hdf5
from arraysynth.formats.far_fields.pattern_columns import ColumnNames, is_pattern_table
from arraysynth.formats.far_fields.pattern_table import parse_pattern_table
from arraysynth.formats.text import (
    check_last_number,
    decoded_text,
    plain_spaces,
    plain_width,
    read_bytes,
)


class _Format(NamedTuple):
    name: str
    recognises: Callable[[str], bool]
    parse: Callable[[str, str], ReadersByFrequency]


_FORMATS = (
    _Format("the output of nec2c", is_nec_output, parse_nec_output),
    _Format("Feko .ffe", is_feko_ffe, parse_feko_ffe),
    _Format("CST .ffs", is_cst_ffs, parse_cst_ffs),
    _Format("MSI Planet", is_msi_planet, parse_msi_planet),
    _Format("CST text", is_cst_text, parse_cst_text),
    _Format("an HFSS report", is_hfss_report, parse_hfss_report),
    _Format("HFSS .ffd", is_hfss_ffd, parse_hfss_ffd),
    _Format("GRASP .cut", is_grasp_cut, parse_grasp_cut),
    # Last, since every format above has rows of numbers too.
    _Format("a plain table", is_pattern_table, parse_pattern_table),
)


# Whatever overflows is refused when the samples are put on their grid.
@np.errstate(all="ignore")
def read_far_fields(
    path: str | Path, frequency_hz: float | None, columns: ColumnNames | None = None
) -> list[FarField]:
    """Return the file's patterns at this frequency, or at its only one if none is given.

    A file that states no frequency serves for any. With `columns`, it is read as a plain table.
    """
    readers = _open(path, columns)
    if None in readers:
        return _read(readers, None)
    return _read(readers, chosen_frequency_hz(str(path), _frequencies_hz(readers), frequency_hz))


@np.errstate(all="ignore")
def read_far_field_sweep(
    path: str | Path,
    band_hz: tuple[float, float] | None = None,
    columns: ColumnNames | None = None,
) -> list[list[FarField]]:
    """Return the file's patterns at each of its frequencies, from the lowest.

    Given a band, only those inside it are read, and the nearest beyond each edge.
    """
    readers = _open(path, columns)
    if None in readers:
        return [_read(readers, None)]
    file_hz = _frequencies_hz(readers)
    if band_hz is not None:
        lowest_hz = max((hertz for hertz in file_hz if hertz < band_hz[0]), default=file_hz[0])
        highest_hz = min((hertz for hertz in file_hz if hertz > band_hz[1]), default=file_hz[-1])
        file_hz = [hertz for hertz in file_hz if lowest_hz <= hertz <= highest_hz]
    return [_read(readers, hertz) for hertz in file_hz]


def _read(readers: ReadersByFrequency, frequency_hz: float | None) -> list[FarField]:
    return [continuous_through_poles(field) for field in readers[frequency_hz]()]


def _frequencies_hz(readers: ReadersByFrequency) -> list[float]:
    return sorted(hertz for hertz in readers if hertz is not None)


def _open(path: str | Path, columns: ColumnNames | None) -> ReadersByFrequency:
    data = read_bytes(Path(path), input_limits.FAR_FIELD_BYTES)
    if is_hdf5(data) and not columns:
        return parse_openems_hdf5(data, str(path))
    text = plain_width(plain_spaces(decoded_text(data, path))).replace("−", "-")
    if not text or text.isspace():
        raise InputError(f"{path} is empty.")
    if columns:
        return parse_pattern_table(text, str(path), columns)
    for known in _FORMATS:
        if known.recognises(text):
            check_last_number(text, path)
            return known.parse(text, str(path))
    names = ", ".join(known.name for known in _FORMATS)
    raise InputError(
        f"{path} is not a far field in a known form. These are read: openEMS's HDF5, {names}."
    )
