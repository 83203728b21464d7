"""What a trial's numbers depend on, in a form that can be stored and compared."""

import hashlib
import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from arraysynth import __version__
from arraysynth.errors import InputError
from arraysynth.experiment.store import file_names
from arraysynth.formulation.problem_settings import ProblemSettings
from arraysynth.spec.spec import Spec

# Other keys count only where they are given, so adding a key changes no problem's fingerprint.
_ALWAYS = ("frequency", "vary")


@dataclass(frozen=True, eq=False)
class Snapshot:
    """A spec with the content of the files that it names, which may change or move afterwards."""

    spec: Spec
    files: dict[Path, bytes]

    @classmethod
    def of(cls, spec: Spec) -> "Snapshot":
        """Positions that the spec lists become a file, since they may be too many for YAML."""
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
        """One for each key of the problem, so that a change can be named."""
        data = with_paths_replaced(self.spec.as_data(), lambda path: digest(self.files[path]))
        if data.get("goal") == "margin":
            del data["goal"]  # It is the default, written out.
        keys = (*ProblemSettings.model_fields, "objective")
        return {key: fingerprint(data.get(key)) for key in keys if key in data or key in _ALWAYS}

    def basis(self) -> dict[str, Any]:
        """All that every trial depends on, apart from its algorithm's entry and its index."""
        search = {"evaluations": self.spec.evaluations, "seed": self.spec.seed}
        return self.problem_digests() | search | {"version": __version__}


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:32]


def fingerprint(data: Any) -> str:
    return digest(json.dumps(_by_value(data), sort_keys=True).encode())


def with_paths_replaced(data: Any, substitute: Callable[[Path], Any]) -> Any:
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
    """A default of 1 is the same setting as a written 1.0."""
    return json.loads(json.dumps(data), parse_float=_whole_if_possible)


def _whole_if_possible(text: str) -> float:
    value = float(text)
    return int(value) if value.is_integer() else value
