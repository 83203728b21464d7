"""Feeds from weights, and the nearest feed that the hardware can make."""

import numpy as np

from arraysynth.antenna.field.pattern import steering_phases_deg
from arraysynth.antenna.sphere.directions import wrap_deg
from arraysynth.arrays import Complexes, Floats
from arraysynth.formulation.hardware.parameterisation import Excitation, Parameterisation
from arraysynth.formulation.hardware.phase_limits import tightest_arc_deg
from arraysynth.formulation.hardware.vary import nearest_levels
from arraysynth.formulation.problem import Problem
from arraysynth.model.limits import Patch, field_ratio
from arraysynth.model.matrices import field_matrix
from arraysynth.model.sampling import sampled


def channel_weights(variables: Parameterisation, feed: Excitation, beam: int) -> Complexes:
    """(channels,): amplitude · exp(j offset) in one beam."""
    amplitudes = feed.amplitudes[variables.amplitude_index(beam)]
    if not variables.is_free[beam]:
        return amplitudes + 0j
    offsets_deg = feed.offsets_deg[variables.free_beams.index(beam)]
    return np.asarray(amplitudes * np.exp(1j * np.radians(offsets_deg)))


def with_weights(
    variables: Parameterisation, feed: Excitation, beam: int, weights: Complexes
) -> Excitation:
    """The feed with a beam's channels set to these weights, as nearly as shared values allow."""
    index, sizes = variables.amplitude_index(beam), variables.channel_sizes
    amplitudes, offsets_deg = feed.amplitudes.copy(), feed.offsets_deg.copy()
    totals = np.bincount(index, sizes * np.abs(weights))[index]
    amplitudes[index] = totals / np.bincount(index, sizes)[index]
    if variables.is_free[beam]:
        offsets_deg[variables.free_beams.index(beam)] = np.angle(weights, deg=True)
    return Excitation(amplitudes, offsets_deg, feed.positions)


def steered_offsets_deg(problem: Problem, positions: Floats | None = None) -> Floats:
    """The offsets (free beams, channels) that point each beam its wanted way, limits aside."""
    variables = problem.variables
    positions = variables.positions if positions is None else positions
    missing_deg = variables.steering_deg(positions) - variables.base_phases_deg(positions)
    for index, beam in enumerate(problem.beams):
        if beam.shape:
            missing_deg[index] += steering_phases_deg(positions, beam.wanted)
    phasors = np.exp(1j * np.radians(missing_deg[variables.is_free])) * variables.working
    sums = np.zeros((len(variables.free_beams), variables.channels), dtype=complex)
    np.add.at(sums.T, variables.channel_of_element, phasors.T)
    return np.angle(sums, deg=True)


def uniform_feed(problem: Problem) -> Excitation:
    variables = problem.variables
    positions = variables.positions if variables.moves else None
    return Excitation(np.ones(variables.amplitude_count), steered_offsets_deg(problem), positions)


def fourier_weights(problem: Problem, index: int) -> Complexes:
    """(channels,): a pencil beam toward each point of a shape, at its wanted level, summed."""
    case, variables = problem.case(index), problem.variables
    antenna = case.antenna if case.antenna.is_embedded else case.antenna.with_isotropic_elements()
    points = sampled(case.beam.shape, antenna, per_lobe=3.0)
    fields = field_matrix(variables, Patch(case, antenna), points)
    strongest = fields[np.linalg.norm(fields, axis=(1, 2)).argmax()]
    # The matrix is over the level, so the level counts twice.
    return np.asarray(field_ratio(2 * points.level_db) @ strongest.conj() / variables.channel_sizes)


def within_ranges(variables: Parameterisation, feed: Excitation) -> Excitation:
    """The feed scaled, turned and clipped into its continuous limits."""
    low, high = variables.amplitude_limits
    by_set = feed.amplitudes.reshape(variables.amplitude_sets, -1)
    scaled = by_set * (high / np.maximum(by_set.max(axis=1, keepdims=True), 1e-300))
    amplitudes = np.clip(scaled.ravel(), 0.0 if variables.active else low, high)
    if variables.held_amplitudes is not None:
        amplitudes = variables.held_amplitudes
    offsets_deg = np.empty_like(feed.offsets_deg)
    for row, limits_deg in enumerate(variables.offset_limits_deg):
        middle_deg, reach_deg = limits_deg.mean(axis=1), np.ptp(limits_deg, axis=1) / 2
        off_deg = feed.offsets_deg[row] - middle_deg
        if not variables.phases_wrap and (np.abs(wrap_deg(off_deg)) > reach_deg + 1e-9).any():
            own = amplitudes[variables.amplitude_index(variables.free_beams[row])]
            off_deg = off_deg - _middle_deg(off_deg, own, float(reach_deg.min()))
        offsets_deg[row] = np.clip(middle_deg + wrap_deg(off_deg), *limits_deg.T)
    return Excitation(amplitudes, offsets_deg, feed.positions)


def within_limits(variables: Parameterisation, feed: Excitation) -> Excitation:
    """A feed near this one that the hardware can make."""
    wanted, offsets_deg, positions = within_ranges(variables, feed)
    if (step_deg := variables.phase_step_deg) is not None:
        offsets_deg = np.rint(offsets_deg / step_deg) * step_deg % 360
    if variables.held_amplitudes is not None:
        return Excitation(wanted, offsets_deg, positions)
    amplitudes = np.clip(wanted, *variables.amplitude_limits)
    if (levels := variables.amplitude_levels) is not None:
        amplitudes = levels[nearest_levels(levels, amplitudes)]
    if variables.active is not None:
        keys = wanted.reshape(variables.amplitude_sets, -1).sum(axis=0, keepdims=True)
        amplitudes = amplitudes * np.tile(variables.switched_on(keys)[0], variables.amplitude_sets)
    return Excitation(amplitudes, offsets_deg, positions)


def _middle_deg(phases_deg: Floats, amplitudes: Floats, reach_deg: float) -> float:
    """The common phase to take out so that the least is lost to clipping."""
    start_deg, width_deg = tightest_arc_deg(phases_deg[amplitudes >= 1e-6 * amplitudes.max()])
    if width_deg <= 2 * reach_deg + 1e-9:
        return start_deg + width_deg / 2
    return float(np.angle(amplitudes @ np.exp(1j * np.radians(phases_deg)), deg=True))
