"""Builds a beam from its mask: the part that is the same in cuts and in all directions."""

import math
from abc import ABC, abstractmethod
from dataclasses import replace

from arraysynth.antenna.field.pattern import Antenna
from arraysynth.antenna.metrics.beamwidths import first_null_deg
from arraysynth.antenna.metrics.image_lobes import images_in_cut
from arraysynth.antenna.regions.annular_cones import AnnularCone
from arraysynth.antenna.regions.arcs import Arc, Region, distance_deg
from arraysynth.antenna.regions.level_profiles import Level
from arraysynth.antenna.sphere.azimuth_elevation import AzElFrame
from arraysynth.antenna.sphere.directions import Cut, heading, unit_vector
from arraysynth.arrays import Floats
from arraysynth.errors import SpecError
from arraysynth.formulation.mask.beam import DIFFERENCE_NULL_DB, Beam
from arraysynth.formulation.mask.direction_settings import AreaKeys, WrittenArea
from arraysynth.formulation.mask.mask_settings import (
    BeamMask,
    Limit,
    LimitedRegion,
    LogEnvelope,
    Null,
    Shape,
)
from arraysynth.formulation.mask.swept_regions import SweptRegion
from arraysynth.formulation.mask.written_areas import Key
from arraysynth.formulation.mask.written_levels import limit_level, wanted_level

# With no sidelobe region to end it, a difference beam's lobes are sought within so many of a
# uniform array's first-null angles. The deepest tapers put them at about 1.5.
_DIFFERENCE_REACH = 2.0
# A region that starts further out than so many is not there to end the main beam.
_WIDEST_BEAM_NULLS = 3.0


