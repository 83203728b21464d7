"""The key `array.facing`: an axis such as `+x`, a vector, or `{theta, phi}`."""

import math
import re
from collections.abc import Mapping
from typing import Annotated

import numpy as np
from pydantic import BeforeValidator

from arraysynth.antenna.sphere.directions import unit_vector
from arraysynth.arrays import Floats
from arraysynth.units import DEGREES, describe, parse_number, plain_signs

Written = str | tuple[float, float, float] | dict[str, float]


def _facing(value: object) -> Written:
    if isinstance(value, str):
        if axis := re.fullmatch(r"([-+]?)([xyz])", plain_signs(value).lower()):
            return (axis[1] or "+") + axis[2]
    elif isinstance(value, Mapping):
        if "theta" in value and set(value) <= {"theta", "phi"}:
            return {name: parse_number(value.get(name, 0), DEGREES) for name in ("theta", "phi")}
    elif isinstance(value, list | tuple) and len(value) == 3:
        x, y, z = map(parse_number, value)
        if not 0 < math.hypot(x, y, z) < math.inf:
            raise ValueError("this vector gives no direction")
        return x, y, z
    raise ValueError(
        "expected an axis such as +x, a vector [x, y, z], or {theta: 96, phi: 0}; "
        f"not {describe(value)}"
    )


Facing = Annotated[Written, BeforeValidator(_facing)]


def facing_vector(facing: Written) -> Floats:
    """Return the unit vector (3,) of any of those forms."""
    if isinstance(facing, str):
        vector = np.eye(3)["xyz".index(facing[1])] * (1 if facing[0] == "+" else -1)
    elif isinstance(facing, dict):
        vector = unit_vector(facing["theta"], facing["phi"])
    else:
        vector = np.array(facing) / math.hypot(*facing)
    return np.where(np.abs(vector) < 1e-15, 0.0, vector)
