"""A problem compiled into limits, some of which are its goal."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from arraysynth.antenna.regions.arcs import Region
from arraysynth.arrays import Floats
from arraysynth.formulation.cases import Case
from arraysynth.formulation.design import Design
from arraysynth.formulation.hardware.parameterisation import Parameterisation
from arraysynth.formulation.mask.main_beam import outside_main_beam
from arraysynth.formulation.problem import Problem
from arraysynth.model.limits import NEPERS_PER_DB, Field, Kind, Limit, Patch, Quantity
from arraysynth.model.requirements import Requirements

LOSS_GOALS = ("gain", "eirp", "directivity")
# A decibel of sidelobe level costs about a fifth of one in gain, so a search weighs gain up.
_LOSS_WEIGHT = 5.0

Rewrite = Callable[[Limit], Iterable[Limit]]


@dataclass(frozen=True, eq=False)
class Model:
    """A method makes the worst excess of the goal limits as low as it can, and keeps the others.

    A band or a scan is there as some of its cases; `Rows.refined` adds those that turn out worse.
    """

    problem: Problem
    limits: tuple[Limit, ...]
    sigmas: float = 0.0  # How many standard deviations of the errors' field are kept clear.
    main_beams: Design | None = None  # A bare sidelobe limit applies outside this design's beams.
    rewrites: tuple[Rewrite, ...] = ()  # What `rewritten` has done, for cases that join later.

    @classmethod
    def of(cls, problem: Problem, sigmas: float = 0.0, main_beams: Design | None = None) -> "Model":
        """Any goal but a loss is compiled as the margin."""
        return cls(problem, (), sigmas).about(main_beams)

    def about(self, main_beams: Design | None) -> "Model":
        """Compiled afresh, for other main beams."""
        model, beams = replace(self, main_beams=main_beams), range(len(self.problem.beams))
        cases = [case for index in beams for case in self.problem.first_cases(index)]
        return replace(model, limits=tuple(model.limits_in(cases)))

    def limits_in(self, cases: Iterable[Case]) -> list[Limit]:
        problem, limits = self.problem, []
        for case in cases:
            lobes = self._lobes(case)
            wanted = Requirements(problem, case, self.sigmas * _error_size(problem, case), lobes)
            own = list(wanted.limits())
            if problem.goal in LOSS_GOALS:
                own.append(wanted.loss())
            elif self.sigmas:
                nominal = Requirements(problem, case, lobes=lobes).limits()
                own += [
                    replace(limit, is_goal=True)
                    for limit in nominal
                    if limit.kind == self.margin_kind
                ]
            else:
                own = [replace(limit, is_goal=limit.kind == self.margin_kind) for limit in own]
            limits += own
        for rewrite in self.rewrites:
            limits = [new for limit in limits for new in rewrite(limit)]
        return limits

    @property
    def is_as_judged(self) -> bool:
        """Whether it asks just what the verdict does, which can then rank its designs."""
        return not (self.sigmas or self.rewrites)

    @property
    def variables(self) -> Parameterisation:
        return self.problem.variables

    @property
    def seeks_least_loss(self) -> bool:
        return any(limit.kind == "loss" for limit in self.goals)

    @cached_property
    def beams(self) -> list[int]:
        """Those that it limits."""
        return sorted({limit.case.index for limit in self.limits})

    @cached_property
    def goals(self) -> tuple[Limit, ...]:
        return tuple(limit for limit in self.limits if limit.is_goal)

    @cached_property
    def hard_limits(self) -> tuple[Limit, ...]:
        return tuple(limit for limit in self.limits if not limit.is_goal)

    @property
    def goal_weight(self) -> float:
        """How much a search weighs a decibel of the goal, beside one of a sidelobe."""
        return _LOSS_WEIGHT if self.seeks_least_loss else 1.0

    @cached_property
    def quantities(self) -> tuple[Quantity, ...]:
        return tuple(dict.fromkeys(q for limit in self.limits for q in limit.quantities))

    @cached_property
    def patches(self) -> tuple[Patch, ...]:
        """Each comes after the one that it follows."""
        patches = [q.patch for q in self.quantities if isinstance(q, Field)]
        return tuple(dict.fromkeys([*(p.follows for p in patches if p.follows), *patches]))

    def rewritten(self, rewrite: Rewrite) -> "Model":
        """With each limit replaced by none, one or several."""
        limits = tuple(new for limit in self.limits for new in rewrite(limit))
        return replace(self, limits=limits, rewrites=(*self.rewrites, rewrite))

    def only(self, keeps: Callable[[Limit], bool]) -> "Model":
        return self.rewritten(lambda limit: [limit] if keeps(limit) else [])

    def seeking(self, is_goal: Callable[[Limit], bool]) -> "Model":
        """The same limits, with other ones as the goal."""
        return self.rewritten(lambda limit: [replace(limit, is_goal=is_goal(limit))])

    def seeking_gain(self, held_db: Mapping[int, float]) -> "Model":
        """With each beam's goal held at an excess, and the least ‖w‖ sought in its place."""

        def rewrite(limit: Limit) -> list[Limit]:
            if not limit.is_goal:
                return [limit]
            return [limit.held_at(held_db[limit.case.index]), limit.as_gain()]

        return self.rewritten(rewrite)

    def score(self, levels_db: Mapping[Quantity, Floats]) -> tuple[float, float]:
        """Of one design: the worst excess of a hard limit, and of the goal; −inf with none."""
        hard_db, goal_db = (
            max((float(limit.excess_db(levels_db)) for limit in limits), default=-math.inf)
            for limits in (self.hard_limits, self.goals)
        )
        return hard_db, goal_db

    def broken_db(self, levels_db: Mapping[Quantity, Floats]) -> float:
        """Of one design: the worst excess of a hard limit that is not kept, or else 0."""
        excesses_db = {limit: float(limit.excess_db(levels_db)) for limit in self.hard_limits}
        return max((db for limit, db in excesses_db.items() if db > limit.leeway_db), default=0.0)

    @cached_property
    def margin_kind(self) -> Kind:
        """With no sidelobe limit, the margin is sought in the ripple, or else in the nulls."""
        beams = self.problem.beams
        if any(b.sidelobes or b.sidelobes_dbi or b.lobe_limit_db is not None for b in beams):
            return "sidelobes"
        return "ripple" if any(beam.shape for beam in beams) else "null"

    def _lobes(self, case: Case) -> tuple[Region, ...]:
        if self.main_beams is None or case.beam.lobe_limit_db is None:
            return ()
        return outside_main_beam(case.beam, self.problem.pattern(case, self.main_beams))


def _error_size(problem: Problem, case: Case) -> float:
    """σ: the root-mean-square error of a weight, as a share of it."""
    if (errors := problem.errors) is None:
        return 0.0
    return math.hypot(
        NEPERS_PER_DB * errors.amplitude_db,
        math.radians(errors.phase_deg),
        2 * math.pi * errors.position_wavelengths * case.frequency_ratio,
        math.sqrt(errors.dead / max(1 - errors.dead, 1e-9)),
    )
