"""S-parameters from a Touchstone file of version 1 or 2, through scikit-rf."""

import io
import re
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from arraysynth import input_limits
from arraysynth.arrays import Complexes, Floats
from arraysynth.errors import InputError
from arraysynth.formats.text import check_last_number, plain_spaces, read_text

_HAS_OPTIONS = re.compile(r"(?m)^\s*#")
_IS_VERSION_2 = re.compile(r"(?im)^\s*\[version\]")
# Version 2 has a keyword for mixed modes. In version 1, analysers and HFSS name them in comments.
_MIXED_MODES = re.compile(
    r"(?im)^\s*\[mixed-mode order\]\s*+(?:s[0-9]++\s++)*+[dc][0-9]|^\s*![^\n]*?(?<![a-z0-9])"
    r"(?:re|im|db|ang|mag)?s(?:dc|cd)[0-9]"
)
_DIFFERENTIAL, _COMMON = (
    re.compile(rf"(?im)^\s*!\s*port\[[0-9]+\]\s*=\s*{name}[0-9]") for name in ("diff", "comm")
)
_NOISE_COLUMNS = 5
_IS_TRIANGLE = re.compile(r"(?im)^\s*\[matrix format\]\s*(lower|upper)")


@dataclass(frozen=True, eq=False)
class Touchstone:
    """The S-parameters of a file. Entry (m, n) is the wave out of port m for a unit wave into port
    n.
    """

    frequencies_hz: Floats  # Ascending.
    matrices: Complexes  # (frequencies, ports, ports)
    port_names: tuple[str, ...] | None
    references_ohm: Floats  # (frequencies, ports): the real part of each port's reference.


def read_touchstone(path: str | Path) -> Touchstone:
    """Read a file of S-parameters. Raises InputError if it is damaged or holds anything else."""
    text = plain_spaces(read_text(path, input_limits.FAR_FIELD_BYTES)).replace("−", "-")
    if not _HAS_OPTIONS.search(text):
        raise InputError(
            f"{path} is no Touchstone file: it lacks a line such as '# GHz S MA R 50'."
        )
    if not (_IS_VERSION_2.search(text) or re.search(r"(?i)\.[ghsyz][0-9]+p$", str(path))):
        raise InputError(f"{path} needs its count of ports in its name, as in .s16p.")
    if _MIXED_MODES.search(text) or (_DIFFERENTIAL.search(text) and _COMMON.search(text)):
        raise InputError(
            f"{path} holds mixed-mode S-parameters, whose ports are the differential and common "
            "modes of pairs, and not the elements. Export it single-ended, with a port for each."
        )
    check_last_number(text, path)
    parsed = _parsed(text, str(path))
    if parsed.parameter != "s":
        raise InputError(
            f"{path} holds {parsed.parameter.upper()}-parameters. Export S-parameters."
        )
    if len(parsed.f) < (parsed.frequency_nb or 1):
        raise InputError(f"{path} is cut short: some frequencies are missing.")
    if not (np.isfinite(parsed.s).all() and np.isfinite(parsed.f).all()):
        raise InputError(f"{path} holds a value that is not a finite number.")
    if (np.diff(parsed.f) <= 0).any():
        raise InputError(f"the frequencies of {path} do not ascend. Check its count of ports.")
    # In a two-port file, a frequency that falls starts the noise parameters.
    if parsed.noise is not None and np.shape(parsed.noise)[1:] != (_NOISE_COLUMNS,):
        raise InputError(f"the frequencies of {path} do not ascend. Sort its rows.")
    names = tuple(name.strip() for name in parsed.port_names or ())
    references_ohm = np.broadcast_to(np.real(parsed.z0), parsed.s.shape[:2])
    return Touchstone(parsed.f, parsed.s, names if names and all(names) else None, references_ohm)


def _parsed(text: str, source: str) -> Any:
    from skrf.io.touchstone import Touchstone as Parser

    if _IS_TRIANGLE.search(text):
        # The order of S₁₂ and S₂₁ then means nothing, but the parser would transpose an empty half.
        text = text.replace("21_12", "12_21")
    stream = io.StringIO(text)
    stream.name = "version2.ts" if _IS_VERSION_2.search(text) else source
    try:
        with warnings.catch_warnings(action="ignore"):
            return Parser(stream)
    except (ValueError, LookupError, TypeError, ArithmeticError, MemoryError) as error:
        raise InputError(
            f"{source} is cut short or damaged, or has another count of ports than it says. "
            f"The reader reports: {str(error).strip()[:100]}"
        ) from None
