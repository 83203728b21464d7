"""Finds where the main lobe ends, along many rays outward from the beam at once.

On each ray, once the level is 3 dB under the beam, the main lobe ends at the first of these:

- a minimum, after which the pattern rises again;
- a shoulder: the slope, in dB, eases to half of the steepest so far, and then steepens again.

A shoulder is a sidelobe that has merged with the main lobe. If it did not count, a search could
hide any sidelobe there. Slopes are taken against the phase that a step adds across the array, and
not against the angle, in which every flat array's pattern levels off toward the horizon.

Levels are (rays, samples), in dB. A position along a ray is called its reach.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from arraysynth.antenna.elements.simulated_patterns import SimulatedPatterns
from arraysynth.antenna.field.pattern import Antenna, Pattern
from arraysynth.arrays import Bools, Floats, Ints

HALF_POWER_DB = 10 * math.log10(2)
NOISE_DB = 1e-9
# A simulated pattern ripples by tenths of a dB, from its mesh, its rounding and our spline.
_SIMULATED_WIGGLE_DB = 0.5
# In dB, a main beam with no shoulder falls ever more steeply. At a shoulder the slope drops to
# the first share of the steepest so far, and then wins back the second.
_EASED_SHARE, _REGAINED_SHARE = 0.5, 0.1
_FIRST_SAMPLES = 96


@dataclass(frozen=True, eq=False)
class SphereRays:
    """Paths over the sphere. Each runs from the reach `starts` to the greater one `stops`."""

    at: Callable[[Ints, Floats], Floats]  # Of rays (r,) and reaches (r, n): directions (r, n, 3).
    starts: Floats
    stops: Floats
    steps: Floats  # A small part of a lobe.


def least_rise_db(antenna: Antenna) -> float:
    """By how much the pattern must rise after a minimum, for that to be more than noise."""
    return _SIMULATED_WIGGLE_DB if isinstance(antenna.source, SimulatedPatterns) else NOISE_DB


def main_beam_ends(
    pattern: Pattern, rays: SphereRays, peak_level_db: float = -math.inf
) -> tuple[Floats, float]:
    """The reach at which the main lobe ends on each ray, and the highest level seen beyond.

    The reach is infinite where the pattern falls all the way. Nothing counts until the level is 3
    dB under `peak_level_db`, or under the highest that the ray has passed.
    """
    ends, beyond_db = np.full(len(rays.starts), np.inf), -math.inf
    open_rays, count = np.flatnonzero(rays.stops > rays.starts), _FIRST_SAMPLES
    while len(open_rays):
        starts, stops = rays.starts[open_rays], rays.stops[open_rays]
        lasts = np.minimum(stops, starts + rays.steps[open_rays] * (count - 1))
        steps = (lasts - starts) / (count - 1)
        directions = rays.at(open_rays, starts[:, None] + steps[:, None] * np.arange(count))
        levels_db = pattern.level_db(directions)
        places = _end_places(pattern.antenna, directions, levels_db, peak_level_db)
        ends[open_rays] = starts + steps * places
        is_beyond = np.arange(count) >= places[:, None]
        beyond_db = max(beyond_db, float(levels_db[is_beyond].max(initial=-np.inf)))
        open_rays, count = open_rays[np.isinf(places) & (lasts < stops)], 4 * count
    return ends, beyond_db


def _end_places(
    antenna: Antenna, directions: Floats, levels_db: Floats, peak_level_db: float
) -> Floats:
    """The fractional index at which the main lobe ends in each row; infinite if it does not."""
    highest_db = np.maximum.accumulate(levels_db, axis=1)
    has_fallen = _from_first(
        (levels_db < np.maximum(highest_db, peak_level_db) - HALF_POWER_DB)
        & (levels_db < highest_db - NOISE_DB)
    )
    has_risen = _has_risen(levels_db, has_fallen, least_rise_db(antenna))
    powers = 10 ** ((levels_db - highest_db[:, -1:]) / 10)
    dips = np.where(has_risen[:, -1], _lowest_place(powers, has_fallen & ~has_risen), np.inf)

    lengths = _phase_lengths(antenna, directions)
    is_falling = has_fallen[:, 1:] & ~has_risen[:, 1:]
    slopes = -np.diff(levels_db) / lengths
    has_eased, has_steepened = _eases_and_steepens(slopes, is_falling)
    rows = np.flatnonzero(has_steepened[:, -1])
    if len(rows) and not antenna.is_isotropic:
        # An element's own roll-off makes no shoulder: the array factor must dip or have one too.
        factor_db = levels_db[rows] - _element_db(antenna, directions[rows])
        is_real = _eases_and_steepens(-np.diff(factor_db) / lengths[rows], is_falling[rows])[1]
        is_real |= _has_risen(factor_db, has_fallen[rows], least_rise_db(antenna))[:, 1:]
        rows = rows[(is_real & is_falling[rows]).any(axis=1)]
    # A slope belongs between its two samples.
    shoulders = _lowest_place(slopes[rows], has_eased[rows] & ~has_steepened[rows]) + 0.5
    dips[rows] = np.minimum(dips[rows], shoulders)
    return dips


def _from_first(flags: Bools) -> Bools:
    """True from each row's first true flag onward."""
    return np.logical_or.accumulate(flags, axis=1)


