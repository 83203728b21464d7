"""What the methods know of one model so far. Each in turn adds designs, starts or proofs."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from arraysynth.formulation.cases import Case
from arraysynth.formulation.design import Design
from arraysynth.formulation.hardware.parameterisation import Excitation
from arraysynth.model.feeds import within_limits
from arraysynth.model.limits import LEEWAY_DB
from arraysynth.model.model import Model
from arraysynth.model.rows import Rows
from arraysynth.solvers.budget import UNITS_AN_EFFORT
from arraysynth.solvers.progress import Progress, report
from arraysynth.verdict.assessment import Assessment, assess

# A design this near to a relaxation's optimum is not searched past.
NEAR_ENOUGH_DB = 0.02
# In dB of loss, for each dB by which a design leans on the verdict's tolerance. Of many designs,
# the least loss would else go to one whose lobe slipped between a method's points.
_PRICE_OF_TOLERANCE = 50.0


@dataclass(frozen=True, eq=False)
class Candidate:
    """A feed that the hardware can make. The lower its `rank` the better, and the higher `goal_db`.

    They are the verdict's, unless the model asks for something else than the spec does.
    """

    feed: Excitation
    design: Design
    assessment: Assessment
    rank: tuple[float, ...]
    goal_db: float
    keeps_limits: bool  # All of the model's but its goal.
    charge_db: float = 0.0  # Taken off its goal, for passing the mask within the tolerance.

    @classmethod
    def of(cls, model: Model, feed: Excitation) -> "Candidate":
        design = model.variables.design(feed)
        assessment = assess(model.problem, design)
        if model.is_as_judged:
            keeps = assessment.meets_spec if model.seeks_least_loss else not assessment.violation
            leaned_db = max(-(assessment.margin_db or 0.0) - LEEWAY_DB, 0.0)
            charge_db = _PRICE_OF_TOLERANCE * leaned_db if model.seeks_least_loss and keeps else 0.0
            charged = replace(
                assessment, beam_goals_db=tuple(db - charge_db for db in assessment.beam_goals_db)
            )
            # Rounding noise in one beam's figure must not outrank a real gain in the next.
            rank = tuple(round(figure, 9) for figure in charged.rank)
            return cls(feed, design, assessment, rank, charged.goal_db, keeps, charge_db)
        rows = Rows.at_extremes(model, design, worst_cases(assessment))
        levels_db = rows.read(design)
        broken_db, goal_db = rows.model.broken_db(levels_db), rows.model.score(levels_db)[1]
        return cls(feed, design, assessment, (broken_db, goal_db), -goal_db, not broken_db)

    @property
    def worst_cases(self) -> list[Case]:
        return worst_cases(self.assessment)

    def reaches(self, goal_db: float) -> bool:
        return self.keeps_limits and self.goal_db >= goal_db


def judging_units(model: Model) -> float:
    """What a `Candidate` costs a `Budget`. A band or a scan is searched for its worst case."""
    return 10_000 + 100_000 * sum(map(model.problem.is_continuum, model.beams))


def worst_cases(assessment: Assessment) -> list[Case]:
    return [case for beam in assessment.beams for case in beam.worst_cases]


def ranked(candidates: Iterable[Candidate]) -> list[Candidate]:
    """Ties go to the first."""
    return sorted(candidates, key=lambda candidate: candidate.rank)


@dataclass(eq=False)
class Search:
    """Goals are in the sense of `Candidate.goal_db`."""

    model: Model
    rng: np.random.Generator
    effort: float = 1.0
    wanted_db: float = math.inf  # The caller needs no more than this.
    seeds: list[Excitation] = field(
        default_factory=list
    )  # Starts, best first. They may break limits.
    gives_up: bool = False  # Once it is hopeless, the caller has no use for the nearest design.
    best: Candidate | None = None
    method: str = ""  # What found `best`.
    ceiling_db: float = math.inf  # Proven: no design that keeps the limits has a higher goal.
    is_unreachable: bool = False  # Proven: no design keeps them.
    optimum_db: float = math.inf  # No method need try to pass this, proven or not.
    local_optima_db: list[float] = field(default_factory=list)  # Where independent starts ended.
    is_relaxed: bool = False  # The convex programs have been solved, and would give the same again.
    # Those ends that no verdict has judged, each with the goal that its coarse points showed.
    rough_ends: list[tuple[float, Excitation]] = field(default_factory=list, init=False)
    work: int = 0  # Counted steps.

    @property
    def units(self) -> float:
        """The work that a method may spend, for a `Budget`."""
        return self.effort * UNITS_AN_EFFORT

    @property
    def enough_db(self) -> float:
        if not self.model.goals:
            return -math.inf
        near_db = NEAR_ENOUGH_DB / self.model.goal_weight
        return min(self.optimum_db - near_db, self.ceiling_db - near_db, self.wanted_db)

    @property
    def is_settled(self) -> bool:
        return self.best is not None and self.best.reaches(self.enough_db)

    @property
    def is_hopeless(self) -> bool:
        """Whether it is proven that the caller's wish cannot be had."""
        return self.is_unreachable or self.ceiling_db < self.wanted_db < math.inf

    def offer(self, feed: Excitation, method: str) -> Candidate:
        """Judges the nearest feed that the hardware can make."""
        candidate = Candidate.of(self.model, within_limits(self.model.variables, feed))
        self.keep(candidate, method)
        return candidate

    def keep(self, candidate: Candidate, method: str) -> None:
        if self.best is None or candidate.rank < self.best.rank:
            self.best, self.method = candidate, method
            report(Progress(method, None, candidate.design, candidate.assessment))

    def prove(self, ceiling_db: float) -> None:
        """Only a relaxation may call this: see `Limit.grant_db`."""
        self.ceiling_db = min(self.ceiling_db, ceiling_db)


@dataclass(frozen=True)
class Method:
    accepts: Callable[[Model], bool]
    improve: Callable[[Search], None]
