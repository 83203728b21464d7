"""The objective `band_power`: the power that goes into the sidelobe bands and the nulls.

With F the field, which is not normalised, and bands b that are Δθ_b degrees wide,

    fitness = Σ_b (1 / Δθ_b) ∫_b |F(θ)|² dθ + Σ_nulls |F(θₖ)|²,

where the integral is over radians, by the trapezoid rule. Source: Chowdhury, Giri, Ghosh, Das,
Abraham and Snasel, "Linear antenna array synthesis using fitness-adaptive differential evolution
algorithm". The mixed units are the form that reproduces its printed fitness values.
"""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from arraysynth.antenna.regions.arcs import Arc, Region
from arraysynth.antenna.sphere.directions import wrap_deg
from arraysynth.arrays import Bools, Floats
from arraysynth.compiled import kernel
from arraysynth.errors import SpecError
from arraysynth.formulation.design import Design
from arraysynth.formulation.mask.beam import Beam
from arraysynth.formulation.positions.on_a_line import Line
from arraysynth.formulation.problem import Problem
from arraysynth.objectives.objective import Batch, SampleCount
from arraysynth.objectives.papers.element_gaps import gap_count, shifts_of_gaps
from arraysynth.objectives.papers.paper_objective import PaperObjective
from arraysynth.objectives.simd.lanes import (
    WIDTH,
    fma,
    load,
    store,
)
from arraysynth.values import Pair, RealNumber


class BandPower(PaperObjective):
    """The mean of |F|², not normalised, over each sidelobe band, plus |F|² in each null."""

    type: Literal["band_power"] = "band_power"
    """Which objective."""
    samples: SampleCount = 101
    """The number of evenly spaced angles in each band, both ends included."""
    gaps: Pair[Annotated[float, Field(ge=0, le=1e6), RealNumber]] | None = None
    """Search the gaps between elements, over this range in wavelengths, and not the positions."""

    def check(self, problem: Problem) -> None:
        super().check(problem)
        self.check_cuts(problem, sum(len(beam.sidelobes) for beam in problem.beams), self.samples)
        if any(beam.shape for beam in problem.beams):
            raise self.refusal("has no term for a 'shape'")
        if not all(beam.sidelobes or beam.nulls for beam in problem.beams):
            raise self.refusal("needs 'sidelobes' or 'nulls' in every beam")
        if problem.variables.amplitude_limits[0] == 0:
            raise self.refusal("is not normalised, so amplitudes that may fall to 0 all would")
        if self.gaps is not None:
            _check_gaps(problem, *self.gaps)

    def bounds(self, problem: Problem) -> tuple[Floats, Floats, Bools]:
        if self.gaps is None:
            return super().bounds(problem)
        count, (least, most) = gap_count(_line(problem)), self.gaps
        return np.full(count, least), np.full(count, most), np.zeros(count, dtype=bool)

    def to_variables(self, problem: Problem) -> Callable[[Floats], Floats]:
        if self.gaps is None:
            return super().to_variables(problem)
        return partial(shifts_of_gaps, _line(problem))

    def directions(self, problem: Problem) -> list[Floats]:
        return [self._terms(beam)[0] for beam in problem.beams]

    def fitness(self, problem: Problem, design: Design) -> float:
        total = 0.0
        for beam, pattern in zip(problem.beams, problem.patterns(design), strict=True):
            directions, term_weights = self._terms(beam)
            total += float(pattern.power(directions) @ term_weights)
        return float(total * np.abs(design.amplitudes).max() ** 2)  # which a Pattern scales to 1

    def batch(self, problem: Problem) -> Batch:
        powers = self.powers(problem)
        settings = [
            (np.bincount(slots, self._terms(beam)[1]),)
            for beam, slots in zip(problem.beams, powers.slots, strict=True)
        ]
        of_shifts = powers.summed(_add_beam, settings)
        to_variables = self.to_variables(problem)
        return lambda vectors: of_shifts(to_variables(vectors))

    def _terms(self, beam: Beam) -> tuple[Floats, Floats]:
        """Directions (count, 3), and the weight (count,) of the power in each."""
        # An integral in radians, over a width in degrees.
        trapezoid = np.full(self.samples, math.radians(1) / (self.samples - 1))
        trapezoid[[0, -1]] /= 2
        directions, term_weights = [], []
        for arc, term_weight in _weighted_arcs(beam.sidelobes, beam.wanted):
            directions.append(arc.circle.at(np.linspace(arc.start_deg, arc.stop_deg, self.samples)))
            term_weights.append(term_weight * trapezoid)
        for arc, term_weight in _weighted_arcs(beam.null_regions, beam.wanted):
            directions.append(arc.circle.at([(arc.start_deg + arc.stop_deg) / 2]))
            term_weights.append(np.array([term_weight]))
        return np.concatenate(directions), np.concatenate(term_weights)


def _line(problem: Problem) -> Line:
    line = problem.variables.line
    if line is None or problem.variables.dimension != line.free_count:
        message = "'gaps' needs a line whose positions vary, and nothing else"
        raise SpecError(message, ("objective", "gaps"))
    return line


def _check_gaps(problem: Problem, least: float, most: float) -> None:
    spacing = _line(problem).min_spacing
    if not spacing <= least <= most:
        raise SpecError(
            f"give the least gap and then the greatest, neither under 'min_spacing', which is "
            f"{spacing:g} wavelengths",
            ("objective", "gaps"),
        )


def _weighted_arcs(regions: Sequence[Region], peak: Floats) -> list[tuple[Arc, float]]:
    """Each arc with its weight: 1, or 1/2 for each of two that mirror each other about the peak.

    The paper counts such a pair once. Taking their mean also serves a pattern that is not
    symmetric.
    """
    arcs = [region for region in regions if isinstance(region, Arc)]
    places = []
    for arc in arcs:
        circle = arc.circle
        off_deg = wrap_deg((arc.start_deg + arc.stop_deg) / 2 - circle.nearest_deg(peak))
        extent_deg = np.round([abs(off_deg), arc.stop_deg - arc.start_deg], 6)
        places.append((*circle.cosine, *circle.sine, *extent_deg))
    counts = Counter(places)
    return [(arc, 1 / counts[place]) for arc, place in zip(arcs, places, strict=True)]


@kernel
def _add_beam(power: Floats, total: Floats, term_weights: Floats) -> None:
    for group in range(len(total) // WIDTH):
        fitness = load(total, group)
        for slot in range(len(term_weights)):
            fitness = fma(load(power, group * power.shape[1] + slot), term_weights[slot], fitness)
        store(total, group, fitness)
