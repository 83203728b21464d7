"""The settings that name simulated element patterns, and how their files become patterns."""

import glob
import math
import re
from pathlib import Path
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, ValidationInfo, field_validator, model_validator

from arraysynth import input_limits
from arraysynth.antenna.elements.angle_grids import check_same_directions
from arraysynth.antenna.elements.frequency_interpolation import SAME_FREQUENCY
from arraysynth.antenna.elements.phase_reference import PhaseReference, detected_reference
from arraysynth.antenna.elements.polarization import Polarization
from arraysynth.antenna.elements.simulated_patterns import SimulatedPatterns
from arraysynth.arrays import Floats
from arraysynth.errors import InputError, SpecError
from arraysynth.formats.far_fields.far_field import FarField
from arraysynth.formats.far_fields.far_field_files import read_far_field_sweep, read_far_fields
from arraysynth.formats.far_fields.sample_rows import chosen_frequency_hz
from arraysynth.quantities import describe
from arraysynth.settings import Settings
from arraysynth.values import ONE_OR_MORE, FileName

_REFERRED_TO = {"origin": "the array's origin", "element": "each element's own position"}

FieldsByRatio = dict[float, list[FarField]]


class FromFile(Settings):
    """Far fields from a simulator."""

    type: Literal["file"] = "file"
    """Simulated far fields."""
    file: FileName | None = None
    """One pattern for all elements, or a nec2c output that holds one for each, in order."""
    files: (
        Annotated[tuple[FileName, ...], Field(max_length=input_limits.ELEMENTS), ONE_OR_MORE] | None
    ) = None
    """One embedded pattern for each element, in order. `eep_*.ffd` takes 2 before 10."""
    phase_reference: PhaseReference | None = None
    """Where embedded patterns refer their phase. By default it is told from the patterns."""
    polarization: Polarization = "total"
    """The component that the mask applies to; `x` and `y` follow Ludwig's third definition."""

    @field_validator("files")
    @classmethod
    def _expand_wildcards(
        cls, paths: tuple[Path, ...] | None, info: ValidationInfo
    ) -> tuple[Path, ...] | None:
        """The spec then names every file, so that a run's folder keeps a copy of each."""
        folder = Path((info.context or {}).get("folder", "."))
        return paths and tuple(match for path in paths for match in _matches(path, folder))

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.file is None) == (not self.files):
            raise ValueError("give either 'file' or 'files'")
        return self

    def load(
        self, positions: Floats, frequency_hz: float | None, band_ratios: tuple[float, float]
    ) -> tuple[SimulatedPatterns, list[str]]:
        """The patterns, and warnings. Positions are in the coordinates of the simulation."""
        try:
            sweep = self._read(frequency_hz, band_ratios)
            ratio = min(sweep, key=lambda held: abs(held - 1))
            fields = sweep[ratio]
            warnings = [field.warning for field in fields if field.warning][:1]
            if len(sweep) == 1 and band_ratios[0] < band_ratios[1]:
                warnings.append(
                    f"{Path(fields[0].source).name} holds one frequency, so its pattern is used "
                    "unchanged over the band. Export the band's edges too."
                )
            is_shared = len(fields) == 1 and self.file is not None
            self._check_content(fields, is_shared, len(positions))
            if is_shared:
                return SimulatedPatterns(sweep, self.polarization, None), warnings
            reference, doubts = self._reference(fields, positions * ratio)
            offsets = positions if reference == "origin" else np.zeros_like(positions)
            return SimulatedPatterns(sweep, self.polarization, offsets), warnings + doubts
        except InputError as error:
            key = ("array", "element", "file" if self.file else "files")
            raise SpecError(str(error), key) from None

    def _read(self, frequency_hz: float | None, band_ratios: tuple[float, float]) -> FieldsByRatio:
        paths = [self.file] if self.file else self.files or ()
        sweep: FieldsByRatio = {}
        for path in paths:
            found = _read_over_band(path, frequency_hz, band_ratios)
            if not sweep:
                sweep = {ratio: [] for ratio in found}
            if len(found) != len(sweep) or not np.allclose([*found], [*sweep], SAME_FREQUENCY):
                raise InputError(f"{path} holds other frequencies than {paths[0]}")
            for fields, more in zip(sweep.values(), found.values(), strict=True):
                fields += more
            count = sum(more[0].e_theta.size for more in found.values()) * len(paths)
            if count > input_limits.EMBEDDED_SAMPLES:
                raise InputError(
                    f"the patterns hold {count:,} samples in all, and the limit is "
                    f"{input_limits.EMBEDDED_SAMPLES:,}. Export them on a coarser grid"
                )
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
            is_given = self.polarization == "total" or (
                field.has_polarization
                and (field.has_phase or self.polarization in ("theta", "phi"))
            )
            if not is_given:
                raise InputError(
                    f"{field.source} holds gains, which do not give the polarization "
                    f"'{self.polarization}'. Export fields"
                )

    def _reference(
        self, fields: list[FarField], positions: Floats
    ) -> tuple[PhaseReference, list[str]]:
        stated, detected = self.phase_reference, detected_reference(fields, positions)
        if stated and detected and stated != detected:
            return stated, [
                f"The spec says 'phase_reference: {stated}', but the patterns' phase is referred "
                f"to {_REFERRED_TO[detected]}, judging by its slope. If so, every figure here is "
                "wrong: remove that key."
            ]
        if reference := stated or detected:
            return reference, []
        if not np.ptp(positions, axis=0).any():  # In one place, both give the same levels.
            return "element", []
        raise InputError(
            "these patterns do not show where their phase is referred to. Check that their order "
            "is that of the elements, and give 'phase_reference': "
            + ", or ".join(f"'{name}' for {place}" for name, place in _REFERRED_TO.items())
        )


