"""Builds a beam whose mask holds in cuts. Its regions are arcs."""

from dataclasses import replace

import numpy as np

from arraysynth.antenna.field.pattern import Antenna
from arraysynth.antenna.metrics.image_lobes import has_gain_of_peak, images_in_cut
from arraysynth.antenna.regions.arcs import Arc, Points, Region
from arraysynth.antenna.regions.level_profiles import Level, along_circle, constant
from arraysynth.antenna.sphere.azimuth_elevation import AzElFrame
from arraysynth.antenna.sphere.directions import Y_AXIS, Circle, Cut, polar_angles_deg
from arraysynth.arrays import Floats
from arraysynth.errors import SpecError
from arraysynth.formulation.mask.beam import Beam
from arraysynth.formulation.mask.beam_builder import BeamBuilder
from arraysynth.formulation.mask.direction_settings import AreaKeys, Direction
from arraysynth.formulation.mask.mask_settings import BeamMask, Limit, LogEnvelope, Null, Shape
from arraysynth.formulation.mask.written_areas import Key, direction_of
from arraysynth.formulation.mask.written_levels import limit_level

# A cut holds a difference beam's lobes if it runs within 60° of the way in which that is odd.
_LEAST_ALIGNMENT = 0.5 - 1e-9


def cut_from_axis(antenna: Antenna) -> Cut:
    """The cut of `angles: axis`: from a line's own axis, through the way that it faces."""
    return replace(Cut.from_axis(), circle=Circle.great(antenna.frame[:, 0], antenna.facing))


