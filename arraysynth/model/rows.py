"""A model on finite sets of points, which grow by the true extremes and cases that they miss."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from arraysynth.antenna.regions.arcs import Points
from arraysynth.arrays import Floats
from arraysynth.formulation.cases import Case
from arraysynth.formulation.design import Design
from arraysynth.model.limits import Field, Limit, Patch, Quantity, Size
from arraysynth.model.model import Model
from arraysynth.model.reading import DesignLevels
from arraysynth.model.sampling import distinct_rows

# A case joins the model if a limit is worse there than in any case so far by this much.
_WORSE_CASE_DB = 0.001
# A new case starts with its extremes that are this near to its worst.
_NEW_CASE_DEPTH_DB = 3.0


@dataclass(frozen=True, eq=False)
class Rows:
    """Each point of a patch is one row. Use `points_of`, since a patch may follow another."""

    model: Model
    points: Mapping[Patch, Points]

    @classmethod
    def of(cls, model: Model, sample: Callable[[Patch], Points]) -> "Rows":
        return cls(model, {patch: sample(patch) for patch in model.patches if not patch.follows})

    @classmethod
    def at_extremes(cls, model: Model, design: Design, cases: Iterable[Case] = ()) -> "Rows":
        """Just the points that `read` needs to give this design's true levels."""
        return cls(model, {}).refined(design, 0.0, cases)

    def points_of(self, patch: Patch) -> Points:
        return self.points[patch.follows or patch]

    @property
    def count(self) -> int:
        return sum(len(self.points_of(patch)) for patch in self.model.patches)

    def read(self, design: Design) -> dict[Quantity, Floats]:
        """Each quantity's level in dB. On rows just refined by this design, it is the true one."""
        return self._read(DesignLevels(self.model.problem, design), self.model.quantities)

    def refined(self, design: Design, near_db: float, cases: Iterable[Case] = ()) -> "Rows":
        """With the design's true extremes that come within `near_db` of a patch's worst point.

        Of `cases`, such as the verdict's worst, the limits that are worse there join the model.
        """
        levels = DesignLevels(self.model.problem, design)
        rows = replace(self, points=self._grown(levels, self.model, near_db))
        for case in cases:
            rows = rows._with_case(levels, case)
        return rows

    def thinned(self, design: Design, depth_db: float, staying: Mapping[Patch, int]) -> "Rows":
        """Without the points of broad patches that lie over `depth_db` under the worst.

        So many of a patch's first points stay, or the lobes that they held would rise at once.
        """
        levels, points = DesignLevels(self.model.problem, design), dict(self.points)
        for patch, count in staying.items():
            levels_db = levels.at(patch, points[patch])
            kept = levels_db > levels_db.max() - depth_db
            kept[:count] = True
            points[patch] = points[patch][kept]
        return replace(self, points=points)

    def distinct(self) -> "Rows":
        """One of each set of points that are alike in every design, as mirror images may be."""
        problem, rng = self.model.problem, np.random.default_rng(0)
        variables = problem.variables
        probes = []
        for _ in range(2):
            feed = variables.feed_of(rng.uniform(*variables.bounds[:2]))
            lowest_deg, highest_deg = np.moveaxis(variables.offset_limits_deg, -1, 0)
            # Values that are quantised, or switched off, could agree by chance.
            feed = feed._replace(
                amplitudes=rng.random(feed.amplitudes.shape),
                offsets_deg=rng.uniform(lowest_deg, highest_deg),
            )
            probes.append(DesignLevels(problem, variables.design(feed)))

        def kept(patch: Patch, points: Points) -> Points:
            if len(points) < 2:
                return points
            levels_db = np.stack([probe.at(patch, points) for probe in probes], axis=1)
            return points[distinct_rows(10 ** (levels_db / 20))]

        return replace(self, points={p: kept(p, points) for p, points in self.points.items()})

    def _read(self, levels: DesignLevels, quantities: Iterable[Quantity]) -> dict[Quantity, Floats]:
        at: dict[Patch, Floats] = {}

        def levels_db(patch: Patch) -> Floats:
            if patch not in at:
                at[patch] = levels.at(patch, self.points_of(patch))
            return at[patch]

        def level_db(quantity: Quantity) -> float:
            if isinstance(quantity, Size):
                return levels.of_size(quantity)
            own_db, leader = levels_db(quantity.patch), quantity.patch.follows
            if leader:
                return float(own_db[levels_db(leader).argmax()])
            return float(own_db.min() if quantity.is_lowest else own_db.max())

        return {quantity: np.asarray(level_db(quantity)) for quantity in quantities}

    def _grown(self, levels: DesignLevels, model: Model, near_db: float) -> dict[Patch, Points]:
        points = dict(self.points)
        fields = [q for q in model.quantities if isinstance(q, Field)]
        for field in dict.fromkeys(
            Field(f.patch.follows) if f.patch.follows else f for f in fields
        ):
            patch, sign = field.patch, -1 if field.is_lowest else 1
            known = points.setdefault(patch, patch.spots)
            if not patch.regions:
                continue
            found = levels.extremes(patch, sign)
            found_db = sign * levels.at(patch, found)
            if patch in self.points:
                least_db = (sign * levels.at(patch, known)).max() - near_db
            else:
                least_db = found_db.max() - _NEW_CASE_DEPTH_DB
            points[patch] = Points.joined([known, found[found_db > least_db]])
        return points

    def _with_case(self, levels: DesignLevels, case: Case) -> "Rows":
        model = self.model
        held = {_role(limit) for limit in model.limits if _is_same(case, limit.case)}
        there = replace(model, limits=tuple(model.limits_in([case])))
        there = there.only(lambda limit: _role(limit) not in held)
        if not there.limits:
            return self
        known_db = self._read(levels, model.quantities)
        worst_db: dict[object, float] = {}
        for limit in model.limits:
            excess_db = float(limit.excess_db(known_db))
            worst_db[_role(limit)] = max(worst_db.get(_role(limit), -np.inf), excess_db)
        rows = Rows(there, self._grown(levels, there, 0.0))
        there_db = rows._read(levels, there.quantities)

        def is_worse(limit: Limit) -> bool:
            floor_db = worst_db.get(_role(limit), -np.inf) + _WORSE_CASE_DB / limit.weight
            excess_db = float(limit.excess_db(there_db))
            return excess_db > floor_db and (limit.is_goal or excess_db > -limit.reserve_db)

        grown = replace(model, limits=(*model.limits, *filter(is_worse, there.limits)))
        return Rows(grown, {p: rows.points[p] for p in grown.patches if not p.follows})


def _role(limit: Limit) -> object:
    return limit.name, limit.is_goal


def _is_same(case: Case, other: Case) -> bool:
    return (case.index, case.frequency_ratio) == (other.index, other.frequency_ratio) and bool(
        np.abs(case.shift - other.shift).max() < 1e-12
    )
