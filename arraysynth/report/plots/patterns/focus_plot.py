"""The field of a focused beam, in the plane that holds the origin, the focus and its first cut."""

import numpy as np
from matplotlib.figure import Figure

from arraysynth.antenna.field.near_field import spherical_waves
from arraysynth.antenna.sphere.directions import normalised
from arraysynth.report.plot_data.plotted_beams import PlottedBeam
from arraysynth.report.plots import style
from arraysynth.report.plots.style import named

_TERMS, _FEWEST_PIXELS, _MOST_PIXELS = 5e6, 60, 300
_REACH, _DEPTH_DB = 1.7, 35.0


@style.plot
def focus_plot(plotted: PlottedBeam) -> Figure:
    beam, pattern, cut = plotted.beam, plotted.pattern, plotted.beam.cuts[0]
    antenna, distance = pattern.antenna, pattern.antenna.distance
    assert distance
    sideways = normalised(cut.circle.at(cut.angle_of(beam.wanted) + 90) - cut.circle.centre)
    normal = normalised(np.cross(beam.wanted, sideways))
    # Up is the way that the array faces, if the plane holds much of that.
    facing = antenna.facing - (antenna.facing @ normal) * normal
    up = normalised(facing if np.linalg.norm(facing) > 0.5 else beam.wanted)
    plane = np.stack([np.cross(normal, up), up])
    elements, focus = antenna.positions @ plane.T, distance * plane @ beam.wanted
    corners = np.vstack([elements, _REACH * focus, focus + distance / 2, focus - distance / 2])
    pixels = int(np.clip((_TERMS / antenna.size) ** 0.5, _FEWEST_PIXELS, _MOST_PIXELS))
    x, y = np.linspace(corners.min(axis=0), corners.max(axis=0), pixels).T
    levels_db = np.empty((pixels, pixels))
    for row, height in zip(levels_db, y, strict=True):
        points = np.outer(x, plane[0]) + height * plane[1] + 1e-6 * normal
        fields = spherical_waves(antenna.element, antenna.positions, points) @ pattern.weights
        fields *= distance / np.linalg.norm(points, axis=1)  # The spreading that F leaves out.
        row[:] = 20 * np.log10(np.abs(fields) + 1e-30) - plotted.reference_db
    figure = style.new_figure(4.8)
    axes = figure.add_subplot()
    image = axes.pcolormesh(x, y, levels_db, vmin=-_DEPTH_DB, vmax=3.0, rasterized=True)
    sphere = distance * np.exp(1j * np.linspace(0, 2 * np.pi, 361))
    axes.plot(sphere.real, sphere.imag, "r:", linewidth=0.8, **named("Where the mask holds"))
    axes.plot(*elements.T, "k.", markersize=2, clip_on=False, **named("Elements"))
    axes.plot(*focus, "r+", **named("Focus"))
    axes.set(xlim=x[[0, -1]], ylim=y[[0, -1]], aspect="equal")
    axes.set(xlabel="Across (wavelengths)", ylabel="Ahead (wavelengths)")
    figure.colorbar(image, label="Level (dB)")
    style.add_legend(figure, [axes])
    return figure
