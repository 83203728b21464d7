"""Where descents of a flat array begin: a density taper, or near a layout that is already good."""

import math

import numpy as np

from arraysynth.arrays import Floats
from arraysynth.formulation.positions.in_a_plane import Plane

_GOLDEN_TURN = (3 - math.sqrt(5)) / 2
_PACKED_DENSITY = 1.07  # Elements for each square spacing: a little under a hexagonal lattice's.
_RADII = np.linspace(0.0, 1.0, 400)


def tapered_points(plane: Plane, taper: float, rng: np.random.Generator) -> Floats:
    """A sunflower whose density falls as exp(−taper r²), or is as high as the spacing allows."""
    index = np.arange(plane.free_count)
    radii = _radii(plane, taper, (index[::-1] + 0.5) / len(index))
    turns = (index * _GOLDEN_TURN + rng.random()) % 1 / (4 if plane.symmetric else 1)
    astray = rng.normal(0, 0.3 / math.sqrt(plane.count), len(index)) / np.maximum(radii, 0.05)
    angles = 2 * np.pi * turns + astray
    headings = np.stack([np.cos(angles), np.sin(angles)], axis=1)
    if not plane.outline.is_disc:
        # Circles become squares toward the edge, so that the corners are used.
        headings /= np.abs(headings).max(axis=1, keepdims=True) ** radii[:, None]
    return plane.points_of(radii[:, None] * headings * plane.outline.halves)


def balanced_points(plane: Plane, points: Floats) -> Floats:
    """Half of them and their opposites, so that any line through the origin halves them."""
    if plane.symmetric:
        return points
    outer = points[: plane.count // 2 * 2 : 2]
    return np.vstack([outer, -outer, points[2 * len(outer) :]])


def shaken_points(plane: Plane, points: Floats, rng: np.random.Generator) -> Floats:
    """All moved a little, or those of one neighbourhood moved much, or a few put in gaps."""
    free, pitch = plane.free_of(points), math.sqrt(plane.outline.area / plane.count)
    noise, kind = rng.normal(0, pitch, free.shape), rng.integers(3)
    if kind == 0:
        free = free + rng.uniform(0.1, 0.3) * noise
    elif kind == 1:
        distances = np.linalg.norm(free - rng.choice(free), axis=1)
        near = np.argsort(distances)[: max(2, round(rng.uniform(0.05, 0.25) * len(free)))]
        free[near] += 0.6 * noise[near]
    else:
        for moved in rng.choice(len(free), min(int(rng.integers(1, 4)), len(free)), replace=False):
            places = plane.outline.clipped(rng.uniform(-1, 1, (4, 2)) * plane.outline.halves)
            gaps = np.linalg.norm(places[:, None] - points, axis=2).min(axis=1)
            free[moved] = places[gaps.argmax()]
    return plane.outline.clipped(plane.points_of(free))


def _radii(plane: Plane, taper: float, ranks: Floats) -> Floats:
    """As shares of the outline: those that hold these shares of the elements."""
    most = _PACKED_DENSITY / max(plane.min_spacing, 1e-9) ** 2 * plane.outline.area / plane.count
    density = np.exp(-taper * _RADII**2)
    for _ in range(20):
        density = np.minimum(density / np.mean(2 * _RADII * density), most)
    held = np.cumsum(density * _RADII)
    return np.interp(ranks, held / held[-1], _RADII)
