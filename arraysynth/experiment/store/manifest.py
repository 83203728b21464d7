"""`run.json`: marks a folder as a run's, and says what its stored trials were made from."""

import json
import platform
from importlib import metadata
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BaseModel, StringConstraints, ValidationError

from arraysynth import __version__
from arraysynth.errors import InputError
from arraysynth.experiment.store import file_names
from arraysynth.experiment.store.migration import FORMAT

# One path component, so that a folder from someone else cannot point outside itself.
Component = Annotated[str, StringConstraints(pattern=r"^[^./\\:\x00][^/\\:\x00]*$")]


class StoredAlgorithm(BaseModel):
    """An algorithm's folder and settings. Each of its trials carries `fingerprint`.

    That hash covers the run's `basis`, the algorithm's label and its `entry`.
    """

    folder: Component
    entry: dict[str, Any]
    fingerprint: str


class Manifest(BaseModel):
    """The content of run.json. `basis` is all that every trial depends on.

    It holds its own copy of the spec, since people edit spec.yaml to run it again.
    """

    program: Literal["arraysynth"] = "arraysynth"
    format: int = FORMAT
    versions: dict[str, str]
    basis: dict[str, Any]
    files: dict[Component, str]  # The digest of each copied file.
    algorithms: dict[str, StoredAlgorithm]  # By label; also those that the spec has dropped.
    spec: dict[str, Any]


def read_manifest(folder: Path) -> Manifest:
    """Raises InputError if the folder is not a run's, or if its run.json is damaged."""
    path = folder / file_names.MANIFEST
    if not path.is_file():
        raise InputError(f"{folder} is not a run's folder: it has no {file_names.MANIFEST}.")
    data = read_versioned(path)
    if data.get("program") != "arraysynth":
        raise InputError(f"{folder} is not a run's folder: another program wrote {path.name}.")
    try:
        return Manifest.model_validate(data)
    except ValidationError as error:
        raise damaged(path, f"see its key {error.errors()[0]['loc'][0]!r}") from None


def read_versioned(path: Path) -> dict[str, Any]:
    """A file's JSON object. Raises InputError if its `format` is newer than this version reads."""
    try:
        data = json.loads(path.read_bytes())
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    except (ValueError, RecursionError):
        raise damaged(path, "it is not JSON") from None
    if not isinstance(data, dict):
        raise damaged(path, "it is not a JSON object")
    if isinstance(found := data.get("format"), int) and found > FORMAT:
        raise InputError(
            f"{path} has format {found}, and arraysynth {__version__} reads up to format {FORMAT}. "
            "Install a newer version."
        )
    return data


def damaged(path: Path, cause: str) -> InputError:
    """The error for a stored file that cannot be used."""
    return InputError(f"{path} is damaged: {cause}.")


def current_versions() -> dict[str, str]:
    """The versions of everything that can change a trial's numbers."""
    libraries = {name: metadata.version(name) for name in ("numpy", "scipy", "numba", "clarabel")}
    system = f"{platform.system()} {platform.machine()}"
    python = platform.python_version()
    return {"arraysynth": __version__, "python": python, **libraries, "platform": system}
