"""The objectives that the peers get: whole populations at once, in NumPy, with no Python loop.

Matrices and masks are made beforehand, each ring is summed into one column, and a mirrored line
takes one cosine a pair. `trials` checks that these give the same fitness as arraysynth.
"""

from collections.abc import Callable

import numpy as np

from arraysynth.arrays import Floats
from arraysynth.formulation.problem import Problem
from arraysynth.objectives.papers.angle_grid import AngleGrid

Batch = Callable[[Floats], Floats]


def _levels(problem: Problem) -> tuple[list[AngleGrid], Callable[[Floats], list[Floats]]]:
    """Each beam's grid, and a function that gives each beam's levels (members, samples) in dB."""
    variables, grids = problem.variables, problem.settings.objective.grids(problem)
    summing = np.eye(variables.channels)[variables.channel_of_element]
    matrices = [(problem.antenna.manifold(grid.directions)[0] @ summing).T.copy() for grid in grids]

    def levels_db(vectors: Floats) -> list[Floats]:
        amplitudes, offsets_deg, _ = variables.decode(vectors)
        found = []
        for beam, matrix in enumerate(matrices):
            weights = amplitudes
            if beam in variables.free_beams:
                phases = np.radians(offsets_deg[:, variables.free_beams.index(beam)])
                weights = amplitudes * np.exp(1j * phases)
            size = np.abs(weights @ matrix)
            size /= np.maximum(size.max(axis=1, keepdims=True), 1e-300)
            np.log10(np.maximum(size, 1e-5, out=size), out=size)
            size *= 20
            found.append(size)
        return found

    return grids, levels_db


def _first_nulls(levels_db: Floats, grid: AngleGrid) -> tuple[Floats, Floats]:
    """The first minima outward from the shaped region, or else from the highest sample."""
    middle, last = levels_db[:, 1:-1], grid.samples - 1
    dips = np.ones(levels_db.shape, dtype=bool)
    dips[:, 1:-1] = (middle < levels_db[:, :-2]) & (middle <= levels_db[:, 2:])
    if grid.beam.shape:
        left, right = grid.shaped_ends
        return left - 1 - dips[:, left - 1 :: -1].argmax(1), right + 1 + dips[
            :, right + 1 :
        ].argmax(1)
    beyond = np.arange(grid.samples) >= levels_db.argmax(axis=1)[:, None]
    return last - (dips & ~beyond)[:, ::-1].argmax(axis=1), (dips & beyond).argmax(axis=1)


def _shape(grid: AngleGrid) -> tuple[Floats, Floats]:
    shaped = np.flatnonzero(np.isfinite(grid.wanted_db))
    return shaped, grid.wanted_db.ravel()[shaped]


def mask_excess(problem: Problem) -> Batch:
    (grid,), levels = _levels(problem)
    (shaped, wanted_db), limit_db = _shape(grid), grid.limit_db.ravel()
    (width_deg,) = problem.settings.objective.first_null_width

    def fitness(vectors: Floats) -> Floats:
        (levels_db,) = levels(vectors)
        left, right = _first_nulls(levels_db, grid)
        total = ((levels_db[:, shaped] - wanted_db) ** 2).sum(axis=1) / grid.samples
        levels_db -= limit_db
        total += np.maximum(levels_db, 0, out=levels_db).sum(axis=1)
        return total + ((right - left) * grid.step_deg - width_deg) ** 2

    return fitness


def beyond_spec(problem: Problem) -> Batch:
    grids, levels = _levels(problem)
    widths_deg = np.array(problem.settings.objective.first_null_width)[:, None]
    limits_db = np.array([[grid.limit_db.min()] for grid in grids])
    ripple_limits_db = np.array([[grid.beam.ripple_limit_db] for grid in grids])
    shapes, samples = [_shape(grid) for grid in grids], np.arange(grids[0].samples)

    def fitness(vectors: Floats) -> Floats:
        sll, width, ripple = np.zeros((3, len(grids), len(vectors)))
        for beam, (grid, levels_db) in enumerate(zip(grids, levels(vectors), strict=True)):
            left, right = _first_nulls(levels_db, grid)
            outside = (samples <= left[:, None]) | (samples >= right[:, None])
            sll[beam] = np.where(outside, levels_db, -100).max(axis=1)
            width[beam] = (right - left) * grid.step_deg
            if grid.beam.shape:
                errors_db = levels_db[:, shapes[beam][0]] - shapes[beam][1]
                ripple[beam] = errors_db.max(1, initial=0) - errors_db.min(1, initial=0)
        t1, t3 = sll - limits_db, ripple - ripple_limits_db
        errors = np.maximum(t1, 0) ** 2 + (width - widths_deg) ** 2 + t3**2
        ripples = (ripple**2).sum(axis=0)
        rewards = ripples + np.where(t1 < 0, -(t1**2), errors).sum(axis=0)
        met = np.where(errors.max(axis=0) <= 1, rewards, errors.sum(axis=0))
        return np.where((t3 > ripple_limits_db).any(axis=0), 1e6 * ripples, met)

    return fitness


def shaped_cuts(problem: Problem) -> Batch:
    (grid,), levels = _levels(problem)
    (shaped, wanted_db), limit_db = _shape(grid), grid.limit_db.ravel()

    def fitness(vectors: Floats) -> Floats:
        (levels_db,) = levels(vectors)
        error_db = np.abs(levels_db[:, shaped] - wanted_db).sum(axis=1)
        levels_db -= limit_db
        return levels_db.max(axis=1, initial=0) ** 2 + error_db

    return fitness


def band_power(problem: Problem) -> Batch:
    """For an even count of mirrored elements, and a mask whose first half mirrors its second."""
    line, (mask,) = problem.variables.line, problem.settings.mask
    samples = problem.settings.objective.samples
    nulls_deg = [null.theta for null in mask.nulls if null.theta < 90]
    angles_deg = np.append(np.linspace(*mask.sidelobes[0].theta, samples), nulls_deg)
    wavenumbers = 2 * np.pi * np.cos(np.radians(angles_deg))
    shares = np.append(np.full(samples, np.radians(1) / (samples - 1)), np.ones(len(nulls_deg)))
    shares[[0, samples - 1]] /= 2
    packed = (np.arange(line.free_count) + 0.5) * line.min_spacing

    def fitness(vectors: Floats) -> Floats:
        phases = (np.sort(vectors, axis=1) + packed)[:, :, None] * wavenumbers
        return 4 * np.cos(phases, out=phases).sum(axis=1) ** 2 @ shares

    return fitness


OBJECTIVES = {made.__name__: made for made in (mask_excess, beyond_spec, shaped_cuts, band_power)}
