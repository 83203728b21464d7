"""Further curves beside a beam's own pattern in a cut.

They are the envelope over the band or the scan, the cross-polar level, and the sum beam beside a
difference beam. All are in dB from the beam's 0 dB, at the cut's angles (angles,). An envelope is
the highest level over sampled cases, each from its own 0 dB.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from arraysynth.antenna.sphere.directions import Cut, separation_deg
from arraysynth.arrays import Floats
from arraysynth.report import colours
from arraysynth.report.plot_data.cut_mask import CutMask, lowest_level_db
from arraysynth.report.plot_data.plotted_beams import PlottedBeam
from arraysynth.report.plot_data.plotted_cases import most_cases, ratios_over_band, steerings_along

_MOST_SEARCHED_CASES = 21


@dataclass(frozen=True, eq=False)
class Trace:
    """One curve. Its levels are NaN where it has none. `column` is its title in pattern.csv."""

    label: str
    column: str
    colour: str
    levels_db: Floats


def traces_of(
    plotted: PlottedBeam, others: Sequence[PlottedBeam], cut: Cut, angles_deg: Floats
) -> Iterator[Trace]:
    """The curves that apply to this beam. Its sum beam is sought among `others`."""
    directions = cut.circle.at(angles_deg)
    if (highest_db := _highest_over_scan_db(plotted, cut, angles_deg)) is not None:
        over = "the scan and the band" if plotted.problem.has_band else "the scan"
        yield Trace(f"Sidelobes over {over}", "envelope_db", colours.ENVELOPE, highest_db)
    elif plotted.problem.has_band:
        ratios = ratios_over_band(plotted.problem, _most_cases(plotted))
        highest_db = np.max(
            [plotted.in_case(ratio).level_db(directions) for ratio in ratios], axis=0
        )
        yield Trace("Highest over the band", "envelope_db", colours.ENVELOPE, highest_db)
    if plotted.beam.cross_pol:
        levels_db = plotted.cross_polar.level_db(directions) - plotted.reference_db
        yield Trace("Cross-polar", "cross_pol_db", colours.CROSS_POLAR, levels_db)
    if (total := _sum_beam(plotted, others)) is not None:
        yield Trace(
            "Sum beam", "sum_db", colours.SUM_BEAM, _at_equal_power(total, plotted, directions)
        )


def _most_cases(plotted: PlottedBeam) -> int:
    """How many cases an envelope may sample.

    A shaped or difference beam must search each case for its 0 dB, and a limit on every lobe for
    the end of the main beam. Over all directions those searches are slow, so such a beam gets
    fewer.
    """
    beam, most = plotted.beam, most_cases(plotted.pattern.antenna)
    is_searched = beam.shape or beam.difference_lobes or beam.lobe_limit_db is not None
    return min(most, _MOST_SEARCHED_CASES) if is_searched and beam.sphere else most


def _highest_over_scan_db(plotted: PlottedBeam, cut: Cut, angles_deg: Floats) -> Floats | None:
    """The highest sidelobe at each angle, as the beam is steered along this cut.

    A case counts only at the angles that its own mask limits, which leaves out its main beam.
    """
    ratios = sorted(set(plotted.problem.band_ratios))
    steerings_deg = steerings_along(plotted.beam, cut, _most_cases(plotted) // len(ratios) | 1)
    directions, highest_db = cut.circle.at(angles_deg), np.full(len(angles_deg), np.nan)
    for steering in cut.circle.at(steerings_deg):
        for ratio in ratios:
            case = plotted.in_case(ratio, steering)
            ceilings = CutMask.of(case.relative_mask, cut).ceilings
            is_limited = ~np.isnan(lowest_level_db(ceilings, angles_deg))
            highest_db[is_limited] = np.fmax(
                highest_db[is_limited], case.level_db(directions[is_limited])
            )
    return None if np.isnan(highest_db).all() else highest_db


def _sum_beam(plotted: PlottedBeam, others: Sequence[PlottedBeam]) -> PlottedBeam | None:
    """The pencil beam that points where a difference beam does, if the design has one."""
    if plotted.beam.difference_axis is None:
        return None
    for other in others:
        is_pencil = other.beam.peak is not None and other.beam.difference_axis is None
        if is_pencil and separation_deg(other.beam.wanted, plotted.beam.wanted) < 1e-6:
            return other
    return None


def _at_equal_power(beam: PlottedBeam, against: PlottedBeam, directions: Floats) -> Floats:
    """One beam's levels from another's 0 dB, with the same power fed to both."""
    own, theirs = (np.linalg.norm(one.pattern.weights) or 1.0 for one in (beam, against))
    scale_db = 20 * np.log10(theirs / own)
    return np.asarray(beam.pattern.level_db(directions) + scale_db - against.reference_db)
