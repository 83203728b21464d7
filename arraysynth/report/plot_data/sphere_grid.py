"""The grid of directions on which the page's three-dimensional view and its map are sampled.

It is a grid of latitude and longitude about a pole. The direction in row i and column j is

    û = cos(pᵢ) pole + sin(pᵢ) (cos(aⱼ) first + sin(aⱼ) second)

with the polar angle p from 0° to 180°. The angle a around the pole runs to 360°, or to 180° where
only the half-space toward `second` is shown.

The pole lies along the array's longest side. The array factor changes with p as quickly as the
array's whole length allows, but with a only as quickly as its width does. So a long line needs many
rows and few columns.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from arraysynth.antenna.field.pattern import Antenna
from arraysynth.antenna.sphere.directions import heading
from arraysynth.arrays import Bools, Floats
from arraysynth.formulation.mask.beam import Beam

# Lobes look round with six samples each. With under two, some are missed.
_FINEST_PER_LOBE, _ENOUGH_PER_LOBE, _LEAST_PER_LOBE = 6.0, 3.0, 2.0
_WIDEST_LOBE_DEG = 9.0  # A small array is sampled as if its lobes were this wide.


@dataclass(frozen=True, eq=False)
class SphereGrid:
    """`axes` holds the pole, `first` and `second` as rows."""

    axes: Floats
    polar_deg: Floats
    around_deg: Floats
    resolves_lobes: bool

    @cached_property
    def directions(self) -> Floats:
        """(rows · columns, 3), row by row."""
        polar, around = np.radians(self.polar_deg)[:, None], np.radians(self.around_deg)
        parts = np.cos(polar), np.sin(polar) * np.cos(around), np.sin(polar) * np.sin(around)
        return np.asarray(np.stack(np.broadcast_arrays(*parts), axis=-1).reshape(-1, 3) @ self.axes)

    @property
    def horizon_axis(self) -> Floats | None:
        """The middle of the half-space that the grid covers; None if it covers the sphere."""
        return self.axes[2] if self.around_deg[-1] < 360 else None


@dataclass(frozen=True, eq=False)
class GridPlan:
    """What a grid for one array must cover, before its fineness is chosen."""

    axes: Floats
    spans_deg: Floats  # Of the polar angle, and of the angle around the pole.
    lobes_deg: Floats  # The width of a lobe in each of the two.

    @classmethod
    def of(cls, antenna: Antenna, beams: Sequence[Beam]) -> "GridPlan":
        """`antenna` is at the highest frequency that will be shown.

        The grid stops at the ground, unless one of the beams' cuts goes below it.
        """
        offsets = antenna.positions - antenna.centre
        candidates = antenna.frame.T if antenna.line_axis is None else antenna.axes
        pole = candidates[np.ptp(offsets @ candidates.T, axis=0).round(6).argmax()]
        second = heading(pole, antenna.zenith)
        cuts = [cut for beam in beams for cut in beam.cuts]
        on_cuts = [cut.circle.at(np.linspace(cut.start_deg, cut.stop_deg, 9)) for cut in cuts]
        looks_below = any(beam.sphere and not beam.sphere.front_only for beam in beams) or any(
            (points @ second).min() < -1e-6
            for beam, points in zip((b for b in beams for _ in b.cuts), on_cuts, strict=True)
            if not beam.sphere
        )
        is_half = antenna.ground and second @ antenna.zenith > 1 - 1e-9 and not looks_below
        width = 2 * np.linalg.norm(offsets - np.outer(offsets @ pole, pole), axis=1).max()
        lobes_deg = np.minimum(
            [antenna.lobe_deg, math.degrees(1 / max(width, 1))], _WIDEST_LOBE_DEG
        )
        if antenna.line_axis is not None:  # Only the elements' pattern varies around a line.
            lobes_deg[1] *= 2
        axes = np.array([pole, np.cross(second, pole), second])
        return cls(axes, np.array([180.0, 180.0 if is_half else 360.0]), lobes_deg)

    @property
    def enough_nodes(self) -> int:
        """How many directions show every lobe fairly."""
        return int(np.prod(self.spans_deg / self.lobes_deg * _ENOUGH_PER_LOBE))

    def grid(self, most_nodes: float, peaks: Floats) -> SphereGrid:
        """The finest useful grid of about `most_nodes` or fewer, with nodes on the peaks (n, 3)."""
        lobe_counts = self.spans_deg / self.lobes_deg
        per_lobe = min(math.sqrt(most_nodes / np.prod(lobe_counts)), _FINEST_PER_LOBE)
        along, first, second = (peaks @ self.axes.T).round(12).T + 0.0
        peak_angles = np.arctan2(np.hypot(first, second), along), np.arctan2(second, first)
        angles_deg = []
        for span_deg, lobes, own in zip(self.spans_deg, lobe_counts, peak_angles, strict=True):
            # A multiple of four steps puts nodes on the principal planes.
            even_deg = np.linspace(0, span_deg, 4 * math.ceil(lobes * per_lobe / 4) + 1)
            joined_deg = np.r_[even_deg, np.minimum(np.degrees(own) % 360, span_deg)]
            angles_deg.append(np.unique(joined_deg.round(4)))
        return SphereGrid(self.axes, angles_deg[0], angles_deg[1], per_lobe >= _LEAST_PER_LOBE)


def is_field_known(antenna: Antenna, directions: Floats) -> Bools:
    """Whether the elements' pattern files hold the directions (points, 3).

    A file of the whole front half-space is that of an element over a ground plane, so its field
    behind is known to be zero.
    """
    element = antenna.element
    return element.covers(directions) if element.is_partly_known else np.ones(len(directions), bool)
