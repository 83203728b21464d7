"""Builds a beam whose mask holds in all directions. Its regions are annular cones and areas."""

from dataclasses import replace

import numpy as np

from arraysynth.antenna.field.pattern import Antenna
from arraysynth.antenna.metrics.image_lobes import beam_cone
from arraysynth.antenna.regions.annular_cones import AnnularCone
from arraysynth.antenna.regions.arcs import Points, Region
from arraysynth.antenna.regions.areas import Area
from arraysynth.antenna.regions.level_profiles import (
    EitherSide,
    Level,
    Shifted,
    constant,
    is_constant,
)
from arraysynth.antenna.regions.outlines import AzElBox, ConeOutline, Outside
from arraysynth.antenna.sphere.azimuth_elevation import AzElFrame
from arraysynth.antenna.sphere.directions import (
    X_AXIS,
    Z_AXIS,
    Circle,
    Cut,
    heading,
    polar_angles_deg,
    principal_cuts,
    separation_deg,
    unit_vector,
)
from arraysynth.arrays import Floats
from arraysynth.errors import SpecError
from arraysynth.formulation.mask.beam_builder import BeamBuilder
from arraysynth.formulation.mask.direction_settings import AreaKeys, Direction
from arraysynth.formulation.mask.mask_settings import BeamMask, Limit, Null, Shape
from arraysynth.formulation.mask.written_areas import Key, direction_of, elevations_deg, outline_of
from arraysynth.formulation.mask.written_levels import limit_level, wanted_level

_UNDER_GROUND = (
    "behind the array or under the ground, where 'phi: all' does not look. "
    "'array.ground: false' looks there"
)


def cuts_in(sphere: AnnularCone, theta_deg: float, phi_deg: float) -> tuple[Cut, ...]:
    """The principal planes through a direction, as far as the ground."""
    cuts = principal_cuts(theta_deg, phi_deg, whole_sphere=sphere.zenith is None)
    if sphere.zenith is None or sphere.zenith[2] == 1:
        return cuts
    above = []
    for cut in cuts:
        middle_deg = round(cut.circle.nearest_deg(sphere.zenith), 9)
        if cut.circle.at(middle_deg) @ sphere.zenith < 1e-9:  # It runs along the horizon.
            middle_deg = cut.circle.nearest_deg(unit_vector(theta_deg, phi_deg))
        above.append(replace(cut, start_deg=middle_deg - 90, stop_deg=middle_deg + 90))
    return tuple(above)


