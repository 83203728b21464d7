"""Where local searches begin: at random, or near a design that is already good."""

import numpy as np

from arraysynth.antenna.sphere.directions import separation_deg
from arraysynth.arrays import Floats
from arraysynth.formulation.hardware.parameterisation import Excitation
from arraysynth.formulation.problem import Problem
from arraysynth.model.feeds import steered_offsets_deg


def random_feed(
    problem: Problem, rng: np.random.Generator, positions: Floats | None = None
) -> Excitation:
    """A random taper, steered; a shaped beam is defocused to about its width, or scrambled."""
    variables = problem.variables
    moved = _random_positions(problem, rng) if positions is None else positions
    positions = variables.positions if moved is None else moved
    centred = positions - (positions.min(axis=0) + positions.max(axis=0)) / 2
    if rng.random() < 0.5:
        centred = centred - rng.uniform(-0.6, 0.6) * np.abs(centred).max(axis=0)
    radii = np.linalg.norm(centred, axis=1)
    radii = (
        np.bincount(variables.channel_of_element, radii * variables.working)
        / variables.channel_sizes
    )
    reach = radii / max(float(radii.max()), 1e-9)
    amplitudes = np.exp(-rng.uniform(0, 4) * reach**2) * (1 - rng.random() * rng.random(len(radii)))
    by_attenuator = np.empty(variables.attenuators)
    by_attenuator[variables.attenuator_of_channel] = amplitudes
    steered_deg = steered_offsets_deg(problem, moved)
    offsets_deg = steered_deg.copy()
    for row, index in enumerate(variables.free_beams):
        beam, noise_deg = problem.beams[index], rng.uniform(5, 60)
        if beam.shape:
            edge = beam.shape[0].samples(problem.antenna, 5.0).directions
            half_width = np.radians(separation_deg(edge, beam.wanted).max())
            offsets_deg[row] += rng.uniform(-1.6, 1.6) * 180 * half_width * radii * reach
            noise_deg = 180.0 if rng.random() < 0.3 else noise_deg
        offsets_deg[row] += rng.normal(0, noise_deg, len(radii))
    if len(offsets_deg) > 1 and rng.random() < 0.5:
        # Beams that ask for much the same thing do well with the same phases.
        own_deg = offsets_deg - steered_deg
        offsets_deg = steered_deg + own_deg[rng.integers(len(own_deg))]
    return Excitation(np.tile(by_attenuator, variables.amplitude_sets), offsets_deg, moved)


def shaken_feed(problem: Problem, feed: Excitation, rng: np.random.Generator) -> Excitation:
    """Either all values moved a little, or a few of them drawn anew."""
    strength = rng.uniform(0.05, 0.4)

    def noise(shape: tuple[int, ...]) -> Floats:
        if rng.random() < 0.5:
            return rng.normal(0, strength, shape)
        return np.asarray(rng.normal(0, 1, shape) * (rng.random(shape) < strength))

    amplitudes = np.abs(
        feed.amplitudes / feed.amplitudes.max() + 0.4 * noise(feed.amplitudes.shape)
    )
    positions = feed.positions
    if positions is not None and (line := problem.variables.line):
        shifts = line.shifts_of(positions @ line.axis) + noise((line.free_count,))
        positions = line.positions_of(np.clip(shifts, 0, line.slack))
    return Excitation(amplitudes, feed.offsets_deg + 120 * noise(feed.offsets_deg.shape), positions)


def _random_positions(problem: Problem, rng: np.random.Generator) -> Floats | None:
    """Gaps that are random, or that widen toward the ends as a density taper's do."""
    line = problem.variables.line
    if line is None:
        return None
    if rng.random() < 0.3:
        return line.positions_of(rng.random(line.free_count) * line.slack)
    place = np.linspace(0 if line.symmetric else -1, 1, line.free_count)
    gaps = (1 + rng.uniform(0, 4) * place**2) * rng.uniform(0.3, 1.0, line.free_count)
    return line.positions_of(np.cumsum(gaps) / gaps.sum() * line.slack * rng.uniform(0.5, 1.0))
