"""A beam's mask as finite sets of points, which grow by the true extremes that they miss."""

from dataclasses import dataclass, replace

import numpy as np

from arraysynth.antenna.arcs import Points, Region
from arraysynth.antenna.directions import separation_deg
from arraysynth.antenna.pattern import Antenna, Pattern
from arraysynth.problem.beam import Beam
from arraysynth.problem.problem import Problem
from arraysynth.solvers.feed import Candidate
from arraysynth.solvers.fields import peaks_over, pointing_pairs, sampled, sampled_by_lobe

# Extremes this near to their limits are added too, since the next round may raise them.
_NEAR_DB = 0.5


@dataclass(frozen=True, eq=False)
class MaskPoints:
    """0 dB is the highest level among `reference`. No point of `afar` may be above it."""

    reference: Points
    sidelobes: Points
    nulls: tuple[Points, ...]
    shape: Points
    afar: Points

    @classmethod
    def sample(
        cls, beam: Beam, antenna: Antenna, per_lobe: float, hard_per_lobe: float
    ) -> "MaskPoints":
        sidelobes = sampled_by_lobe(beam.sidelobes, antenna, per_lobe)
        reference = Points(beam.wanted[None], np.zeros(1))
        afar = Points.joined([])
        if beam.shape:
            reference = _open_view(beam, antenna, hard_per_lobe)
        elif beam.max_pointing_error_deg is not None:
            afar = _afar(beam, antenna, _open_view(beam, antenna, hard_per_lobe))
        nulls = tuple(sampled(null, antenna, hard_per_lobe) for null in beam.nulls)
        return cls(reference, sidelobes, nulls, sampled(beam.shape, antenna, hard_per_lobe), afar)

    def with_extremes(
        self, beam: Beam, pattern: Pattern, reference_db: float, margin_db: float
    ) -> "MaskPoints":
        def grown(
            points: Points, regions: tuple[Region, ...], level_db: float, sign: int = 1
        ) -> Points:
            threshold_db = sign * (reference_db + level_db) - _NEAR_DB
            return Points.joined([points, peaks_over(regions, pattern, threshold_db, sign)[0]])

        more = replace(
            self,
            sidelobes=grown(self.sidelobes, beam.sidelobes, -margin_db - 1.0),
            nulls=tuple(
                grown(p, null, 0.0) for p, null in zip(self.nulls, beam.nulls, strict=True)
            ),
        )
        if beam.shape:
            shape = grown(self.shape, beam.shape, -beam.ripple_limit_db)
            shape = grown(shape, beam.shape, beam.ripple_limit_db, sign=-1)
            return replace(more, shape=shape, reference=grown(self.reference, beam.view, 0.0))
        if beam.max_pointing_error_deg is not None:
            return replace(
                more, afar=_afar(beam, pattern.antenna, grown(self.afar, beam.view, 0.0))
            )
        return more


def sample_mask(
    problem: Problem, in_cuts: float, in_space: float, hard_factor: float = 2.0
) -> list[MaskPoints]:
    """So many points a lobe; `hard_factor` times as many where a limit is hard."""
    return [
        MaskPoints.sample(beam, problem.antenna, per_lobe, per_lobe * hard_factor)
        for beam in problem.beams
        for per_lobe in [in_space if beam.space else in_cuts]
    ]


def with_extremes(
    problem: Problem, points: list[MaskPoints], candidate: Candidate
) -> list[MaskPoints]:
    patterns = problem.patterns(candidate.feed.design(problem.variables))
    margin_db = candidate.standing.margin_db or 0.0
    return [
        own.with_extremes(beam, pattern, standing.reference_db, margin_db)
        for own, beam, pattern, standing in zip(
            points, problem.beams, patterns, candidate.standing.beams, strict=True
        )
    ]


def _open_view(beam: Beam, antenna: Antenna, per_lobe: float) -> Points:
    """Where the top of the pattern can lie: the view, thinned where sidelobe limits hold."""
    from scipy.spatial import KDTree

    view = sampled(beam.view, antenna, per_lobe)
    if beam.sidelobes:
        held = sampled(beam.sidelobes, antenna, per_lobe).directions
        step = np.radians(antenna.lobe_deg / per_lobe)
        view = view[KDTree(held).query(view.directions)[0] > 0.8 * step]
    return Points.joined([view, Points(beam.wanted[None], np.zeros(1))])


def _afar(beam: Beam, antenna: Antenna, points: Points) -> Points:
    return points[
        separation_deg(points.directions, beam.wanted) >= pointing_pairs(beam, antenna)[2]
    ]
