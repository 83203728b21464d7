"""Refuses a beam whose parts contradict each other."""

from collections.abc import Iterator

import numpy as np

from arraysynth.antenna.field.pattern import Antenna
from arraysynth.antenna.lobes.first_null_search import HALF_POWER_DB
from arraysynth.antenna.regions.arcs import Points, Region
from arraysynth.antenna.regions.level_profiles import constant
from arraysynth.antenna.sphere.directions import polar_angles_deg, separation_deg, wrap_deg
from arraysynth.arrays import Floats
from arraysynth.errors import SpecError
from arraysynth.formulation.mask.beam import Beam
from arraysynth.formulation.mask.beam_builder import BeamBuilder
from arraysynth.formulation.mask.mask_settings import LimitedRegion
from arraysynth.formulation.mask.written_areas import Key
from arraysynth.formulation.scan import scans_of

_OVERLAP_STEP_DEG = 2.0
_SLACK_DEG = 1e-6
# A ceiling this far under a coverage area's level would be its weakest point, and is a slip.
_COVERAGE_RIPPLE_DB = 10.0


def refuse_contradictions(beam: Beam, builder: BeamBuilder) -> None:
    """Raises SpecError if no design could meet the beam's mask, by its geometry alone."""
    mask = builder.mask
    if beam.peak is not None and beam.sphere is None and not beam.cuts_through_peak:
        needs_a_cut = (mask.max_pointing_error, mask.scan, mask.difference) != (None, None, None)
        if mask.phi in (None, (0.0,)) or needs_a_cut:
            raise SpecError(_why_in_no_cut(beam.peak, builder.antenna), ("peak",))
    if beam.scan_deg is not None:
        _refuse_scan_out_of_view(beam, beam.scan_deg)
    if beam.difference_axis is not None:
        _refuse_idle_difference(beam, beam.difference_axis, builder.antenna)
    for key, entry in _entries(builder, "sidelobes", "floors", "cross_pol"):
        if entry.from_peak is not None and beam.peak is not None:
            _refuse_cuts_past_the_peak(beam, (*key, "from_peak"))
        if entry.follows_peak and not builder.regions(entry, beam.peak, key):
            raise SpecError("nothing lies that far from the peak", (*key, entry.extent_keys[0]))
    if beam.beamwidths_deg:
        refuse_beam_without_width(beam, builder.antenna, ("beamwidth",))
        _refuse_width_past_a_ceiling(beam, builder)
    for index, written in enumerate(mask.sidelobes):
        key = ("sidelobes", index)
        if written.from_peak is not None:
            for region in builder.regions(written, beam.peak, key):
                is_low = written.is_dbi or region.level_db(beam.wanted) < 0
                if region.contains(beam.wanted) and is_low:
                    raise SpecError("the peak lies inside this sidelobe region", key)
        elif written.extent_keys and not written.follows_peak:
            # A limit in dBi cannot be set against the beam's own level, so any overlap counts.
            lowered = [
                part if written.max_dbi is None else part.raised(-1000)
                for part in builder.fixed[key]
            ]
            _refuse_overlap(beam, lowered, builder.antenna, "sidelobe region", key)
    for index, null in enumerate(beam.nulls):
        _refuse_overlap(beam, list(null), builder.antenna, "null", ("nulls", index))
    for aim in _extreme_aims(beam) if beam.floors else ():
        _refuse_floor_over_a_ceiling(beam if aim is None else builder.steered(beam, aim), builder)


def refuse_beam_without_width(beam: Beam, antenna: Antenna, key: Key) -> None:
    """Refuses a cut in which the weights have no say in the half-power width."""
    _refuse_cuts_past_the_peak(beam, key)
    for cut in beam.cuts:
        plane = np.stack([cut.circle.cosine, cut.circle.sine], axis=1)
        if np.ptp(antenna.positions @ plane, axis=0).max() < 1e-6:
            raise SpecError(
                f"the array has no extent in the cut {cut.name}, so no weights change the "
                "beamwidth there. Give the beam a 'phi' along the array",
                key,
            )


