"""What each port gets back while all are driven: Γₙ = bₙ / aₙ, with b = S a.

a and b are the waves into and out of the ports. What the weights w stand for is the `drive`:

    wave       a = w
    voltage    a = (I + S)⁻¹ (w / √Z),   since a port of reference Z has the voltage √Z (a + b)

See D. M. Pozar, "The active element pattern", IEEE Trans. Antennas Propag. 42(8), 1994.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Literal

import numpy as np

from arraysynth.antenna.elements.frequency_interpolation import SAME_FREQUENCY, lagrange_weights
from arraysynth.arrays import Complexes, Floats
from arraysynth.errors import InputError, counted
from arraysynth.formats.touchstone import Touchstone, read_touchstone
from arraysynth.units import frequency_text

Drive = Literal["wave", "voltage"]

_LEAST_DRIVE = 1e-6  # Of the strongest. A solver leaves about this much where it means 0.
_LEAST_REFLECTION = 1e-15
# Over a step this large an entry turns by tens of degrees, and a cubic no longer follows it.
_COARSE_STEP = 0.3


@dataclass(frozen=True, eq=False)
class Scattering:
    """The ports' S-parameters, in the elements' order, at ratios to the spec's frequency."""

    held_ratios: Floats
    matrices: Complexes  # (frequencies, ports, ports)
    references_ohm: Floats  # (frequencies, ports)
    drive: Drive = "wave"
    ratio: float = 1.0

    def at_frequency(self, ratio: float) -> "Scattering":
        return replace(self, ratio=self.ratio * ratio)

    @cached_property
    def _shares(self) -> dict[int, float]:
        return lagrange_weights(self.held_ratios, self.ratio)

    @property
    def reference_ohm(self) -> Floats:
        """(ports,), at this frequency."""
        return np.asarray(sum(share * self.references_ohm[i] for i, share in self._shares.items()))

    def waves(self, weights: Complexes) -> tuple[Complexes, Complexes]:
        """The incident and the reflected waves, for weights (ports,) or (ports, any)."""
        if self.drive == "voltage":
            matrix = sum(share * self.matrices[i] for i, share in self._shares.items())
            voltages = (weights.T / np.sqrt(self.reference_ohm)).T
            try:
                incident = np.linalg.solve(np.eye(len(weights)) + matrix, voltages)
            except np.linalg.LinAlgError:
                raise InputError(
                    "the S-parameters hold a short circuit, which no voltage can drive."
                ) from None
            return incident, voltages - incident
        parts = (share * (self.matrices[i] @ weights) for i, share in self._shares.items())
        return weights, np.asarray(sum(parts))

    def worst_reflection_db(self, weights: Complexes) -> float:
        """The greatest 20 log₁₀|Γ| of the driven ports. Over 0, a port absorbs power."""
        driven = np.abs(weights) > _LEAST_DRIVE * np.abs(weights).max()
        incident, reflected = (np.abs(waves[driven]) for waves in self.waves(weights))
        worst = (reflected / np.maximum(incident, 1e-300)).max(initial=0.0)
        return 20 * math.log10(max(worst, _LEAST_REFLECTION))


def reflection_of(vswr: float) -> float:
    """|Γ|."""
    return (vswr - 1) / (vswr + 1)


def vswr_of(reflection: float) -> float:
    """Infinite where a port gets back all that it sends, or more."""
    return (1 + reflection) / (1 - reflection) if reflection < 1 else math.inf


def load_scattering(
    path: Path,
    elements: int,
    port_names: tuple[str, ...] | None,
    frequency_hz: float | None,
    band_ratios: tuple[float, float],
    drive: Drive = "wave",
) -> tuple[Scattering, list[str]]:
    """With warnings. Ports follow their names where both sides have the same, or else the order."""
    file, warnings = read_touchstone(path), []
    if (ports := file.matrices.shape[1]) != elements:
        raise InputError(
            f"{path} has {counted(ports, 'port')}, but the array has {counted(elements, 'element')}"
        )
    ratios = _ratios(file, path, frequency_hz, band_ratios)
    # A cubic reaches two frequencies beyond each edge.
    low, high = np.searchsorted(ratios, band_ratios)
    kept = slice(max(low - 2, 0), high + 2)
    ratios, matrices = ratios[kept], file.matrices[kept].copy()
    references_ohm = file.references_ohm[kept]
    if drive == "voltage" and not (references_ohm > 0).all():
        raise InputError(f"{path} gives a reference impedance that is not above 0 ohms")
    if port_names and file.port_names:
        if sorted(port_names) == sorted(file.port_names):
            order = [file.port_names.index(name) for name in port_names]
            matrices, references_ohm = matrices[:, order][:, :, order], references_ohm[:, order]
        else:
            warnings.append(
                f"The ports of {path.name} have other names than the array's, so they are taken "
                "in order. Check that this is the order of the elements."
            )
    if _is_too_coarse(ratios, matrices, band_ratios):
        warnings.append(
            f"The S-parameters of {path.name} change by over {_COARSE_STEP:g} from one frequency "
            "to the next, so the active reflection between them is rough. Export a finer sweep."
        )
    return Scattering(ratios, matrices, references_ohm, drive), warnings


def _ratios(
    file: Touchstone, path: Path, frequency_hz: float | None, band_ratios: tuple[float, float]
) -> Floats:
    held_hz = file.frequencies_hz
    held = " to ".join(dict.fromkeys(map(frequency_text, held_hz[[0, -1]])))
    if frequency_hz is None:
        if len(held_hz) > 1 or band_ratios[0] < band_ratios[1]:
            raise InputError(f"{path} holds {held}, so the spec needs a 'frequency'")
        return np.ones(1)
    for edge_hz in np.multiply(band_ratios, frequency_hz):
        if not held_hz[0] * (1 - SAME_FREQUENCY) <= edge_hz <= held_hz[-1] * (1 + SAME_FREQUENCY):
            raise InputError(f"{path} holds {held}, but the spec needs {frequency_text(edge_hz)}")
    return held_hz / frequency_hz


def _is_too_coarse(ratios: Floats, matrices: Complexes, band_ratios: tuple[float, float]) -> bool:
    low, high = band_ratios
    is_read = (ratios[:-1] < high - SAME_FREQUENCY) & (ratios[1:] > low + SAME_FREQUENCY)
    return any(
        np.abs(matrices[index + 1] - matrices[index]).max() > _COARSE_STEP
        for index in np.flatnonzero(is_read)
    )
