"""Linear stand-ins for min(under), the one side of a limit that is not convex.

A stand-in that is never less than the true value relaxes the limit, and so proves a bound. One
that is never more restricts it, so that the program's design keeps the true limit.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from arraysynth.antenna.regions.arcs import Points
from arraysynth.arrays import Complexes, Floats
from arraysynth.model.limits import Field, Limit, Patch, Quantity, Size, field_ratio
from arraysynth.model.matrices import field_matrix, radiated_matrix
from arraysynth.model.rows import Rows

Under = tuple[Quantity, ...]


@dataclass(frozen=True, eq=False)
class Floor:
    """The least of Re(`functionals` @ w) + `errors` ‖w‖. A program measures it from 1."""

    functionals: Complexes  # (rows, channels)
    errors: Floats  # (rows,)


# For each `under`, a floor and how many times that floor it is.
Floors = Mapping[Under, tuple[Floor, float]]


def tangents(rows: Rows, weights: Complexes) -> Floors:
    """A restriction: each magnitude is at least its tangent at these weights."""
    variables = rows.model.variables
    norm = math.sqrt(variables.channel_sizes @ np.abs(weights) ** 2)

    def tangent(quantity: Quantity) -> tuple[Complexes, Floats]:
        if isinstance(quantity, Size):
            assert quantity.kind == "radiated"
            pull = weights.conj() @ radiated_matrix(variables, quantity.case)
            return pull[None] / math.sqrt(abs(pull @ weights) + 1e-300), np.zeros(1)
        patch, points = quantity.patch, rows.points_of(quantity.patch)
        if not quantity.is_lowest:
            leading = field_matrix(variables, patch.follows or patch, points) @ weights
            points = points[np.linalg.norm(leading, axis=0).argmax()[None]]
        matrix = field_matrix(variables, patch, points)
        fields = matrix @ weights + 1e-30
        along = fields.conj() / np.linalg.norm(fields, axis=0)
        errors = patch.error_fields(points) if patch.error else np.zeros(len(points))
        return np.einsum("kp,kpc->pc", along, matrix), errors

    floors = {}
    for under in dict.fromkeys(limit.under for limit in rows.model.limits):
        functionals, errors = map(np.concatenate, zip(*map(tangent, under), strict=True))
        values = np.abs(functionals @ weights)
        # A dip in a poor start must not set the scale.
        scale = max(float((values + errors * norm).min()), 0.1 * float(np.median(values)), 1e-12)
        floors[under] = Floor(functionals / scale, errors / scale), scale
    return floors


def anchored(rows: Rows, anchor: Field, spot: Points) -> Floors:
    """A relaxation, in which the field toward one spot of `anchor` is 1. A limit's floor is there
    only if that field caps it.
    """
    variables, limits = rows.model.variables, rows.model.limits
    fields = {anchor: field_matrix(variables, anchor.patch, spot)[:, 0]}
    for quantity in dict.fromkeys(quantity for limit in limits for quantity in limit.under):
        if isinstance(quantity, Field) and quantity.patch.is_one_spot:
            fields[quantity] = field_matrix(variables, quantity.patch, quantity.patch.spots)[:, 0]
    if variables.is_free[anchor.case.index]:
        functional, caps = _proportional(fields, anchor)
    else:
        functional, caps = _in_step(fields)
    for limit in limits:
        if not limit.is_goal and limit.grant_db is not None:
            most = _cap(limit, caps) * float(field_ratio(limit.grant_db)) / limit.factor
            caps |= {q: most for q in limit.over if q not in caps and math.isfinite(most)}
    floor = Floor(functional[None], np.zeros(1))
    return {
        limit.under: (floor, _cap(limit, caps))
        for limit in limits
        if math.isfinite(_cap(limit, caps))
    }


def capped_db(floors: Floors, weights: Complexes) -> dict[Quantity, Floats]:
    """The levels that `anchored` takes its single directions to have, with max|w| at 1."""
    shares = weights / (np.abs(weights).max() or 1.0)
    return {
        under[0]: 20 * np.log10(cap * np.abs(floor.functionals[0] @ shares) + 1e-300)
        for under, (floor, cap) in floors.items()
        if len(under) == 1 and isinstance(under[0], Field) and under[0].patch.is_one_spot
    }


def anchors(rows: Rows) -> list[tuple[Field, Points]]:
    """The first beam's peak, or else each end of its shape, where the shape is hardest to keep."""
    unders = [q for limit in rows.model.limits for q in limit.under if isinstance(q, Field)]
    for field in unders:
        if field.patch.is_one_spot:
            return [(field, field.patch.spots)]
    for field in unders:
        if field.is_lowest:
            return [(field, end) for end in _ends(field.patch)]
    return []


def _ends(patch: Patch) -> list[Points]:
    points = patch.regions[0].samples(patch.antenna, 30.0)
    ends = [points[-1:]] if patch.case.beam.space else [points[:1], points[-1:]]
    return [end for end in ends if np.abs(patch.antenna.manifold(end.directions)).max() > 1e-6]


def _cap(limit: Limit, caps: Mapping[Quantity, float]) -> float:
    return min(caps.get(quantity, math.inf) for quantity in limit.under)


def _proportional(
    fields: Mapping[Field, Complexes], anchor: Field
) -> tuple[Complexes, dict[Quantity, float]]:
    """A common phase changes nothing, so the anchor's field may be taken as real."""
    polarizations, strengths, _ = np.linalg.svd(fields[anchor], full_matrices=False)
    main = polarizations[:, 0].conj() if len(polarizations) > 1 else np.ones(1)
    # Rounded to few bits, the phases within a channel can cancel at the peak.
    functional = main @ fields[anchor] / max(float(strengths[0]), 1e-12)
    caps: dict[Quantity, float] = {}
    for field, matrix in fields.items():
        multiples = matrix @ functional.conj()
        rest = np.linalg.norm(matrix - np.outer(multiples, functional))
        if rest <= 1e-9 * np.linalg.norm(matrix) and strengths[0] > 1e-12:
            caps[field] = float(np.linalg.norm(multiples))
    return functional, caps


def _in_step(fields: Mapping[Field, Complexes]) -> tuple[Complexes, dict[Quantity, float]]:
    """No amplitude is negative, so a field is at most what it would be with all in step."""
    sizes = {field: np.linalg.norm(matrix, axis=0) + 1e-30 for field, matrix in fields.items()}
    common = np.maximum(sum(size / size.max() for size in sizes.values()), 1e-9)
    common /= np.linalg.norm(common)
    return common + 0j, {field: float((size / common).max()) for field, size in sizes.items()}
