"""Which way an array or an element faces.

A frame is a rotation (3, 3) whose columns are the thing's own x, y and z in the spec's
coordinates. Its own z is the way that it faces.
"""

import math

import numpy as np

from arraysynth.antenna.sphere.directions import X_AXIS, Y_AXIS, Z_AXIS
from arraysynth.arrays import Floats

NO_ROTATION = np.eye(3)
# "Upright" has no meaning at the zenith, and swings right round close to it.
_NEAR_ZENITH_COSINE = math.cos(math.radians(30.0))
_ROUNDING = 1e-12


def is_unrotated(frames: Floats) -> bool:
    return bool(np.abs(frames - NO_ROTATION).max() < _ROUNDING)


def stand_upright(normals: Floats) -> bool:
    """Whether elements that face these ways (..., 3) are mounted as on a mast, not on a roof."""
    return bool(np.abs(normals[..., 2]).max() < _NEAR_ZENITH_COSINE)


def upright_frames(normals: Floats) -> Floats:
    """(..., 3, 3) with x level and y uphill. Facing +x, x lies along +y and y along +z."""
    level = np.cross(Z_AXIS, normals)
    is_vertical = np.linalg.norm(level, axis=-1, keepdims=True) < _ROUNDING
    level = np.where(is_vertical, np.cross(Y_AXIS, normals), level)
    level /= np.linalg.norm(level, axis=-1, keepdims=True)
    return np.asarray(np.stack([level, np.cross(normals, level), normals], axis=-1) + 0.0)


def element_frames(normals: Floats, rolls_deg: Floats | None = None) -> Floats:
    """(elements, 3, 3): upright, or on a dome tilted from +z by the shortest way, then rolled."""
    frames = upright_frames(normals) if stand_upright(normals) else _tilted_frames(normals)
    return frames if rolls_deg is None else rolled(frames, rolls_deg)


def rolled(frames: Floats, rolls_deg: Floats) -> Floats:
    """(elements, 3, 3), each turned about its own z, from its x toward its y."""
    rolls = np.radians(rolls_deg)[:, None]
    x, y, z = np.moveaxis(np.broadcast_to(frames, (len(rolls), 3, 3)), -1, 0)
    cosine, sine = np.cos(rolls), np.sin(rolls)
    return np.stack([cosine * x + sine * y, cosine * y - sine * x, z], axis=-1)


def _tilted_frames(normals: Floats) -> Floats:
    """Rodrigues' rotation of +z onto each normal; onto −z, half a turn about y."""
    nx, nz = normals[:, :1], normals[:, 2:]
    is_down = 1 + nz < _ROUNDING
    x = X_AXIS - nx * (normals + Z_AXIS) / np.where(is_down, 1.0, 1 + nz)
    x = np.where(is_down, -X_AXIS, x)
    return np.stack([x, np.cross(normals, x), normals], axis=-1)
