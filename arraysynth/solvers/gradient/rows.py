"""The mask and the hard limits of one beam, as rows that each compare two magnitudes."""

import math
from dataclasses import dataclass, field

import numpy as np

from arraysynth.antenna.arcs import Points
from arraysynth.arrays import Floats
from arraysynth.problem.problem import Problem
from arraysynth.solvers.fields import (
    NEPERS_PER_DB,
    distinct_rows,
    field_ratio,
    pointing_pairs,
    pointing_weight,
)
from arraysynth.solvers.gradient.levels import BeamLevels
from arraysynth.solvers.mask_points import MaskPoints

# Nulls are designed this far under their limits, which leaves room for peaks between the points.
_RESERVE_DB = 0.002
# In place of a point's index: the highest of the reference points, and the norm of the weights.
REFERENCE, NORM = -1, -2


@dataclass(frozen=True, eq=False)
class RowGroup:
    """sign · ln(factor · over / under) ≤ allowance + sign · top, for each pair of magnitudes.

    The allowance is the goal or else the group's own excess, a variable that the cost drives to
    zero. Groups with the same `limit` share it. `top` is the ripple's upper edge, where `has_top`.
    """

    over: np.ndarray
    under: np.ndarray
    factor: Floats
    sign: int
    limit: str | None
    has_top: bool = False
    weight: float = 1.0


@dataclass(eq=False)
class BeamRows:
    levels: BeamLevels
    references: int  # The first points are the reference points.
    groups: list[RowGroup] = field(default_factory=list)


def beam_rows(problem: Problem, index: int, points: MaskPoints) -> BeamRows:
    beam, antenna = problem.beams[index], problem.antenna
    has_sidelobes = any(other.sidelobes for other in problem.beams)
    has_shapes = any(other.shape for other in problem.beams)
    parts: list[Floats] = []

    def placed(directions: Floats) -> np.ndarray:
        parts.append(directions)
        return np.arange(len(directions)) + sum(map(len, parts[:-1]))

    def ceiling(
        own: Points, limit: str | None, reserve_db: float = 0.0, **options: float
    ) -> RowGroup:
        own = _distinct(problem, index, own)
        over = placed(own.directions)
        factor = field_ratio(reserve_db - own.level_db)
        return RowGroup(over, np.full(len(own), REFERENCE), factor, 1, limit, **options)  # type: ignore[arg-type]

    view = ceiling(points.reference, None, has_top=True)
    groups = [ceiling(points.sidelobes, "goal")]
    typical_db = float(np.median(points.sidelobes.level_db)) if len(points.sidelobes) else -20.0
    for number, null in enumerate(points.nulls):
        limit = f"null {number}" if has_sidelobes or has_shapes else "goal"
        # A deep null starts far over its limit, and would drown the rest at full weight.
        weight = min(1.0, math.sqrt(field_ratio(null.level_db[0] - typical_db)))
        groups.append(ceiling(null, limit, _RESERVE_DB, weight=weight))
    if beam.shape:
        weight = 1 / min(1.0, 5 * beam.ripple_limit_db * NEPERS_PER_DB)
        shape = ceiling(points.shape, None, has_top=True, weight=weight)
        floor = field_ratio(beam.ripple_limit_db)
        over, factor = np.append(shape.over, REFERENCE), np.append(shape.factor, 1.0) * floor
        limit = "ripple" if has_sidelobes else "goal"
        groups += [
            view,
            shape,
            RowGroup(over, np.full(len(over), REFERENCE), factor, -1, limit, True, weight),
        ]
    if beam.max_pointing_error_deg is not None:
        inner, outer, _ = pointing_pairs(beam, antenna)
        weight = pointing_weight(beam, antenna)
        groups.append(
            RowGroup(placed(outer), placed(inner), np.ones(len(outer)), 1, "squint", weight=weight)
        )
        groups.append(ceiling(points.afar, "pointing", 0.02))
    bare = beam.wanted[None][: antenna.is_embedded and problem.min_efficiency > 0]
    if problem.min_efficiency > 0:
        where = (points.shape if beam.shape else points.reference).directions
        elements = problem.variables.elements_on
        fed = (
            elements
            * min(problem.min_efficiency * (1 + 2e-5), 1)
            * antenna.shared_gain(where).max()
        )
        over = np.array([sum(map(len, parts)) if len(bare) else REFERENCE])
        groups.append(
            RowGroup(over, np.array([NORM]), np.array([fed**-0.5]), -1, "efficiency", weight=3.0)
        )
    levels = BeamLevels(problem, index, np.concatenate(parts), bare)
    return BeamRows(levels, len(view.over), [group for group in groups if len(group.over)])


def _distinct(problem: Problem, index: int, points: Points) -> Points:
    if len(points) < 2:
        return points
    variables, rng = problem.variables, np.random.default_rng(0)
    levels = BeamLevels(problem, index, points.directions, np.empty((0, 3)))
    probes = [
        levels.at(
            rng.random(variables.channels),
            rng.random(variables.channels) * (index in variables.free_beams),
            variables.line.x_of(rng.random(variables.line.free_count)) if variables.line else None,
        )
        for _ in range(2)
    ]
    return points[distinct_rows(np.stack(probes, axis=1) / field_ratio(points.level_db)[:, None])]
