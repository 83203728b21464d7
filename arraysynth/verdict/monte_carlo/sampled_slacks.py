"""Each limit's slack in many realisations at once, from samples of their patterns in one case.

The samples are a grid over each region, and the error-free design's own peaks. A direction is left
out where even four standard deviations of the error field cannot lift the pattern to its limit. So
only a slack that is near zero or under it is right, which is all that a yield needs.
"""

import math
from collections.abc import Sequence
from functools import cached_property, lru_cache

import numpy as np

from arraysynth.antenna.field.pattern import Antenna, Pattern
from arraysynth.antenna.lobes.cut_lobes import cut_peak
from arraysynth.antenna.lobes.first_null_search import HALF_POWER_DB
from arraysynth.antenna.regions.arcs import Points, Region
from arraysynth.antenna.sphere.directions import Circle, normalised, separation_deg, tangents
from arraysynth.arrays import Floats
from arraysynth.formulation import limit_kinds as kinds
from arraysynth.formulation.mask.beam import Beam
from arraysynth.verdict.criteria import LimitCriterion
from arraysynth.verdict.monte_carlo.realisations import Realisations
from arraysynth.verdict.reading import Reading

# A sample lies about 0.05 dB under its lobe's top in a cut, and 0.2 dB in space, on average.
_SAMPLES_PER_LOBE_IN_CUTS, _SAMPLES_PER_LOBE_IN_SPACE = 8, 4
_DEVIATIONS = 4.0  # Errors add more than this in one direction of one array in ten million.
_PEAKS_WITHIN_DB = 3.0
# Errors raise lobes out of a skirt that has fallen this far under the limit.
_SKIRT_DB = 6.0
_DIFFERENCE_STEP_LOBES = 0.1
_WIDTH_SAMPLES = 81  # The highest then lies under 0.002 dB from a Gaussian beam's top.
_SILENCE = 1e-30


def sample_step_deg(beam: Beam, antenna: Antenna) -> float:
    """The angle between the samples of a region."""
    per_lobe = _SAMPLES_PER_LOBE_IN_SPACE if beam.sphere else _SAMPLES_PER_LOBE_IN_CUTS
    return min(antenna.lobe_deg, 16.0) / per_lobe


