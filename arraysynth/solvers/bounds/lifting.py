"""A model's limits as a `System`: the semidefinite relaxation (as in Fuchs, 2014).

Every quantity of a limit gets a scalar, its square. At a given goal each limit is then linear in
the scalars, and has no constant term, so the beams' powers are free to take any ratio.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from arraysynth.arrays import Bools, Complexes, Floats
from arraysynth.formulation.design import Design
from arraysynth.model.limits import Field, Limit, Quantity, Size, field_ratio
from arraysynth.model.matrices import field_matrix, radiated_matrix, square_root
from arraysynth.model.rows import Rows
from arraysynth.solvers.bounds.system import Answer, Scalar, System
from arraysynth.solvers.bounds.tops import Stretch
from arraysynth.solvers.bounds.weights import Weights

# A point joins the program if the relaxation passes its limit by this share of the power.
_BROKEN = 2e-3
_MOST_NEW_POINTS_A_CHANNEL = 2


def is_capped(quantity: Quantity) -> bool:
    """Whether some points give a value that it cannot pass. A top may lie between any."""
    if isinstance(quantity, Size):
        return True
    return not quantity.patch.follows and (quantity.is_lowest or quantity.patch.is_one_spot)


def usable(limits: Iterable[Limit], pinned: Iterable[Quantity] = ()) -> list[Limit]:
    """The limits that a proof may use, each with those of its `under` that something caps."""
    limits = [limit for limit in limits if limit.grant_db is not None]
    capped = {q for limit in limits for q in limit.under if is_capped(q)} | set(pinned)
    capped |= {q for limit in limits if capped.intersection(limit.under) for q in limit.over}
    return [
        replace(limit, under=under)
        for limit in limits
        if (under := tuple(quantity for quantity in limit.under if quantity in capped))
    ]


def granted_factor(limit: Limit) -> float:
    return limit.factor / (1.0 if limit.is_goal else float(field_ratio(limit.grant_db or 0.0)))


def fields_of(rows: Rows, quantity: Quantity) -> Complexes:
    """(parts, points, channels): its square at a point is the sum of the parts' squares."""
    variables = rows.model.variables
    if isinstance(quantity, Field):
        return field_matrix(variables, quantity.patch, rows.points_of(quantity.patch))
    if quantity.kind == "ceiling":
        return np.eye(variables.channels, dtype=complex)[None]
    if quantity.kind == "norm":
        return np.asarray(np.diag(np.sqrt(variables.channel_sizes))[:, None] + 0j)
    return np.asarray(square_root(radiated_matrix(variables, quantity.case))[:, None] + 0j)


@dataclass(eq=False)
class _Points:
    """Only the `used` ones enter a program."""

    fields: Complexes
    used: Bools


