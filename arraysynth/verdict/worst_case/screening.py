"""A quick look at regions that stand still while a beam scans, for all its aims at once.

Lobes sweep through such a region, so the cases are many. One matrix product samples them all, and
only those that may be the worst are then read exactly.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from arraysynth.antenna.field.pattern import Antenna
from arraysynth.antenna.regions.arcs import Arc, Points, Region, highest_db
from arraysynth.arrays import Complexes, Floats
from arraysynth.formulation.case_grid import CaseGrid
from arraysynth.formulation.design import Design
from arraysynth.formulation.limit_kinds import SIDELOBES
from arraysynth.formulation.mask.beam import Beam
from arraysynth.formulation.mask.region_builder import steered_beam
from arraysynth.formulation.problem import Problem
from arraysynth.verdict.criteria import Criterion, LimitCriterion
from arraysynth.verdict.reading import Reading

_SAMPLES_PER_LOBE = (24, 12, 6, 4)  # The finest that the budgets allow is taken.
_PRODUCTS, _SPHERE_SAMPLES = 2e9, 500_000
_BLOCK_ENTRIES, _BLOCK_ROWS = 2**19, 512
_SILENCE = 1e-30


@dataclass(frozen=True, eq=False)
class Still(Criterion):
    """The part of a limit whose regions stay in place."""

    is_dbi: bool = False
    is_cross_polar: bool = False

    def zero_db(self, reading: Reading) -> float:
        return reading.mean_db if self.is_dbi else reading.reference[1]


def still_and_moving(beam: Beam, criterion: Criterion) -> list[Criterion]:
    """Criteria of the same name, the least of whose values is that of this one."""
    regions = criterion.regions(beam)
    if not (
        beam.scan_deg and isinstance(criterion, LimitCriterion) and beam.still.intersection(regions)
    ):
        return [criterion]
    still = [_still_part(criterion, is_dbi) for is_dbi in (False, True)]
    parts: list[Criterion] = [part for part in still if part.regions(beam)]
    has_bare_limit = criterion.name == SIDELOBES.name and beam.lobe_limit_db is not None
    if has_bare_limit or not beam.still.issuperset(regions):
        parts.append(Criterion(criterion.name, lambda read: criterion.value(_moving_part(read))))
    return parts


def _still_part(limit: LimitCriterion, is_dbi: bool) -> Still:
    def regions(beam: Beam) -> tuple[Region, ...]:
        still = (region for region in limit.regions(beam) if region in beam.still)
        return tuple(region for region in still if (region in beam.sidelobes_dbi) == is_dbi)

    def slack_db(reading: Reading) -> float:
        pattern = reading.cross_polar if limit.kind.is_cross_polar else reading.pattern
        return part.zero_db(reading) - (highest_db(regions(reading.beam), pattern) or 0.0)

    part = Still(limit.name, slack_db, regions, is_dbi, limit.kind.is_cross_polar)
    return part


def _moving_part(reading: Reading) -> Reading:
    beam = reading.beam

    def moving(regions: tuple[Region, ...]) -> tuple[Region, ...]:
        return tuple(region for region in regions if region not in beam.still)

    rest = replace(
        beam,
        sidelobes=moving(beam.sidelobes),
        sidelobes_dbi=moving(beam.sidelobes_dbi),
        cross_pol=moving(beam.cross_pol),
    )
    return Reading(rest, reading.pattern, reading.elements_on)


def sampled_levels_db(
    problem: Problem, design: Design, index: int, grid: CaseGrid, still: Still
) -> tuple[Floats, Floats, float]:
    """At each node, the most that a sample is over its limit, and the level toward the aim.

    The third value is by how much a sample may lie under the top of its lobe.
    """
    beam = problem.beams[index]
    aims = np.array([beam.wanted if (to := grid.scan.aim(p)) is None else to for p in grid.places])
    antennas = [problem.pattern(problem.case(index, r), design).antenna for r in grid.ratios]
    samples, loss_db = _samples(still.regions(beam), antennas[-1], grid.size)
    directions = Points.joined(samples).directions
    over, at_aim = np.zeros((2, len(antennas), len(aims)))
    width = max(_BLOCK_ENTRIES // max(antennas[0].size, _BLOCK_ROWS, len(directions) // 8), 1)
    for first in range(0, len(aims), width):
        some = slice(first, first + width)
        scales = 10 ** (-_limits_db(beam, still, samples, aims[some]) / 10)
        for row, (ratio, antenna) in enumerate(zip(grid.ratios, antennas, strict=True)):
            shifts = problem.shift(index, ratio, aims[some])
            weights = problem.shifted_weights(index, design, shifts)
            weights /= np.abs(weights).max() or 1.0
            at_aim[row, some] = _power((antenna.manifold(aims[some]) * weights).sum(axis=2))
            seen = antenna.cross_polar() if still.is_cross_polar else antenna
            for start in range(0, len(directions), _BLOCK_ROWS):
                rows = slice(start, start + _BLOCK_ROWS)
                excess = _power(seen.manifold(directions[rows]) @ weights.T) * scales[rows]
                over[row, some] = np.maximum(over[row, some], excess.max(axis=0))
    over_db, at_aim_db = 10 * np.log10(np.maximum([over.ravel(), at_aim.ravel()], _SILENCE))
    return over_db, at_aim_db, loss_db


def _power(fields: Complexes) -> Floats:
    return np.asarray((fields.real**2 + fields.imag**2).sum(axis=0))


def _limits_db(beam: Beam, still: Still, samples: list[Points], aims: Floats) -> Floats:
    """(samples, aims); or (samples, 1), unless an envelope's level follows the beam."""
    if still.regions(steered_beam(beam, aims[0])) == still.regions(beam):
        return Points.joined(samples).level_db[:, None]
    columns = []
    for aim in aims:
        pairs = zip(still.regions(steered_beam(beam, aim)), samples, strict=True)
        columns.append(np.concatenate([region.level_db(own.directions) for region, own in pairs]))
    return np.stack(columns, axis=1)


def _samples(
    regions: tuple[Region, ...], antenna: Antenna, cases: int
) -> tuple[list[Points], float]:
    dimensions = 1 if all(isinstance(region, Arc) for region in regions) else 2
    lobe_deg, coarsest = min(antenna.lobe_deg, 16.0), _SAMPLES_PER_LOBE[-1]
    count = sum(len(region.samples(antenna, lobe_deg / coarsest)) for region in regions)

    def is_affordable(per_lobe: int) -> bool:
        products = count * (per_lobe / coarsest) ** dimensions * cases * (antenna.size + 20)
        sphere = 17 / math.radians(lobe_deg / per_lobe) ** 2
        return products <= _PRODUCTS and (dimensions == 1 or sphere <= _SPHERE_SAMPLES)

    per_lobe = next(filter(is_affordable, _SAMPLES_PER_LOBE), coarsest)
    points = [region.samples(antenna, lobe_deg / per_lobe) for region in regions]
    # Half a step from its top, an ordinary lobe has lost half of this along each axis.
    return points, dimensions * -40 * math.log10(math.cos(math.pi / 2 / per_lobe))
