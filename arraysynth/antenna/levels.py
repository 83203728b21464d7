"""A limit, or a wanted level, as a function of one angle."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from arraysynth.arrays import Floats


class Level(Protocol):
    @property
    def corners_deg(self) -> tuple[float, ...]:
        """Where the slope changes, so that a search must look."""

    def __call__(self, angle_deg: Floats) -> Floats: ...


@dataclass(frozen=True)
class Segments:
    """Straight lines, in dB, between points in ascending order."""

    corners_deg: tuple[float, ...] = (0.0,)
    levels_db: tuple[float, ...] = (0.0,)

    def __call__(self, angle_deg: Floats) -> Floats:
        return np.asarray(np.interp(angle_deg, self.corners_deg, self.levels_db))


@dataclass(frozen=True)
class Cosecant:
    """0 dB up to the onset c, and 20 log₁₀(sin c / sin θ) beyond it."""

    onset_deg: float

    @property
    def corners_deg(self) -> tuple[float, ...]:
        return (self.onset_deg,)

    def __call__(self, angle_deg: Floats) -> Floats:
        beyond_deg = self.onset_deg * np.maximum(angle_deg / self.onset_deg, 1.0)
        ratio = np.sin(np.radians(self.onset_deg)) / np.sin(np.radians(beyond_deg))
        return np.asarray(20 * np.log10(np.maximum(np.abs(ratio), 1e-15)))


def constant(level_db: float = 0.0) -> Segments:
    return Segments((0.0,), (level_db,))
