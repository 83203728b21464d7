"""Directivity and efficiency."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache

import numpy as np

from arraysynth import limits
from arraysynth.antenna.pattern import Antenna, Pattern
from arraysynth.antenna.simulated import SimulatedPatterns
from arraysynth.arrays import Complexes, Floats

_NODES_PER_LOBE = 1.9  # Gauss-Legendre needs π/2, and a little more in each panel.
_PANEL_NODES = 256
_GAIN_CIRCLES = 2048


def directivity_dbi(pattern: Pattern, direction: Floats) -> float | None:
    """|F|² in a direction over its mean on the sphere; None where the mean cannot be known."""
    mean = mean_power(pattern)
    if mean is None or mean <= pattern.noise_power:
        return None
    return float(pattern.level_db(direction)) - 10 * math.log10(mean)


def efficiency(pattern: Pattern, direction: Floats, elements_on: int) -> float:
    """|F|² / (N Σ|w|²) for the array factor alone: 1 for a uniform array at its peak."""
    weights = pattern.weights
    total = np.exp(2j * np.pi * (pattern.antenna.positions @ direction)) @ weights
    fed = elements_on * float(np.vdot(weights, weights).real)
    return float(abs(total) ** 2 / fed) if fed else 0.0


def mean_power(pattern: Pattern) -> float | None:
    """The mean of |F|² over the sphere, all polarizations counted."""
    antenna = pattern.antenna
    if antenna.is_isotropic and antenna.size**2 <= max(10**7, _integration_terms(antenna) / 2):
        mean = _isotropic_mean_power(antenna, pattern.weights)
        # In a superdirective array the closed form cancels to noise; the integral does not.
        if mean > 1e-9 * float(np.abs(pattern.weights).sum()) ** 2 / antenna.size:
            return mean
    return _integrated_mean_power(pattern)


def _isotropic_mean_power(antenna: Antenna, weights: Complexes) -> float:
    """Σₘ Σₙ wₘ w̄ₙ sinc(2 |rₘ − rₙ|). Each block takes its own pairs, and later ones twice."""
    positions, total = antenna.positions, 0.0
    parts = np.stack([weights.real, weights.imag], axis=1)
    block = max(1, 2**18 // len(positions))
    for start in range(0, len(positions), block):
        own, later = positions[start : start + block], positions[start:]
        distances = np.sqrt(sum((own[:, k, None] - later[:, k]) ** 2 for k in range(3)))
        coupling = np.sinc(2 * distances)
        coupling[:, block:] *= 2
        total += float(np.vdot(parts[start : start + block], coupling @ parts[start:]))
    return total


def _integration_terms(antenna: Antenna) -> int:
    return math.prod(_node_counts(antenna)) * antenna.terms_per_direction


def _collapses(antenna: Antenna) -> bool:
    """A line's array factor is constant around x, so one sample serves a whole circle."""
    return antenna.is_on_x and not antenna.is_embedded


def _node_counts(antenna: Antenna) -> tuple[int, int]:
    """The pattern's samples off the x axis, and around it."""
    count = math.ceil(_NODES_PER_LOBE * 180 / antenna.lobe_deg) + 64
    return count, 1 if _collapses(antenna) else 2 * count


def _integrated_mean_power(pattern: Pattern) -> float | None:
    """Gauss-Legendre about the x axis, split at the horizon, where a ground plane ends a field."""
    antenna, element = pattern.antenna, pattern.antenna.element
    if _integration_terms(antenna) > limits.PATTERN_TERMS:
        return None
    if isinstance(element, SimulatedPatterns):
        if not element.total.covers_all_that_radiates:
            return None
        if element.total is not element:
            element = element.total
            pattern = Pattern(replace(antenna, element=element), pattern.weights)
    count, collapses = _node_counts(antenna)[0], _collapses(antenna)
    off_axis, shares = _gauss_legendre(count)
    shares = shares * np.sin(off_axis) / (4 * np.pi)
    if not collapses:
        return float(_around_x(pattern.power, off_axis, count) @ shares)
    # The element's pattern varies slowly, so a long line needs few circles of it.
    circles = off_axis if count <= _GAIN_CIRCLES else _gauss_legendre(_GAIN_CIRCLES)[0]
    gains = np.interp(off_axis, circles, _around_x(element.power_gain, circles, 128))
    factor = pattern if antenna.is_isotropic else Pattern(antenna.bare(), pattern.weights)
    meridian = np.stack([np.cos(off_axis), 0 * off_axis, np.sin(off_axis)], axis=1)
    return float(factor.power(meridian) @ (gains * shares))


def _around_x(power: Callable[[Floats], Floats], off_axis: Floats, count: int) -> Floats:
    """The integral around each circle, with `count` nodes in front and as many behind."""
    half, shares = _gauss_legendre(count)
    around, shares = np.concatenate([half, half + np.pi]), np.tile(shares, 2)
    integrals = []
    for block in np.array_split(off_axis[:, None], 1 + len(off_axis) * len(around) // 2**16):
        x, y, z = np.cos(block), np.sin(block) * np.cos(around), np.sin(block) * np.sin(around)
        directions = np.stack(np.broadcast_arrays(x, y, z), axis=-1)
        integrals.append(power(directions.reshape(-1, 3)).reshape(y.shape) @ shares)
    return np.concatenate(integrals)


@lru_cache(maxsize=8)
def _gauss_legendre(count: int) -> tuple[Floats, Floats]:
    """At least `count` nodes and weights on [0, π], in equal panels."""
    panels = math.ceil(count / _PANEL_NODES)
    nodes, weights = np.polynomial.legendre.leggauss(math.ceil(count / panels))
    nodes = (np.arange(panels)[:, None] + (nodes + 1) / 2).ravel()
    return nodes * np.pi / panels, np.tile(weights, panels) * np.pi / panels / 2
