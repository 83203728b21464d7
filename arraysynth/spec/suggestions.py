"""Advice for keys and values that users guess, and that are too far off for a spelling check."""

import re
from typing import get_args

from arraysynth.formats.yaml_file import KeyPath
from arraysynth.formulation.goal import Goal
from arraysynth.units import describe

_BAND = "A range of frequencies is 'band: 10%' or 'band: [9.5 GHz, 10.5 GHz]', at the top level"
_SIDELOBES = "A limit on every sidelobe is 'sidelobes: -30', under 'mask'"
_DIRECTION = "A direction is {theta, phi} or {az, el}"
_CROSS_POL = "A limit on the other polarization is 'cross_pol: -25', under 'mask'"
_DBI = "'max_db' counts from the beam. A limit in dBi is 'max_dbi', which only 'sidelobes' take"
_ADVICE_FOR_KEY = {
    "bandwidth": _BAND,
    "frequencies": _BAND,
    "beams": "Several beams are a list under 'mask', or one entry of it with 'peaks'",
    "subarray": "Write 'subarrays', under 'vary'",
    "sll": _SIDELOBES,
    "sidelobelevel": _SIDELOBES,
    "beamwidth": "The beam fits within 'outside', as in 'sidelobes: {outside: 10, max_db: -25}'",
    "monopulse": "A difference beam is 'difference: 0', on a beam of 'mask'",
    "xpol": _CROSS_POL,
    "crosspolarization": _CROSS_POL,
    "azimuth": _DIRECTION,
    "elevation": _DIRECTION,
    "tolerances": "The hardware's errors are 'errors: {amplitude: 0.5, phase: 3}'",
}


def advice_for_key(key: KeyPath) -> str | None:
    """What to write in place of an unknown key, which is the last of the path. None if unknown."""
    word = re.sub(r"[^a-z]", "", str(key[-1]).lower())
    if word == "maxdbi" and {"nulls", "cross_pol"} & set(key):
        return _DBI
    if key == ("tolerance",):
        return _ADVICE_FOR_KEY["tolerances"]
    if word in ("u", "v") and {"peak", "peaks", "around"} & set(key):
        return _DIRECTION
    return _ADVICE_FOR_KEY.get(word)


def advice_for_value(key: KeyPath, value: object) -> str | None:
    """What to write in place of a value that was refused. None if there is no special advice."""
    text = str(value).lower()
    if key in (("goal",), ("objective",), ("objective", "type")):
        words = set(re.findall("[a-z]+", text))
        goals = [
            goal for goal in get_args(Goal) if goal != "margin" and goal.split("_")[0] in words
        ]
        if goals and key[0] == "objective":
            return f"what a design seeks is its goal: write 'goal: {goals[0]}'"
        if goals:
            return f"{describe(value)} is not known. Did you mean '{goals[0]}'?"
    if "max_db" in key and text.endswith("dbi"):
        return _DBI
    return None
