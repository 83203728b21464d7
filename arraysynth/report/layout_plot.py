"""The elements where they are, coloured by amplitude and by phase."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection
from matplotlib.figure import Figure

from arraysynth.antenna.directions import unit_vector
from arraysynth.arrays import Floats
from arraysynth.problem.design import Design
from arraysynth.report import style
from arraysynth.report.excitation_plot import MOST_BEAMS, shown_phases_deg

_THETA_DEG, _PHI_DEG = 65, 23  # An oblique view along which no usual lattice lines up.


@style.png
def layout_png(design: Design, beams: Sequence[str]) -> Figure:
    view, (across, up) = _view(design.positions)
    # Nearer elements are drawn later.
    order = np.argsort(design.positions @ np.cross(*view), kind="stable")
    design = Design(design.positions[order], design.amplitudes[order], design.phases_deg[:, order])
    points = design.positions @ view.T
    size = _marker_diameter(points)
    low, high = points.min(axis=0) - size, points.max(axis=0) + size
    panels = [("", design.amplitudes, "Amplitude", "viridis", (0, design.amplitudes.max()))]
    for name, phases_deg in zip(beams[:MOST_BEAMS], shown_phases_deg(design), strict=False):
        title = style.shortened(name, 24) if len(beams) > 1 else ""
        panels.append((title, phases_deg, "Phase (degrees)", "twilight", (-180, 180)))
    rows = -(-len(panels) // 2)
    aspect = float(np.clip((high - low)[1] / (high - low)[0], 0.4, 1.6))
    figure = style.new_figure(rows * (2.3 * aspect + 0.7))
    is_on = design.amplitudes > 0
    for place, (title, values, label, colours, ends) in enumerate(panels, 1):
        axes = figure.add_subplot(rows, 2, place, aspect="equal", adjustable="datalim")
        discs = _draw_discs(axes, points[is_on], size, array=values[is_on], cmap=colours, clim=ends)
        _draw_discs(axes, points[~is_on], size / 3, facecolors="none")
        bar = figure.colorbar(discs, label=label)
        if ends[0] < 0:
            bar.set_ticks(range(-180, 181, 90))
        axes.update_datalim([low, high])
        axes.autoscale_view()
        axes.set(xlabel=f"{across} (wavelengths)", ylabel=f"{up} (wavelengths)")
        axes.set_title(title)
        axes.grid(False)
    notes = ["Small rings are elements that are off"] * (not is_on.all())
    notes += [f"The first {MOST_BEAMS} of {len(beams)} beams"] * (len(beams) > MOST_BEAMS)
    if notes:
        figure.suptitle(". ".join(notes))
    return figure


def _view(positions: Floats) -> tuple[Floats, tuple[str, str]]:
    """The directions (2, 3) of across and up: a plane of two axes, unless it hides elements."""
    across, up = sorted(np.argsort(-np.ptp(positions, axis=0), kind="stable")[:2])
    seen, real = (
        len(np.unique(p.round(3), axis=0)) for p in (positions[:, [across, up]], positions)
    )
    if seen == real:
        return np.eye(3)[[across, up]], ("xyz"[across], "xyz"[up])
    view = unit_vector([90, _THETA_DEG - 90], [_PHI_DEG + 90, _PHI_DEG])
    return view, (f"Seen from θ = {_THETA_DEG}°, φ = {_PHI_DEG}°", "Up")


def _marker_diameter(points: Floats) -> float:
    """A little under the usual distance between neighbours."""
    from scipy.spatial import KDTree  # Slow to import, and a line never needs it.

    distinct = np.unique(points.round(6), axis=0)
    if len(distinct) < 2:
        return 0.5
    nearest = KDTree(distinct).query(distinct, k=2)[0][:, 1]
    return max(0.85 * float(np.median(nearest)), float(np.ptp(points, axis=0).max()) / 200)


def _draw_discs(axes: Axes, points: Floats, size: float, **look: Any) -> EllipseCollection:
    discs = EllipseCollection(
        size,
        size,
        0,
        units="xy",
        offsets=points,
        offset_transform=axes.transData,
        edgecolors=style.MASK_EDGE,
        linewidths=0.3 if len(points) < 2000 else 0,
        **look,
    )
    axes.add_collection(discs, autolim=False)
    return discs
