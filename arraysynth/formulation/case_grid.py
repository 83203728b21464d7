"""How finely a band and a scan must be sampled for no worst case to hide between the samples."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from arraysynth.antenna.field.pattern import Antenna
from arraysynth.antenna.sphere.directions import Cut
from arraysynth.arrays import Floats
from arraysynth.formulation.scan import ConeScan, Scan, through_middle

# Lobes pass through a region that stands still, and each must be seen to rise and fall.
_STEPS_PER_LOBE, _CONE_STEPS_PER_LOBE = 5, 3
# Deep nulls crowd a few zeros into a range that is much narrower than a lobe.
_LEAST_STEPS, _LEAST_CONE_STEPS = 8, 4
# Lobes keep their places in a region that moves with the beam. Only the elements' patterns and
# the beam's broadening then tell one case from the next, and they change slowly.
_SLOW_STEP_DEG, _EMBEDDED_STEP_DEG = 10.0, 5.0
_SLOW_BAND_STEP_LOBES = 0.5


@dataclass(frozen=True)
class CaseGrid:
    """Its nodes are a frequency ratio and the two coordinates of a place in the scan."""

    scan: Scan
    ratios: tuple[float, ...]
    ratio_step: float
    step_deg: float

    @cached_property
    def places(self) -> Floats:
        return self.scan.places(self.step_deg)

    @property
    def size(self) -> int:
        return len(self.ratios) * len(self.places)

    @property
    def steps(self) -> Floats:
        return np.array([self.ratio_step, self.step_deg, self.step_deg])

    @cached_property
    def nodes(self) -> Floats:
        """(size, 3)."""
        ratios = np.repeat(self.ratios, len(self.places))
        return np.column_stack([ratios, np.tile(self.places, (len(self.ratios), 1))])


@dataclass(frozen=True, eq=False)
class CaseSpacing:
    """`shifters` (elements, 3) is where each element's phase shifter takes it to be."""

    antenna: Antenna
    shifters: Floats
    band_ratios: tuple[float, float]
    is_delayed: bool

    def fine(self, scan: Scan) -> CaseGrid:
        """No lobe moves by more than a small part of its width from one node to the next."""
        low, high = self.band_ratios
        per_lobe, least = _STEPS_PER_LOBE, _LEAST_STEPS
        if isinstance(scan, ConeScan):
            per_lobe, least = _CONE_STEPS_PER_LOBE, _LEAST_CONE_STEPS
        step_deg = min(self.antenna.lobe_deg / high / per_lobe, scan.width_deg / least)
        return self._grid(scan, min(self._lobe_ratio / per_lobe, (high - low) / least), step_deg)

    def slow(self, scan: Scan) -> CaseGrid:
        """For figures of the main beam."""
        low, high = self.band_ratios
        step_deg = _EMBEDDED_STEP_DEG if self.antenna.is_embedded else _SLOW_STEP_DEG
        # A subarray is not steered within, so it is an element with lobes of its own.
        offsets = self.antenna.positions - self.shifters
        if across := 2 * high * float(np.linalg.norm(offsets, axis=1).max()):
            step_deg = min(step_deg, math.degrees(1 / across) / _STEPS_PER_LOBE)
        ratio_step = min(self._lobe_ratio * _SLOW_BAND_STEP_LOBES, (high - low) / 2)
        return self._grid(scan, ratio_step, min(step_deg, scan.width_deg / 2))

    def moving(self, scan: Scan, cuts: Sequence[Cut] | None) -> CaseGrid:
        """For regions that move with the beam, in these cuts or in all directions.

        The array factor is a function of f û − aim alone. Such regions keep seeing the same lobes
        of it, but for the array's depth across what they sweep.
        """
        antenna, (low, high) = self.antenna, self.band_ratios
        slow, fine = self.slow(scan), self.fine(scan)
        offsets = antenna.positions - antenna.positions.mean(axis=0)
        if cuts is not None and len(cuts) == 1 and not cuts[0].circle.centre.any():
            offsets = offsets @ np.stack([cuts[0].circle.cosine, cuts[0].circle.sine], axis=1)
        axes = np.linalg.eigh(offsets.T @ offsets)[1]
        across = axes[:, 0] if cuts is None else axes[:, -2]
        share = float(np.ptp(offsets @ across)) / max(antenna.diameter, 1.5)
        if share < 1e-6:
            return slow
        ratio_step = min(slow.ratio_step, fine.ratio_step / share) if low < high else 0.0
        step_deg = min(slow.step_deg, fine.step_deg / share) if scan.width_deg else 0.0
        return self._grid(scan, ratio_step, step_deg)

    @property
    def _lobe_ratio(self) -> float:
        """The Δf/f that moves a lobe by its width: û Δf/f, or (û − aim) Δf/f with delays."""
        return math.radians(self.antenna.lobe_deg) / (2 if self.is_delayed else 1)

    def _grid(self, scan: Scan, ratio_step: float, step_deg: float) -> CaseGrid:
        """A step of zero means that there is no band, or no scan."""
        ratio_step, step_deg = ratio_step or 1.0, min(step_deg or 1.0, _SLOW_STEP_DEG)
        ratios = through_middle(self.band_ratios[0], 1.0, self.band_ratios[1], ratio_step)
        return CaseGrid(scan, tuple(ratios.tolist()), ratio_step, step_deg)