def _read_over_band(
    path: Path, frequency_hz: float | None, band_ratios: tuple[float, float]
) -> FieldsByRatio:
    low, high = band_ratios
    if low == high or frequency_hz is None:
        return {1.0: read_far_fields(path, frequency_hz)}
    sweep = read_far_field_sweep(path, (low * frequency_hz, high * frequency_hz))
    held_hz = [fields[0].frequency_hz or frequency_hz for fields in sweep]
    # One frequency serves if it is the spec's, and not just the nearest of several.
    if len(sweep) == 1 and math.isclose(held_hz[0], frequency_hz, rel_tol=SAME_FREQUENCY):
        return {1.0: sweep[0]}
    for edge_hz in (low * frequency_hz, high * frequency_hz):
        if not held_hz[0] <= edge_hz <= held_hz[-1]:
            try:
                chosen_frequency_hz(str(path), held_hz, edge_hz)
            except InputError as error:
                raise InputError(f"the patterns must cover the band. {error}") from None
    return {hertz / frequency_hz: fields for hertz, fields in zip(held_hz, sweep, strict=True)}


def _matches(path: Path, folder: Path) -> list[Path]:
    """Only * and ? are wildcards, since simulators put brackets in the names of files."""
    root = folder if path.is_relative_to(folder) else Path()
    written = str(path.relative_to(folder) if path.is_relative_to(folder) else path)
    if not re.search(r"[*?]", written):
        return [path]
    # Path.glob takes no absolute pattern.
    names = glob.glob(written.replace("[", "[[]"), root_dir=root)  # noqa: PTH207
    found = [root / name for name in sorted(names, key=_natural_order) if (root / name).is_file()]
    if not found:
        raise ValueError(f"no file matches {describe(written)}")
    if len(found) > input_limits.ELEMENTS:
        raise ValueError(f"over {input_limits.ELEMENTS:,} files match {describe(written)}")
    return found


def _natural_order(name: str) -> tuple[list[str | int], str]:
    parts = re.split(r"([0-9]+)", name.casefold())
    return [int(part) if index % 2 else part for index, part in enumerate(parts)], name
