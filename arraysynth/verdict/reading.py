"""Measures one beam on its continuous pattern, at one frequency and one steering.

With the weights w, the elements' fields g and the field F toward the beam:

    gain loss = 10 log₁₀(Σ|wₙ|² Σ|gₙ|² / |F|²)
    EIRP loss = 20 log₁₀(max|wₙ| Σ|gₙ| / |F|)

The weights are those that the user sets, and g includes any calibration and illumination. Both
losses are 0 dB for the best weights of their kind. A slack is a limit less the level that it
limits. Each figure is worked out when it is first asked for.
"""

import math
from functools import cached_property

import numpy as np

from arraysynth.antenna.field.pattern import Pattern
from arraysynth.antenna.lobes.cut_lobes import Lobe, cut_peak, half_power_edges_deg
from arraysynth.antenna.lobes.sphere_lobes import sphere_peak
from arraysynth.antenna.metrics.directivity import efficiency, mean_power
from arraysynth.antenna.regions.arcs import Arc, Region, highest_db
from arraysynth.antenna.regions.surfaces import Surface
from arraysynth.antenna.sphere.directions import Circle, separation_deg
from arraysynth.arrays import Floats
from arraysynth.errors import InputError
from arraysynth.formulation.mask.beam import Beam
from arraysynth.formulation.mask.main_beam import outside_main_beam

PatternPoint = tuple[Floats, float]  # A direction, and a level in dB there.

_SLOPE_STEP_LOBES = 1e-4  # A central difference then errs by under 1e-7.
_LEAST_POWER = 1e-30


