"""One beam of the designs that are shown, and where its 0 dB lies."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from arraysynth.antenna.field.pattern import Pattern
from arraysynth.antenna.metrics.directivity import directivity_dbi
from arraysynth.arrays import Floats
from arraysynth.formulation.design import Design
from arraysynth.formulation.mask.beam import Beam
from arraysynth.formulation.mask.region_builder import outside_main_beam
from arraysynth.formulation.problem import Problem
from arraysynth.report.plot_data.plotted_designs import PlottedDesign
from arraysynth.verdict.assessment import reference_of
from arraysynth.verdict.judge import BeamFigures, Verdict, beams_of


@dataclass(frozen=True, eq=False)
class PlottedBeam:
    """It has a pattern for each design. `design`, and all that is of one design, is the first's."""

    problem: Problem
    design: Design
    index: int
    beam: Beam
    patterns: Sequence[Pattern]
    figures: BeamFigures | None = None  # The verdict's, which save working them out again.

    @property
    def pattern(self) -> Pattern:
        return self.patterns[0]

    @cached_property
    def references(self) -> list[tuple[Floats, float]]:
        """Each design's 0 dB: its direction, and the pattern's own level there."""
        return [reference_of(self.beam, pattern) for pattern in self.patterns]

    @property
    def reference_db(self) -> float:
        return self.references[0][1]

    @cached_property
    def zero_dbi(self) -> float | None:
        """The directive gain at 0 dB. None where the radiated power cannot be known."""
        if self.figures and self.figures.peak_directivity_dbi is not None and not self.beam.shape:
            return self.figures.peak_directivity_dbi
        return directivity_dbi(self.pattern, self.references[0][0])

    @cached_property
    def ripple_top_db(self) -> float:
        """The ripple limits a spread, so its band may slide. This is where it fits the design."""
        over_db = [p.extremes(self.pattern)[1].max() - self.reference_db for p in self.beam.shape]
        return float(min(max([0.0, *over_db]), self.beam.ripple_limit_db))

    @cached_property
    def relative_mask(self) -> Beam:
        """With its limits in dBi, and its limit on every lobe, as plain regions of sidelobes."""
        regions = list(self.beam.sidelobes)
        if self.beam.sidelobes_dbi and self.zero_dbi is not None:
            regions += [region.raised(-self.zero_dbi) for region in self.beam.sidelobes_dbi]
        if self.beam.lobe_limit_db is not None:
            regions += outside_main_beam(self.beam, self.pattern)
        return replace(self.beam, sidelobes=tuple(regions), sidelobes_dbi=(), lobe_limit_db=None)

    @cached_property
    def cross_polar(self) -> Pattern:
        return Pattern(self.pattern.antenna.cross_polar(), self.pattern.weights)

    def level_db(self, directions: Floats) -> Floats:
        return self.pattern.level_db(directions) - self.reference_db

    def in_case(
        self, frequency_ratio: float = 1.0, steering: Floats | None = None
    ) -> "PlottedBeam":
        """The first design at another frequency, or steered another way."""
        case = self.problem.case(self.index, frequency_ratio, steering)
        pattern = self.problem.pattern(case, self.design)
        return PlottedBeam(self.problem, self.design, self.index, case.beam, [pattern])


def plotted_beams(
    problem: Problem,
    designs: Sequence[PlottedDesign],
    indices: Iterable[int] | None = None,
    verdict: Verdict | None = None,
) -> list[PlottedBeam]:
    """Those at the indices, or all. The verdict is that of the first design."""
    design = designs[0].design
    beams = beams_of(problem, design)
    chosen = list(range(len(beams)) if indices is None else indices)
    patterns = [problem.patterns(_of_beams(one.design, chosen)) for one in designs]
    figures = verdict.beams if verdict else (None,) * len(beams)
    return [
        PlottedBeam(problem, design, index, beams[index], own, figures[index])
        for index, *own in zip(chosen, *patterns, strict=True)
    ]


def _of_beams(design: Design, indices: list[int]) -> Design:
    return Design(design.positions, design.beam_amplitudes[indices], design.phases_deg[indices])