class BeamBuilder(ABC):
    """Turns one entry of `mask` into a `Beam`, and steers it.

    Its two subclasses say what an interval, an area or a null is: arcs in `cut_builder.py`, and
    surfaces in `sphere_builder.py`. A `key` is the place in the spec that an error should name.
    """

    cuts: tuple[Cut, ...]
    sphere: AnnularCone | None = None
    peak: Floats | None

    def __init__(self, mask: BeamMask, antenna: Antenna, frame: AzElFrame) -> None:
        self.mask = mask
        self.antenna = antenna
        self.frame = frame
        self.is_azimuth = mask.theta is not None
        self.fixed: dict[Key, list[Region]] = {}  # What stays as the beam is steered.

    @abstractmethod
    def ends_deg(self, first_deg: float, second_deg: float, key: Key) -> tuple[float, float]:
        """The two ends of an interval as it is written, checked and in the beam's own angles."""

    @abstractmethod
    def between(self, start_deg: float, stop_deg: float, level: Level, key: Key) -> list[Region]:
        """The regions between two angles."""

    @abstractmethod
    def area(self, area: AreaKeys, level: Limit | Shape, key: Key, outside: bool) -> list[Region]:
        """The regions in an area, or outside it."""

    @abstractmethod
    def outside(self, peak: Floats, off_deg: float, level: Level) -> list[Region]:
        """The regions at this angle or more from the peak."""

    @abstractmethod
    def inside(self, peak: Floats, off_deg: float, level: Level) -> list[Region]:
        """The regions within this angle of the peak."""

    @abstractmethod
    def from_peak(
        self, peak: Floats, ends_deg: tuple[float, float], limit: Limit, key: Key
    ) -> list[Region]:
        """The regions between two angles from the peak."""

    @abstractmethod
    def point(self, direction: Floats, level: Level) -> Region:
        """The region of one direction."""

    @abstractmethod
    def with_level(self, region: Region, level: Level, about: Floats) -> Region:
        """The same directions, with a level that is a function of the angle from `about`."""

    @abstractmethod
    def sides(self, peak: Floats, axis: Floats, off_deg: float) -> tuple[tuple[Region, ...], ...]:
        """Where a difference beam's two lobes are sought: behind and ahead of the peak along
        `axis`.
        """

    @abstractmethod
    def null(self, null: Null, key: Key) -> list[Region]:
        """The regions of a null that is given by a direction and a width."""

    @abstractmethod
    def middle(self, shape: Region) -> Floats:
        """A direction in the middle of a shape."""

    def cuts_toward(self, peak: Floats) -> tuple[Cut, ...]:
        """The beam's cuts when it is steered to a direction."""
        return self.cuts

    def build(self, name: str) -> Beam:
        mask = self.mask
        shape = self._shape(mask.shape) if mask.shape else []
        bare_db = [written.max_db for written in mask.sidelobes if not written.extent_keys]
        wanted = self.peak if self.peak is not None else self.middle(shape[0])
        floors_dbi = [floor.min_dbi for floor in mask.floors or () if not floor.extent_keys]
        least_dbi = [dbi for dbi in (mask.min_dbi, *floors_dbi) if isinstance(dbi, float)]
        difference = mask.difference_beam
        beam = Beam(
            name=name,
            cuts=self.cuts,
            wanted=wanted,
            sphere=self.sphere,
            peak=self.peak,
            shape=tuple(shape),
            ripple_limit_db=(mask.shape.ripple_db or math.inf) if mask.shape else 0.0,
            min_dbi=max(least_dbi, default=None),
            beamwidths_deg=mask.beamwidths_deg,
            difference_null_db=difference.null_db if difference else DIFFERENCE_NULL_DB,
            nulls=tuple(self._null(null, ("nulls", n)) for n, null in enumerate(mask.nulls)),
            fixed_phase=mask.fixed_phase,
            max_pointing_error_deg=mask.max_pointing_error,
            lobe_limit_db=min((db for db in bare_db if isinstance(db, float)), default=None),
            scan_deg=mask.scan,
            steerer=None if mask.scan is None else self,
        )
        return self._with_regions(beam)

    def steered(self, beam: Beam, aim: Floats) -> Beam:
        return self._with_regions(replace(beam, cuts=self.cuts_toward(aim), wanted=aim, peak=aim))

    def regions(self, written: LimitedRegion, peak: Floats | None, key: Key) -> list[Region]:
        """The regions of one entry of `sidelobes`, `floors` or `cross_pol` that has an extent."""
        limit = written.limit
        if peak is None and isinstance(limit, LogEnvelope):
            raise SpecError("an envelope follows the angle from a 'peak'", (*key, "max_dbi"))
        if written.follows_peak:
            (extent,) = written.extent_keys
            if peak is None:
                raise SpecError(
                    f"'{extent}' needs a 'peak' to count degrees from; give angles or an area",
                    (*key, extent),
                )
            if written.from_peak is not None:
                return self.from_peak(peak, written.from_peak, limit, (*key, extent))
            assert isinstance(written.outside, float)
            return self.outside(peak, written.outside, limit_level(limit))
        if key not in self.fixed:
            self.fixed[key] = self._fixed(
                written, 0.0 if isinstance(limit, LogEnvelope) else limit, key
            )
        if peak is not None and isinstance(limit, LogEnvelope):
            return [self.with_level(part, limit_level(limit), peak) for part in self.fixed[key]]
        return self.fixed[key]

    def _fixed(self, written: LimitedRegion, limit: Limit, key: Key) -> list[Region]:
        if isinstance(written.outside, WrittenArea):
            return self.area(written.outside, limit, (*key, "outside"), outside=True)
        if written.area_keys:
            return self.area(written, limit, key, outside=False)
        ends_deg = self._interval_deg(written, key)
        return self.between(min(ends_deg), max(ends_deg), limit_level(limit, ends_deg), key)

    def _with_regions(self, beam: Beam) -> Beam:
        """The beam with all the regions that depend on where it points."""
        relative: list[Region] = []
        absolute: list[Region] = []
        fixed_regions: set[Region] = set()
        swept: dict[Region, tuple[SweptRegion, ...]] = {}
        for index, written in enumerate(self.mask.sidelobes):
            if written.extent_keys:
                regions = self.regions(written, beam.peak, ("sidelobes", index))
                (relative if written.max_dbi is None else absolute).extend(regions)
                if not written.follows_peak:
                    fixed_regions.update(regions)
                swept |= dict.fromkeys(regions, self._swept(written, ("sidelobes", index), beam))
        beam = replace(beam, sidelobes=tuple(relative), sidelobes_dbi=tuple(absolute))
        if beam.clearance_deg:
            beam = retreated_beam(beam, beam.clearance_deg)
        if self.mask.difference is not None:
            axis = self.difference_axis(beam.wanted)
            lobes = self.sides(beam.wanted, axis, self._main_radius_deg(beam))
            beam = replace(beam, difference_axis=axis, difference_lobes=lobes)
        cross_pol: list[Region] = []
        floors: list[Region] = []
        in_dbi: set[Region] = set()
        for index, written_cross in enumerate(self.mask.cross_pol or ()):
            own = self._cross_pol(written_cross, ("cross_pol", index), beam)
            cross_pol += own
            swept |= own
            in_dbi.update(own if written_cross.is_dbi else ())
        for index, floor in enumerate(self.mask.floors or ()):
            regions = self.regions(floor, beam.peak, ("floors", index)) if floor.extent_keys else []
            floors += regions
            in_dbi.update(regions if floor.is_dbi else ())
        return replace(
            beam,
            cross_pol=tuple(cross_pol),
            floors=tuple(floors),
            in_dbi=frozenset(in_dbi),
            fixed_regions=frozenset(fixed_regions.union(beam.isolation, *self.fixed.values())),
            swept=swept,
        )

    def _swept(self, written: LimitedRegion, key: Key, beam: Beam) -> tuple[SweptRegion, ...]:
        """One entry's regions under every steering; nothing, if they have no such form.

        Only the beam as written carries them, and not each of its steered copies.
        """
        if self.mask.scan is None or beam.peak is not self.peak:
            return ()
        if not written.follows_peak:
            is_envelope = isinstance(written.limit, LogEnvelope)
            level = limit_level(written.limit) if is_envelope else None
            parts = [SweptRegion(region, level=level) for region in self.fixed[key]]
        elif self.repeats_beam:
            return ()
        elif written.from_peak is not None:
            if self.sphere is None:  # Signed angles tell the two sides of the beam apart.
                return ()
            level = limit_level(written.limit, written.from_peak)
            parts = [
                SweptRegion(self.sphere, min(written.from_peak), max(written.from_peak), level)
            ]
        else:
            assert isinstance(written.outside, float)
            level = limit_level(written.limit)
            parts = [SweptRegion(view, written.outside, level=level) for view in self.view]
        return tuple(piece for part in parts for piece in part.split_at_corners())

    @property
    def view(self) -> tuple[Region, ...]:
        return (self.sphere,) if self.sphere else tuple(Arc.whole(cut) for cut in self.cuts)

    @property
    def repeats_beam(self) -> bool:
        """Whether `outside` counts its degrees from a line's cone or a mirror image as well."""
        assert self.peak is not None
        if self.antenna.line_axis is not None and (self.sphere or len(self.cuts) > 1):
            return True
        cuts = () if self.sphere else self.cuts
        return any(images_in_cut(self.antenna, self.peak, cut) for cut in cuts)

    def difference_axis(self, peak: Floats) -> Floats:
        """The tangent at the peak along which a difference beam is odd."""
        difference = self.mask.difference_beam
        return heading(peak, unit_vector(90.0, difference.along if difference else 0.0))

    def _main_radius_deg(self, beam: Beam) -> float:
        """How far the main beam reaches, for a difference beam's lobes and a bare `cross_pol`.

        It reaches to the nearest sidelobe region. If there is none near, a uniform array's beam
        sets it.
        """
        stated_deg = [one.outside for one in self.mask.sidelobes if isinstance(one.outside, float)]
        ceilings = (*beam.sidelobes, *beam.sidelobes_dbi)
        clear = [region for region in ceilings if not region.contains(beam.wanted)]
        radius_deg = distance_deg(clear, beam.wanted)
        if stated_deg and not math.isinf(radius_deg):
            return radius_deg
        if self.mask.difference is None:
            null_deg = first_null_deg(self.antenna, beam.wanted, self.tangents(beam.wanted))
            return null_deg if radius_deg > _WIDEST_BEAM_NULLS * null_deg else radius_deg
        if not math.isinf(radius_deg):
            return radius_deg
        axis = self.difference_axis(beam.wanted)
        return min(_DIFFERENCE_REACH * first_null_deg(self.antenna, beam.wanted, axis[None]), 90.0)

    @abstractmethod
    def tangents(self, peak: Floats) -> Floats:
        """The tangents (count, 3) at the peak along which the beam's width is judged."""

    def _cross_pol(
        self, written: LimitedRegion, key: Key, beam: Beam
    ) -> dict[Region, tuple[SweptRegion, ...]]:
        """One entry's regions, each with its form under every steering."""
        if written.extent_keys:
            parts = self.regions(written, beam.peak, key)
            return dict.fromkeys(parts, self._swept(written, key, beam))
        level = limit_level(written.limit)
        if beam.peak is None:
            return {self.with_level(part, level, beam.wanted): () for part in beam.shape}
        return dict.fromkeys(self.inside(beam.peak, self._main_radius_deg(beam), level), ())

    def _null(self, null: Null, key: Key) -> tuple[Region, ...]:
        if null.outside is not None:
            self.fixed[key] = self.area(null.outside, null.max_db, (*key, "outside"), outside=True)
        elif null.is_area:
            self.fixed[key] = self.area(null, null.max_db, key, outside=False)
        else:
            self.fixed[key] = self.null(null, key)
        return tuple(self.fixed[key])

    def _interval_deg(self, region: LimitedRegion | Shape, key: Key) -> tuple[float, float]:
        wanted, other = ("phi", "theta") if self.is_azimuth else ("theta", "phi")
        interval = region.phi if self.is_azimuth else region.theta
        if interval is None:
            cut = "an azimuth cut" if self.is_azimuth else "a beam that is not an azimuth cut"
            raise SpecError(f"in {cut}, regions give '{wanted}'", (*key, other))
        return self.ends_deg(*interval, (*key, wanted))

    def _shape(self, shape: Shape) -> list[Region]:
        if shape.area_keys:
            return self.area(shape, shape, ("shape",), outside=False)
        ends_deg = self._interval_deg(shape, ("shape",))
        start_deg, stop_deg = sorted(ends_deg)
        if start_deg == stop_deg:
            raise SpecError("a shape needs some width; for one direction use 'peak'", ("shape",))
        return self.between(start_deg, stop_deg, wanted_level(shape, ends_deg), ("shape",))


def retreated_beam(beam: Beam, off_deg: float) -> Beam:
    """The beam with its sidelobe regions cut back to this angle from it, under every steering."""

    def retreated(regions: tuple[Region, ...]) -> tuple[Region, ...]:
        return tuple(part for region in regions for part in region.away_from(beam.wanted, off_deg))

    return replace(
        beam,
        sidelobes=retreated(beam.sidelobes),
        sidelobes_dbi=retreated(beam.sidelobes_dbi),
        clearance_deg=off_deg,
    )
