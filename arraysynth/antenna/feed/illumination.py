"""The field that lights a reflectarray, a lens or a reconfigurable surface.

    a feed at p, aimed at the origin:   cₙ = cos^q(αₙ) · gₙ(t̂ₙ) · exp(−j 2π ρₙ) / ρₙ
    a plane wave from t̂:               cₙ = gₙ(t̂) · exp(+j 2π rₙ·t̂)

ρₙ = |p − rₙ| in wavelengths, t̂ₙ points from element n to the source, αₙ is the element's angle off
the feed's axis, and gₙ its own pattern. See Huang and Encinar, Reflectarray Antennas (2008).
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from arraysynth import input_limits
from arraysynth.antenna.elements.simulated_patterns import SimulatedPatterns
from arraysynth.antenna.field.pattern import Antenna
from arraysynth.antenna.geometry.lengths import Wave, in_wavelengths
from arraysynth.antenna.sphere.directions import unit_vector
from arraysynth.arrays import Complexes, Floats
from arraysynth.errors import SpecError
from arraysynth.settings import Settings
from arraysynth.units import METRES, WAVELENGTHS, describe, split_unit
from arraysynth.values import InDegrees, RealNumber

_KEY = ("array", "illumination")
_LEAST_DISTANCE_WAVELENGTHS = 0.01
_NO_FIELD = 1e-7
_STEPS_A_TURN = 5  # Over a band, for each turn by which two elements' paths move apart.
_BLOCK = 256


def _coordinate(value: object) -> float | str:
    number, unit = split_unit(value)
    if unit and unit not in METRES | WAVELENGTHS:
        raise ValueError(f"expected wavelengths, or a length in mm, cm or m, not {describe(value)}")
    return f"{number!r} {unit}" if unit in METRES else number


def _three(value: object) -> object:
    if not isinstance(value, list | tuple) or len(value) != 3:
        raise ValueError(f"expected a point, as in [x, y, z], not {describe(value)}")
    return value


Coordinate = Annotated[float | str, BeforeValidator(_coordinate)]
Point = Annotated[tuple[Coordinate, Coordinate, Coordinate], BeforeValidator(_three)]
Angle = Annotated[float, Field(ge=-360, le=360), InDegrees]


class Illumination(Settings):
    """A feed, given by `from` and `exponent`, or a plane wave, given by `theta` and `phi`."""

    position: Point | None = Field(default=None, alias="from")
    """Where the feed's phase centre is. It is aimed at the origin."""
    exponent: Annotated[float, Field(ge=0, le=1000), RealNumber] | None = None
    """The feed's field is cos^exponent of the angle off its axis."""
    theta: Angle | None = None
    """The direction that a plane wave comes from, in degrees from +z."""
    phi: Angle | None = None
    """Its azimuth in degrees, 0 by default."""

    @model_validator(mode="after")
    def _a_feed_or_a_wave(self) -> Self:
        is_feed = self.position is not None and self.exponent is not None
        has_feed_keys = self.position is not None or self.exponent is not None
        has_wave_keys = self.theta is not None or self.phi is not None
        if has_feed_keys == has_wave_keys or not (is_feed or self.theta is not None):
            raise ValueError(
                "give a feed, as in {from: [0, 0, 10], exponent: 6}, or a plane wave, as in "
                "{theta: 30, phi: 0}"
            )
        return self

    def incident_field(self, antenna: Antenna, wave: Wave, is_delayed: bool) -> "IncidentField":
        """The field at an antenna's elements. Raises SpecError if it lights none of them."""
        positions = antenna.positions
        if self.position is None:
            toward = unit_vector(self.theta or 0.0, self.phi or 0.0)
            toward, paths = np.tile(toward, (antenna.size, 1)), -positions @ toward
            field = IncidentField(antenna, toward, paths, np.ones(antenna.size), None, is_delayed)
        else:
            feed = np.array([in_wavelengths(x, wave, *_KEY, "from") for x in self.position])
            if np.abs(feed).max() > 100 * input_limits.APERTURE_WAVELENGTHS:
                raise SpecError("so far a feed is a plane wave. Give 'theta' and 'phi'", _KEY)
            paths, distance = np.linalg.norm(feed - positions, axis=1), np.linalg.norm(feed)
            if min(paths.min(), distance) < _LEAST_DISTANCE_WAVELENGTHS:
                raise SpecError("the feed lies at the origin, or on an element", (*_KEY, "from"))
            toward = (feed - positions) / paths[:, None]
            cosines = toward @ feed / distance
            amplitudes = np.where(cosines > 0, np.abs(cosines) ** (self.exponent or 0.0), 0) / paths
            field = IncidentField(antenna, toward, paths, amplitudes, self.exponent, is_delayed)
        if not np.abs(field.at(1.0)).max() > _NO_FIELD * field.amplitudes.max():
            raise SpecError("the elements receive nothing from there", _KEY)
        return field