class Lifting:
    """The limits are `usable` ones. A design sets the scales, and a goal of 1 is `unit_db`."""

    def __init__(self, rows: Rows, design: Design, unit_db: float, stride: int) -> None:
        self.model, self.unit_db = rows.model, unit_db
        limits = self.model.limits
        self._overs = dict.fromkeys(q for limit in limits for q in limit.over)
        self._typical = self._typical_powers(rows.read(design))
        self._points: dict[Quantity, _Points] = {}
        self._caps: dict[Stretch, tuple[Complexes, float]] = {}
        for quantity in self.model.quantities:
            if quantity in self._overs or is_capped(quantity):
                fields = fields_of(rows, quantity)
                count = fields.shape[1]
                step = 1 if isinstance(quantity, Size) else min(stride, count // 4 + 1)
                self._points[quantity] = _Points(fields, np.arange(count) % step == 0)

    def use_extremes(self, weights: Mapping[int, Complexes]) -> None:
        """Of a design's channel weights, by beam."""
        for quantity, points in self._points.items():
            powers = (np.abs(points.fields @ weights[quantity.case.index]) ** 2).sum(axis=0)
            self._use_worst(quantity, powers / self._typical[quantity], 0.5)

    def use_broken_points(self, weights: Weights, answer: Answer) -> bool:
        """False if there are none."""
        is_any = False
        for quantity, points in self._points.items():
            if not points.used.all():
                block, vectors, _ = weights.power(quantity.case.index, points.fields)
                powers = ((vectors @ answer.matrices[block]) * vectors.conj()).real.sum(axis=(0, 2))
                allowed = self._typical[quantity] * answer.scalars[quantity]
                is_any |= self._use_worst(quantity, powers / allowed, 1 + _BROKEN)
        return is_any

    def system(self, weights: Weights, tops: Sequence[Stretch]) -> System:
        system, unders = System(), {q for limit in self.model.limits for q in limit.under}
        for quantity in self._points:
            is_exact = quantity in self._overs and quantity in unders and is_capped(quantity)
            self._add_quantity(system, weights, quantity, is_exact)
        for stretch in tops:
            self._add_top(system, weights, stretch)
        for under in dict.fromkeys(limit.under for limit in self.model.limits):
            for quantity in under if len(under) > 1 else ():
                share = self._least(under) / self._typical[quantity]
                system.add(Scalar(under, share), Scalar(quantity, -1.0))
        for limit in self.model.limits:
            floor = limit.under if len(limit.under) > 1 else limit.under[0]
            for quantity in limit.over:
                over = Scalar(quantity, self._typical[quantity] / self._allowed(limit))
                (system.goal if limit.is_goal else system.limit)(over, floor)
        return system

    def sag_share(self, stretch: Stretch) -> float:
        """About how much higher than it is the relaxation may take a top to be."""
        if stretch not in self._caps:
            self._caps[stretch] = stretch.cap(self.model.variables)
        return self._caps[stretch][1] * self._norm / math.sqrt(self._typical[Field(stretch.patch)])

    @property
    def _norm(self) -> float:
        """Of a typical design whose largest weight is 1."""
        return 0.7 * math.sqrt(self.model.variables.elements_on)

    def _add_top(self, system: System, weights: Weights, stretch: Stretch) -> None:
        """(x + y)² ≤ (1 + ε) x² + (1 + 1 / ε) y², for any ε."""
        top, share = Field(stretch.patch), self.sag_share(stretch) + 1e-9
        (middle, sag), beam, typical = self._caps[stretch], top.case.index, self._typical[top]
        terms = [weights.power(beam, middle).times(-(1 + share) / typical)]
        if sag:
            terms.append(weights.norm(beam).times(-(1 + 1 / share) * sag**2 / typical))
        system.add(Scalar(top), *terms)

    def _add_quantity(
        self, system: System, weights: Weights, quantity: Quantity, is_exact: bool
    ) -> None:
        beam, points = quantity.case.index, self._points[quantity]
        kind = quantity.kind if isinstance(quantity, Size) else "field"
        if kind == "ceiling":
            powers = weights.under_the_ceiling()
        elif kind == "norm":
            powers = [weights.norm(beam)]
        else:
            powers = [weights.power(beam, points.fields[:, points.used])]
        sign = 1.0 if quantity in self._overs else -1.0
        for power in powers:
            scaled = power.times(sign / self._typical[quantity])
            system.add(scaled, Scalar(quantity, -sign), is_equality=is_exact)

    def _use_worst(self, quantity: Quantity, shares: Floats, least: float) -> bool:
        """Brings in the points that are worse than their neighbours, and than `least`."""
        used = self._points[quantity].used
        excess = shares if quantity in self._overs else 1 / np.maximum(shares, 1e-30)
        padded = np.pad(np.where(used, -np.inf, excess), 1, constant_values=-np.inf)
        is_worst = (excess > least) & (excess >= padded[2:]) & (excess >= padded[:-2]) & ~used
        worst = np.flatnonzero(is_worst)
        most = _MOST_NEW_POINTS_A_CHANNEL * self.model.variables.channels
        used[worst[np.argsort(-excess[worst], kind="stable")[:most]]] = True
        return bool(len(worst))

    def _least(self, under: tuple[Quantity, ...]) -> float:
        return min(self._typical[quantity] for quantity in under)

    def _allowed(self, limit: Limit) -> float:
        goal = float(field_ratio(self.unit_db)) if limit.is_goal else 1.0
        return self._least(limit.under) * (goal / granted_factor(limit)) ** 2

    def _typical_powers(self, levels_db: Mapping[Quantity, Floats]) -> dict[Quantity, float]:
        """The design's for a floor, and for the rest what the limits allow."""
        self._typical = {
            quantity: max(float(field_ratio(levels_db[quantity])) ** 2, 1e-6)
            for limit in self.model.limits
            for quantity in limit.under
        }
        allowed: dict[Quantity, float] = {}
        for limit in self.model.limits:
            allowed |= {q: min(allowed.get(q, np.inf), self._allowed(limit)) for q in limit.over}
        return allowed | self._typical
