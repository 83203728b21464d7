"""Hashes of all that a trial's numbers depend on. They tell whether a stored trial is reusable."""

import hashlib
import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from arraysynth import __version__
from arraysynth.errors import InputError
from arraysynth.experiment.store import file_names
from arraysynth.formats.tables.element_order import label_numbers
from arraysynth.formulation.problem_settings import ProblemSettings
from arraysynth.spec.spec import Spec

# These two always count. Other keys count only where they are given, so that a key which a later
# version adds changes no existing fingerprint.
_ALWAYS = ("frequency", "vary")


@dataclass(frozen=True, eq=False)
class SpecSnapshot:
    """A spec with the content of the files that it names, which may change or move afterwards."""

    spec: Spec
    files: dict[Path, bytes]

    @classmethod
    def of(cls, spec: Spec) -> "SpecSnapshot":
        """Read the spec's files.

        Positions that it lists become a file, as YAML would be too long.
        """
        paths: list[Path] = []
        with_paths_replaced(spec.as_data(), paths.append)
        try:
            files = {path: path.read_bytes() for path in paths}
        except OSError as error:
            raise InputError(f"{error.filename} cannot be read: {error.strerror}.") from None
        if (positions := getattr(spec.array, "positions", None)) is not None:
            path = Path(file_names.free_name(file_names.POSITIONS, map(str, files)))
            files[path] = _positions_csv(positions)
            array = spec.array.model_copy(update={"positions": None, "file": path})
            spec = spec.model_copy(update={"array": array})
        return cls(spec, files)

    def problem_digests(self) -> dict[str, str]:
        """A hash for each key of the problem, so that a message can name the key that changed."""
        data = with_paths_replaced(self.spec.as_data(), lambda path: digest(self.files[path]))
        if data.get("goal") == "margin":
            del data["goal"]  # It is the default, written out.
        if (vary := self.spec.vary) and vary.states and len(vary.states) > 1:
            # The files' names hold the states' codes.
            data["vary"]["codes"] = label_numbers([path.stem for path in vary.states])
        keys = (*ProblemSettings.model_fields, "objective")
        return {key: fingerprint(data.get(key)) for key in keys if key in data or key in _ALWAYS}

    def basis(self) -> dict[str, Any]:
        """All that every trial depends on, apart from its algorithm's entry and its index."""
        search = {"evaluations": self.spec.evaluations, "seed": self.spec.seed}
        return self.problem_digests() | search | {"version": __version__}


def digest(content: bytes) -> str:
    """A short hash of a file's content."""
    return hashlib.sha256(content).hexdigest()[:32]


def fingerprint(data: Any) -> str:
    """A hash of plain data, in which the order of keys does not count."""
    return digest(json.dumps(_by_value(data), sort_keys=True).encode())


def with_paths_replaced(data: Any, substitute: Callable[[Path], Any]) -> Any:
    """A copy of nested data, with `substitute(path)` in place of each path."""
    if isinstance(data, dict):
        return {key: with_paths_replaced(value, substitute) for key, value in data.items()}
    if isinstance(data, list | tuple):
        return [with_paths_replaced(item, substitute) for item in data]
    return substitute(data) if isinstance(data, Path) else data


def _positions_csv(positions: Sequence[float | Sequence[float]]) -> bytes:
    rows = [row if isinstance(row, Sequence) else [row] for row in positions]
    lines = [",".join(map(repr, [*row, 0.0, 0.0][:3])) for row in rows]
    return "\n".join(["x,y,z", *lines, ""]).encode()


def _by_value(data: Any) -> Any:
    """The data with whole floats as integers, so that 1 and 1.0 are the same setting."""
    return json.loads(json.dumps(data), parse_float=_whole_if_possible)


def _whole_if_possible(text: str) -> float:
    value = float(text)
    return int(value) if value.is_integer() else value
