"""What one case asks of the weights. A new limit or goal is written here, and in the verdict."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from arraysynth.antenna.regions.arcs import Points, Region
from arraysynth.antenna.sphere.directions import Circle
from arraysynth.arrays import Floats
from arraysynth.formulation.cases import Case
from arraysynth.formulation.mask.beam import DIFFERENCE_NULL_DB
from arraysynth.formulation.problem import Problem
from arraysynth.model.limits import NEPERS_PER_DB, Field, Limit, Patch, Quantity, Size, field_ratio
from arraysynth.verdict.hardware.excitation_limits import HARDWARE_TOLERANCE

# Of a random field, only the part in phase with the beam changes its level.
_IN_PHASE_SHARE = math.sqrt(0.5)
# The level is compared this far off `peak`, in shares of the pointing error that is allowed. The
# two straddle 0.97 of it, which leaves room for a beam that is not quite even or round.
_INNER, _OUTER = 0.77, 1.17
_PAIRS_IN_SPACE = 16
# Past this share of a lobe's width, no pair is sure to lie on the main beam.
_WIDEST_PAIRED_LOBES = 0.45
# The verdict takes the nearest of lobes within 0.01 dB for the beam.
_EQUAL_LOBE_DB = 0.006
_ELEMENT_STEP_DEG = 1.0


class Requirements:
    """`error` is as in `Patch`. `lobes` are the regions to which a bare sidelobe limit applies."""

    def __init__(
        self, problem: Problem, case: Case, error: float = 0.0, lobes: tuple[Region, ...] = ()
    ) -> None:
        self.problem, self.case, self.beam, self.error = problem, case, case.beam, error
        self._lobes = lobes
        self._sidelobes = (*case.beam.sidelobes, *lobes)
        self._shape = Patch(case, case.antenna, case.beam.shape, error=error * _IN_PHASE_SHARE)

    def limits(self) -> Iterator[Limit]:
        """The mask and the hard limits."""
        beam, case = self.beam, self.case
        if beam.sidelobes:
            yield Limit("sidelobes", self._highest(beam.sidelobes, is_broad=True), self._zero_db)
        if beam.sidelobes_dbi:
            over = self._highest(beam.sidelobes_dbi, is_broad=True)
            yield Limit("sidelobes", over, (Size("radiated", case),), number=1)
        if self._lobes:
            # Another design may have a wider main beam, so these prove nothing.
            over = self._highest(self._lobes, is_broad=True)
            yield Limit("sidelobes", over, self._zero_db, number=2, grant_db=None)
        if beam.shape:
            yield self._ripple()
        for number, null in enumerate(beam.nulls):
            weight = self._depth_weight(null)
            yield Limit("null", self._highest(null), self._zero_db, number=number, weight=weight)
        if beam.cross_pol:
            other = Patch(case, case.antenna.cross_polar(), beam.cross_pol, error=self.error)
            yield Limit("cross-pol", (Field(other),), self._zero_db)
        if beam.difference_axis is not None:
            at_peak = replace(self._spot(beam.wanted, DIFFERENCE_NULL_DB), error=self.error)
            yield Limit("difference null", (Field(at_peak),), self._zero_db, weight=0.3)
        elif beam.max_pointing_error_deg is not None:
            yield from self._pointing(beam.max_pointing_error_deg)
        if self.problem.min_efficiency > 0:
            yield self.efficiency(self.problem.min_efficiency)

    def loss(self) -> Limit:
        """The goal `gain`, `eirp` or `directivity`. Its excess is the loss, or minus the dBi."""
        variables, case = self.problem.variables, self.case
        useful = self._weakest if self.beam.shape else self._zero_db
        if self.problem.goal == "directivity":
            size, factor = Size("radiated", case), 1.0
        elif self.problem.goal == "eirp":
            size, factor = Size("ceiling", case), self._element_fields(order=1)
        elif variables.amplitudes_vary:
            size, factor = Size("norm", case), self._element_fields(order=2)
        else:
            # The same thing for equal amplitudes, and its convex relaxation is the tighter.
            size = Size("ceiling", case)
            factor = self._element_fields(order=2) * math.sqrt(variables.elements_on)
        return Limit("loss", (size,), useful, factor, is_goal=True)

    def _element_fields(self, order: int) -> float:
        """The norm of the elements' fields g, where a loss is taken.

        In a shape or a lobe that place depends on the design. The least norm there keeps the loss
        at or under the verdict's, so that a bound on it holds.
        """
        beam, antenna = self.beam, self.case.antenna
        regions = beam.shape or tuple(part for lobe in beam.difference_lobes for part in lobe)
        directions = beam.wanted[None]
        if regions and not antenna.is_isotropic:
            parts = (region.samples(antenna, _ELEMENT_STEP_DEG) for region in regions)
            directions = Points.joined(parts).directions
        if antenna.is_embedded:
            fields = np.linalg.norm(antenna.manifold(directions), axis=0)
            least = np.linalg.norm(fields, order, axis=1).min()
        else:
            least = np.sqrt(antenna.shared_gain(directions).min()) * antenna.size ** (1 / order)
        return max(float(least), 1e-15)

    def efficiency(self, least: float) -> Limit:
        """√(N · least) ‖w‖ is at most the array factor, where the pattern has its 0 dB."""
        bare, under = self.case.antenna.with_isotropic_elements(), []
        for zero in self._zero_db:
            if bare is self.case.antenna:
                under.append(zero)
            elif zero.patch.is_one_spot:
                under.append(Field(replace(zero.patch, antenna=bare)))
            else:
                under.append(Field(Patch(self.case, bare, follows=zero.patch)))
        # Just above the floor, so that rounding stays inside it, and yet within reach.
        aim = min(least * (1 + 2e-5), 1 - HARDWARE_TOLERANCE / 4)
        granted = max(least - HARDWARE_TOLERANCE, 1e-12)
        return Limit(
            "efficiency",
            (Size("norm", self.case),),
            tuple(under),
            factor=math.sqrt(self.problem.variables.elements_on * least),
            weight=3.0,
            reserve_db=10 * math.log10(aim / least),
            grant_db=10 * math.log10(least / granted),
        )

    @cached_property
    def _zero_db(self) -> tuple[Field, ...]:
        """The least of these: at `peak`, on a difference beam's lobes, or the top of a shape."""
        beam, case = self.beam, self.case
        if beam.difference_lobes:
            return tuple(Field(Patch(case, case.antenna, lobe)) for lobe in beam.difference_lobes)
        spot = self._spot(beam.wanted)
        if beam.shape:
            return (Field(replace(spot, regions=beam.view, covered=self._sidelobes)),)
        return (Field(spot),)

    @cached_property
    def _weakest(self) -> tuple[Quantity, ...]:
        shape = replace(self._shape, error=0.0) if self.error else self._shape
        return (Field(shape, is_lowest=True),)

    def _highest(self, regions: tuple[Region, ...], is_broad: bool = False) -> tuple[Field]:
        patch = Patch(self.case, self.case.antenna, regions, error=self.error, is_broad=is_broad)
        return (Field(patch),)

    def _spot(self, direction: Floats, level_db: float = 0.0) -> Patch:
        spots = Points(direction[None], np.array([level_db]))
        return Patch(self.case, self.case.antenna, spots=spots)

    def _ripple(self) -> Limit:
        """The spread of level − wanted level, with 0 dB counted in."""
        top, ripple_db = self._shape, self.beam.ripple_limit_db
        floor = replace(top, error=-top.error) if self.error else top
        return Limit(
            "ripple",
            (Field(top), *self._zero_db),
            (Field(floor, is_lowest=True), *self._zero_db),
            factor=float(field_ratio(-ripple_db)),
            weight=1 / min(1.0, 5 * ripple_db * NEPERS_PER_DB),
            reserve_db=min(0.002, ripple_db / 50),
        )

    def _depth_weight(self, null: tuple[Region, ...]) -> float:
        """A deep null starts far over its limit, and would drown the rest at full weight."""

        def typical_db(regions: tuple[Region, ...]) -> float:
            levels_db = [r.samples(self.case.antenna, 30.0).level_db for r in regions]
            return float(np.median(np.concatenate(levels_db))) if regions else -20.0

        return min(1.0, math.sqrt(field_ratio(typical_db(null) - typical_db(self._sidelobes))))

    def _pointing(self, error_deg: float) -> Iterator[Limit]:
        """The level falls from each inner spot to its outer one, and stays down further off."""
        beam, lobes = self.beam, error_deg / self.case.antenna.lobe_deg
        far_deg = error_deg
        if lobes <= _WIDEST_PAIRED_LOBES:
            far_deg = 3 * error_deg
            # The levels of a pair differ with the square of the angle.
            weight = min(0.05 / lobes**2, 500.0)
            rims = self._rim(_INNER * error_deg), self._rim(_OUTER * error_deg)
            for inner, outer in zip(*rims, strict=True):
                over, under = Field(self._spot(outer)), Field(self._spot(inner))
                yield Limit(
                    "pointing", (over,), (under,), weight=weight, reserve_db=0.0, grant_db=None
                )
        afar = tuple(part for view in beam.view for part in view.away_from(beam.wanted, far_deg))
        if afar:
            over = Field(
                Patch(self.case, self.case.antenna, afar, is_broad=True, covered=self._sidelobes)
            )
            factor = float(field_ratio(-_EQUAL_LOBE_DB))
            yield Limit("pointing", (over,), self._zero_db, factor, number=1, grant_db=None)

    def _rim(self, off_deg: float) -> Floats:
        beam = self.beam
        if beam.space:
            around_deg = np.linspace(0.0, 360.0, _PAIRS_IN_SPACE, endpoint=False)
            return Circle.around(beam.wanted, off_deg).at(around_deg)
        sides_deg = np.array([-off_deg, off_deg])
        rims = [c.circle.at(c.angle_of(beam.wanted) + sides_deg) for c in beam.cuts_through_peak]
        return np.concatenate([np.empty((0, 3)), *rims])