class Reading:
    """A beam's mask together with a pattern, and every figure that follows from the two.

    Levels are the pattern's own, whose largest weight is 1, unless they are said to be from 0 dB.
    """

    def __init__(self, beam: Beam, pattern: Pattern, elements_on: int) -> None:
        self.beam = beam
        self.pattern = pattern
        self.elements_on = elements_on

    @cached_property
    def reference(self) -> PatternPoint:
        """The beam's 0 dB: at `peak`, on the weaker of two lobes, or the highest in view."""
        if self.difference_peaks:
            return min(self.difference_peaks, key=lambda peak: peak[1])
        if self.beam.peak is not None:
            return self.beam.peak, float(self.pattern.level_db(self.beam.peak))
        return highest_point(self.beam.view, self.pattern)

    @cached_property
    def weakest(self) -> PatternPoint:
        """Where the losses are taken: at the reference, or where level − wanted level is least."""
        if not self.beam.shape:
            return self.reference
        dips = [part.extremes(self.pattern, -1) for part in self.beam.shape]
        points, levels_db = min(dips, key=lambda dip: dip[1].min())
        return points.directions[levels_db.argmin()], float(levels_db.min())

    @cached_property
    def mean_power(self) -> float | None:
        """The mean of |F|² over the sphere; None where it cannot be known."""
        return mean_power(self.pattern)

    @property
    def mean_db(self) -> float:
        """The level that is 0 dBi."""
        if self.mean_power is None:
            raise InputError("the directivity of this array cannot be worked out.")
        return 10 * math.log10(max(self.mean_power, self.pattern.noise_power))

    @cached_property
    def difference_peaks(self) -> list[PatternPoint]:
        """The peaks of a difference beam's two lobes; empty for any other beam."""
        return [self._peak_of(lobe) for lobe in self.beam.difference_lobes]

    def _peak_of(self, lobe: tuple[Region, ...]) -> PatternPoint:
        if (
            isinstance(half := lobe[0], Surface)
            and (peak := half.dominant_peak(self.pattern)) is not None
        ):
            return peak, float(self.pattern.level_db(peak))
        return highest_point(lobe, self.pattern)

    @cached_property
    def sphere_peak(self) -> Lobe:
        """The true peak of a beam that looks in all directions."""
        assert self.beam.sphere
        return sphere_peak(self.pattern, self.beam.sphere, self.beam.wanted)[0]

    @cached_property
    def outside_main_lobe(self) -> tuple[Region, ...]:
        """The regions in which a bare sidelobe limit holds; none if the beam has no such limit."""
        if self.beam.lobe_limit_db is None:
            return ()
        peaks = [direction for direction, _ in self.difference_peaks]
        return outside_main_beam(self.beam, self.pattern, peaks)

    @property
    def sidelobes(self) -> tuple[Region, ...]:
        """All the regions whose sidelobe limits count from 0 dB."""
        return self.beam.sidelobes + self.outside_main_lobe

    @cached_property
    def _loss_points(self) -> tuple[Floats, Floats]:
        """Where a loss is taken: the levels (points,), and |gₙ|² (points, elements) for each.

        A shape's weakest point can jump from one side to the other, so the elements' gain is taken
        at its middle, and the loss stays continuous. Both lobes of a difference beam count.
        """
        points = self.difference_peaks or [self.weakest]
        directions = np.array([self.beam.wanted if self.beam.shape else at for at, _ in points])
        powers = (np.abs(self.pattern.antenna.manifold(directions)) ** 2).sum(axis=0)
        powers *= np.abs(self.pattern.antenna.element_gains) ** 2
        return np.array([level_db for _, level_db in points]), np.maximum(powers, _LEAST_POWER)

    def slack_db(self, regions: tuple[Region, ...]) -> float:
        """The least by which the pattern is under the regions' limits; infinite with no region."""
        over_db = highest_db(regions, self.pattern)
        return math.inf if over_db is None else self.reference[1] - over_db

    @property
    def margin_db(self) -> float:
        """The least slack of all the sidelobe limits; infinite if they have nothing to limit."""
        margin_db = self.slack_db(self.sidelobes)
        if (over_db := highest_db(self.beam.sidelobes_dbi, self.pattern)) is not None:
            margin_db = min(margin_db, self.mean_db - over_db)
        return margin_db

    @property
    def ripple_db(self) -> float:
        """The range of level − wanted level over the shape, with 0 dB counted in."""
        over_db = highest_db(self.beam.shape, self.pattern)
        assert over_db is not None
        zero_db = self.reference[1]
        return max(over_db - zero_db, 0.0) - min(self.weakest[1] - zero_db, 0.0)

    @cached_property
    def cross_polar(self) -> Pattern:
        """The pattern of the other polarisation, on the same scale."""
        return Pattern(self.pattern.antenna.cross_polar(), self.pattern.weights)

    @property
    def cross_pol_slack_db(self) -> float:
        slacks_db = (
            self.zero_db(region) - float(region.extremes(self.cross_polar)[1].max())
            for region in self.beam.cross_pol
        )
        return min(slacks_db, default=math.inf)

    @property
    def floor_slack_db(self) -> float:
        """The least by which the pattern is over its floors."""
        slacks_db = (
            float(region.extremes(self.pattern, -1)[1].min()) - self.zero_db(region)
            for region in self.beam.floors
        )
        return min(slacks_db, default=math.inf)

    def zero_db(self, region: Region) -> float:
        """The level from which a region's own level counts: 0 dBi, or the beam's 0 dB."""
        return self.mean_db if self.beam.is_dbi(region) else self.reference[1]

    @cached_property
    def half_power_edges_deg(self) -> list[tuple[float, float]]:
        """In each cut through the peak. A level that never falls to half is a whole turn wide."""
        wanted = self.beam.wanted
        return [
            half_power_edges_deg(self.pattern, cut, cut.angle_of(wanted)) or (-180.0, 180.0)
            for cut in self.beam.cuts_through_peak
        ]

    @property
    def beamwidths_deg(self) -> list[float]:
        return [right_deg - left_deg for left_deg, right_deg in self.half_power_edges_deg]

    @property
    def at_peak_db(self) -> float:
        """The level toward `peak`, from 0 dB."""
        return float(self.pattern.level_db(self.beam.wanted)) - self.reference[1]

    @property
    def slope_per_deg(self) -> float:
        """|dF/dθ| across a difference beam's null, with F = 1 at 0 dB."""
        antenna, axis = self.pattern.antenna, self.beam.difference_axis
        assert axis is not None
        step_deg = _SLOPE_STEP_LOBES * antenna.lobe_deg
        either_side = Circle.great(self.beam.wanted, axis).at([-step_deg, step_deg])
        fields = antenna.manifold(either_side) @ self.pattern.weights
        rise = float(np.linalg.norm(fields[:, 1] - fields[:, 0]))
        return float(rise / (2 * step_deg) / 10 ** (self.reference[1] / 20))

    @property
    def pointing_error_deg(self) -> float:
        """The angle from the wanted peak to the true one: on the sphere, or in the worst cut."""
        beam = self.beam
        if beam.difference_axis is not None:
            return self._null_error_deg(Circle.great(beam.wanted, beam.difference_axis))
        if beam.sphere:
            return float(separation_deg(self.sphere_peak.direction, beam.wanted))
        errors_deg = [0.0]
        for cut in beam.cuts_through_peak:
            wanted_deg = cut.angle_of(beam.wanted)
            errors_deg.append(abs(cut_peak(self.pattern, cut, wanted_deg)[0] - wanted_deg))
        return max(errors_deg)

    def _null_error_deg(self, across: Circle) -> float:
        """A difference beam's pointing error: the angle to the minimum between its lobes."""
        ends_deg = sorted(across.nearest_deg(peak) for peak, _ in self.difference_peaks)
        between = Arc(across, ends_deg[0], ends_deg[1])
        angles_deg, levels_db = between.extreme_angles(self.pattern, -1)
        return abs(float(angles_deg[levels_db.argmin()]))

    @property
    def efficiency(self) -> float:
        wanted = self.beam.wanted if self.beam.peak is not None or self.beam.shape else None
        return efficiency(self.pattern, self.reference[0], self.elements_on, wanted)

    @property
    def gain_loss_db(self) -> float:
        """10 log₁₀(Σ|wₙ|² Σ|gₙ|² / |F|²)."""
        fed = float(np.vdot(self.pattern.set_weights, self.pattern.set_weights).real) or 1.0
        return self._loss_db(fed * self._loss_points[1].sum(axis=1))

    @property
    def eirp_loss_db(self) -> float:
        """20 log₁₀(max|wₙ| Σ|gₙ| / |F|)."""
        largest = float(np.abs(self.pattern.set_weights).max()) or 1.0
        return self._loss_db((largest * np.sqrt(self._loss_points[1]).sum(axis=1)) ** 2)

    @property
    def directivity_dbi(self) -> float:
        """The directive gain toward `weakest`."""
        return self.weakest[1] - self.mean_db

    @property
    def integrated_sidelobe_db(self) -> float:
        """The mean power over the sidelobe regions, from 0 dB."""
        directions, shares = self.beam.sidelobe_nodes(self.pattern.antenna)
        power = max(float(shares @ self.pattern.power(directions)), _LEAST_POWER)
        return 10 * math.log10(power) - self.reference[1]

    def _loss_db(self, most_powers: Floats) -> float:
        # Rounding can put a uniform array a hair over what is possible.
        return float((10 * np.log10(most_powers) - self._loss_points[0]).max(initial=0.0))


def reference_of(beam: Beam, pattern: Pattern) -> PatternPoint:
    """The direction and the level of a beam's 0 dB."""
    return Reading(beam, pattern, 1).reference


def highest_point(regions: tuple[Region, ...], pattern: Pattern) -> PatternPoint:
    """The direction in which pattern − level is greatest in some regions, and its value."""
    peaks = [region.extremes(pattern) for region in regions]
    points, levels_db = max(peaks, key=lambda peak: peak[1].max())
    return points.directions[levels_db.argmax()], float(levels_db.max())
