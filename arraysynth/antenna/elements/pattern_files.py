"""The element `type: file`: its keys, and the steps from its files to `SimulatedPatterns`.

The files are read over the band, and checked against each other. Embedded patterns are checked
against the array's positions (`phase_reference`). Missing directions are filled in only if the spec
asks (`completion`). Whatever a step left out or assumed is returned as a warning.
"""

import math
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, ValidationInfo, field_validator, model_validator

from arraysynth import input_limits
from arraysynth.antenna.elements.angle_grids import check_same_directions, without_path_phase
from arraysynth.antenna.elements.completion import Completion, completed
from arraysynth.antenna.elements.frequency_interpolation import SAME_FREQUENCY
from arraysynth.antenna.elements.phase_reference import (
    PathPhases,
    PhaseReference,
    path_phases,
    positions_from_patterns,
)
from arraysynth.antenna.elements.polarization import Polarization
from arraysynth.antenna.elements.simulated_patterns import SimulatedPatterns
from arraysynth.antenna.elements.table_columns import TableColumns
from arraysynth.antenna.sphere.directions import Z_AXIS
from arraysynth.arrays import Floats
from arraysynth.errors import InputError, SpecError, counted
from arraysynth.formats.far_fields.far_field import FarField, chosen_frequency_hz
from arraysynth.formats.far_fields.far_field_files import read_far_field_sweep, read_far_fields
from arraysynth.formats.far_fields.pattern_columns import ColumnNames
from arraysynth.formats.wildcards import matching_files
from arraysynth.settings import Settings
from arraysynth.values import ONE_OR_MORE, FileName

_COARSE_STEP_DEG = 30.0
_MOST_WARNINGS = 12
_SPHERICAL = ("total", "theta", "phi")
_PART_OF_A_FILE = re.compile(r" \((?:run|pattern|trace) [0-9]+\)$")

FieldsByRatio = dict[float, list[FarField]]


