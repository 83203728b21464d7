"""Builds a beam from its mask, and refuses contradictions."""

from abc import ABC, abstractmethod

import numpy as np

from arraysynth.antenna.arcs import Arc, Region
from arraysynth.antenna.directions import (
    Cut,
    separation_deg,
    unit_vector,
)
from arraysynth.antenna.levels import Cosecant, Level, Segments, constant
from arraysynth.antenna.pattern import Antenna
from arraysynth.antenna.zones import Zone
from arraysynth.arrays import Floats
from arraysynth.errors import SpecError
from arraysynth.problem.beam import Beam
from arraysynth.problem.mask import BeamMask, Null, Shape, Sidelobes

Key = tuple[str | int, ...]


class Builder(ABC):
    """What cuts and space share. Subclasses say what an interval or a null is."""

    cuts: tuple[Cut, ...]
    space: Zone | None = None
    peak: Floats | None

    def __init__(self, mask: BeamMask, antenna: Antenna) -> None:
        self.mask = mask
        self.antenna = antenna
        self.is_azimuth = mask.theta is not None

    @abstractmethod
    def ends_deg(self, first_deg: float, second_deg: float, key: Key) -> tuple[float, float]: ...

    @abstractmethod
    def between(
        self, start_deg: float, stop_deg: float, level: Level, key: Key
    ) -> list[Region]: ...

    @abstractmethod
    def outside(self, peak: Floats, off_deg: float, level: Level) -> list[Region]: ...

    @abstractmethod
    def null(self, null: Null, key: Key) -> list[Region]: ...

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
            return self.between(
                min(ends_deg), max(ends_deg), _sloping(ends_deg, region.max_db), key
            )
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
        return self.between(start_deg, stop_deg, level, ("shape",))

    def _refuse_overlap(
        self, regions: list[Region], shape: list[Region], what: str, key: Key
    ) -> None:
        """A ceiling may lie over the beam only if it leaves the beam its level."""
        for region in regions:
            if self.peak is not None and _limit_db(region, self.peak[None])[0] < 0:
                raise SpecError(f"the peak lies inside this {what}. Move one of them", key)
        if self.mask.shape is None:
            return
        # Every cut has the same angles, so the first stands for all; a null may be in any one.
        for part in shape if len(regions) == 1 else shape[:1]:
            for points in (part.samples(self.antenna, 2.0), regions[0].samples(self.antenna, 2.0)):
                wanted_db = _limit_db(part, points.directions)
                inside = np.isfinite(wanted_db)
                limit_db = _limit_db(regions[0], points.directions[inside])
                if (limit_db < wanted_db[inside] - self.mask.shape.ripple_db).any():
                    raise SpecError(f"this {what} overlaps the shape. Move one of them", key)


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