@dataclass(frozen=True, eq=False)
class IncidentField:
    """What reaches each element of an antenna, which has no gains of its own."""

    antenna: Antenna
    toward_source: Floats  # (elements, 3): t̂.
    paths: Floats  # (elements,), in wavelengths at the spec's frequency.
    amplitudes: Floats  # (elements,), before the element's own pattern.
    exponent: float | None  # None for a plane wave.
    is_delayed: bool  # True delays undo the paths at every frequency.

    @property
    def ratio_step(self) -> float:
        """A step of the frequency ratio over which it changes little. Infinite if it stays."""
        turns = 0.0 if self.is_delayed else float(np.ptp(self.paths))
        if isinstance(self.antenna.source, SimulatedPatterns):
            turns = max(turns, 1.0)
        return 1 / (_STEPS_A_TURN * turns) if turns > 1e-9 else math.inf

    def at(self, ratio: float) -> Complexes:
        """cₙ (elements,) at so many times the spec's frequency."""
        turns = self.paths * (1.0 if self.is_delayed else ratio)
        received = self._element_fields(self.antenna.at_frequency(ratio))
        return np.asarray(self.amplitudes * received * np.exp(-2j * np.pi * turns))

    @cached_property
    def taper_efficiency(self) -> float:
        """(Σ|cₙ|)² / (N Σ|cₙ|²): 1 where all elements are lit alike."""
        sizes = np.abs(self.at(1.0))
        return float(sizes.sum() ** 2 / (len(sizes) * (sizes**2).sum()))

    @cached_property
    def spillover_efficiency(self) -> float | None:
        """The share of a feed's power that falls on a flat surface. None for any other case.

        The feed radiates 2π / (2q + 1) in all, and a cell of area A catches A |t̂·n̂| cos^2q α / ρ².
        """
        from scipy.spatial import Delaunay

        antenna = self.antenna
        if self.exponent is None or len(antenna.axes) != 2:
            return None
        places = antenna.positions @ antenna.axes.T
        corners = places[Delaunay(places).simplices]
        # On any lattice, a cell is two of the triangles between neighbours.
        area = float(np.median(np.abs(np.linalg.det(corners[:, 1:] - corners[:, :1]))))
        slants = np.abs(self.toward_source @ np.cross(*antenna.axes))
        caught = area * float(self.amplitudes**2 @ slants)
        return min(caught * (2 * self.exponent + 1) / (2 * math.pi), 1.0)

    def _element_fields(self, antenna: Antenna) -> Complexes:
        """gₙ(t̂ₙ). Toward a feed behind it, a lens's element has its pattern's mirror image."""
        toward = self.toward_source
        if antenna.is_nearly_flat:
            toward = toward - 2 * np.outer(np.minimum(toward @ antenna.facing, 0), antenna.facing)
        if not antenna.is_embedded:
            return np.sqrt(antenna.shared_gain(toward)) + 0j
        blocks = [
            np.diagonal(antenna.element_fields(toward[start : start + _BLOCK]), start, 1, 2)
            for start in range(0, antenna.size, _BLOCK)
        ]
        fields = np.concatenate(blocks, axis=1)
        return np.asarray(fields[0] if len(fields) == 1 else np.linalg.norm(fields, axis=0) + 0j)
