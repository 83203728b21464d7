"""A mask over cuts, whose regions are arcs."""

from dataclasses import replace

import numpy as np

from arraysynth.antenna.arcs import Arc, Region
from arraysynth.antenna.directions import (
    Cut,
    unit_vector,
)
from arraysynth.antenna.levels import Level, constant
from arraysynth.antenna.pattern import Antenna
from arraysynth.arrays import Floats
from arraysynth.errors import SpecError
from arraysynth.problem.beam import Beam
from arraysynth.problem.beam_builder import Builder, Key
from arraysynth.problem.mask import BeamMask, Direction, Null


class CutBuilder(Builder):
    def __init__(self, mask: BeamMask, antenna: Antenna, from_axis: bool) -> None:
        super().__init__(mask, antenna)
        self.from_axis = from_axis
        if mask.theta is not None:
            self.cuts = (Cut.azimuth(mask.theta),)
        elif from_axis:
            self.cuts = (Cut.from_axis(),)
        else:
            assert isinstance(mask.phi, tuple)
            self.cuts = tuple(map(Cut.elevation, dict.fromkeys(mask.phi)))
        if isinstance(mask.peak, Direction):
            if from_axis:
                raise SpecError("with 'angles: axis', the peak is one angle", ("peak",))
            self.peak = unit_vector(mask.peak.theta, mask.peak.phi)
        elif mask.peak is not None:
            self.peak = self.cuts[0].circle.at(self._in_cut(self.cuts[0], mask.peak, ("peak",)))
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
            cut = self.cuts[0]
            return self._in_cut(cut, first_deg, key), self._in_cut(cut, second_deg, key)
        width_deg = second_deg - first_deg
        return first_deg, first_deg + (min(width_deg, 360) if width_deg >= 0 else width_deg % 360)

    def between(self, start_deg: float, stop_deg: float, level: Level, key: Key) -> list[Region]:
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
            # With both angles given, a null may lie behind the array too.
            reach_deg = 180.0 if abs(middle_deg) > 90 else 90.0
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

    def _in_cut(self, cut: Cut, angle_deg: float, key: Key) -> float:
        if not (cut.wraps or cut.start_deg <= angle_deg <= cut.stop_deg):
            advice = "" if self.from_axis or angle_deg < 0 else "; 'angles: axis' gives 0 to 180"
            raise SpecError(
                f"{angle_deg:g} lies outside the cut, which runs from {cut.start_deg:g} to "
                f"{cut.stop_deg:g} degrees{advice}",
                key,
            )
        return angle_deg
