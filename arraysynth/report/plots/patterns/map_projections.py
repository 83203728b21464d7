"""Flat maps of directions: the direction cosines u and v, or azimuth and elevation."""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Circle, Patch
from matplotlib.ticker import MultipleLocator

from arraysynth.antenna.field.pattern import Antenna
from arraysynth.antenna.sphere.azimuth_elevation import AzElFrame
from arraysynth.antenna.sphere.directions import Z_AXIS
from arraysynth.arrays import Bools, Floats
from arraysynth.formulation.mask.beam import Beam

Extent = tuple[float, float, float, float]  # Left, right, bottom and top.


class MapProjection(Protocol):
    """A way to lay directions out on a plane."""

    @property
    def extent(self) -> Extent: ...

    @property
    def name(self) -> str:
        """The words that tell this map from others of the same pattern, such as "z < 0"."""

    def lobe(self, antenna: Antenna) -> float:
        """The width of the finest lobe, in the map's own unit."""

    def directions(self, x: Floats, y: Floats, slack: float) -> tuple[Floats, Bools]:
        """The directions of the points (x, y), and which of the points lie on the map.

        A point within `slack` of the map's edge counts as on it.
        """

    def place(self, directions: Floats) -> tuple[Floats, Floats]:
        """The x and y of directions (points, 3), and NaN for one that is not on the map."""

    @property
    def horizon_axis(self) -> Floats:
        """The direction whose horizon, 90° away from it, may bound the map."""

    def label_axes(self, axes: Axes) -> Patch | None:
        """Labels the axes, and returns the map's outline unless it fills them."""


@dataclass(frozen=True)
class UvProjection:
    """Direction cosines, of the hemisphere z > 0 if `side` is 1, or of z < 0 if it is −1."""

    side: int = 1
    name: str = ""
    extent: Extent = (-1, 1, -1, 1)

    def lobe(self, antenna: Antenna) -> float:
        return math.radians(antenna.lobe_deg)

    def directions(self, x: Floats, y: Floats, slack: float) -> tuple[Floats, Bools]:
        radius = np.hypot(x, y)
        # Pixels on the unit circle take the horizon's level. Those beyond it are clipped away.
        u, v = x / np.maximum(radius, 1), y / np.maximum(radius, 1)
        w = self.side * np.sqrt(np.maximum(1 - u**2 - v**2, 0))
        return np.stack([u, v, w], axis=-1), radius < 1 + slack

    def place(self, directions: Floats) -> tuple[Floats, Floats]:
        u, v, _ = np.where(self.side * directions[:, 2:] >= -1e-9, directions, np.nan).T
        return u, v

    @property
    def horizon_axis(self) -> Floats:
        return np.asarray(Z_AXIS)

    def label_axes(self, axes: Axes) -> Patch:
        axes.set(xlabel="u = sin θ cos φ", ylabel="v = sin θ sin φ")
        axes.locator_params(nbins=5)
        return Circle((0, 0), 1, transform=axes.transData)


@dataclass(frozen=True)
class AzElProjection:
    """Azimuth and elevation, measured from the way that the array faces."""

    frame: AzElFrame
    extent: Extent
    name: str = ""

    def lobe(self, antenna: Antenna) -> float:
        return antenna.lobe_deg

    def directions(self, x: Floats, y: Floats, slack: float) -> tuple[Floats, Bools]:
        return self.frame.from_az_el(x, y), np.ones(x.shape, dtype=bool)

    def place(self, directions: Floats) -> tuple[Floats, Floats]:
        az_deg, el_deg = self.frame.az_el_deg(directions)
        # A line must not be drawn across the map from one side of the seam to the other.
        jumps = np.abs(np.diff(az_deg, prepend=az_deg[0])) > 180
        return np.where(jumps, np.nan, az_deg), el_deg

    @property
    def horizon_axis(self) -> Floats:
        return self.frame.facing

    def label_axes(self, axes: Axes) -> None:
        axes.set(xlabel="Azimuth (degrees)", ylabel="Elevation (degrees)")
        if self.extent[3] - self.extent[2] >= 90:
            axes.xaxis.set_major_locator(MultipleLocator(45))
            axes.yaxis.set_major_locator(MultipleLocator(30))


def projections_of(beam: Beam, antenna: Antenna) -> list[MapProjection]:
    """The maps that together hold all that a beam of `phi: all` looks at."""
    assert beam.sphere
    is_half = beam.sphere.outer_deg <= 90
    if antenna.facing @ Z_AXIS > 1 - 1e-12:
        return (
            [UvProjection()] if is_half else [UvProjection(1, "z > 0"), UvProjection(-1, "z < 0")]
        )
    reach_deg = 90 if is_half and beam.sphere.axis @ antenna.facing > 1 - 1e-12 else 180
    return [AzElProjection(AzElFrame.about(antenna.facing), (-reach_deg, reach_deg, -90, 90))]
