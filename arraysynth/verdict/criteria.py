"""What a beam is judged by, each as one number of a reading, where lower is worse."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from arraysynth.antenna.regions.arcs import Region
from arraysynth.formulation.mask.beam import DIFFERENCE_NULL_DB, Beam
from arraysynth.verdict.reading import Reading

LEVEL_TOLERANCE_DB = 0.01
POINTING_TOLERANCE_DEG = 0.01

SIDELOBES, RIPPLE, POINTING = "sidelobes", "ripple", "pointing"
DIFFERENCE_NULL, CROSS_POL = "difference null", "cross-pol"
EFFICIENCY, GAIN, EIRP, DIRECTIVITY = "efficiency", "gain", "eirp", "directivity"


@dataclass(frozen=True, eq=False)
class Criterion:
    """`regions` are those in which it reads the pattern, if lobes can pass through them."""

    name: str
    value: Callable[[Reading], float]
    regions: Callable[[Beam], tuple[Region, ...]] = lambda beam: ()


@dataclass(frozen=True, eq=False)
class Limit(Criterion):
    """Its value is the slack. A hard limit has a `complaint`, to be filled with the excess."""

    complaint: str | None = None
    tolerance: float = LEVEL_TOLERANCE_DB


def null_name(number: int) -> str:
    return f"null {number}"


def limits_sidelobes(beam: Beam) -> bool:
    return bool(beam.sidelobes or beam.sidelobes_dbi) or beam.lobe_limit_db is not None


def mask_limits(beam: Beam) -> list[Limit]:
    """All that a beam must keep to meet its mask."""
    limits = []
    if limits_sidelobes(beam):
        limits.append(
            Limit(SIDELOBES, lambda read: read.margin_db, lambda b: b.sidelobes + b.sidelobes_dbi)
        )
    if beam.shape:
        limits.append(
            Limit(
                RIPPLE,
                lambda read: read.beam.ripple_limit_db - read.ripple_db,
                lambda b: b.shape,
                _over("the ripple"),
            )
        )
    for index in range(len(beam.nulls)):
        name = null_name(index + 1)
        limits.append(
            Limit(name, partial(_null_slack_db, index), partial(_null, index), _over(name))
        )
    if beam.difference_axis is not None:
        limits.append(
            Limit(
                DIFFERENCE_NULL,
                lambda read: DIFFERENCE_NULL_DB - read.at_peak_db,
                complaint=_over("the null between the lobes"),
            )
        )
    if beam.cross_pol:
        limits.append(
            Limit(
                CROSS_POL,
                lambda read: read.cross_pol_slack_db,
                lambda b: b.cross_pol,
                _over("the cross-polar level"),
            )
        )
    if (most_deg := beam.max_pointing_error_deg) is not None:
        limits.append(
            Limit(
                POINTING,
                lambda read: most_deg - read.pointing_error_deg,
                complaint="the peak is {:.2f} degrees too far off",
                tolerance=POINTING_TOLERANCE_DEG,
            )
        )
    return limits


def _over(what: str) -> str:
    return what + " is {:.2f} dB over its limit"


def _null(index: int, beam: Beam) -> tuple[Region, ...]:
    return beam.nulls[index]


def _null_slack_db(index: int, reading: Reading) -> float:
    return reading.slack_db(reading.beam.nulls[index])


def _efficiency_db(reading: Reading) -> float:
    return 10 * math.log10(max(reading.efficiency, 1e-30))


# Every beam has these figures, whatever its mask.
FIGURES = (
    Criterion(EFFICIENCY, _efficiency_db),
    Criterion(GAIN, lambda read: -read.gain_loss_db, lambda beam: beam.shape),
    Criterion(EIRP, lambda read: -read.eirp_loss_db, lambda beam: beam.shape),
)
DIRECTIVITY_FIGURE = Criterion(DIRECTIVITY, lambda read: read.directivity_dbi, lambda b: b.shape)
