"""The axes of a sweep: each swept key with its values, and where in the spec that key lies."""

import json
import re
from dataclasses import dataclass
from typing import Any

from arraysynth.errors import InputError, counted
from arraysynth.experiment.sweeps.key_costs import cost_of
from arraysynth.formats.yaml_file import KeyPath, parse_yaml
from arraysynth.formulation.problem import Problem
from arraysynth.spec.user_code.functions import UserFunction
from arraysynth.spec.validation_messages import key_text
from arraysynth.units import describe

_KEY = re.compile(r"[A-Za-z_]\w*(\.[A-Za-z_]\w*|\.[0-9]{1,6}|\[[0-9]{1,6}\])*", re.ASCII)
# A section that is written as one value stands for this key of it.
_SHORTHANDS = {"objective": "type", "element": "type", "sidelobes": "max_db", "cross_pol": "max_db"}


@dataclass(frozen=True, eq=False)
class Axis:
    """One swept key. `path` is its place in the spec's data.

    A key may lead into a shorthand, as `mask.sidelobes.max_db` does into `sidelobes: -30`.
    `expansions` holds each such shorthand written out in full.
    """

    key: str
    path: KeyPath
    values: list[Any]
    expansions: dict[KeyPath, Any]

    @classmethod
    def of(cls, key: str, values: list[Any], spec_data: Any) -> "Axis":
        """`values` and `spec_data` are plain data, as the YAML reader gives it."""
        if not _KEY.fullmatch(key):
            raise InputError(f"{describe(key)} is not a key such as 'array.elements'.")
        if not isinstance(values, list) or not values:
            raise InputError(f"{key} needs a list of at least one value.")
        texts = set()
        for text in map(value_text, values):
            if text in texts:
                raise InputError(f"--set {key}: {describe(text)} is given twice.")
            texts.add(text)
        path, expansions = _locate(key, spec_data)
        return cls(key, path, values, expansions)

    def cost(self, value: Any, problem: Problem) -> float | None:
        """A value's cost for the Pareto front, where lower is better. None if neither end is
        better.
        """
        return cost_of(self.path, value, problem)


def parse_setting(setting: str) -> tuple[str, list[Any]]:
    """The key and the values of `--set KEY=V1,V2`."""
    key, _, listed = (part.strip() for part in setting.partition("="))
    if not _KEY.fullmatch(key) or not listed:
        raise InputError(
            f"--set {describe(setting)} is not KEY=V1,V2, as in 'array.elements=8,12,16'."
        )
    values = parse_yaml(f"[{listed}]", f"--set {key}").data
    if not isinstance(values, list) or not values:
        raise InputError(f"--set {key}: put commas between the values.")
    return key, values


def point_overrides(axes: list[Axis], values: tuple[Any, ...]) -> dict[KeyPath, Any]:
    """The overrides of the spec at one point, which has a value for each axis."""
    expansions = {path: data for axis in axes for path, data in axis.expansions.items()}
    return expansions | dict(zip((axis.path for axis in axes), values, strict=True))


def value_text(value: Any) -> str:
    """A value as it would be typed, on one line."""
    if isinstance(value, str):
        return value
    return json.dumps(value, ensure_ascii=False, default=str).replace('"', "")


def _locate(key: str, data: Any) -> tuple[KeyPath, dict[KeyPath, Any]]:
    """The key's path and expansions. A list of one may be written as its item, in the key too."""
    path: KeyPath = ()
    expansions = {}
    for part in re.findall(r"\w+", key):
        if part.isdigit():
            count = len(data) if isinstance(data, list) else 1
            if not 1 <= int(part) <= count:
                raise InputError(
                    f"--set {key}: {key_text(path)} has {counted(count, 'item')}, counted from 1."
                )
            if isinstance(data, list):
                path, data = (*path, int(part) - 1), data[int(part) - 1]
            continue
        if (spelt_out := _spelt_out(path, data)) is not None:
            expansions[path] = data = spelt_out
        elif isinstance(data, list):
            if len(data) != 1:
                raise InputError(
                    f"--set {key}: {key_text(path)} has {len(data)} items. "
                    f"Say which, as in '{key_text((*path, 0, part))}'."
                )
            path, data = (*path, 0), data[0]
            if (spelt_out := _spelt_out(path, data)) is not None:
                expansions[path] = data = spelt_out
        path, data = (*path, part), data.get(part) if isinstance(data, dict) else None
    return path, expansions


def _spelt_out(path: KeyPath, data: Any) -> dict[str, Any] | None:
    """The mapping that a shorthand stands for. None for what is no shorthand."""
    name = next((part for part in reversed(path) if isinstance(part, str)), None)
    if name == "subarrays" and isinstance(data, str | list):
        return {"size" if isinstance(data, list) or data.isdecimal() else "column": data}
    key = "name" if name == "algorithms" else _SHORTHANDS.get(name or "")
    return {key: data} if key and isinstance(data, str | UserFunction) else None
