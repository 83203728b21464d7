"""One beam of the designs in a plot: its patterns, where its 0 dB lies, and its mask."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from arraysynth.antenna.field.pattern import Pattern
from arraysynth.antenna.regions.arcs import Region
from arraysynth.antenna.sphere.directions import Cut
from arraysynth.arrays import Floats
from arraysynth.formulation.design import Design
from arraysynth.formulation.mask.beam import Beam
from arraysynth.formulation.problem import Problem
from arraysynth.report.plot_data.plotted_designs import PlottedDesign
from arraysynth.verdict.judge import BeamFigures, Verdict, beams_of
from arraysynth.verdict.reading import Reading, reference_of


@dataclass(frozen=True, eq=False)
class PlottedBeam:
    """A beam at one frequency and one steering, with a pattern for each design that is plotted.

    Everything that is of a single design, such as `design` and `zero_dbi`, is of the first.
    """

    problem: Problem
    design: Design
    index: int  # Among the problem's beams.
    beam: Beam
    patterns: Sequence[Pattern]
    figures: BeamFigures | None = None  # The verdict's, which save working them out again.
    frequency_ratio: float = 1.0
    steering: Floats | None = None  # Where a scan has moved it; None for the beam as written.
    _cases: dict[tuple[float, ...], "PlottedBeam"] = field(default_factory=dict, init=False)

    @property
    def pattern(self) -> Pattern:
        return self.patterns[0]

    @cached_property
    def reading(self) -> Reading:
        """The verdict's view of the pattern, which keeps each lobe search that it makes."""
        return Reading(self.beam, self.pattern, self.pattern.antenna.size)

    @cached_property
    def references_db(self) -> list[float]:
        """For each design, the level of its `Pattern` that the plots call 0 dB."""
        others = (reference_of(self.beam, pattern)[1] for pattern in self.patterns[1:])
        return [self.reading.reference[1], *others]

    @property
    def reference_db(self) -> float:
        return self.references_db[0]

    @cached_property
    def zero_dbi(self) -> float | None:
        """The directive gain at 0 dB. It is None where the radiated power cannot be known."""
        if self.figures and self.figures.peak_directivity_dbi is not None and not self.beam.shape:
            return self.figures.peak_directivity_dbi
        mean_power = self.reading.mean_power
        if mean_power is None or mean_power <= self.pattern.noise_power:
            return None
        return self.reference_db - 10 * math.log10(mean_power)

    @cached_property
    def ripple_band_db(self) -> tuple[float, float] | None:
        """The lower and upper edge of the ripple band, from the wanted level, if there is one.

        `ripple_db` limits only the band's width. It is placed where it fits the first design.
        """
        width_db = self.beam.ripple_limit_db
        if not self.beam.shape or width_db is None or not math.isfinite(width_db):
            return None
        over_db = [p.extremes(self.pattern)[1].max() - self.reference_db for p in self.beam.shape]
        top_db = float(min(max([0.0, *over_db]), width_db))
        return top_db - width_db, top_db

    @cached_property
    def relative_mask(self) -> Beam:
        """The beam with all its limits as regions whose levels are from 0 dB.

        Limits in dBi are shifted by `zero_dbi`. A limit on every lobe becomes the regions outside
        this design's main beam.
        """
        regions = list(self.reading.sidelobes)
        if self.beam.sidelobes_dbi and self.zero_dbi is not None:
            regions += [region.raised(-self.zero_dbi) for region in self.beam.sidelobes_dbi]
        return replace(
            self.beam,
            sidelobes=tuple(regions),
            sidelobes_dbi=(),
            lobe_limit_db=None,
            floors=self._from_zero_db(self.beam.floors),
            cross_pol=self._from_zero_db(self.beam.cross_pol),
        )

    def _from_zero_db(self, regions: tuple[Region, ...]) -> tuple[Region, ...]:
        in_db, in_dbi = self.beam.by_unit(regions)
        if not in_dbi or self.zero_dbi is None:
            return in_db
        return (*in_db, *(region.raised(-self.zero_dbi) for region in in_dbi))

    @property
    def cross_polar(self) -> Pattern:
        return self.reading.cross_polar

    def beam_middle_deg(self, cut: Cut) -> float | None:
        """Halfway between the first design's half-power points, if the mask limits its width."""
        if not self.beam.beamwidths_deg or cut not in self.beam.cuts_through_peak:
            return None
        return sum(self.reading.half_power_edges_deg[self.beam.cuts_through_peak.index(cut)]) / 2

    def level_db(self, directions: Floats) -> Floats:
        """The first design's levels from its 0 dB, in directions (..., 3)."""
        return self.pattern.level_db(directions) - self.reference_db

    def in_case(
        self, frequency_ratio: float | None = None, steering: Floats | None = None
    ) -> "PlottedBeam":
        """The first design at another frequency, or steered another way.

        Several plots show the same cases, so each is kept.
        """
        frequency_ratio = frequency_ratio or self.beam.frequency_ratio
        key = (round(frequency_ratio, 12), *(() if steering is None else steering.round(9)))
        if key not in self._cases:
            case = self.problem.case(self.index, frequency_ratio, steering)
            patterns = [self.problem.pattern(case, self.design)]
            self._cases[key] = replace(
                self,
                beam=case.beam,
                patterns=patterns,
                figures=None,
                frequency_ratio=frequency_ratio,
                steering=steering,
            )
        return self._cases[key]


def plotted_beams(
    problem: Problem,
    designs: Sequence[PlottedDesign],
    indices: Iterable[int] | None = None,
    verdict: Verdict | None = None,
) -> list[PlottedBeam]:
    """The beams at the indices, or all, at `frequency` and with no scan.

    The verdict, if one is given, is that of the first design.
    """
    design = designs[0].design
    beams = beams_of(problem, design)
    chosen = list(range(len(beams)) if indices is None else indices)
    if problem.beams:
        patterns = [
            [problem.pattern(problem.case(i), one.design) for i in chosen] for one in designs
        ]
    else:
        patterns = [problem.patterns(_of_beams(one.design, chosen)) for one in designs]
    figures = verdict.beams if verdict else (None,) * len(beams)
    return [
        PlottedBeam(
            problem.for_beam(index),
            design,
            index,
            beams[index],
            own,
            figures[index],
            beams[index].frequency_ratio,
        )
        for index, *own in zip(chosen, *patterns, strict=True)
    ]


def _of_beams(design: Design, indices: list[int]) -> Design:
    return Design(design.positions, design.beam_amplitudes[indices], design.phases_deg[indices])
