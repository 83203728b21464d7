"""Each channel's field at sampled points of a mask: the matrices that every solver works on."""

import math
from collections.abc import Iterable

import numpy as np

from arraysynth import limits
from arraysynth.antenna.arcs import Arc, Points, Region
from arraysynth.antenna.directions import Circle
from arraysynth.antenna.pattern import Antenna, Pattern
from arraysynth.arrays import Complexes, Floats, Ints
from arraysynth.errors import InputError
from arraysynth.problem.beam import Beam
from arraysynth.problem.problem import Problem

NEPERS_PER_DB = math.log(10) / 20
_BLOCK_ENTRIES = 2**19


def field_ratio(level_db: Floats | float) -> Floats:
    return np.asarray(np.exp(NEPERS_PER_DB * np.asarray(level_db)))


def channel_fields(
    problem: Problem, beam_index: int, directions: Floats, antenna: Antenna | None = None
) -> Complexes:
    """(components, directions, channels): times amplitude · exp(j offset), it gives the field."""
    variables, antenna = problem.variables, antenna or problem.antenna
    check_matrix_size(len(directions) * variables.channels)
    base = np.exp(1j * np.radians(variables.base_phases_deg(antenna.positions)[beam_index]))
    if variables.is_shared or beam_index not in variables.free_beams:
        # Steering about the centre, as the paths are, keeps a symmetric array's fields real.
        base = base * np.exp(2j * np.pi * antenna.centre @ variables.steering[beam_index])
    order = np.argsort(variables.channel_of_element, kind="stable")
    starts = np.cumsum(variables.channel_sizes) - variables.channel_sizes
    block = max(1, _BLOCK_ENTRIES // antenna.size)
    parts = []
    for start in range(0, max(len(directions), 1), block):
        fields = antenna.steering(directions[start : start + block]) * base
        parts.append(
            np.add.reduceat(fields[..., order], starts, -1) if variables.is_shared else fields
        )
    return np.concatenate(parts, axis=1)


def check_matrix_size(entries: int) -> None:
    if entries > limits.MATRIX_ENTRIES:
        raise InputError(
            f"auto would have to hold {entries:,} field values, and the limit is "
            f"{limits.MATRIX_ENTRIES:,}. Use 'symmetric: true', fewer cuts or fewer elements"
        )


def sampled(regions: Iterable[Region], antenna: Antenna, per_lobe: float) -> Points:
    return Points.joined(region.samples(antenna, antenna.lobe_deg / per_lobe) for region in regions)


def sampled_by_lobe(regions: Iterable[Region], antenna: Antenna, per_lobe: float) -> Points:
    """The same, but sparser in a cut toward a flat array's horizon, where its lobes are wider."""
    parts = []
    for region in regions:
        if not (isinstance(region, Arc) and antenna.is_flat):
            parts.append(sampled([region], antenna, per_lobe))
            continue
        fine = sampled([region], antenna, 8 * per_lobe)
        moves = np.diff(fine.directions, axis=0, prepend=fine.directions[:1])
        lengths = np.linalg.norm(moves * [1, 0.3 if antenna.is_on_x else 1, 0.3], axis=1).cumsum()
        count = math.ceil(math.degrees(lengths[-1]) / antenna.lobe_deg * per_lobe) + 2
        parts.append(fine[np.unique(np.searchsorted(lengths, np.linspace(0, lengths[-1], count)))])
    return Points.joined(parts)


def peaks_over(
    regions: Iterable[Region], pattern: Pattern, threshold_db: float, sign: int = 1
) -> tuple[Points, Floats]:
    """The true extremes at which sign · (pattern − level) passes a threshold, and that value."""
    found = [region.extremes(pattern, sign, within_db=40.0) for region in regions]
    values_db = sign * np.concatenate([np.empty(0), *(values for _, values in found)])
    over = values_db > threshold_db
    return Points.joined(points for points, _ in found)[over], values_db[over]


def distinct_rows(probes: Floats) -> Ints:
    """One of each set of points whose magnitudes (points, probes) agree, as mirror images do."""
    keys = np.round(np.log(np.maximum(probes, 1e-300)), 9)
    return np.sort(np.unique(keys, axis=0, return_index=True)[1])


def pointing_pairs(beam: Beam, antenna: Antenna) -> tuple[Floats, Floats, float]:
    """Directions just inside and outside the allowed squint, and where the beam surely ends.

    The true peak is near enough if the level falls from each inner direction to its outer one,
    and nothing past that angle is above the level at `peak`.
    """
    assert beam.max_pointing_error_deg is not None
    error_deg = beam.max_pointing_error_deg
    if error_deg > 0.45 * antenna.lobe_deg:
        return np.empty((0, 3)), np.empty((0, 3)), error_deg
    rims = []
    for off_deg in (0.89 * error_deg, 1.09 * error_deg):
        if beam.space:
            rims.append(Circle.around(beam.wanted, off_deg).at(np.arange(0.0, 360.0, 15.0)))
        else:
            rims.append(
                np.concatenate(
                    [
                        cut.circle.at(cut.angle_of(beam.wanted) + np.array([-off_deg, off_deg]))
                        for cut in beam.cuts_through_peak
                    ]
                )
            )
    return rims[0], rims[1], 3 * error_deg


def pointing_weight(beam: Beam, antenna: Antenna) -> float:
    """The two levels of a pair differ little, so their ratio is weighted up beside other limits."""
    assert beam.max_pointing_error_deg is not None
    return min((antenna.lobe_deg / beam.max_pointing_error_deg) ** 2 / 10, 1e3)
