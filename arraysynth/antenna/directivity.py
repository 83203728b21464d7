"""Directivity and efficiency."""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from arraysynth import limits
from arraysynth.antenna.pattern import Antenna, Pattern
from arraysynth.antenna.simulated import SimulatedPatterns
from arraysynth.arrays import Complexes, Floats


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
    if antenna.is_isotropic:
        mean = _isotropic_mean_power(antenna, pattern.weights)
        # In a superdirective array the closed form cancels to noise; the integral does not.
        if mean > 1e-9 * float(np.abs(pattern.weights).sum()) ** 2 / antenna.size:
            return mean
    rule = _quadrature(antenna)
    if rule is None:
        return None
    whole, directions, shares = rule
    return float(Pattern(whole, pattern.weights).power(directions) @ shares)


def _isotropic_mean_power(antenna: Antenna, weights: Complexes) -> float:
    """Σₘ Σₙ wₘ w̄ₙ sinc(2 |rₘ − rₙ|)."""
    positions, total = antenna.positions, 0.0
    block = max(1, 2**18 // len(positions))
    for start in range(0, len(positions), block):
        offsets = positions[start : start + block, None] - positions
        coupling = np.sinc(2 * np.sqrt(np.einsum("mnk,mnk->mn", offsets, offsets)))
        part = weights[start : start + block]
        total += part.real @ coupling @ weights.real + part.imag @ coupling @ weights.imag
    return float(total)


@lru_cache(maxsize=4)
def _quadrature(antenna: Antenna) -> tuple[Antenna, Floats, Floats] | None:
    """An antenna to sample, directions, and the share of the sphere that each stands for.

    The rule is Gauss-Legendre about the x axis, split at the horizon, where an element over a
    ground plane stops. A line's array factor is constant around x, so its rule collapses.
    """
    element = antenna.element
    if isinstance(element, SimulatedPatterns):
        element = element.total
    collapses = antenna.is_on_x and not antenna.is_embedded
    count = math.ceil(1.1 * math.pi * math.degrees(1) / antenna.lobe_deg * math.pi / 2) + 64
    around_count = 96 if collapses else count
    if 2 * count * around_count > 4 * limits.DIRECTIONS:
        return None
    off_axis, off_axis_shares = _gauss_legendre(count)
    half, half_shares = _gauss_legendre(around_count)
    around = np.concatenate([half, half + np.pi])
    sine = np.sin(off_axis)[:, None]
    directions = np.stack(
        np.broadcast_arrays(
            np.cos(off_axis)[:, None], sine * np.cos(around), sine * np.sin(around)
        ),
        axis=-1,
    )
    shares = sine * off_axis_shares[:, None] * np.tile(half_shares, 2) / (4 * np.pi)
    flat = directions.reshape(-1, 3)
    if isinstance(element, SimulatedPatterns):
        covered = element.covers(flat)
        # A file of the front alone is that of an element over a ground plane.
        if not (covered.all() or np.array_equal(covered, flat[:, 2] > 0)):
            return None
    if not collapses:
        return replace(antenna, element=element), flat, shares.ravel()
    gains = element.power_gain(flat).reshape(shares.shape)
    return antenna.bare(), directions[:, 0], (shares * gains).sum(axis=1)


def _gauss_legendre(count: int) -> tuple[Floats, Floats]:
    """Nodes and weights on [0, π]."""
    from scipy.special import roots_legendre

    nodes, weights = roots_legendre(count)
    return (nodes + 1) * np.pi / 2, weights * np.pi / 2
