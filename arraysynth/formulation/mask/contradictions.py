"""Refuses a beam whose parts contradict each other."""

import numpy as np

from arraysynth.antenna.field.pattern import Antenna
from arraysynth.antenna.regions.arcs import Points, Region
from arraysynth.antenna.sphere.directions import polar_angles_deg, separation_deg, wrap_deg
from arraysynth.arrays import Floats
from arraysynth.errors import SpecError
from arraysynth.formulation.mask.beam import Beam
from arraysynth.formulation.mask.beam_builder import BeamBuilder
from arraysynth.formulation.mask.written_areas import Key

_OVERLAP_STEP_DEG = 2.0
_SLACK_DEG = 1e-6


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
    for index, written in enumerate(mask.sidelobes):
        key = ("sidelobes", index)
        if isinstance(written.outside, float):
            regions = builder.ceiling(written, beam.peak, key)
            if not regions:
                raise SpecError("nothing lies that far from the peak", (*key, "outside"))
        elif written.extent_keys:
            # A limit in dBi cannot be set against the beam's own level, so any overlap counts.
            lowered = [
                part if written.max_dbi is None else part.raised(-1000)
                for part in builder.fixed[key]
            ]
            _refuse_overlap(beam, lowered, builder.antenna, "sidelobe region", key)
    for index, null in enumerate(beam.nulls):
        _refuse_overlap(beam, list(null), builder.antenna, "null", ("nulls", index))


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
        for part in beam.shape if len(regions) == 1 else beam.shape[:1]:
            if _lies_under(regions[0], part, beam.ripple_limit_db, antenna):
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
                "moves with the beam",
                key,
            )


def _lies_under(ceiling: Region, shape: Region, ripple_db: float, antenna: Antenna) -> bool:
    """Whether a ceiling is, somewhere in a shape, lower than the ripple lets the pattern be."""
    samples = Points.joined(r.samples(antenna, _OVERLAP_STEP_DEG) for r in (shape, ceiling))
    directions = samples.directions
    shared = directions[shape.contains(directions) & ceiling.contains(directions)]
    return bool((ceiling.level_db(shared) < shape.level_db(shared) - ripple_db).any())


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
