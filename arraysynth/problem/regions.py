"""Turns a beam's mask, as written, into regions of the sphere, and refuses contradictions."""

from dataclasses import replace

import numpy as np

from arraysynth.antenna.arcs import Arc, Region
from arraysynth.antenna.directions import (
    Z_AXIS,
    Cut,
    polar_angles_deg,
    principal_cuts,
    separation_deg,
    unit_vector,
)
from arraysynth.antenna.levels import Cosecant, Level, Segments, constant
from arraysynth.antenna.pattern import Antenna
from arraysynth.antenna.zones import Zone
from arraysynth.arrays import Floats
from arraysynth.errors import SpecError
from arraysynth.problem.beam import Beam
from arraysynth.problem.mask import BeamMask, Direction, Null, Shape, Sidelobes

Key = tuple[str | int, ...]


def build_beam(mask: BeamMask, index: int, antenna: Antenna, from_axis: bool) -> Beam:
    builder = _SpaceBuilder if mask.phi == "all" else _CutBuilder
    try:
        if from_axis and (mask.theta is not None or mask.phi not in (None, (0.0,))):
            raise SpecError("'angles: axis' has one cut: leave out the beam's 'phi' and 'theta'")
        beam = builder(mask, antenna, from_axis).build(mask.name or f"beam{index + 1}")
    except SpecError as error:
        raise SpecError(str(error), ("mask", index, *error.key)) from None
    return beam


class _Builder:
    """What cuts and space share. Subclasses say what an interval or a null is."""

    cuts: tuple[Cut, ...]
    space: Zone | None = None
    peak: Floats | None

    def __init__(self, mask: BeamMask, antenna: Antenna, from_axis: bool) -> None:
        self.mask = mask
        self.antenna = antenna
        self.is_azimuth = mask.theta is not None

    def ends_deg(self, first_deg: float, second_deg: float, key: Key) -> tuple[float, float]:
        raise NotImplementedError

    def between(self, start_deg: float, stop_deg: float, level: Level) -> list[Region]:
        raise NotImplementedError

    def outside(self, peak: Floats, off_deg: float, level: Level) -> list[Region]:
        raise NotImplementedError

    def null(self, null: Null, key: Key) -> list[Region]:
        raise NotImplementedError

    def build(self, name: str) -> Beam:
        mask = self.mask
        shape = self._shape(mask.shape) if mask.shape else []
        sidelobes = []
        for index, written in enumerate(mask.sidelobes):
            regions = self._sidelobes(written, ("sidelobes", index))
            self._refuse_overlap(regions, shape, "sidelobe region", ("sidelobes", index))
            sidelobes += regions
        nulls = []
        for index, null in enumerate(mask.nulls):
            nulls.append(tuple(self.null(null, ("nulls", index))))
            self._refuse_overlap(list(nulls[-1]), shape, "null", ("nulls", index))
        beam = Beam(
            name=name,
            cuts=self.cuts,
            wanted=self.peak if self.peak is not None else _middle(shape[0]),
            space=self.space,
            peak=self.peak,
            shape=tuple(shape),
            ripple_limit_db=mask.shape.ripple_db if mask.shape else 0.0,
            sidelobes=tuple(sidelobes),
            nulls=tuple(nulls),
            fixed_phase=mask.fixed_phase,
            max_pointing_error_deg=mask.max_pointing_error,
        )
        is_unseen = self.peak is not None and not beam.cuts_through_peak
        if is_unseen and (mask.phi in (None, (0.0,)) or mask.max_pointing_error is not None):
            raise SpecError(
                "the peak lies in none of the cuts. Give the beam a 'phi' that holds it, or "
                "'phi: all'",
                ("peak",),
            )
        return beam

    def _interval_deg(self, region: Sidelobes | Shape, key: Key) -> tuple[float, float]:
        wanted, other = ("phi", "theta") if self.is_azimuth else ("theta", "phi")
        interval = region.phi if self.is_azimuth else region.theta
        if interval is None:
            cut = "an azimuth cut" if self.is_azimuth else "a beam that is not an azimuth cut"
            raise SpecError(f"in {cut}, regions give '{wanted}'", (*key, other))
        return self.ends_deg(*interval, (*key, wanted))

    def _sidelobes(self, region: Sidelobes, key: Key) -> list[Region]:
        if region.outside is None:
            ends_deg = self._interval_deg(region, key)
            return self.between(*sorted(ends_deg), _sloping(ends_deg, region.max_db))
        if self.peak is None:
            raise SpecError("'outside' needs a 'peak'; give angles instead", (*key, "outside"))
        regions = self.outside(self.peak, region.outside, _sloping((0, 0), region.max_db))
        if not regions:
            raise SpecError("nothing lies that far from the peak", (*key, "outside"))
        return regions

    def _shape(self, shape: Shape) -> list[Region]:
        ends_deg = self._interval_deg(shape, ("shape",))
        start_deg, stop_deg = sorted(ends_deg)
        if start_deg == stop_deg:
            raise SpecError("a shape needs some width; for one direction use 'peak'", ("shape",))
        level: Level = _sloping(ends_deg, shape.level_db or 0.0)
        if shape.cosecant_from is not None:
            level = Cosecant(shape.cosecant_from)
        if shape.points is not None:
            angles_deg, levels_db = zip(*shape.points, strict=True)
            if angles_deg[0] > start_deg or angles_deg[-1] < stop_deg:
                raise SpecError(
                    f"the points must cover the shape, from {start_deg:g} to {stop_deg:g}",
                    ("shape", "points"),
                )
            level = Segments(angles_deg, levels_db)
        if self.space and start_deg < 0 and np.ptp(level(np.linspace(start_deg, stop_deg))) > 0:
            raise SpecError("with 'phi: all', theta starts at 0", ("shape", "theta"))
        return self.between(start_deg, stop_deg, level)

    def _refuse_overlap(
        self, regions: list[Region], shape: list[Region], what: str, key: Key
    ) -> None:
        """A ceiling may lie over the beam only if it leaves the beam its level."""
        for region in regions:
            if self.peak is not None and _limit_db(region, self.peak[None])[0] < 0:
                raise SpecError(f"the peak lies inside this {what}. Move one of them", key)
            for part in shape:
                assert self.mask.shape is not None
                for points in (part.samples(self.antenna, 2.0), region.samples(self.antenna, 2.0)):
                    wanted_db = _limit_db(part, points.directions)
                    lowest_db = np.where(np.isinf(wanted_db), -np.inf, wanted_db)
                    lowest_db -= self.mask.shape.ripple_db
                    if (_limit_db(region, points.directions) < lowest_db).any():
                        raise SpecError(f"this {what} overlaps the shape. Move one of them", key)


