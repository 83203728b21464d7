"""Writes a run's design in the form that another tool reads."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from arraysynth.errors import InputError, suggest
from arraysynth.experiment import names
from arraysynth.experiment.export_codes import codes_of
from arraysynth.experiment.export_nec import Axis, dipole_axis, is_seen_in_xy_plane, pattern_grids
from arraysynth.experiment.files import write_atomically, writing
from arraysynth.experiment.folder import open_run
from arraysynth.experiment.manifest import read_manifest
from arraysynth.experiment.records import Run
from arraysynth.formats.c_header import c_header
from arraysynth.formats.hfss_sources import hfss_sources_csv
from arraysynth.formats.mat_file import mat_file
from arraysynth.formats.nec_deck import Wire, nec_deck
from arraysynth.jobs.chosen_design import chosen_trial
from arraysynth.problem.beam import Beam
from arraysynth.problem.design import Design
from arraysynth.quantities import SPEED_OF_LIGHT_M_S, describe


@dataclass(frozen=True)
class Options:
    """Each is named as its flag is."""

    algorithm: str | None = None
    beam: str | None = None
    sources: str | None = None
    dipole_axis: Axis | None = None
    dipole_length: float | None = None
    dipole_radius: float | None = None


@dataclass(frozen=True, eq=False)
class _Export:
    """The design holds the phases of `beams` alone. Writers add to `remarks`."""

    run: Run
    design: Design
    beams: tuple[Beam, ...]
    options: Options
    remarks: list[str] = field(default_factory=list)


def export(folder: Path, file_format: str, out: Path, options: Options) -> list[str]:
    """Returns what the user should know about the file."""
    write, holds_all_beams, own_options = _FORMATS[file_format]
    for name, value in vars(options).items():
        if value is not None and not name.startswith(("algorithm", "beam", *own_options)):
            raise InputError(f"--{name.replace('_', '-')} is not for --format {file_format}.")
    run = open_run(folder)
    trial, beams = chosen_trial(run, options.algorithm), run.problem.beams
    _check_target(out, run)
    remarks = [] if trial.verdict.meets_spec else ["This design does not meet its spec."]
    chosen = slice(None)
    if options.beam is not None or not holds_all_beams:
        index = _beam_index(beams, options.beam)
        chosen = slice(index, index + 1)
        if options.beam is None and len(beams) > 1:
            remarks.append(f"The file holds the beam {beams[0].name}; --beam chooses another.")
    design = replace(trial.design, phases_deg=trial.design.phases_deg[chosen])
    write_atomically(out, write(_Export(run, design, beams[chosen], options, remarks)))
    return remarks


def _check_target(out: Path, run: Run) -> None:
    with writing(out):
        if not out.exists():
            return
        if not out.is_file():
            raise InputError(f"{out} is not a file. Give --out the name of one.")
    manifest = read_manifest(run.folder)
    own = [*names.OWN_FILES, *manifest.files, *(one.folder for one in manifest.algorithms.values())]
    if any(out.resolve().is_relative_to(run.folder.resolve() / name) for name in own):
        raise InputError(f"{out} is one of the run's own files. Give --out another name.")


def _beam_index(beams: tuple[Beam, ...], wanted: str | None) -> int:
    """By name, or else by number from 1."""
    numbers = {str(number): number - 1 for number in range(1, len(beams) + 1)}
    named = {beam.name: index for index, beam in enumerate(beams)}
    if wanted is not None and wanted not in numbers | named:
        raise InputError(f"the run has no beam {describe(wanted)}. {suggest(wanted, named)}")
    return 0 if wanted is None else (numbers | named)[wanted]


def _hfss(export: _Export, terminal: bool = False) -> str:
    design, pattern, sources = export.design, export.options.sources, None
    if pattern is not None:
        if "{n}" not in pattern:
            raise InputError("--sources needs {n} for the element's number, as in 'Port{n}:1'.")
        sources = [pattern.replace("{n}", str(n + 1)) for n in range(len(design.amplitudes))]
    return hfss_sources_csv(design.amplitudes, design.phases_deg[0], terminal, sources)


def _nec(export: _Export) -> str:
    run, design, options, beam = export.run, export.design, export.options, export.beams[0]
    antenna = run.problem.antenna.moved_to(design.positions)
    axis = options.dipole_axis or dipole_axis(antenna, beam)
    sizes: dict[str, Any] = {
        "length_wavelengths": options.dipole_length,
        "radius_wavelengths": options.dipole_radius,
    }
    wire = Wire(axis, **{name: size for name, size in sizes.items() if size is not None})
    if is_seen_in_xy_plane(antenna, beam, axis):
        angle = "the angle from the axis" if run.spec.angles == "axis" else "90° − θ"
        export.remarks.append(
            f"The dipoles lie along z, so the cut is NEC's x-y plane: φ is {angle}."
        )
    # Without a frequency, a wavelength is a metre.
    frequency_hz = run.spec.frequency or SPEED_OF_LIGHT_M_S
    grids = pattern_grids(antenna, beam, axis)
    title = f"{run.name}, {beam.name}"
    return nec_deck(title, design.positions, design.weights, frequency_hz, wire, grids)


def _mat(export: _Export) -> bytes:
    design, frequency_hz = export.design, export.run.spec.frequency
    variables: dict[str, Any] = {
        "name": export.run.name,
        "convention": "F(u) = sum(weights .* exp(2j*pi*positions_wavelengths*u)), with |u| = 1",
        "beam_names": [beam.name for beam in export.beams],
        "positions_wavelengths": design.positions,
        "amplitudes": design.amplitudes,
        "phases_deg": design.phases_deg.T,
        "weights": design.weights.T,
    }
    if frequency_hz is not None:
        positions_m = design.positions * SPEED_OF_LIGHT_M_S / frequency_hz
        variables |= {"frequency_hz": frequency_hz, "positions_m": positions_m}
    return mat_file(variables)


def _c(export: _Export) -> str:
    codes = codes_of(export.run.problem.variables.vary, export.design)
    export.remarks.extend(
        f"The header lacks the {what}, which have no bits." for what in codes.missing
    )
    beam_names = [beam.name for beam in export.beams]
    return c_header(
        export.run.name, beam_names, codes.attenuators, codes.phases, codes.enabled, codes.notes
    )


# For each format: its writer, whether it holds several beams, and how its own options begin.
_FORMATS: dict[str, tuple[Callable[[_Export], str | bytes], bool, tuple[str, ...]]] = {
    "hfss": (_hfss, False, ("sources",)),
    "hfss-terminal": (lambda export: _hfss(export, terminal=True), False, ("sources",)),
    "nec": (_nec, False, ("dipole",)),
    "mat": (_mat, True, ()),
    "c": (_c, True, ()),
}
