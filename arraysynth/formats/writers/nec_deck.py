"""A NEC-2 deck of dipoles in free space, each fed at its centre."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from arraysynth.arrays import Complexes, Floats
from arraysynth.errors import InputError
from arraysynth.formats.writers.escaping import nec_comment
from arraysynth.units import SPEED_OF_LIGHT_M_S

_AXES = ("x", "y", "z")
_CARD_COLUMNS = 80
_NEGLIGIBLE_VOLTAGE = 1e-12  # Of the largest in its run.
_SMALLEST_VOLTS = 1e-19  # NEC replaces a source below 1e-20 V with one of 1 V.
_JOINING_DISTANCE_SEGMENTS = 1e-3  # NEC joins wires whose ends are nearer than this.


@dataclass(frozen=True)
class Wire:
    """The straight, centre-fed dipole that stands at every element's position."""

    axis: Literal["x", "y", "z"] = "z"
    length_wavelengths: float = 0.48
    radius_wavelengths: float = 0.001
    segments: int = 11

    def __post_init__(self) -> None:
        if self.axis not in _AXES:
            raise InputError(f"a dipole's axis is x, y or z, not {self.axis!r}.")
        if self.segments < 3 or self.segments % 2 == 0:
            raise InputError("a dipole is fed at its centre, so it needs 3, 5, 7, … segments.")
        if not 0 < self.radius_wavelengths < self.length_wavelengths / self.segments < np.inf:
            raise InputError("a dipole's radius must be above 0, and below a segment's length.")


@dataclass(frozen=True)
class PatternGrid:
    """The grid of θ and φ on which one RP card makes NEC print the pattern."""

    theta_start_deg: float
    theta_step_deg: float
    theta_count: int
    phi_start_deg: float
    phi_step_deg: float
    phi_count: int


def nec_deck(
    title: str,
    positions: Floats,
    excitations: Complexes,
    frequency_hz: float,
    dipole: Wire,
    grids: Sequence[PatternGrid],
    directions: Floats | None = None,
) -> str:
    """Return a deck that solves each row of `excitations` (runs, N), in volts, and prints its
    pattern.

    Positions are (N, 3), in wavelengths. The feed of an element with no excitation is shorted, so
    an identity matrix gives embedded patterns that add up to the pattern of any voltages.
    `directions` (N, 3) are unit vectors along the wires, in place of the dipole's axis.
    """
    if not 0 < frequency_hz < np.inf:
        raise InputError(f"a NEC deck needs a frequency above 0 Hz, not {frequency_hz:g}.")
    if directions is None:
        directions = np.broadcast_to(np.eye(3)[_AXES.index(dipole.axis)], positions.shape)
    _check_clearance(positions, directions, dipole)
    half_lengths = directions * dipole.length_wavelengths / 2
    cards = [f"CM {nec_comment(title)}", "CM Wires are in wavelengths. GS makes them metres.", "CE"]
    for tag, (centre, half_length) in enumerate(zip(positions, half_lengths, strict=True), 1):
        ends = np.round([*(centre - half_length), *(centre + half_length)], 7)
        cards.append(_card("GW", tag, dipole.segments, *ends, dipole.radius_wavelengths))
    cards += [
        _card("GS", 0, 0, SPEED_OF_LIGHT_M_S / frequency_hz),
        _card("GE", 0),
        _card("FR", 0, 1, 0, 0, frequency_hz / 1e6, 0),
    ]
    for voltages in excitations:
        cards += _source_cards(voltages, feed_segment=dipole.segments // 2 + 1)
        cards += map(_pattern_card, grids) if grids else ["XQ"]
    return "\n".join([*cards, "EN"]) + "\n"


def _source_cards(voltages: Complexes, feed_segment: int) -> list[str]:
    """Return an EX card for each driven element. NEC would drive a source of 0 V with 1 V."""
    sizes = np.abs(voltages)
    driven = np.flatnonzero(sizes > max(_NEGLIGIBLE_VOLTAGE * sizes.max(), _SMALLEST_VOLTS))
    if not driven.size or not np.isfinite(sizes).all():
        raise InputError("a NEC run needs finite voltages, and one at least that is not zero.")
    return [
        _card("EX", 0, index + 1, feed_segment, 0, voltages[index].real, voltages[index].imag)
        for index in map(int, driven)
    ]


def _pattern_card(grid: PatternGrid) -> str:
    vertical_and_horizontal_gain = 1000
    return _card(
        "RP",
        0,
        grid.theta_count,
        grid.phi_count,
        vertical_and_horizontal_gain,
        grid.theta_start_deg,
        grid.phi_start_deg,
        grid.theta_step_deg,
        grid.phi_step_deg,
    )


def _card(name: str, *fields: float) -> str:
    """Return a card with as many digits as fit, since NEC-2 reads only 80 columns of it."""
    for digits in range(9, 2, -1):
        numbers = (
            str(one) if isinstance(one, int) else f"{one + 0.0:.{digits}g}" for one in fields
        )
        card = " ".join([name, *numbers])
        if len(card) <= _CARD_COLUMNS:
            break
    return card


def _check_clearance(positions: Floats, directions: Floats, dipole: Wire) -> None:
    """Refuse dipoles that touch. NEC would join them silently, and solve another antenna."""
    from scipy.spatial import KDTree

    diameter = 2 * dipole.radius_wavelengths
    reach = dipole.length_wavelengths * (1 + _JOINING_DISTANCE_SEGMENTS / dipole.segments)
    tree = KDTree(positions)
    for first, centre in enumerate(positions):
        near = np.array(tree.query_ball_point(centre, reach + diameter, return_sorted=True))
        near = near[near > first]
        offsets = positions[near] - centre
        touching = near[_gaps(offsets, directions[first], directions[near], reach / 2) <= diameter]
        if touching.size:
            distance = np.linalg.norm(positions[touching[0]] - centre)
            raise InputError(
                f"the dipoles of elements {first + 1} and {touching[0] + 1} touch or overlap: they "
                f"are {dipole.length_wavelengths:g} wavelengths long, and {distance:.4g} apart. "
                "Turn them to another axis, or make them shorter or thinner."
            )


def _gaps(offsets: Floats, own: Floats, others: Floats, half_length: float) -> Floats:
    """Return the least distance from a wire at the origin to each wire centred at `offsets`.

    `own` (3,) and `others` (wires, 3) are unit vectors along the wires.
    """
    cosines, along_own, along_other = others @ own, offsets @ own, np.vecdot(offsets, others)
    # Find where the infinite lines are nearest, then clip each point in turn to its own wire.
    place = (along_own - cosines * along_other) / np.maximum(1 - cosines**2, 1e-12)
    place = np.clip(place, -half_length, half_length)
    other_place = np.clip(cosines * place - along_other, -half_length, half_length)
    place = np.clip(cosines * other_place + along_own, -half_length, half_length)
    between = offsets + other_place[:, None] * others - place[:, None] * own
    return np.asarray(np.linalg.norm(between, axis=1))
