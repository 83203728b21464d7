"""Numerical integration of a pattern's power over the sphere, for the directivity.

    (1 / 4π) ∮ |F|² dΩ ≈ Σᵢ sᵢ |F(ûᵢ)|²

The nodes ûᵢ are (nodes, 3). Their quadrature weights sᵢ are called shares, since "weights" are the
elements'. The rule is a product of Gauss-Legendre rules, on circles about the x axis. An array D
wavelengths across has |F|² of spherical-harmonic degree about 2πD, which sets the number of nodes.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from arraysynth.antenna.elements.analytic import Analytic, Isotropic
from arraysynth.antenna.elements.rotated_elements import RotatedElements
from arraysynth.antenna.elements.simulated_patterns import SimulatedPatterns
from arraysynth.antenna.field.pattern import Antenna
from arraysynth.antenna.sphere.rotations import is_unrotated
from arraysynth.arrays import Floats

_NODES_PER_LOBE = 1.9  # Gauss-Legendre needs π/2, and a little more in each panel.
_PANEL_NODES = 256
_SPARE_NODES = 64  # For the element's own pattern, and its kinks.
_GAIN_CIRCLES, _GAIN_NODES = 2048, 128
_BLOCK_NODES, _MOST_KEPT_NODES = 2**16, 2**18
_CIRCLES_STEP = 8  # So that the frequencies of a band share their nodes.

Block = tuple[Floats, Floats]  # Directions (nodes, 3), and their shares.


@dataclass(frozen=True, eq=False)
class Quadrature:
    """Circles about the x axis, with nodes at the same angles around each, from y toward z."""

    off_axis: Floats
    circle_shares: Floats
    around: Floats
    around_shares: Floats

    @classmethod
    def split_at_horizon(cls, circles: int, half_circle_nodes: int) -> "Quadrature":
        """Gauss-Legendre in both angles, split at z = 0, where a ground plane may end the field."""
        off_axis, shares = _gauss_legendre(circles)
        half, half_shares = _gauss_legendre(half_circle_nodes)
        around, around_shares = np.concatenate([half, half + np.pi]), np.tile(half_shares, 2)
        return cls(off_axis, shares * np.sin(off_axis) / 2, around, around_shares / (2 * np.pi))

    @classmethod
    def of_degree(cls, degree: float) -> "Quadrature":
        """The rule that is exact for spherical harmonics up to a degree, for a smooth field."""
        count = math.ceil(degree / 2)
        cosines, shares = _legendre_nodes(count)
        around = (np.arange(2 * count) + 0.5) * np.pi / count
        return cls(np.arccos(cosines), shares / 2, around, np.full(2 * count, 0.5 / count))

    def blocks(self) -> Iterator[Block]:
        """The nodes and their shares, a few whole circles at a time."""
        count = 1 + len(self.off_axis) * len(self.around) // _BLOCK_NODES
        for circles in np.array_split(np.arange(len(self.off_axis)), count):
            cosine, sine = (
                np.cos(self.off_axis[circles, None]),
                np.sin(self.off_axis[circles, None]),
            )
            parts = np.broadcast_arrays(
                cosine, sine * np.cos(self.around), sine * np.sin(self.around)
            )
            shares = np.outer(self.circle_shares[circles], self.around_shares)
            yield np.stack(parts, axis=-1).reshape(-1, 3), shares.ravel()


@lru_cache(maxsize=4)  # A scan asks often, and an antenna keeps what it works out.
def radiating(antenna: Antenna) -> Antenna | None:
    """An antenna that radiates the same power, in the form that is easiest to integrate.

    It holds all polarisations, and is rotated into the frame that its elements share. It is None if
    an element's file does not cover all the directions that radiate.
    """
    source = antenna.source
    if isinstance(source, SimulatedPatterns) and not source.covers_all_that_radiates:
        return None
    element = antenna.element
    if isinstance(element, RotatedElements) and len(element.frames) == 1 and not antenna.distance:
        frame = element.frames[0]
        antenna = Antenna(antenna.positions @ frame, source, frame.T @ antenna.frame)
    elif antenna.is_isotropic and not is_unrotated(antenna.frame):
        antenna = Antenna(antenna.positions @ antenna.frame)
    return antenna.all_polarizations()


def node_count(antenna: Antenna) -> int:
    """About how many nodes `nodes` yields."""
    if isinstance(antenna.element, RotatedElements):
        return math.ceil(_degree(antenna) ** 2 / 2)
    circles = _circle_count(antenna)
    return circles if _collapses(antenna) else 2 * circles**2


def nodes(antenna: Antenna) -> Iterable[Block]:
    """Blocks of nodes and shares for a `radiating` antenna. The shares include `shared_gain`."""
    if isinstance(antenna.element, RotatedElements):
        return Quadrature.of_degree(_degree(antenna)).blocks()
    # Where each element has its own pattern, they share no gain.
    element = Isotropic() if antenna.is_embedded else antenna.element
    circles = _circle_count(antenna)
    if _collapses(antenna):
        return [_meridian(element, circles)]
    if node_count(antenna) <= _MOST_KEPT_NODES:
        return _kept_nodes(element, circles)
    return _lit_nodes(element, circles)


def _lit_nodes(element: Analytic | SimulatedPatterns, circles: int) -> Iterator[Block]:
    """The nodes toward which the element radiates, with its gain in their shares."""
    for directions, shares in Quadrature.split_at_horizon(circles, circles).blocks():
        shares = shares * element.power_gain(directions)
        yield directions[shares > 0], shares[shares > 0]


@lru_cache(maxsize=4)
def _kept_nodes(element: Analytic | SimulatedPatterns, circles: int) -> list[Block]:
    return list(_lit_nodes(element, circles))


def _degree(antenna: Antenna) -> float:
    """|F|² of an array D wavelengths across has harmonics up to 2πD, and few beyond."""
    return 360 / antenna.lobe_deg + 2 * _SPARE_NODES


def _circle_count(antenna: Antenna) -> int:
    needed = _NODES_PER_LOBE * 180 / antenna.lobe_deg + _SPARE_NODES
    return _CIRCLES_STEP * math.ceil(needed / _CIRCLES_STEP)


def _collapses(antenna: Antenna) -> bool:
    """A line's array factor is constant around x, so one node serves a whole circle."""
    return antenna.is_on_x and not antenna.is_embedded