def refuse_isolation_from_itself(
    beam: Beam, regions: list[Region], other: Beam, antenna: Antenna
) -> None:
    what = f"isolation from the beam {other.name}"
    for region in regions if beam.difference_axis is None else ():
        _refuse_overlap(beam, [region], antenna, what, ("isolation_db",))
    for floor in beam.by_unit(beam.floors)[0]:
        if any(_lies_under(region, floor, 0.0, antenna) for region in regions):
            raise SpecError(f"a floor lies over the {what}", ("isolation_db",))


def _entries(builder: BeamBuilder, *names: str) -> Iterator[tuple[Key, LimitedRegion]]:
    """The entries under some keys of the mask that have an extent, each with its place."""
    for name in names:
        for index, entry in enumerate(getattr(builder.mask, name) or ()):
            if entry.extent_keys:
                yield (name, index), entry


def _ceilings(beam: Beam, builder: BeamBuilder, is_dbi: bool) -> Iterator[tuple[str, Region]]:
    """The co-polar ceilings of one unit, each with its name."""
    for key, entry in _entries(builder, "sidelobes"):
        for region in builder.regions(entry, beam.peak, key) if entry.is_dbi == is_dbi else ():
            yield f"sidelobe region {int(key[1]) + 1}", region
    for number, null in enumerate(() if is_dbi else beam.nulls, 1):
        yield from ((f"null {number}", region) for region in null)
    if beam.difference_axis is not None and not is_dbi:
        yield "the difference null", builder.point(beam.wanted, constant(beam.difference_null_db))


def _extreme_aims(beam: Beam) -> list[Floats | None]:
    """The beam as it is written, which is None, and the limits of its scan."""
    return [scan.aim(place) for scan in scans_of(beam) for place in scan.places(step_deg=360.0)]


def _refuse_floor_over_a_ceiling(beam: Beam, builder: BeamBuilder) -> None:
    when = "" if beam.peak is builder.peak else " at the edge of the scan"
    for key, entry in _entries(builder, "floors"):
        for floor in builder.regions(entry, beam.peak, key):
            for name, ceiling in _ceilings(beam, builder, entry.is_dbi):
                if _lies_under(ceiling, floor, 0.0, builder.antenna):
                    raise SpecError(f"this floor lies over {name}{when}. Move one of them", key)
            for shape in () if entry.is_dbi else beam.shape:
                if _lies_under(shape, floor, beam.ripple_limit_db, builder.antenna):
                    raise SpecError("this floor lies over the shape and its ripple", key)


def _refuse_width_past_a_ceiling(beam: Beam, builder: BeamBuilder) -> None:
    """A beam that holds its `peak` must have room for its least width between the ceilings."""
    assert beam.beamwidths_deg
    least_deg = beam.beamwidths_deg[0]
    offsets_deg = np.linspace(0.0, least_deg, 201)
    for cut in beam.cuts if least_deg else ():
        walls = []
        for side in (-1, 1):
            directions = cut.circle.at(cut.angle_of(beam.wanted) + side * offsets_deg)
            found = [(least_deg, "")]
            for name, ceiling in _ceilings(beam, builder, is_dbi=False):
                is_low = ceiling.contains(directions)
                is_low &= ceiling.level_db(directions) < -HALF_POWER_DB
                found += [(float(offset_deg), name) for offset_deg in offsets_deg[is_low][:1]]
            walls.append(min(found))
        if (room_deg := walls[0][0] + walls[1][0]) < least_deg:
            names = " and ".join(dict.fromkeys(name for _, name in walls))
            raise SpecError(
                f"a beam of {least_deg:g} degrees does not fit in the {room_deg:.3g} left "
                f"by {names}",
                ("beamwidth",),
            )


def _refuse_cuts_past_the_peak(beam: Beam, key: Key) -> None:
    for cut in () if beam.sphere else beam.cuts:
        if not cut.holds(beam.wanted):
            raise SpecError(
                f"this is measured along each cut, and the cut {cut.name} does not hold the peak. "
                "Leave that cut out, or give the beam 'phi: all'",
                key,
            )