class SphereBuilder(BeamBuilder):
    """The builder for `phi: all`. `BeamBuilder` describes the methods."""

    sphere: AnnularCone

    def __init__(
        self, mask: BeamMask, antenna: Antenna, frame: AzElFrame, sphere: AnnularCone
    ) -> None:
        super().__init__(mask, antenna, frame)
        self.zenith = sphere.zenith
        self.sphere = sphere
        self.peak = None
        self.cuts = ()
        if isinstance(mask.peak, Direction) and mask.peak.theta is None:
            self.peak = self._above_ground(direction_of(mask.peak, frame), ("peak",))
            self.cuts = self.cuts_toward(self.peak)
        elif mask.peak is not None:
            peak = mask.peak if isinstance(mask.peak, Direction) else Direction(theta=mask.peak)
            theta_deg, phi_deg = self._in_space(peak.theta or 0.0, ("peak",)), peak.phi or 0.0
            self.peak = self._above_ground(unit_vector(theta_deg, phi_deg), ("peak",))
            self.cuts = cuts_in(sphere, theta_deg, phi_deg)
        elif mask.shape and mask.shape.area_keys:
            (shape,) = self.area(mask.shape, mask.shape, ("shape",), outside=False)
            self.cuts = self.cuts_toward(self.middle(shape))
        else:
            self.cuts = self.cuts_toward(Z_AXIS)

    def cuts_toward(self, peak: Floats) -> tuple[Cut, ...]:
        theta_deg, phi_deg = (round(float(angle), 9) for angle in polar_angles_deg(peak))
        return cuts_in(self.sphere, theta_deg, phi_deg if theta_deg else 0.0)

    def ends_deg(self, first_deg: float, second_deg: float, key: Key) -> tuple[float, float]:
        first_deg, second_deg = self._in_space(first_deg, key), self._in_space(second_deg, key)
        sign = 1 if max(first_deg, second_deg) > 0 else -1
        return sign * first_deg, sign * second_deg

    def between(self, start_deg: float, stop_deg: float, level: Level, key: Key) -> list[Region]:
        # A negative θ is the same cone as the positive one, so it cannot have another level.
        if start_deg < 0 and np.ptp(level(np.linspace(start_deg, stop_deg))) > 0:
            raise SpecError("with 'phi: all', theta starts at 0", (*key, "theta"))
        zone = AnnularCone(
            Z_AXIS, max(start_deg, 0.0), max(stop_deg, -start_deg), self.zenith, level
        )
        if zone.is_empty:
            raise SpecError(f"all of this region lies {_UNDER_GROUND}", (*key, "theta"))
        return [zone]

    def area(self, area: AreaKeys, level: Limit | Shape, key: Key, outside: bool) -> list[Region]:
        """A sloping level follows the elevation in a box, or the angle from a cone's axis."""
        outline, place = outline_of(area, self.frame, key), (*key, area.area_keys[0])
        ends_deg = (0.0, area.radius) if area.radius else elevations_deg(area, key)
        profile = (
            wanted_level(level, ends_deg)
            if isinstance(level, Shape)
            else limit_level(level, ends_deg)
        )
        region: AnnularCone | Area
        if isinstance(outline, ConeOutline):
            radii_deg = (outline.outer_deg, 180.0) if outside else (0.0, outline.outer_deg)
            region = AnnularCone(outline.axis, *radii_deg, self.zenith, profile)
        else:
            if not is_constant(profile):
                if not isinstance(outline, AzElBox):
                    raise SpecError("over an area in u and v, the level is one number", place)
                profile = Shifted(profile, by_deg=90.0)
            zone = AnnularCone(-self.frame.up, 0.0, 180.0, self.zenith, profile)
            region = Area(zone, (Outside(outline) if outside else outline,))
        if region.is_empty and outside:
            raise SpecError("nothing lies outside this area", place)
        if region.is_empty:
            is_uv = not isinstance(outline, ConeOutline | AzElBox)
            where = "outside the unit circle, or under the ground" if is_uv else _UNDER_GROUND
            raise SpecError(f"all of this area lies {where}", place)
        return [region]

    def outside(self, peak: Floats, off_deg: float, level: Level) -> list[Region]:
        return self._ring(peak, off_deg, 180.0, level)

    def from_peak(
        self, peak: Floats, ends_deg: tuple[float, float], limit: Limit, key: Key
    ) -> list[Region]:
        if min(ends_deg) < 0 or max(ends_deg) > 180:
            raise SpecError("with 'phi: all' this is a ring, whose angles run from 0 to 180", key)
        return self._ring(peak, min(ends_deg), max(ends_deg), limit_level(limit, ends_deg))

    def point(self, direction: Floats, level: Level) -> Region:
        return AnnularCone(direction, 0.0, 0.0, self.zenith, level)

    def _ring(self, peak: Floats, inner_deg: float, outer_deg: float, level: Level) -> list[Region]:
        zones = [AnnularCone(peak, inner_deg, outer_deg, self.zenith, level)]
        if cone := beam_cone(self.antenna, peak):
            # A line's beam is a cone, so the degrees are counted from all of it.
            axis, cone_deg = cone
            level = level if is_constant(level) else EitherSide(level, cone_deg)
            zones = [
                AnnularCone(
                    axis, max(cone_deg - outer_deg, 0.0), cone_deg - inner_deg, self.zenith, level
                ),
                AnnularCone(
                    axis, cone_deg + inner_deg, min(cone_deg + outer_deg, 180.0), self.zenith, level
                ),
            ]
        return [zone for zone in zones if not zone.is_empty]

    def inside(self, peak: Floats, off_deg: float, level: Level) -> list[Region]:
        return [AnnularCone(peak, 0.0, off_deg, self.zenith, level)]

    def with_level(self, region: Region, level: Level, about: Floats) -> Region:
        everywhere = AnnularCone(about, 0.0, 180.0, self.zenith, level)
        if isinstance(region, Area):
            return replace(region, base=everywhere)
        assert isinstance(region, AnnularCone)
        return Area(everywhere, (ConeOutline(region.axis, region.inner_deg, region.outer_deg),))

    def tangents(self, peak: Floats) -> Floats:
        if (axis := self.antenna.line_axis) is not None:
            return heading(peak, axis)[None]
        bearings = np.radians(np.arange(0.0, 180.0, 15.0))[:, None]
        first = heading(peak, self.frame.facing)
        return np.asarray(np.cos(bearings) * first + np.sin(bearings) * np.cross(peak, first))

    def sides(self, peak: Floats, axis: Floats, off_deg: float) -> tuple[tuple[Region, ...], ...]:
        # The null is a cone about the axis in the array along which the weights are odd.
        along: Floats = self.antenna.axes.T @ (self.antenna.axes @ axis)
        length = float(np.linalg.norm(along))
        along = along / length if length > 1e-9 else axis
        null_deg = float(separation_deg(peak, along))
        main = AnnularCone(peak, 0.0, off_deg, self.zenith)
        halves = (ConeOutline(along, null_deg, 180.0), ConeOutline(along, 0.0, null_deg))
        return tuple((Area(main, (half,)),) for half in halves)

    def middle(self, shape: Region) -> Floats:
        if isinstance(shape, AnnularCone) and shape.inner_deg:
            # Of a ring about the zenith, the side at φ = 0.
            toward = X_AXIS if abs(self.frame.facing @ shape.axis) > 1 - 1e-9 else self.frame.facing
            return Circle.meridian(shape.axis, toward).at((shape.inner_deg + shape.outer_deg) / 2)
        if isinstance(shape, AnnularCone):
            return shape.nearest(shape.axis)
        length_deg = sum((arc.stop_deg - arc.start_deg) * arc.circle.radius for arc in shape.edges)
        border = Points.joined(arc.samples(self.antenna, length_deg / 400) for arc in shape.edges)
        mean = border.directions.mean(axis=0)
        # Rounded, so that a symmetric area is cut in its planes of symmetry.
        grain = min(length_deg / 10_000, 0.01)
        centre = np.where(np.abs(mean) < grain, 0.0, mean)
        if np.linalg.norm(centre) > 0.1 and shape.contains(centre / np.linalg.norm(centre)):
            return np.asarray(centre / np.linalg.norm(centre))
        # The middle of a bent area may lie outside it: take the sample furthest from the border.
        inside = shape.samples(self.antenna, max(length_deg / 200, 0.5)).directions
        return np.asarray(inside[(inside @ border.directions.T).max(axis=1).argmin()])

    def null(self, null: Null, key: Key) -> list[Region]:
        if null.area_keys:
            axis = self._above_ground(self.frame.from_az_el(null.az or 0.0, null.el or 0.0), key)
        elif null.theta is None or (null.phi is None and null.theta % 180):
            raise SpecError("with 'phi: all', a null needs both 'theta' and 'phi'", key)
        else:
            axis = unit_vector(self._in_space(null.theta, (*key, "theta")), null.phi or 0.0)
            axis = self._above_ground(axis, key)
        return [AnnularCone(axis, 0.0, null.width / 2, self.zenith, constant(null.max_db))]

    def _above_ground(self, direction: Floats, key: Key) -> Floats:
        if self.zenith is not None and direction @ self.zenith < -1e-12:
            raise SpecError(f"this direction lies {_UNDER_GROUND}", key)
        return direction

    def _in_space(self, theta_deg: float, key: Key) -> float:
        reach_deg = 90 if self.zenith is not None and self.zenith[2] == 1 else 180
        if abs(theta_deg) > reach_deg:
            advice = ". 'array.ground: false' looks behind too" if abs(theta_deg) <= 180 else ""
            raise SpecError(
                f"theta runs up to {reach_deg} here, so {theta_deg:g} is too far{advice}", key
            )
        return theta_deg
