"""Element patterns in closed form, as power gains G with a peak of 1.

    isotropic   G = 1
    cosine      G = cos^(2q) θ in front, and 0 behind (cos^q θ with `of: power`)
    cardioid    G = (α + (1 − α) cos θ)²
    dipole      G = (cos(π/2 · cos ψ) / sin ψ)², with ψ from the wire
    3gpp        G = −min(12 (az / 65°)² + 12 (el / 65°)², 30) dB

Directions are unit vectors (..., 3) in the element's own frame, in which it faces +z. The dipole is
the thin half-wave one of Balanis, Antenna Theory, chapter 4. The base-station element is that of
3GPP TR 38.901, table 7.3-1.
"""

from abc import abstractmethod
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from arraysynth.antenna.elements.polarization import Polarization
from arraysynth.arrays import Bools, Floats
from arraysynth.settings import Settings
from arraysynth.values import RealNumber

# 3GPP TR 38.901, table 7.3-1: the half-power beamwidth, and the floor of each cut and of their sum.
_3GPP_BEAMWIDTH_DEG, _3GPP_FLOOR_DB = 65.0, 30.0


class Analytic(Settings):
    """An element whose pattern is a formula. Each subclass narrows `type` to its own name."""

    type: str
    """The kind of element."""
    polarization: Polarization | None = None
    """Makes the field a vector that turns with the element, and is the part that the mask sees."""

    @property
    def is_partly_known(self) -> bool:
        """Whether some directions are unknown, as in a file that holds only a few cuts."""
        return False

    def covers(self, directions: Floats) -> Bools:
        """Return whether the pattern is known in each direction. A formula holds in all."""
        return np.ones(directions.shape[:-1], dtype=bool)

    @abstractmethod
    def power_gain(self, directions: Floats) -> Floats:
        """Return the power gain (...) in directions (..., 3), relative to the peak."""

    def field(self, directions: Floats) -> Floats:
        """Return the field (...), whose sign matters where elements face different ways."""
        return np.sqrt(self.power_gain(directions))


class Isotropic(Analytic):
    """A point source."""

    type: Literal["isotropic"] = "isotropic"
    """The same field in every direction."""

    def power_gain(self, directions: Floats) -> Floats:
        return np.ones(directions.shape[:-1])


class Cosine(Analytic):
    """A patch-like element that radiates nothing behind."""

    type: Literal["cosine"] = "cosine"
    """cos θ to a power, and nothing behind the array."""
    exponent: Annotated[float, Field(ge=0, le=100), RealNumber] = 1.0
    """The power to which cos θ is raised."""
    of: Literal["field", "power"] = "field"
    """Whether cos θ to that power is the field pattern or the power pattern."""

    def power_gain(self, directions: Floats) -> Floats:
        cosine = directions[..., 2]
        exponent = self.exponent * (2 if self.of == "field" else 1)
        return np.where(cosine >= -1e-12, np.maximum(cosine, 0) ** exponent, 0.0)


class Cardioid(Analytic):
    """A first-order microphone."""

    type: Literal["cardioid"] = "cardioid"
    """The field is alpha + (1 - alpha) cos θ."""
    alpha: Annotated[float, Field(ge=0, le=1), RealNumber] = 0.5
    """1 is omnidirectional, 0.5 a cardioid, 0.25 a hypercardioid, and 0 a figure of eight."""

    def power_gain(self, directions: Floats) -> Floats:
        return self.field(directions) ** 2

    def field(self, directions: Floats) -> Floats:
        """Under α = 0.5 it is negative in the rear lobe."""
        return np.asarray(self.alpha + (1 - self.alpha) * directions[..., 2])


class Dipole(Analytic):
    """A thin half-wave dipole in free space."""

    type: Literal["dipole"] = "dipole"
    """A half-wave dipole."""
    axis: Literal["x", "y", "z"] = "z"
    """The element's own axis that the wire lies along: it faces z, and upright its y is up."""

    def power_gain(self, directions: Floats) -> Floats:
        """(cos(π/2 · cos ψ) / sin ψ)², in a form that stays finite along the wire."""
        cosine = np.minimum(np.abs(directions[..., "xyz".index(self.axis)]), 1.0)
        rest = 1 - cosine
        return np.asarray((np.pi / 2 * np.sinc(rest / 2)) ** 2 * rest / (1 + cosine))

    def vector_field(self, directions: Floats) -> Floats:
        """Return the field (..., 3): the wire's part across each direction, · cos(π/2 · cos ψ) /
        sin² ψ.
        """
        wire = np.eye(3)["xyz".index(self.axis)]
        cosine = (directions @ wire)[..., None]
        strength = np.pi / 2 * np.sinc((1 - np.abs(cosine)) / 2) / (1 + np.abs(cosine))
        return np.asarray((wire - cosine * directions) * strength)


class ThreeGpp(Analytic):
    """The base-station element of 3GPP TR 38.901, table 7.3-1. Its own y is the vertical."""

    type: Literal["3gpp"] = "3gpp"
    """65° wide in both planes, and at most 30 dB down."""

    def power_gain(self, directions: Floats) -> Floats:
        """−min(12 (azimuth / 65°)² + 12 (elevation / 65°)², 30) dB."""
        across, up, ahead = np.moveaxis(directions, -1, 0)
        level = np.sqrt(across**2 + ahead**2)
        azimuth = np.where(level < 1e-12, 0.0, np.arctan2(across, ahead))
        off_squared = azimuth**2 + np.arctan2(up, level) ** 2
        loss_db = np.minimum(
            12 * off_squared / np.radians(_3GPP_BEAMWIDTH_DEG) ** 2, _3GPP_FLOOR_DB
        )
        return np.asarray(np.exp(-np.log(10) / 10 * loss_db))