class _CutBuilder(_Builder):
    def __init__(self, mask: BeamMask, antenna: Antenna, from_axis: bool) -> None:
        super().__init__(mask, antenna, from_axis)
        self.from_axis = from_axis
        if mask.theta is not None:
            self.cuts = (Cut.azimuth(mask.theta),)
        elif from_axis:
            self.cuts = (Cut.from_axis(),)
        else:
            self.cuts = tuple(Cut.elevation(float(phi)) for phi in dict.fromkeys(mask.phi or [0]))
        if isinstance(mask.peak, Direction):
            if from_axis:
                raise SpecError("with 'angles: axis', the peak is one angle", ("peak",))
            self.peak = unit_vector(mask.peak.theta, mask.peak.phi)
        elif mask.peak is not None:
            self.peak = self.cuts[0].circle.at(self._in_cut(mask.peak, ("peak",)))
        else:
            self.peak = None

    def build(self, name: str) -> Beam:
        beam = super().build(name)
        if self.mask.theta is None or not self.antenna.is_on_x:
            return beam
        # A line's azimuth pattern has a mirror image. A mask on one side of it looks only there.
        regions = (*beam.shape, *beam.sidelobes, *beam.null_regions)
        y = np.concatenate([r.samples(self.antenna, 5.0).directions[:, 1] for r in regions] + [[]])
        for side, start_deg in ((1, 0.0), (-1, 180.0)):
            if len(y) and side * beam.wanted[1] > 1e-9 and (side * y > -1e-9).all():
                half = Cut.azimuth(self.mask.theta, start_deg, start_deg + 180)
                return replace(beam, cuts=(half,))
        return beam

    def ends_deg(self, first_deg: float, second_deg: float, key: Key) -> tuple[float, float]:
        if not self.is_azimuth:
            return self._in_cut(first_deg, key), self._in_cut(second_deg, key)
        width_deg = second_deg - first_deg
        return first_deg, first_deg + (min(width_deg, 360) if width_deg >= 0 else width_deg % 360)

    def between(self, start_deg: float, stop_deg: float, level: Level) -> list[Region]:
        return [Arc(cut.circle, start_deg, stop_deg, level) for cut in self.cuts]

    def outside(self, peak: Floats, off_deg: float, level: Level) -> list[Region]:
        return [
            Arc(cut.circle, start_deg, stop_deg, level)
            for cut in self.cuts
            for start_deg, stop_deg in cut.circle.spans_deg(
                peak, off_deg, 180, (cut.start_deg, cut.stop_deg)
            )
        ]

    def null(self, null: Null, key: Key) -> list[Region]:
        middle_deg, across_deg = (
            (null.phi, null.theta) if self.is_azimuth else (null.theta, null.phi)
        )
        if middle_deg is None:
            raise SpecError(f"a null needs '{'phi' if self.is_azimuth else 'theta'}'", key)
        cuts = self.cuts
        if across_deg is not None:
            if self.from_axis:
                raise SpecError("with 'angles: axis', a null has no 'phi'", (*key, "phi"))
            cuts = (Cut.azimuth(across_deg) if self.is_azimuth else Cut.elevation(across_deg),)
        start_deg, stop_deg = middle_deg - null.width / 2, middle_deg + null.width / 2
        if not self.is_azimuth:
            self._in_cut(middle_deg, (*key, "theta"))
            start_deg, stop_deg = max(start_deg, cuts[0].start_deg), min(stop_deg, cuts[0].stop_deg)
        return [Arc(cut.circle, start_deg, stop_deg, constant(null.max_db)) for cut in cuts]

    def _in_cut(self, angle_deg: float, key: Key) -> float:
        cut = self.cuts[0]
        if not (cut.wraps or cut.start_deg <= angle_deg <= cut.stop_deg):
            advice = "" if self.from_axis or angle_deg < 0 else "; 'angles: axis' gives 0 to 180"
            raise SpecError(
                f"{angle_deg:g} lies outside the cut, which runs from {cut.start_deg:g} to "
                f"{cut.stop_deg:g} degrees{advice}",
                key,
            )
        return angle_deg


