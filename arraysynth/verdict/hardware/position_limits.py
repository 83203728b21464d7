"""Checks the positions of any design against the limits under `vary.position`."""

from collections.abc import Iterator

import numpy as np

from arraysynth.arrays import Floats
from arraysynth.formulation.hardware.parameterisation import Parameterisation
from arraysynth.formulation.positions.in_a_plane import Plane
from arraysynth.formulation.positions.on_a_line import Line

_TOO_NEAR = "two elements are {:.3g} wavelengths too near"
_UNMIRRORED = "mirrored positions differ by {:.3g} wavelengths"


def position_excesses(
    variables: Parameterisation, positions: Floats
) -> Iterator[tuple[float, str]]:
    """By how many wavelengths each limit is passed, with a message that has a place for that.

    A line may lie anywhere, but a disc or a rectangle is centred on the origin.
    """
    own = positions @ variables.placement.frame
    if variables.line:
        yield from _on_line(variables.line, own)
    if variables.plane:
        yield from _in_plane(variables.plane, own)


def _on_line(line: Line, positions: Floats) -> Iterator[tuple[float, str]]:
    x = np.sort(positions[:, 0])
    off = float(np.ptp(positions[:, 1:], axis=0).max())
    yield off, "an element is {:.3g} wavelengths off the line"
    yield x[-1] - x[0] - line.aperture, "the aperture is exceeded by {:.3g} wavelengths"
    yield line.min_spacing - np.diff(x).min(initial=np.inf), _TOO_NEAR
    if line.symmetric:
        yield float(np.ptp(x + x[::-1])) / 2, _UNMIRRORED


def _in_plane(plane: Plane, positions: Floats) -> Iterator[tuple[float, str]]:
    from scipy.spatial import KDTree

    points, outline = positions[:, :2], plane.outline
    yield float(np.ptp(positions[:, 2])), "an element is {:.3g} wavelengths off the plane"
    name = "disc" if outline.is_disc else "aperture"
    outside = float(outline.excess(points).max())
    yield outside, f"an element is {{:.3g}} wavelengths outside the {name}"
    tree = KDTree(points)
    yield plane.min_spacing - float(tree.query(points, k=2)[0][:, 1].min()), _TOO_NEAR
    if plane.symmetric:
        images = np.concatenate([points * [-1, 1], points * [1, -1]])
        yield float(tree.query(images)[0].max()) / 2, _UNMIRRORED
