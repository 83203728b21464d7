"""Element patterns: the closed forms, and the settings that name simulated ones."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from arraysynth import limits
from arraysynth.antenna.simulated import Polarization, SimulatedPatterns
from arraysynth.arrays import Floats
from arraysynth.errors import InputError, SpecError
from arraysynth.formats.far_field_files import read_far_fields
from arraysynth.settings import ChosenBy, FileName, RealNumber, Settings


class Isotropic(Settings):
    """A point source."""

    type: Literal["isotropic"] = "isotropic"
    """The same field in every direction."""

    def power_gain(self, directions: Floats) -> Floats:
        return np.ones(len(directions))


class Cosine(Settings):
    """A patch-like element that faces +z and radiates nothing behind."""

    type: Literal["cosine"] = "cosine"
    """cos θ to a power, and nothing behind the array."""
    exponent: Annotated[float, Field(ge=0, le=100), RealNumber] = 1.0
    """The power to which cos θ is raised."""
    of: Literal["field", "power"] = "field"
    """Whether cos θ to that power is the field pattern or the power pattern."""

    def power_gain(self, directions: Floats) -> Floats:
        cosine = directions[:, 2]
        exponent = self.exponent * (2 if self.of == "field" else 1)
        return np.where(cosine >= -1e-12, np.maximum(cosine, 0) ** exponent, 0.0)


class Dipole(Settings):
    """A thin half-wave dipole in free space."""

    type: Literal["dipole"] = "dipole"
    """A half-wave dipole."""
    axis: Literal["x", "y", "z"] = "z"
    """The axis that the wire is parallel to."""

    def power_gain(self, directions: Floats) -> Floats:
        """(cos(π/2 · cos ψ) / sin ψ)², in a form that stays finite along the wire."""
        cosine = np.minimum(np.abs(directions[:, "xyz".index(self.axis)]), 1.0)
        rest = 1 - cosine
        return np.asarray((np.pi / 2 * np.sinc(rest / 2)) ** 2 * rest / (1 + cosine))


class FromFile(Settings):
    """Far fields from HFSS (.ffd), CST (text) or nec2c (output)."""

    type: Literal["file"] = "file"
    """Simulated far fields."""
    file: FileName | None = None
    """One pattern for all elements, or a nec2c output that holds one for each, in order."""
    files: Annotated[tuple[FileName, ...], Field(max_length=limits.ELEMENTS)] | None = None
    """One embedded pattern for each element, in order."""
    phase_reference: Literal["origin", "element"] | None = None
    """Where embedded patterns refer their phase: the array's origin, or each its own element."""
    polarization: Polarization = "total"
    """The component that the mask applies to; `x` and `y` follow Ludwig's third definition."""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.file is None) == (not self.files):
            raise ValueError("give either 'file' or 'files'")
        return self

    def load(self, positions: Floats, frequency_hz: float | None) -> SimulatedPatterns:
        key = ("array", "element", "file" if self.file else "files")
        paths = [self.file] if self.file else self.files or ()
        try:
            fields = []
            for path in paths:
                fields += read_far_fields(path, frequency_hz)
                if (count := fields[0].e_theta.size * len(paths)) > limits.EMBEDDED_SAMPLES:
                    raise InputError(
                        f"the patterns hold {count:,} samples in all, and the limit is "
                        f"{limits.EMBEDDED_SAMPLES:,}. Export them on a coarser grid"
                    )
            if len(fields) == 1 and self.file:
                return SimulatedPatterns(fields, self.polarization, None)
            if len(fields) != len(positions):
                raise InputError(
                    f"{len(positions)} elements need one pattern for all or one each, "
                    f"but there are {len(fields)}"
                )
            if self.phase_reference is None:
                raise InputError(
                    "embedded patterns need 'phase_reference': 'origin' if their phase is "
                    "referred to the array's origin, as it is when the whole array is "
                    "simulated, or 'element' if each is referred to its own element"
                )
            offsets = positions if self.phase_reference == "origin" else np.zeros_like(positions)
            return SimulatedPatterns(fields, self.polarization, offsets)
        except InputError as error:
            raise SpecError(str(error), key) from None


Element = Annotated[Isotropic | Cosine | Dipole | FromFile, ChosenBy("type", shorthand=True)]
ElementPattern = Isotropic | Cosine | Dipole | SimulatedPatterns