def _has_risen(levels_db: Floats, has_fallen: Bools, rise_db: float) -> Bools:
    lowest_db = np.minimum.accumulate(np.where(has_fallen, levels_db, np.inf), axis=1)
    return _from_first(levels_db > lowest_db + rise_db)


def _eases_and_steepens(slopes: Floats, counts: Bools) -> tuple[Bools, Bools]:
    """From where on the fall has eased, and from where on it has steepened again."""
    steepest = np.maximum.accumulate(np.where(counts, slopes, 0.0), axis=1)
    has_eased = _from_first(counts & (slopes < _EASED_SHARE * steepest))
    gentlest = np.minimum.accumulate(np.where(has_eased, slopes, np.inf), axis=1)
    return has_eased, _from_first(counts & (slopes > gentlest + _REGAINED_SHARE * steepest))


def _lowest_place(values: Floats, counts: Bools) -> Floats:
    """Where each row is lowest among the samples that count, by a parabola through three."""
    lowest = np.where(counts, values, np.inf).argmin(axis=1)
    around = np.clip(lowest[:, None] + [-1, 0, 1], 0, values.shape[1] - 1)
    before, at, after = np.take_along_axis(values, around, axis=1).T
    curvature = np.maximum(before - 2 * at + after, 1e-300)
    return np.asarray(
        lowest + np.clip((before - after) / 2, -curvature / 2, curvature / 2) / curvature
    )


def _phase_lengths(antenna: Antenna, directions: Floats) -> Floats:
    """The length of each step between samples, as the RMS phase that it adds across the array."""
    moves = np.diff(directions, axis=1)
    covariance = position_covariance(antenna)
    # The addition keeps a step along a line's cone, which changes no phase, from being zero.
    metric = covariance + 1e-6 * (np.trace(covariance) + 1) * np.eye(3)
    return np.asarray(np.sqrt(((moves @ metric) * moves).sum(axis=-1)) + 1e-30)


def position_covariance(antenna: Antenna) -> Floats:
    """The covariance (3, 3) of the elements' positions."""
    offsets = antenna.positions - antenna.positions.mean(axis=0)
    return np.asarray(offsets.T @ offsets / antenna.size)


def _element_db(antenna: Antenna, directions: Floats) -> Floats:
    return np.asarray(10 * np.log10(np.maximum(element_gain(antenna, directions), 1e-30)))


def element_gain(antenna: Antenna, directions: Floats) -> Floats:
    """The elements' mean power gain in directions (..., 3)."""
    flat = directions.reshape(-1, 3)
    if not antenna.is_embedded:
        return antenna.shared_gain(flat).reshape(directions.shape[:-1])
    blocks = np.array_split(flat, 1 + len(flat) * antenna.size // 2**18)
    gains = [(np.abs(antenna.manifold(block)) ** 2).sum(axis=0).mean(axis=1) for block in blocks]
    return np.concatenate(gains).reshape(directions.shape[:-1])
