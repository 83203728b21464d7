"""Several patterns on one pair of axes, in dBi where that can be known."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from arraysynth.antenna.regions.arcs import Arc, fine_step_deg
from arraysynth.antenna.sphere.directions import Cut
from arraysynth.report import colours
from arraysynth.report.plot_data.cut_mask import CutMask
from arraysynth.report.plot_data.plotted_beams import PlottedBeam
from arraysynth.report.plots.style import named

_LEAST_DEPTH_DB, _UNDER_LIMIT_DB, _MOST_DEPTH_DB = 40, 15, 90
_MOST_SAMPLES = 8000
# These start from the far end, since the same legend uses the first colours for beams.
_LABELLED_COLOURS = colours.SERIES[::-1]


def draw_overlay(
    axes: Axes,
    beams: Sequence[PlottedBeam],
    cuts: Cut | Sequence[Cut],
    labels: Sequence[str] = (),
) -> None:
    """Draws the beams along one cut, or each along its own.

    With `labels` they go in the legend. Without, their colours run through the rainbow in order.
    """
    cuts = [cuts] * len(beams) if isinstance(cuts, Cut) else cuts
    is_in_dbi = all(plotted.zero_dbi is not None for plotted in beams)
    in_order = colormaps["turbo"](np.linspace(0.05, 0.95, len(beams)))
    highest_db = -math.inf
    for place, (plotted, cut) in enumerate(zip(beams, cuts, strict=True)):
        step_deg = max(fine_step_deg(plotted.pattern.antenna), 360 / _MOST_SAMPLES)
        angles_deg = Arc.whole(cut).angles_deg(step_deg)
        levels_db = plotted.level_db(cut.circle.at(angles_deg))
        levels_db += (plotted.zero_dbi or 0.0) if is_in_dbi else 0.0
        highest_db = max(highest_db, float(levels_db.max()))
        colour = _LABELLED_COLOURS[place] if labels else in_order[place]
        label = named(labels[place] if labels else "")
        axes.plot(angles_deg, levels_db, color=colour, linewidth=0.8, **label)
    limits = CutMask.of(beams[0].relative_mask, cuts[0]).sidelobes
    lowest_db = min((float(segment.levels_db.min()) for segment in limits), default=0.0)
    depth_db = min(max(_LEAST_DEPTH_DB, _UNDER_LIMIT_DB - lowest_db), _MOST_DEPTH_DB)
    start_deg, stop_deg = cuts[0].start_deg, cuts[0].stop_deg
    axes.set(xlim=(start_deg, stop_deg), ylim=(highest_db - depth_db, highest_db + 2))
    axes.set_ylabel("Directive gain (dBi)" if is_in_dbi else "Level (dB)")
    axes.xaxis.set_major_locator(MaxNLocator(12, steps=[1, 1.5, 2, 3, 5, 10]))