class FromFile(Settings):
    """Far fields from a simulator or a chamber."""

    type: Literal["file"] = "file"
    """Simulated or measured far fields."""
    file: FileName | None = None
    """One pattern for all elements, or a file that holds one for each, in order."""
    files: (
        Annotated[tuple[FileName, ...], Field(max_length=input_limits.ELEMENTS), ONE_OR_MORE] | None
    ) = None
    """One embedded pattern for each element, in order. `eep_*.ffd` takes 2 before 10."""
    phase_reference: PhaseReference | None = None
    """Where embedded patterns refer their phase. By default it is told from the patterns."""
    polarization: Polarization = "total"
    """The component that the mask applies to; `x` and `y` follow Ludwig's third definition."""

    columns: TableColumns | None = None
    """For a plain table whose titles do not tell: its columns, as in `{theta: 1, level: 2}`."""
    complete: Completion | None = None
    """Makes a whole pattern from two principal `planes`, from one cut (`round`), or by `mirror`."""

    @field_validator("files")
    @classmethod
    def _expand_wildcards(
        cls, paths: tuple[Path, ...] | None, info: ValidationInfo
    ) -> tuple[Path, ...] | None:
        """The spec then names every file, so that a run's folder keeps a copy of each."""
        folder = Path((info.context or {}).get("folder", "."))
        return paths and tuple(match for path in paths for match in matching_files(path, folder))

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.file is None) == (not self.files):
            raise ValueError("give either 'file' or 'files'")
        return self

    def load(
        self, positions: Floats, frequency_hz: float | None, band_ratios: tuple[float, float]
    ) -> tuple[SimulatedPatterns, list[str]]:
        """Return the patterns, and warnings. Positions are in the axes of the simulation."""
        with self._located_errors():
            sweep = self._read(frequency_hz, band_ratios)
            ratio = min(sweep, key=lambda held: abs(held - 1))
            fields = sweep[ratio]
            is_shared = len(fields) == 1 and self.file is not None
            self._check_content(fields, is_shared, len(positions))
            phases = PathPhases(np.zeros((1, 3)))
            if not is_shared:
                phases = path_phases(fields, positions * ratio, self.phase_reference)
            offsets = phases.included / ratio
            if self.complete:
                sweep = _completed(sweep, self.complete, offsets, None if is_shared else positions)
                offsets = np.zeros_like(offsets)
                self._check_content(sweep[ratio], is_shared, len(positions))
            displacements = None if phases.displacements is None else phases.displacements / ratio
            patterns = SimulatedPatterns(
                sweep, self.polarization, None if is_shared else offsets, displacements
            )
        notes = _notes(sweep, patterns, band_ratios)
        return patterns, [*_with_file_names(notes), *phases.warnings]

    def own_positions(self, frequency_hz: float | None) -> tuple[Floats, list[str]]:
        """Return the positions that embedded patterns show, in wavelengths, and warnings."""
        with self._located_errors():
            band_hz = None if frequency_hz is None else (frequency_hz, frequency_hz)
            fields: list[FarField] = []
            for path in self._paths:
                sweep = read_far_field_sweep(path, band_hz, self._column_names)
                fields += min(sweep, key=lambda one: abs(_ratio(one[0], frequency_hz) - 1))
                _check_sample_count(sum(field.e_theta.size for field in fields[-1:]) * len(fields))
            self._check_content(fields, is_shared=False, elements=len(fields))
            positions, warnings = positions_from_patterns(fields, self.phase_reference)
        return positions / _ratio(fields[0], frequency_hz), warnings

    def own_frequency_hz(self) -> float | None:
        """Return the one frequency of the first file, or None if it states none."""
        return read_far_fields(self._paths[0], None, self._column_names)[0].frequency_hz

    @property
    def _paths(self) -> tuple[Path, ...]:
        return (self.file,) if self.file else self.files or ()

    @property
    def _column_names(self) -> ColumnNames | None:
        return self.columns.names() if self.columns else None

    @contextmanager
    def _located_errors(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            key = ("array", "element", "file" if self.file else "files")
            raise SpecError(str(error), key) from None

    def _read(self, frequency_hz: float | None, band_ratios: tuple[float, float]) -> FieldsByRatio:
        paths = self._paths
        sweep: FieldsByRatio = {}
        for path in paths:
            found = _read_over_band(path, frequency_hz, band_ratios, self._column_names)
            if not sweep:
                sweep = {ratio: [] for ratio in found}
            if len(found) != len(sweep) or not np.allclose([*found], [*sweep], SAME_FREQUENCY):
                raise InputError(f"{path} holds other frequencies than {paths[0]}")
            for fields, more in zip(sweep.values(), found.values(), strict=True):
                fields += more
            _check_sample_count(sum(more[0].e_theta.size for more in found.values()) * len(paths))
        if len({len(fields) for fields in sweep.values()}) > 1:
            raise InputError(f"{paths[0]} holds more patterns at one frequency than at another")
        return sweep

    def _check_content(self, fields: list[FarField], is_shared: bool, elements: int) -> None:
        if not is_shared and len(fields) != elements:
            raise InputError(
                f"{elements} elements need one pattern for all or one each, "
                f"but there are {len(fields)}"
            )
        check_same_directions(fields)
        for field in fields:
            if not (field.has_phase or is_shared):
                raise InputError(
                    f"{field.source} holds no phases, which embedded patterns need. Export fields"
                )
            if field.has_polarization != fields[0].has_polarization:
                raise InputError(f"only one of {field.source} and {fields[0].source} has Eθ and Eφ")
            if self.polarization != "total" and not field.has_polarization:
                raise InputError(
                    f"{field.source} holds gains or one scalar field, which do not give the "
                    f"polarization '{self.polarization}'. Export Eθ and Eφ, or remove that key"
                )
            if not field.has_phase and field.e_phi.any() and self.polarization not in _SPHERICAL:
                raise InputError(
                    f"{field.source} holds no phases, which the polarization "
                    f"'{self.polarization}' needs. Export them, or use 'theta', 'phi' or 'total'"
                )


def _ratio(field: FarField, frequency_hz: float | None) -> float:
    return field.frequency_hz / frequency_hz if field.frequency_hz and frequency_hz else 1.0


def _check_sample_count(count: int) -> None:
    if count > input_limits.EMBEDDED_SAMPLES:
        raise InputError(
            f"the patterns hold {count:,} samples in all, and the limit is "
            f"{input_limits.EMBEDDED_SAMPLES:,}. Export them on a coarser grid"
        )


def _completed(
    sweep: FieldsByRatio, method: Completion, offsets: Floats, positions: Floats | None
) -> FieldsByRatio:
    """Complete every pattern, once its phase is referred to its own element."""
    whole: FieldsByRatio = {ratio: [] for ratio in sweep}
    for ratio, fields in sweep.items():
        for field, offset in zip(fields, offsets, strict=True):
            whole[ratio].append(
                completed(without_path_phase(field, ratio * offset), method, positions)
            )
            _check_sample_count(whole[ratio][0].e_theta.size * len(fields) * len(sweep))
    return whole


def _notes(
    sweep: FieldsByRatio, patterns: SimulatedPatterns, band_ratios: tuple[float, float]
) -> Iterator[tuple[str, str]]:
    """Yield a file and a sentence about it, for all that was left out or assumed."""
    for fields in sweep.values():
        for field in fields:
            yield from ((field.source, warning) for warning in field.warnings)
            if field.scale_warning and len(fields) > 1:
                yield field.source, field.scale_warning
    if len(sweep) == 1 and band_ratios[0] < band_ratios[1]:
        yield (
            patterns.source,
            (
                "holds one frequency, so its pattern is used unchanged over the band. Export the "
                "band's edges too."
            ),
        )
    if patterns.widest_step_deg > _COARSE_STEP_DEG:
        yield (
            patterns.source,
            (
                f"is interpolated across steps of up to {patterns.widest_step_deg:g}°, which "
                "serves only a pattern that varies slowly there."
            ),
        )
    if patterns.covers_all_that_radiates and not patterns.covers(-Z_AXIS[None])[0]:
        yield (
            patterns.source,
            (
                "holds only the front half. Nothing is taken to radiate behind it, as over a "
                "ground plane."
            ),
        )


def _with_file_names(notes: Iterable[tuple[str, str]]) -> list[str]:
    """Return each distinct note once, after the name of the first file that it is about."""
    files: dict[str, dict[str, None]] = {}
    for source, note in notes:
        files.setdefault(note, {})[Path(_PART_OF_A_FILE.sub("", source)).name] = None
    warnings = []
    for note, (first, *others) in files.items():
        like = f", like {counted(len(others), 'other file')}," if others else ""
        warnings.append(f"{first}{like} {note}")
    if len(warnings) > _MOST_WARNINGS + 1:
        more = len(warnings) - _MOST_WARNINGS
        warnings[_MOST_WARNINGS:] = [f"There are {more} more such warnings about the patterns."]
    return warnings


def _read_over_band(
    path: Path,
    frequency_hz: float | None,
    band_ratios: tuple[float, float],
    columns: ColumnNames | None,
) -> FieldsByRatio:
    low, high = band_ratios
    if low == high or frequency_hz is None:
        return {1.0: read_far_fields(path, frequency_hz, columns)}
    sweep = read_far_field_sweep(path, (low * frequency_hz, high * frequency_hz), columns)
    file_hz = [fields[0].frequency_hz or frequency_hz for fields in sweep]
    # One frequency serves if it is the spec's, and not just the nearest of several.
    if len(sweep) == 1 and math.isclose(file_hz[0], frequency_hz, rel_tol=SAME_FREQUENCY):
        return {1.0: sweep[0]}
    for edge_hz in (low * frequency_hz, high * frequency_hz):
        if not file_hz[0] <= edge_hz <= file_hz[-1]:
            try:
                chosen_frequency_hz(str(path), file_hz, edge_hz)
            except InputError as error:
                raise InputError(f"the patterns must cover the band. {error}") from None
    return {hertz / frequency_hz: fields for hertz, fields in zip(file_hz, sweep, strict=True)}