@lru_cache(maxsize=16)
def _meridian(element: Analytic | SimulatedPatterns, circles: int) -> Block:
    """One node on each circle about a line, with the element's mean gain there in its share."""
    # The element's pattern varies slowly, so a long line needs few circles of it.
    coarse = Quadrature.split_at_horizon(min(circles, _GAIN_CIRCLES), _GAIN_NODES)
    gains = np.concatenate([element.power_gain(directions) for directions, _ in coarse.blocks()])
    mean_gains = gains.reshape(len(coarse.off_axis), -1) @ coarse.around_shares
    fine = Quadrature.split_at_horizon(circles, 1)
    off_axis = fine.off_axis
    directions = np.stack([np.cos(off_axis), np.zeros_like(off_axis), np.sin(off_axis)], axis=1)
    return directions, fine.circle_shares * np.interp(off_axis, coarse.off_axis, mean_gains)


@lru_cache(maxsize=16)
def _legendre_nodes(count: int) -> tuple[Floats, Floats]:
    return np.polynomial.legendre.leggauss(count)


def _gauss_legendre(count: int) -> tuple[Floats, Floats]:
    """At least `count` nodes and weights on [0, π], in equal panels."""
    panels = math.ceil(count / _PANEL_NODES)
    roots, weights = _legendre_nodes(math.ceil(count / panels))
    roots = (np.arange(panels)[:, None] + (roots + 1) / 2).ravel()
    return roots * np.pi / panels, np.tile(weights, panels) * np.pi / panels / 2
