"""A spec's `array.power`, as it is written."""

import math
from typing import Annotated

from pydantic import BeforeValidator

from arraysynth.units import describe, split_unit

_WATTS = {"uw": 1e-6, "µw": 1e-6, "μw": 1e-6, "mw": 1e-3, "w": 1.0, "kw": 1e3}
_DBM_OFFSETS = {"dbm": 0.0, "dbw": 30.0}
_MOST_DBM = 200.0


def power_dbm(written: object) -> float:
    """A power such as `10 dBm` or `2 W`, in dBm. A bare number could be either, and is refused."""
    number, unit = split_unit(written)
    # Units are read in lower case, in which a megawatt would pass for a milliwatt.
    if str(written).strip().endswith("MW"):
        raise ValueError(f"write {describe(written)} in kW, or as 'mW' if it means milliwatts")
    if unit in _WATTS and number > 0:
        level_dbm = 10 * (math.log10(number) + math.log10(_WATTS[unit])) + 30
    elif unit in _DBM_OFFSETS:
        level_dbm = number + _DBM_OFFSETS[unit]
    else:
        raise ValueError(f"expected a power such as '10 dBm' or '2 W', not {describe(written)}")
    if abs(level_dbm) > _MOST_DBM:
        raise ValueError(f"{describe(written)} lies outside ±{_MOST_DBM:g} dBm")
    return level_dbm


def _checked(written: object) -> str:
    power_dbm(written)
    return str(written).strip()


Power = Annotated[str, BeforeValidator(_checked)]