class SampledCase:
    """All the realisations in one case. `nominal` reads the design without errors.

    Every result is (realisations,). `is_swept` says that this is one of a scan's many steerings.
    The scan then carries each lobe's peak past the samples, and the design's own peaks need not be
    added.
    """

    def __init__(
        self, arrays: Realisations, nominal: Reading, frequency_ratio: float, is_swept: bool = False
    ) -> None:
        self._is_swept = is_swept
        self.arrays, self.nominal, self.frequency_ratio = arrays, nominal, frequency_ratio
        self.beam, self.pattern = nominal.beam, nominal.pattern

    def slack(self, limit: LimitCriterion) -> Floats:
        """One limit's slack in each realisation."""
        beam = self.beam
        match limit.kind:
            case kinds.SIDELOBES:
                return self._margin_db()
            case kinds.RIPPLE:
                points = self._points(beam.shape, self.pattern, with_dips=True)
                lowest_db, highest_db = self._range_db(self.pattern, points)
                zero_db = self._reference_db
                ripple_db = np.maximum(highest_db, zero_db) - np.minimum(lowest_db, zero_db)
                return np.asarray(beam.ripple_limit_db - ripple_db)
            case kinds.DIFFERENCE_NULL:
                at_peak_db = self._level_db(beam.wanted[None])[0]
                return np.asarray(beam.difference_null_db + self._reference_db - at_peak_db)
            case kinds.POINTING:
                return (beam.max_pointing_error_deg or 0.0) - self._pointing_error_deg()
            case kinds.NULL | kinds.CROSS_POL | kinds.ISOLATION:
                pattern = self.nominal.cross_polar if limit.kind.is_cross_polar else self.pattern
                in_db, in_dbi = beam.by_unit(limit.regions(beam))
                slack_db = self._slack_db(pattern, self._points(in_db, pattern))
                return np.minimum(slack_db, self._slack_in_dbi(pattern, in_dbi))
            case kinds.FLOOR:
                in_db, in_dbi = beam.by_unit(beam.floors)
                slack_db = self._lowest_db(in_db) - self._reference_db
                if in_dbi:
                    slack_db = np.minimum(slack_db, self._lowest_db(in_dbi) - self._mean_db())
                return slack_db
            case kinds.LEAST_GAIN:
                useful_db = self._lowest_db(beam.shape) if beam.shape else self._reference_db
                return useful_db - self._mean_db() - (beam.min_dbi or 0.0)
            case kinds.BEAMWIDTH:
                assert beam.beamwidths_deg
                (least_deg, most_deg), widths_deg = beam.beamwidths_deg, self._beamwidths_deg()
                over_deg = widths_deg.min(axis=0) - least_deg if least_deg else np.inf
                return np.asarray(np.minimum(most_deg - widths_deg.max(axis=0), over_deg))
        return self.exact_slack(limit)

    def exact_slack(self, limit: LimitCriterion) -> Floats:
        """One array at a time, as the verdict reads it. It serves a limit with no sampled form."""
        patterns = (
            self.arrays.pattern_of(index, self.pattern, self.frequency_ratio)
            for index in range(self.arrays.count)
        )
        elements_on = self.nominal.elements_on
        return np.array([limit.value(Reading(self.beam, one, elements_on)) for one in patterns])

    def _margin_db(self) -> Floats:
        beam, pattern = self.beam, self.pattern
        parts = [self._points(self.nominal.sidelobes, pattern)]
        if beam.lobe_limit_db is not None:
            view = self._points(beam.view, pattern).directions
            skirt_db = self.nominal.reference[1] + beam.lobe_limit_db - _SKIRT_DB
            skirt = view[pattern.level_db(view) < skirt_db]
            parts.append(Points(skirt, np.full(len(skirt), beam.lobe_limit_db)))
        margin_db = self._slack_db(pattern, Points.joined(parts))
        return np.minimum(margin_db, self._slack_in_dbi(pattern, beam.sidelobes_dbi))

    def _slack_in_dbi(self, pattern: Pattern, regions: Sequence[Region]) -> Floats:
        if not regions:
            return np.full(self.arrays.count, np.inf)
        points = self._within_reach(pattern, self._points(regions, pattern), self.nominal.mean_db)
        return self._mean_db() - self._range_db(pattern, points)[1]

    def _lowest_db(self, regions: Sequence[Region]) -> Floats:
        return self._range_db(self.pattern, self._points(regions, self.pattern, with_dips=True))[0]

    def _beamwidths_deg(self) -> Floats:
        """(cuts, realisations), from samples over twice the width that the design itself has."""
        widths_deg, each = [], np.arange(self.arrays.count)
        rows = np.arange(_WIDTH_SAMPLES)[:, None]
        cuts = zip(self.beam.cuts_through_peak, self.nominal.half_power_edges_deg, strict=True)
        for cut, (left_deg, right_deg) in cuts:
            angles_deg = left_deg + (right_deg - left_deg) * np.linspace(-0.5, 1.5, len(rows))
            levels_db = self._level_db(cut.circle.at(angles_deg))
            top, over_db = (
                levels_db.argmax(axis=0),
                levels_db - levels_db.max(axis=0) + HALF_POWER_DB,
            )
            left = np.where((over_db < 0) & (rows < top), rows, 0).max(axis=0)
            right = np.where((over_db < 0) & (rows > top), rows, len(rows) - 1).min(axis=0)
            steps = (right - left).astype(float)
            for outer, inner in ((left, left + 1), (right, right - 1)):
                under_db = np.maximum(-over_db[outer, each], 0.0)
                steps -= under_db / np.maximum(under_db + over_db[inner, each], 1e-12)
            widths_deg.append(steps * (angles_deg[1] - angles_deg[0]))
        return np.array(widths_deg)

    def _slack_db(self, pattern: Pattern, points: Points) -> Floats:
        points = self._within_reach(pattern, points, self.nominal.reference[1])
        return self._reference_db - self._range_db(pattern, points)[1]

    @cached_property
    def _reference_db(self) -> Floats:
        beam = self.beam
        if beam.difference_lobes:
            return np.asarray(
                np.min([self._highest_db(lobe) for lobe in beam.difference_lobes], axis=0)
            )
        return (
            self._highest_db(beam.view) if beam.peak is None else self._level_db(beam.peak[None])[0]
        )

    def _highest_db(self, regions: Sequence[Region]) -> Floats:
        points = self._points(regions, self.pattern)
        peak_level_db = float(self.pattern.level_db(points.directions).max())
        return self._range_db(
            self.pattern, self._within_reach(self.pattern, points, peak_level_db)
        )[1]

    def _mean_db(self) -> Floats:
        """Each realisation's 0 dBi, taking the radiated power to follow the power fed."""
        fed = np.abs(self.pattern.weights) ** 2
        return self.nominal.mean_db + _decibels(self.arrays.gains**2 @ fed / fed.sum())

    def _points(
        self, regions: Sequence[Region], pattern: Pattern, with_dips: bool = False
    ) -> Points:
        """Samples, and the design's own extremes, which small errors hardly move."""
        step_deg = sample_step_deg(self.beam, pattern.antenna)
        parts = []
        for region in regions:
            if self.beam.scan_deg and region in self.beam.fixed_regions:
                parts.append(_fixed_samples(region, pattern.antenna, step_deg))
                continue
            parts.append(region.samples(pattern.antenna, step_deg))
            for sign in () if self._is_swept else (1, -1) if with_dips else (1,):
                parts.append(region.extremes(pattern, sign, _PEAKS_WITHIN_DB)[0])
        return Points.joined(parts)

    def _within_reach(self, pattern: Pattern, points: Points, zero_db: float) -> Points:
        """The points at which errors may lift the pattern over `zero_db` plus their level."""
        if pattern.antenna.is_embedded or not len(points):
            return points
        added = self.arrays.error_field(pattern.weights, _DEVIATIONS)
        direction, level_db = self.nominal.reference
        gain = float(self.pattern.antenna.shared_gain(direction[None])[0])
        kept_share = max(1 - added * math.sqrt(gain) / 10 ** (level_db / 20), 0.0)
        reach = np.sqrt(pattern.power(points.directions))
        reach += added * np.sqrt(pattern.antenna.shared_gain(points.directions))
        return points[reach >= kept_share * 10 ** ((zero_db + points.level_db) / 20)]

    def _range_db(self, pattern: Pattern, points: Points) -> tuple[Floats, Floats]:
        """The least and the greatest pattern − level over the points, in each realisation."""
        lowest, highest = np.full(self.arrays.count, np.inf), np.zeros(self.arrays.count)
        scale = (10 ** (-points.level_db / 10)).astype(np.float32)[:, None]
        for some, rows, power in self.arrays.powers(
            pattern, self.frequency_ratio, points.directions
        ):
            power *= scale[rows]
            lowest[some] = np.minimum(lowest[some], power.min(axis=0))
            highest[some] = np.maximum(highest[some], power.max(axis=0))
        return _decibels(lowest), _decibels(highest)

    def _power(self, directions: Floats) -> Floats:
        """|F|² (directions, realisations), for a few directions."""
        found = np.empty((len(directions), self.arrays.count))
        for some, rows, power in self.arrays.powers(self.pattern, self.frequency_ratio, directions):
            found[rows, some] = power
        return found

    def _level_db(self, directions: Floats) -> Floats:
        return _decibels(self._power(directions))

    def _pointing_error_deg(self) -> Floats:
        beam, pattern = self.beam, self.pattern
        if beam.difference_axis is not None:
            across = Circle.great(beam.wanted, beam.difference_axis)
            return np.abs(self._turning_deg(across, 0.0))
        if beam.sphere:
            peaks = self._peak_directions(self.nominal.sphere_peak.direction)
            return separation_deg(peaks, beam.wanted)
        errors_deg = np.zeros(self.arrays.count)
        for cut in beam.cuts_through_peak:
            wanted_deg = cut.angle_of(beam.wanted)
            peaks_deg = self._turning_deg(cut.circle, cut_peak(pattern, cut, wanted_deg)[0])
            if not cut.wraps:
                peaks_deg = np.clip(peaks_deg, cut.start_deg, cut.stop_deg)
            errors_deg = np.maximum(errors_deg, np.abs(peaks_deg - wanted_deg))
        return errors_deg

    def _turning_deg(self, circle: Circle, near_deg: float) -> Floats:
        """Each realisation's peak or null near an angle, from a parabola through three powers."""
        step_deg = _DIFFERENCE_STEP_LOBES * self.pattern.antenna.lobe_deg
        before, at, after = self._power(circle.at(near_deg + step_deg * np.arange(-1, 2)))
        curvature = 2 * at - before - after
        steps = np.divide(
            after - before, 2 * curvature, out=np.zeros_like(curvature), where=curvature != 0
        )
        return np.asarray(near_deg + step_deg * steps)

    def _peak_directions(self, near: Floats) -> Floats:
        """Each realisation's peak (realisations, 3), by one Newton step from the design's own."""
        frame = np.stack(tangents(near)) * math.radians(
            _DIFFERENCE_STEP_LOBES * self.pattern.antenna.lobe_deg
        )
        stencil = np.array([(a, b) for a in (-1, 0, 1) for b in (-1, 0, 1)])
        level = self._level_db(normalised(near + stencil @ frame)).reshape(3, 3, -1)
        slope = np.stack([level[2, 1] - level[0, 1], level[1, 2] - level[1, 0]], axis=1) / 2
        curvature = np.empty((self.arrays.count, 2, 2))
        curvature[:, 0, 0] = 2 * level[1, 1] - level[2, 1] - level[0, 1]
        curvature[:, 1, 1] = 2 * level[1, 1] - level[1, 2] - level[1, 0]
        curvature[:, 0, 1] = curvature[:, 1, 0] = (
            level[2, 0] + level[0, 2] - level[2, 2] - level[0, 0]
        ) / 4
        # A line's beam is a ridge, along which the peak stays where it is.
        steps = np.linalg.pinv(curvature, 1e-3, hermitian=True) @ slope[:, :, None]
        return normalised(near + steps[:, :, 0] @ frame)


@lru_cache(maxsize=8)
def _fixed_samples(region: Region, antenna: Antenna, step_deg: float) -> Points:
    """The samples of a fixed region, which are the same for every steering."""
    return region.samples(antenna, step_deg)


def _decibels(power: Floats) -> Floats:
    return np.asarray(10 * np.log10(np.maximum(power, _SILENCE)))
