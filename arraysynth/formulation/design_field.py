"""The complex field of a design, which every result offers as `pattern`."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from arraysynth.antenna.field.pattern import Antenna
from arraysynth.antenna.sphere.directions import unit_vector
from arraysynth.arrays import Complexes, Floats
from arraysynth.errors import InputError
from arraysynth.formulation.design import Design
from arraysynth.formulation.problem import Problem

_BLOCK_ENTRIES = 2**18  # Directions times elements at once: a few megabytes.


def far_field(
    problem: Problem, design: Design, theta_deg: ArrayLike, phi_deg: ArrayLike = 0.0
) -> Complexes:
    """F(û) = Σ wₙ gₙ(û) exp(+j 2π rₙ·û) at `frequency`: (beams, *the angles' broadcast shape).

    The beam of a frequency channel is taken at the middle of that channel, and a focused beam on
    its sphere.

    The weights are the design's own, unscaled, times any `ElementGains`,
    and phases are referred to the origin. Where the
    mask applies to the total of two components, F has the total's size and the stronger's phase.
    """
    directions = _directions(theta_deg, phi_deg, problem.settings.angles == "axis")
    antenna = problem.antenna.moved_to(design.positions)
    weights = design.weights * problem.variables.working
    if not any(beam.channel or beam.distance for beam in problem.beams):
        return _field(antenna, weights, directions)
    fields = [
        _field(seen.at_frequency(beam.frequency_ratio), weights[..., index, :], directions)
        for index, beam in enumerate(problem.beams)
        for seen in [replace(antenna, distance=beam.distance)]
    ]
    return np.stack(fields, axis=weights.ndim - 2)


def _field(antenna: Antenna, weights: Complexes, directions: Floats) -> Complexes:
    flat, leading_shape = directions.reshape(-1, 3), weights.shape[:-1]
    weights = (weights * antenna.element_gains).reshape(-1, antenna.size)
    field = np.empty((len(weights), len(flat)), dtype=complex)
    size = max(1, _BLOCK_ENTRIES // antenna.size)
    for start in range(0, len(flat), size):
        block = slice(start, start + size)
        field[:, block] = _as_scalar(antenna.manifold(flat[block]) @ weights.T).T
    field *= np.exp(2j * np.pi * (flat @ antenna.centre))  # `steering` is about the centre.
    if antenna.element.is_partly_known:  # What the element's files lack is unknown, and no null.
        field[:, ~antenna.element.covers(flat)] = np.nan
    return field.reshape((*leading_shape, *directions.shape[:-1]))


def _as_scalar(components: Complexes) -> Complexes:
    if len(components) == 1:
        return np.asarray(components[0])
    sizes = np.abs(components)
    stronger = np.take_along_axis(components, sizes.argmax(axis=0)[None], axis=0)[0]
    return np.asarray(np.linalg.norm(sizes, axis=0) * np.exp(1j * np.angle(stronger)))


def _directions(theta_deg: ArrayLike, phi_deg: ArrayLike, from_axis: bool) -> Floats:
    theta, phi = _degrees(theta_deg, "theta_deg"), _degrees(phi_deg, "phi_deg")
    try:
        np.broadcast_shapes(theta.shape, phi.shape)
    except ValueError:
        raise InputError(
            f"theta_deg has the shape {theta.shape} and phi_deg {phi.shape}, which do not "
            "broadcast. For a grid, give theta_deg[:, None]."
        ) from None
    directions = unit_vector(theta, phi)
    # From a line's own axis, θ starts at +x, and φ turns about it from +z.
    return directions[..., ::-1] if from_axis else directions


def _degrees(angles: ArrayLike, name: str) -> Floats:
    try:
        values = np.asarray(angles)
    except ValueError:
        values = np.asarray(None)
    if values.dtype.kind not in "iuf" or not np.isfinite(values).all():
        raise InputError(f"{name} must be a finite number of degrees, or an array of them.")
    return values.astype(float)