def _why_in_no_cut(peak: Floats, antenna: Antenna) -> str:
    if antenna.ground and peak @ antenna.zenith < -1e-9:
        return (
            "the peak lies behind the array. 'array.facing' turns it, as in 'facing: +x' for a "
            "panel on a mast"
        )
    theta_deg, phi_deg = (round(float(angle), 6) for angle in polar_angles_deg(peak))
    return (
        f"the peak lies in none of the cuts. Give the beam 'phi: {phi_deg:.9g}' for an elevation "
        f"cut through it, 'theta: {theta_deg:.9g}' for an azimuth cut, or 'phi: all'"
    )


def _refuse_overlap(
    beam: Beam, regions: list[Region], antenna: Antenna, what: str, key: Key
) -> None:
    """A ceiling may lie over the beam only if it leaves the beam its level."""
    if beam.peak is None:
        # Every cut has the same angles, so the first stands for all; a null may be in any one.
        ripple_db = beam.ripple_limit_db if beam.limits_ripple else _COVERAGE_RIPPLE_DB
        for part in beam.shape if len(regions) == 1 else beam.shape[:1]:
            if _lies_under(regions[0], part, ripple_db, antenna):
                raise SpecError(f"this {what} overlaps the shape. Move one of them", key)
        return
    if beam.difference_axis is not None and key[0] == "nulls":
        return  # It may deepen or widen the beam's own null.
    for region in regions:
        if region.contains(beam.peak) and region.level_db(beam.peak) < 0:
            raise SpecError(f"the peak lies inside this {what}. Move one of them", key)
    for region in regions if beam.scan_deg else ():
        nearest = region.nearest(beam.peak)
        if _scan_reaches(beam, nearest) and region.level_db(nearest) < 0:
            raise SpecError(
                f"the scan steers the peak into this {what}, which stays where it is, "
                f"{separation_deg(nearest, beam.peak):.4g} degrees from 'peak'. Only 'outside' "
                "and 'from_peak' move with the beam",
                key,
            )


def _lies_under(ceiling: Region, shape: Region, ripple_db: float, antenna: Antenna) -> bool:
    """Whether a ceiling is, somewhere in a shape, lower than the ripple lets the pattern be."""
    samples = Points.joined(r.samples(antenna, _OVERLAP_STEP_DEG) for r in (shape, ceiling))
    directions = samples.directions
    shared = directions[shape.contains(directions) & ceiling.contains(directions)]
    return bool((ceiling.level_db(shared) < shape.level_db(shared) - ripple_db - 1e-9).any())


def _scan_reaches(beam: Beam, direction: Floats) -> bool:
    reach_deg = (beam.scan_deg or 0.0) + _SLACK_DEG
    if beam.sphere:
        return bool(separation_deg(direction, beam.wanted) <= reach_deg)
    return any(
        abs(wrap_deg(cut.angle_of(direction) - cut.angle_of(beam.wanted))) <= reach_deg
        for cut in beam.cuts_through_peak
        if cut.holds(direction)
    )


def _refuse_scan_out_of_view(beam: Beam, scan_deg: float) -> None:
    room_deg, end = 180.0, "the horizon"
    if beam.sphere and beam.sphere.zenith is not None:
        room_deg = max(90 - float(separation_deg(beam.wanted, beam.sphere.zenith)), 0.0)
    for cut in () if beam.sphere else beam.cuts_through_peak:
        if not cut.wraps:
            peak_deg, end = cut.angle_of(beam.wanted), "the end of the cut"
            room_deg = min(room_deg, peak_deg - cut.start_deg, cut.stop_deg - peak_deg)
    if scan_deg > room_deg + _SLACK_DEG:
        raise SpecError(
            f"a scan of {scan_deg:g} degrees either way passes {end}, which is {room_deg:.4g} "
            "degrees from 'peak'",
            ("scan",),
        )


def _refuse_idle_difference(beam: Beam, axis: Floats, antenna: Antenna) -> None:
    """Refuses a difference beam that the array cannot make, or that the cuts cannot see."""
    if np.ptp(antenna.positions @ axis) < 1e-6:
        raise SpecError(
            "seen from 'peak', the array has no width along this phi, so it cannot make a "
            "difference beam there",
            ("difference",),
        )
    if not all(beam.difference_lobes):
        raise SpecError(
            "no cut holds both lobes of this difference beam. Give the beam the same 'phi', or "
            "'phi: all'",
            ("difference",),
        )
