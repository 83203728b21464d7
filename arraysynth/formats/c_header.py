"""A C header with the integer codes that a beamformer's firmware loads."""

import textwrap
from collections.abc import Sequence

import numpy as np

from arraysynth.arrays import Bools, Ints
from arraysynth.errors import InputError
from arraysynth.formats.escaping import c_comment, c_identifier

_LINE_WIDTH = 80
_INDENT = "    "


def c_header(
    name: str,
    beam_names: Sequence[str],
    attenuator_codes: Ints | None,
    phase_codes: Ints | None,
    enabled: Bools | None,
    notes: Sequence[str],
) -> str:
    """Tables of attenuator codes (N,), phase codes (beams, N) and switches (N,), as far as given.

    The notes, which should say what a code means, become comments. It compiles as C99 or C++.
    """
    given = [table for table in (attenuator_codes, phase_codes, enabled) if table is not None]
    if not given:
        raise InputError(
            "a C header holds integer codes, and this design has none: "
            "it needs 'bits' for amplitude or phase, or 'thinning'."
        )
    prefix = c_identifier(name).lower()
    macro = prefix.upper()
    elements, beams = f"{macro}_ELEMENTS", f"{macro}_BEAMS"
    lines = [f"/* {c_comment(text)} */" for text in (name, *notes)]
    lines += ["", f"#ifndef ARRAYSYNTH_{macro}_H", f"#define ARRAYSYNTH_{macro}_H"]
    lines += ["", "#include <stdint.h>", ""]
    lines += [f"#define {elements} {np.shape(given[0])[-1]}", f"#define {beams} {len(beam_names)}"]
    for label, codes in (("attenuator_codes", attenuator_codes), ("enabled", enabled)):
        if codes is not None:
            lines += ["", f"static const {_c_type(codes)} {prefix}_{label}[{elements}] = {{"]
            lines += [*_values(codes, _INDENT), "};"]
    if phase_codes is not None:
        shape = f"[{beams}][{elements}]"
        lines += ["", f"static const {_c_type(phase_codes)} {prefix}_phase_codes{shape} = {{"]
        for index, (beam, codes) in enumerate(zip(beam_names, phase_codes, strict=True)):
            lines.append(f"{_INDENT}{{ /* {index}: {c_comment(beam)} */")
            lines += [*_values(codes, 2 * _INDENT), f"{_INDENT}}},"]
        lines.append("};")
    return "\n".join([*lines, "", "#endif"]) + "\n"


def _c_type(codes: Ints | Bools) -> str:
    """The narrowest type that holds every code."""
    low, high = int(np.min(codes)), int(np.max(codes))
    widest = min(low, -high - 1) if low < 0 else high
    return f"{np.min_scalar_type(widest).name}_t"


def _values(codes: Ints | Bools, indent: str) -> list[str]:
    text = " ".join(f"{int(code)}," for code in codes)
    return textwrap.wrap(text, _LINE_WIDTH, initial_indent=indent, subsequent_indent=indent)
