"""Azimuth, elevation, u and v: coordinates about the way that an array faces.

    û = cos(el) sin(az) · right + sin(el) · up + cos(el) cos(az) · facing

The direction cosines are u = û·right and v = û·up.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from arraysynth.antenna.sphere.rotations import upright_frames
from arraysynth.arrays import Floats


@dataclass(frozen=True, eq=False)
class AzElFrame:
    """Three unit vectors. u and azimuth grow toward `right`, v and elevation toward `up`."""

    right: Floats
    up: Floats
    facing: Floats

    @classmethod
    def about(cls, facing: Floats) -> "AzElFrame":
        """The frame of an array that faces this way. Up is toward +z, or +y if it faces along z."""
        return cls(*upright_frames(facing).T)

    def from_az_el(self, az_deg: ArrayLike, el_deg: ArrayLike) -> Floats:
        """Directions (..., 3)."""
        az, el = np.radians(az_deg)[..., None], np.radians(el_deg)[..., None]
        level = np.sin(az) * self.right + np.cos(az) * self.facing
        return np.asarray(np.cos(el) * level + np.sin(el) * self.up)

    def az_el_deg(self, directions: Floats) -> tuple[Floats, Floats]:
        """The azimuths and the elevations of directions (..., 3)."""
        u, v, w = (directions @ axis for axis in (self.right, self.up, self.facing))
        return np.degrees(np.arctan2(u, w)), np.degrees(np.arctan2(v, np.hypot(u, w)))
