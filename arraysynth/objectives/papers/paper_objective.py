"""What the papers' objectives share. They know only a plain mask on cuts, at one frequency."""

from abc import abstractmethod
from collections.abc import Iterator

from arraysynth import input_limits
from arraysynth.arrays import Floats
from arraysynth.errors import SpecError
from arraysynth.formulation.problem import Problem
from arraysynth.objectives.objective import Objective
from arraysynth.objectives.simd.power_requests import View
from arraysynth.objectives.simd.powers import Powers


class PaperObjective(Objective):
    """A paper's objective. It refuses any key that it has no term for, rather than ignore it."""

    def check(self, problem: Problem) -> None:
        for key in _keys_without_a_term(problem):
            raise self.refusal(f"has no term for {key}")

    @abstractmethod
    def directions(self, problem: Problem) -> list[Floats]:
        """For each beam, the directions (samples, 3) in which the objective looks."""

    def direction_counts(self, problem: Problem) -> Iterator[int]:
        return map(len, self.directions(problem))

    def powers(self, problem: Problem) -> Powers:
        """The compiled patterns in this objective's directions, on which a `batch` is built."""
        self.check_searchable(problem)
        views = [
            View(problem.case(beam), problem.antenna, directions)
            for beam, directions in enumerate(self.directions(problem))
        ]
        return Powers(problem, views)

    def refusal(self, reason: str) -> SpecError:
        return SpecError(f"'{self.type}' {reason}. The objective 'margin' fits", ("objective",))

    def check_cuts(self, problem: Problem, lines: int, samples: int) -> None:
        """Refuse a mask over all directions, and more than the limit of `lines` times `samples`."""
        if any(beam.sphere for beam in problem.beams):
            raise self.refusal("works on cuts, not on 'phi: all'")
        if lines * samples > input_limits.DIRECTIONS:
            raise SpecError(
                f"that makes {lines * samples:,} directions in all, and the limit is "
                f"{input_limits.DIRECTIONS:,}",
                ("objective", "samples"),
            )


def _keys_without_a_term(problem: Problem) -> Iterator[str]:
    if problem.goal != "margin":
        yield f"'goal: {problem.goal}'"
    if problem.min_yield is not None:
        yield "'min_yield'"
    if problem.has_band:
        yield "a 'band'"
    for beam in problem.beams:
        if beam.scan_deg:
            yield "a 'scan'"
        if beam.difference_axis is not None:
            yield "a 'difference' beam"
        if beam.sidelobes_dbi:
            yield "'max_dbi'"
        if beam.lobe_limit_db is not None:
            yield "'sidelobes' without a region"
        if beam.cross_pol:
            yield "'cross_pol'"
        if beam.shape and not beam.limits_ripple:
            yield "a 'shape' without 'ripple_db'"
        if beam.distance:
            yield "a 'distance'"
        if beam.floors:
            yield "'floors'"
        if beam.min_dbi is not None:
            yield "'min_dbi'"
        if beam.beamwidths_deg:
            yield "'beamwidth'"
        if beam.isolation:
            yield "'isolation_db'"
