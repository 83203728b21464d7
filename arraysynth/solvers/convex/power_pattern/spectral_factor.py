"""From a power pattern on an evenly spaced line back to weights that make it.

By the theorem of Fejér and Riesz, a pattern R(ψ) ≥ 0 is |Σₙ wₙ exp(j n ψ)|² for some weights w
(elements,). Each root of that polynomial may be mirrored in the unit circle, so there are many.
"""

import numpy as np

from arraysynth.arrays import Complexes, Floats
from arraysynth.model.excitation_map import ExcitationMap

_RESTARTS = 24
_KEPT = 6


def power_on_circle(autocorrelation: Complexes, count: int) -> Floats:
    """R(ψ) = Σ rₖ exp(j k ψ), over k from 1 − N to N − 1, at ψ = 2π m / count."""
    return np.fft.irfft(autocorrelation, count) * count


def spectral_factor(autocorrelation: Complexes, floor: float) -> Complexes:
    """The weights with no root inside the unit circle, by Kolmogorov's cepstral method.

    The pattern is first raised until its least value is `floor`, as its logarithm is taken.
    """
    count = 2 ** int(np.ceil(np.log2(4096 * len(autocorrelation))))
    power = power_on_circle(autocorrelation, count)
    power += max(floor - float(power.min()), 0.0)
    cepstrum = np.fft.rfft(np.log(np.maximum(power, floor))) / count
    cepstrum[0] /= 2
    field = np.exp(np.fft.ifft(cepstrum[:-1], count) * count)
    return np.asarray(np.fft.fft(field)[: len(autocorrelation)] / count)


def best_fitting_factors(
    weights: Complexes, excitations: ExcitationMap, rng: np.random.Generator
) -> tuple[Complexes, ...]:
    """Of the weights with this power pattern, those nearest the limits, and then the evenest.

    Mirroring a root in the unit circle changes the weights and not the pattern.
    """
    count = len(weights)
    roots = np.roots(np.trim_zeros(weights[::-1], "f"))
    roots = roots[np.abs(roots) > 1 + 0.2 / count]
    if not len(roots):
        return (weights,)
    circle = np.exp(2j * np.pi * np.arange(count) / count)
    mirrors = (1 - roots.conj()[:, None] * circle) / (circle - roots[:, None])
    found = {}
    for restart in range(_RESTARTS):
        flipped = rng.random(len(roots)) < (0.5 if restart else 0)
        field = np.fft.ifft(weights) * mirrors[flipped].prod(axis=0)
        for _ in range(2 * len(roots)):
            neighbours = field * np.where(flipped[:, None], mirrors.conj(), mirrors)
            misfits = _misfit(np.fft.fft(np.vstack([field, neighbours])), excitations)
            step = int(misfits.argmin()) - 1
            if step < 0:
                break
            field, flipped[step] = neighbours[step], not flipped[step]
        found[flipped.tobytes()] = float(misfits.min()), np.fft.fft(field)
    return tuple(factor for _, factor in sorted(found.values(), key=lambda pair: pair[0])[:_KEPT])


def _misfit(weights: Complexes, excitations: ExcitationMap) -> Floats:
    """For each row, the share of its power that lies outside the limits; then its dynamic range."""
    sizes = np.abs(weights)
    outside = (
        np.maximum(excitations.least_amplitude * sizes.max(axis=1, keepdims=True) - sizes, 0) ** 2
    ).sum(axis=1)
    if excitations.phase_limits_rad is not None:
        reach_rad = np.ptp(excitations.phase_limits_rad[0, 0]) / 2
        turns = np.exp(2j * np.pi * np.arange(36) / 36)[:, None, None]
        beyond_rad = np.clip(np.abs(np.angle(weights * turns)) - reach_rad, 0, np.pi / 2)
        outside += ((sizes * np.sin(beyond_rad)) ** 2).sum(axis=2).min(axis=0)
    dynamic_range = np.log(sizes.max(axis=1) / (sizes.min(axis=1) + 1e-300))
    return np.asarray(outside / (sizes**2).sum(axis=1) + 1e-9 * dynamic_range)