class _SpaceBuilder(_Builder):
    def __init__(self, mask: BeamMask, antenna: Antenna, from_axis: bool) -> None:
        super().__init__(mask, antenna, from_axis)
        self.front_only = antenna.is_flat
        self.space = whole_space(antenna)
        self.peak = None
        if mask.peak is not None:
            peak = mask.peak if isinstance(mask.peak, Direction) else Direction(theta=mask.peak)
            self.peak = unit_vector(self._in_space(peak.theta, ("peak",)), peak.phi)
            self.cuts = principal_cuts(peak.theta, peak.phi, not self.front_only)
        else:
            self.cuts = principal_cuts(0.0, 0.0, not self.front_only)

    def ends_deg(self, first_deg: float, second_deg: float, key: Key) -> tuple[float, float]:
        first_deg, second_deg = self._in_space(first_deg, key), self._in_space(second_deg, key)
        return (
            (first_deg, second_deg) if max(first_deg, second_deg) > 0 else (-first_deg, -second_deg)
        )

    def between(self, start_deg: float, stop_deg: float, level: Level) -> list[Region]:
        # A negative θ is the same cone as the positive one.
        return [
            Zone(Z_AXIS, max(start_deg, 0.0), max(stop_deg, -start_deg), self.front_only, level)
        ]

    def outside(self, peak: Floats, off_deg: float, level: Level) -> list[Region]:
        zone = Zone(peak, off_deg, 180.0, self.front_only, level)
        return [zone] if zone.edges else []

    def null(self, null: Null, key: Key) -> list[Region]:
        if null.theta is None or (null.phi is None and null.theta % 180):
            raise SpecError("with 'phi: all', a null needs both 'theta' and 'phi'", key)
        axis = unit_vector(self._in_space(null.theta, (*key, "theta")), null.phi or 0.0)
        return [Zone(axis, 0.0, null.width / 2, self.front_only, constant(null.max_db))]

    def _in_space(self, theta_deg: float, key: Key) -> float:
        reach_deg = 90 if self.front_only else 180
        if abs(theta_deg) > reach_deg:
            raise SpecError(f"theta runs up to {reach_deg} here, so {theta_deg:g} is too far", key)
        return theta_deg


def whole_space(antenna: Antenna) -> Zone:
    """The front hemisphere of a flat array, and the sphere of any other."""
    return Zone(Z_AXIS, 0.0, 90.0 if antenna.is_flat else 180.0, antenna.is_flat)


def beam_toward(name: str, direction: Floats, antenna: Antenna) -> Beam:
    """A beam with no mask that looks at all of space, cut through a direction."""
    theta_deg, phi_deg = (round(float(angle), 6) for angle in polar_angles_deg(direction))
    cuts = principal_cuts(theta_deg, phi_deg, not antenna.is_flat)
    return Beam(name, cuts, unit_vector(theta_deg, phi_deg), whole_space(antenna))


def _sloping(ends_deg: tuple[float, float], level_db: float | tuple[float, float]) -> Level:
    if not isinstance(level_db, tuple):
        return constant(level_db)
    corners_deg, levels_db = zip(*sorted(zip(ends_deg, level_db, strict=True)), strict=True)
    return Segments(corners_deg, levels_db)


def _middle(region: Region) -> Floats:
    if isinstance(region, Zone):
        inner_deg = region.inner_deg
        return unit_vector((inner_deg + region.outer_deg) / 2 if inner_deg else 0.0, 0.0)
    assert isinstance(region, Arc)
    return region.circle.at((region.start_deg + region.stop_deg) / 2)


def _limit_db(region: Region, directions: Floats) -> Floats:
    """The region's level in each direction, or +inf where the direction is not in it."""
    if isinstance(region, Zone):
        return np.where(region.contains(directions), region.level_db(directions), np.inf)
    assert isinstance(region, Arc)
    circle = region.circle
    angles_deg = np.degrees(np.arctan2(directions @ circle.sine, directions @ circle.cosine))
    angles_deg = region.start_deg + (angles_deg - region.start_deg + 1e-9) % 360 - 1e-9
    on_circle = separation_deg(circle.at(angles_deg), directions) < 1e-6
    inside = on_circle & (angles_deg <= region.stop_deg + 1e-9)
    return np.where(inside, region.level(angles_deg), np.inf)
