"""Follows many sidelobes at once to the frequency and the steering at which each is worst.

A design that a search has tuned has hundreds of lobes that all touch the limit, each in a case of
its own. The worst of them cannot be told from a grid of cases, so each lobe's excess

    20 log₁₀|F(f, â, û)| − limit(û, â) − reference(f, â)

is maximised over the frequency ratio f, the steering direction â and the direction û together.

The method is a compass search (Kolda, Lewis and Torczon, SIAM Review 45, 2003) with projection
onto the band, the scan and the region. In these variables a lobe is a long, narrow ridge, so the
moves follow it: when f or â changes, û is carried along to keep the array factor's argument k.
Arrays hold a row for each lobe.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from arraysynth.antenna.regions.arcs import Region
from arraysynth.antenna.sphere.directions import normalised, tangent_frames
from arraysynth.arrays import Bools, Floats, Ints
from arraysynth.formulation.mask.swept_regions import SweptRegion
from arraysynth.verdict.worst_case.line_search import ACCURACY
from arraysynth.verdict.worst_case.swept_pattern import SweptPattern

_FIRST_STEP_LOBES = 1 / 12
_SHRINK, _SMALLEST_SCALE, _MOST_ROUNDS = 4.0, 1e-5, 80
_LEAST_GAIN_DB = ACCURACY / 20
# The compass turns by the golden angle each round, so that no edge stays askew to all its moves.
_TURN = math.pi * (3 - math.sqrt(5))
_LOST_DB = -1e9  # The excess of a point that is outside the region.

# A move's columns: its step in f, its two in â and its two in û; whether û or â is carried along
# with the lobe; and whether û is then put on the region's border.
_RATIO, _AIM, _DIRECTION, _CARRIES_DIRECTION, _CARRIES_AIM, _ONTO_EDGE = 0, 1, 3, 5, 6, 7


@dataclass(frozen=True, eq=False)
class LobePoints:
    """Points of lobes: frequency ratios (lobes,), steering directions and directions (lobes, 3)."""

    ratios: Floats
    aims: Floats
    directions: Floats

    def __len__(self) -> int:
        return len(self.ratios)

    def __getitem__(self, chosen: Bools | Ints) -> "LobePoints":
        return LobePoints(self.ratios[chosen], self.aims[chosen], self.directions[chosen])

    @classmethod
    def joined(cls, parts: list["LobePoints"]) -> "LobePoints":
        return cls(
            np.concatenate([np.empty(0), *(part.ratios for part in parts)]),
            np.concatenate([np.empty((0, 3)), *(part.aims for part in parts)]),
            np.concatenate([np.empty((0, 3)), *(part.directions for part in parts)]),
        )


@dataclass(frozen=True, eq=False)
class LobeTracker:
    """The search in one region. A `ratio_step` of zero holds each lobe at its own frequency."""

    pattern: SweptPattern
    region: SweptRegion
    is_cross_polar: bool
    reference_db: Callable[[Floats, Floats], Floats]  # The level that the limit counts from.
    band_ratios: tuple[float, float]
    scan: Region | None  # The steering directions.
    ratio_step: float
    aim_step_deg: float
    holds_direction: bool = False  # Then a lobe is carried from case to case, but not climbed.

    def excess_db(self, at: LobePoints) -> Floats:
        level_db = self.pattern.level_db(at.ratios, at.aims, at.directions, self.is_cross_polar)
        limit_db = self.region.level_db(at.directions, at.aims) + self.reference_db(
            at.ratios, at.aims
        )
        return np.where(self.region.contains(at.directions, at.aims), level_db - limit_db, _LOST_DB)

    def followed(self, starts: LobePoints) -> tuple[LobePoints, Floats]:
        """Each lobe's highest point, and its excess. Those that cannot win are left early."""
        at = starts[np.arange(len(starts))]
        excess_db, scales = self.excess_db(at), np.ones(len(at))
        moves, active = self._moves(), np.flatnonzero(excess_db > _LOST_DB)
        for turn in range(_MOST_ROUNDS):
            if not (len(active) and len(moves)):
                break
            tried = self._moved(at[active], moves, scales[active], turn * _TURN)
            tried_db = self.excess_db(tried).reshape(len(active), -1)
            best = tried_db.argmax(axis=1) + len(moves) * np.arange(len(active))
            gains_db = tried_db - excess_db[active, None]
            improves = gains_db.max(axis=1) > _LEAST_GAIN_DB
            rows, taken = active[improves], best[improves]
            at.ratios[rows], at.aims[rows] = tried.ratios[taken], tried.aims[taken]
            at.directions[rows], excess_db[rows] = tried.directions[taken], tried_db.ravel()[taken]
            scales[active[~improves]] /= _SHRINK

            # Between points that are all lower, a concave function rises by less than it falls to
            # them. A jump onto a far edge says nothing of that, and one out of the region may
            # hide any rise.
            hidden_db = -gains_db[:, moves[:, _ONTO_EDGE] == 0].min(axis=1)
            may_win = excess_db[active] + hidden_db > excess_db.max() + ACCURACY / 2
            active = active[improves | (may_win & (scales[active] > _SMALLEST_SCALE))]
        return at, excess_db

    def _moves(self) -> Floats:
        """(moves, 8): a step either way in each variable, in each manner that suits it."""
        aim_axes = [_AIM, _AIM + 1] if self.scan else []
        case_axes = [*aim_axes, *([_RATIO] if self.ratio_step else [])]
        direction_axes = [_DIRECTION, _DIRECTION + 1] if not self.holds_direction else []
        manners = [(axis, [_CARRIES_DIRECTION]) for axis in case_axes]
        if direction_axes:
            manners += [(axis, [_CARRIES_DIRECTION, _ONTO_EDGE]) for axis in case_axes]
            manners += [(axis, flags) for axis in direction_axes for flags in ([], [_ONTO_EDGE])]
            # On a corner of the region, the direction must stay where it is.
            manners += [(axis, []) for axis in case_axes]
        if self.scan and not self.region.has_moving_edge:
            # A lobe can be kept on the border of a fixed region only by steering it there.
            others = [*direction_axes, *case_axes[len(aim_axes) :]]
            manners += [(axis, [_CARRIES_AIM]) for axis in others]
        moves = np.zeros((len(manners), 2, 8))
        for pair, (axis, flags) in zip(moves, manners, strict=True):
            pair[:, axis], pair[:, flags] = (-1, 1), 1
        return moves.reshape(-1, 8)

    def _moved(self, at: LobePoints, moves: Floats, scales: Floats, turn: float) -> LobePoints:
        """Every move from every point, with the moves changing fastest."""
        pattern, count = self.pattern, len(moves)
        carries_direction, carries_aim, onto_edge = np.tile(moves[:, 5:].T > 0, len(at))
        arguments = pattern.arguments(at.ratios, at.aims, at.directions).repeat(count, axis=0)

        def stepped(points: Floats, column: int, step_deg: float) -> Floats:
            cosine, sine = math.cos(turn), math.sin(turn)
            steps = moves[:, column : column + 2] @ [[cosine, sine], [-sine, cosine]]
            frames = tangent_frames(points) * (math.radians(step_deg) * scales)[:, None, None]
            return normalised(points[:, None] + steps @ frames).reshape(-1, 3)

        ratios = at.ratios[:, None] + np.outer(scales, self.ratio_step * moves[:, _RATIO])
        ratios = np.clip(ratios.ravel(), *self.band_ratios)
        step_deg = _FIRST_STEP_LOBES * pattern.antenna.lobe_deg
        directions = stepped(at.directions, _DIRECTION, step_deg)
        aims = at.aims.repeat(count, axis=0)
        if self.scan:
            aims = stepped(at.aims, _AIM, self.aim_step_deg)
            if carries_aim.any():
                rows = carries_aim
                inside = self.region.fixed.nearest(directions[rows])
                aims[rows] = pattern.aim_at(arguments[rows], ratios[rows], inside, aims[rows])
            aims = self.scan.nearest(aims)
        rows = carries_direction | carries_aim
        directions[rows] = pattern.direction_at(
            arguments[rows], ratios[rows], aims[rows], directions[rows]
        )
        return LobePoints(ratios, aims, self.region.projected(directions, aims, onto_edge))