class CutBuilder(BeamBuilder):
    """Each region of the mask becomes one arc in each cut. `BeamBuilder` describes the methods."""

    def __init__(self, mask: BeamMask, antenna: Antenna, frame: AzElFrame, from_axis: bool) -> None:
        super().__init__(mask, antenna, frame)
        self.from_axis = from_axis
        if mask.theta is not None:
            self.cuts = (Cut.azimuth(mask.theta),)
        elif from_axis:
            self.cuts = (cut_from_axis(antenna),)
        else:
            assert isinstance(mask.phi, tuple)
            self.cuts = tuple(map(self._elevation_cut, dict.fromkeys(mask.phi)))
        if isinstance(mask.peak, Direction):
            if from_axis:
                raise SpecError("with 'angles: axis', the peak is one angle", ("peak",))
            self.peak = direction_of(mask.peak, frame)
        elif mask.peak is not None:
            self.peak = self.cuts[0].circle.at(self._in_cut(self.cuts[0], mask.peak, ("peak",)))
        else:
            self.peak = None

    def _elevation_cut(self, phi_deg: float) -> Cut:
        """The 180° of the plane at one φ that the array faces.

        An array with no ground whose beam lies under the horizon gets the half that holds the beam.
        """
        cut, middle_deg = Cut.elevation(phi_deg), 0.0
        if self.frame.facing[2] < 1 - 1e-12:
            middle_deg = round(cut.circle.nearest_deg(self.frame.facing), 9)
            if abs(cut.circle.at(middle_deg) @ self.frame.facing) < 1e-9:
                middle_deg = 90.0
        elif (theta_deg := self._lowest_theta_deg(cut)) and not self.antenna.ground:
            middle_deg = np.sign(theta_deg) * 90 if abs(theta_deg) > 90 + 1e-9 else 0.0
        return replace(cut, start_deg=float(middle_deg - 90), stop_deg=float(middle_deg + 90))

    def _lowest_theta_deg(self, cut: Cut) -> float:
        """The angle in a cut, of the peak or of the shape, that is furthest from +z."""
        peak, shape = self.mask.peak, self.mask.shape
        if isinstance(peak, Direction):
            return cut.circle.nearest_deg(direction_of(peak, self.frame))
        return max(shape.theta, key=abs) if shape and shape.theta else peak or 0.0

    def build(self, name: str) -> Beam:
        beam = super().build(name)
        if halves := self._halves(beam):
            self.cuts = halves
            return super().build(name)
        return beam

    def _halves(self, beam: Beam) -> tuple[Cut, ...]:
        """The half of the cut on the mask's side, if the other half is its mirror image; else
        nothing.

        A line's pattern is symmetric in a cut that holds its axis. A mask that is written on one
        side should not be blamed for the image of the beam on the other.
        """
        fixed = [*beam.shape, *(region for regions in self.fixed.values() for region in regions)]
        is_relative = beam.lobe_limit_db is not None or any(
            isinstance(written.outside, float) for written in self.mask.sidelobes
        )
        axis = self.antenna.line_axis
        across: Floats
        if self.mask.theta is not None and self.antenna.is_on_x:
            across = Y_AXIS
        elif axis is not None and axis[2] == 1 and len(self.cuts) == 1 and not self.is_azimuth:
            across = self.cuts[0].circle.sine
        else:
            return ()
        sign = np.sign(round(float(beam.wanted @ across), 9))
        image = beam.wanted - 2 * (beam.wanted @ across) * across
        samples = Points.joined(region.samples(self.antenna, 5.0) for region in fixed)
        if not sign or (sign * samples.directions @ across < -1e-9).any():
            return ()
        if is_relative:
            # Behind elements that face one way, the image is a back lobe, and the mask holds it.
            is_mirrored = bool(has_gain_of_peak(self.antenna, image, beam.wanted))
            is_halved = is_mirrored and not self.antenna.is_embedded
        else:
            is_halved = bool(fixed) and self.is_azimuth
        start_deg = 0.0 if sign > 0 else (180.0 if self.is_azimuth else -180.0)
        half = replace(self.cuts[0], start_deg=start_deg, stop_deg=start_deg + 180)
        return (half,) if is_halved else ()

    def ends_deg(self, first_deg: float, second_deg: float, key: Key) -> tuple[float, float]:
        if not self.is_azimuth:
            cut = self.cuts[0]
            return self._in_cut(cut, first_deg, key), self._in_cut(cut, second_deg, key)
        width_deg = second_deg - first_deg
        return first_deg, first_deg + (min(width_deg, 360) if width_deg >= 0 else width_deg % 360)

    def between(self, start_deg: float, stop_deg: float, level: Level, key: Key) -> list[Region]:
        return [Arc(cut.circle, start_deg, stop_deg, level) for cut in self.cuts]

    def area(self, area: AreaKeys, level: Limit | Shape, key: Key, outside: bool) -> list[Region]:
        raise SpecError(
            "an area needs 'phi: all' on its beam. In a cut, a region gives 'theta'",
            (*key, area.area_keys[0]),
        )

    def outside(self, peak: Floats, off_deg: float, level: Level) -> list[Region]:
        regions: list[Region] = []
        for cut in self.cuts:
            beams = [peak, *images_in_cut(self.antenna, peak, cut)]
            arcs = [replace(Arc.whole(cut), level=along_circle(level, cut.circle, *beams))]
            for beam in beams:
                arcs = [part for arc in arcs for part in arc.away_from(beam, off_deg)]
            regions += arcs
        return regions

    def inside(self, peak: Floats, off_deg: float, level: Level) -> list[Region]:
        wholes = (replace(Arc.whole(cut), level=level) for cut in self.cuts)
        return [part for whole in wholes for part in whole.within(peak, 0.0, off_deg)]

    def from_peak(
        self, peak: Floats, ends_deg: tuple[float, float], limit: Limit, key: Key
    ) -> list[Region]:
        arcs: list[Region] = []
        for cut in (cut for cut in self.cuts if cut.holds(peak)):
            first_deg, second_deg = (cut.angle_of(peak) + end_deg for end_deg in ends_deg)
            level = limit_level(limit, (first_deg, second_deg))
            if isinstance(limit, LogEnvelope):
                level = along_circle(level, cut.circle, peak)
            start_deg, stop_deg = sorted((first_deg, second_deg))
            if cut.wraps:
                stop_deg = min(stop_deg, start_deg + 360)
            else:
                start_deg, stop_deg = max(start_deg, cut.start_deg), min(stop_deg, cut.stop_deg)
            if start_deg <= stop_deg:
                arcs.append(Arc(cut.circle, start_deg, stop_deg, level))
        return arcs

    def point(self, direction: Floats, level: Level) -> Region:
        through = Cut.elevation(float(polar_angles_deg(direction)[1]), 180.0)
        cut = next((cut for cut in self.cuts if cut.holds(direction)), through)
        return Arc(cut.circle, cut.angle_of(direction), cut.angle_of(direction), level)

    def with_level(self, region: Region, level: Level, about: Floats) -> Region:
        assert isinstance(region, Arc)
        return replace(region, level=along_circle(level, region.circle, about))

    def tangents(self, peak: Floats) -> Floats:
        cuts = [cut for cut in self.cuts if cut.holds(peak)] or self.cuts
        return np.array([_tangent(cut, peak) for cut in cuts])

    def difference_axis(self, peak: Floats) -> Floats:
        # An azimuth cut has its lobes side by side along it, wherever it is steered.
        return _tangent(self.cuts[0], peak) if self.is_azimuth else super().difference_axis(peak)

    def sides(self, peak: Floats, axis: Floats, off_deg: float) -> tuple[tuple[Region, ...], ...]:
        behind: list[Region] = []
        ahead: list[Region] = []
        for cut in self.cuts:
            alignment = float(_tangent(cut, peak) @ axis)
            if not cut.holds(peak) or abs(alignment) < _LEAST_ALIGNMENT:
                continue
            peak_deg = cut.angle_of(peak)
            whole = (peak_deg - 180, peak_deg + 180) if cut.wraps else (cut.start_deg, cut.stop_deg)
            for end_deg, is_ahead in zip(whole, (alignment < 0, alignment > 0), strict=True):
                if abs(end_deg - peak_deg) > 1e-6:
                    half = Arc(cut.circle, min(end_deg, peak_deg), max(end_deg, peak_deg))
                    (ahead if is_ahead else behind).extend(half.within(peak, 0.0, off_deg))
        return tuple(behind), tuple(ahead)

    def middle(self, shape: Region) -> Floats:
        assert isinstance(shape, Arc)
        return shape.circle.at((shape.start_deg + shape.stop_deg) / 2)

    def null(self, null: Null, key: Key) -> list[Region]:
        theta_deg, phi_deg = self._polar_deg(null) if null.area_keys else (null.theta, null.phi)
        middle_deg, across_deg = (phi_deg, theta_deg) if self.is_azimuth else (theta_deg, phi_deg)
        if middle_deg is None:
            raise SpecError(f"a null needs '{'phi' if self.is_azimuth else 'theta'}'", key)
        cuts = self.cuts
        if across_deg is not None:
            if self.from_axis:
                raise SpecError("with 'angles: axis', a null is one 'theta'", (*key, "phi"))
            # With both angles given, a null may lie behind the array too.
            is_upright = cuts[0].start_deg != -90 and not self.is_azimuth
            reach_deg = 180.0 if abs(middle_deg) > 90 or is_upright else 90.0
            cuts = (
                Cut.azimuth(across_deg)
                if self.is_azimuth
                else Cut.elevation(across_deg, reach_deg),
            )
        start_deg, stop_deg = middle_deg - null.width / 2, middle_deg + null.width / 2
        if not self.is_azimuth:
            self._in_cut(cuts[0], middle_deg, (*key, "theta"))
            start_deg, stop_deg = max(start_deg, cuts[0].start_deg), min(stop_deg, cuts[0].stop_deg)
        return [Arc(cut.circle, start_deg, stop_deg, constant(null.max_db)) for cut in cuts]

    def _polar_deg(self, null: Null) -> tuple[float, float]:
        """θ and φ of a null given by azimuth and elevation, as a cut that holds it has them."""
        direction = self.frame.from_az_el(null.az or 0.0, null.el or 0.0)
        for cut in () if self.is_azimuth else self.cuts:
            if cut.holds(direction):
                return cut.angle_of(direction), float(polar_angles_deg(cut.circle.sine)[1])
        theta_deg, phi_deg = polar_angles_deg(direction)
        return float(theta_deg), float(phi_deg)

    def _in_cut(self, cut: Cut, angle_deg: float, key: Key) -> float:
        if not (cut.wraps or cut.start_deg <= angle_deg <= cut.stop_deg):
            could_be_from_axis = self.antenna.is_on_x and not self.from_axis and angle_deg > 0
            advice = "; 'angles: axis' gives 0 to 180" if could_be_from_axis else ""
            raise SpecError(
                f"{angle_deg:g} lies outside the cut, which runs from {cut.start_deg:g} to "
                f"{cut.stop_deg:g} degrees{advice}",
                key,
            )
        return angle_deg


def _tangent(cut: Cut, direction: Floats) -> Floats:
    """The way in which a cut's angle grows, where the cut is nearest to a direction."""
    circle = cut.circle
    return (circle.at(circle.nearest_deg(direction) + 90) - circle.centre) / circle.radius
