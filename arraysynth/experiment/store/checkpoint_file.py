"""The files that keep the best design so far, for as long as a run has not finished."""

import json
from collections.abc import Mapping
from pathlib import Path

import numpy as np
from pydantic import ValidationError

from arraysynth.experiment.progress.checkpoints import Checkpoint
from arraysynth.experiment.store import file_names
from arraysynth.experiment.store.atomic_files import replace_non_finite, write_atomically
from arraysynth.experiment.store.fingerprint import fingerprint
from arraysynth.experiment.store.manifest import Manifest, damaged, read_versioned
from arraysynth.experiment.store.migration import FORMAT
from arraysynth.experiment.store.result_files import design_csv
from arraysynth.experiment.store.trial_file import StoredDesign, design_data
from arraysynth.formulation.design import Design
from arraysynth.formulation.problem import Problem


class _StoredCheckpoint(StoredDesign):
    fingerprint: str  # Of the manifest's stored `basis`, so a later version can check it too.
    algorithm: str
    trial: int
    rank: tuple[float, ...]
    figure: str


def write_checkpoint(
    folder: Path, checkpoint: Checkpoint, problem: Problem, manifest: Manifest
) -> None:
    """Write unfinished.json, and the same design as a table in unfinished.csv."""
    data = {
        "format": FORMAT,
        "unfinished": True,
        "fingerprint": fingerprint(manifest.basis),
        "algorithm": checkpoint.algorithm,
        "trial": checkpoint.index,
        "figure": checkpoint.figure,
        "rank": replace_non_finite([float(value) for value in checkpoint.rank], str),
    }
    text = json.dumps(data | design_data(checkpoint.design, problem)) + "\n"
    write_atomically(folder / file_names.CHECKPOINT, text)
    write_atomically(folder / file_names.CHECKPOINT_TABLE, design_csv(problem, checkpoint.design))


def read_checkpoint(folder: Path, problem: Problem, manifest: Manifest) -> Checkpoint | None:
    """The folder's checkpoint, or None. Raises InputError if it is damaged or is another run's."""
    if not (path := folder / file_names.CHECKPOINT).is_file():
        return None
    try:
        stored = _StoredCheckpoint.model_validate(read_versioned(path))
    except ValidationError:
        raise damaged(path, "it is not a whole design") from None
    design = stored.design(problem, len(problem.beams))
    if design is None or stored.fingerprint != fingerprint(manifest.basis):
        raise damaged(path, "its design does not fit the spec")
    return Checkpoint(stored.algorithm, stored.trial, design, stored.rank, stored.figure)


def write_beam_checkpoints(
    folder: Path, checkpoints: Mapping[int, Checkpoint], problem: Problem
) -> None:
    """Write unfinished_beams.csv, with those beams of a table that have a design so far."""
    indices = sorted(checkpoints)
    designs = [checkpoints[index].design for index in indices]
    design = Design(
        designs[0].positions,
        np.concatenate([design.beam_amplitudes for design in designs]),
        np.concatenate([design.phases_deg for design in designs]),
    )
    write_atomically(folder / file_names.CHECKPOINT_BEAMS, design_csv(problem, design, indices))
