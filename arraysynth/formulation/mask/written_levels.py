"""Levels as a mask writes them, as functions of an angle."""

import math

from arraysynth.antenna.regions.level_profiles import Cosecant, Envelope, Level, Segments, constant
from arraysynth.errors import SpecError
from arraysynth.formulation.mask.mask_settings import Limit, LogEnvelope, Shape


def limit_level(limit: Limit, ends_deg: tuple[float, float] = (0.0, 0.0)) -> Level:
    """A written limit as a function of an angle.

    A pair of levels runs straight between the two ends. An envelope follows the angle from the
    peak.
    """
    if isinstance(limit, LogEnvelope):
        floor_db = -math.inf if limit.floor is None else limit.floor
        return Envelope(limit.at_1_deg, limit.per_decade, floor_db)
    if not isinstance(limit, tuple):
        return constant(limit)
    corners_deg, levels_db = zip(*sorted(zip(ends_deg, limit, strict=True)), strict=True)
    return Segments(corners_deg, levels_db)


def wanted_level(shape: Shape, ends_deg: tuple[float, float]) -> Level:
    """A shape's wanted level as a function of the angle between its two ends."""
    if shape.cosecant_from is not None:
        return Cosecant(shape.cosecant_from)
    if shape.points is None:
        return limit_level(shape.level_db or 0.0, ends_deg)
    start_deg, stop_deg = sorted(ends_deg)
    angles_deg, levels_db = zip(*shape.points, strict=True)
    if angles_deg[0] > start_deg or angles_deg[-1] < stop_deg:
        raise SpecError(
            f"the points must cover the shape, from {start_deg:g} to {stop_deg:g}",
            ("shape", "points"),
        )
    return Segments(angles_deg, levels_db)
