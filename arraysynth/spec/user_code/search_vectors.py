"""Checks the search vectors of an outside optimiser, and brings them within the bounds."""

import numpy as np
from numpy.typing import ArrayLike

from arraysynth.arrays import Floats
from arraysynth.errors import InputError
from arraysynth.optimizers import Box
from arraysynth.optimizers.evaluator import BatchFunction


def within_box(vectors: ArrayLike, box: Box) -> Floats:
    """A copy of one vector, or of rows of them.

    Beyond a bound, phases wrap and others are clipped.
    """
    try:
        given = np.asarray(vectors)
    except ValueError:  # Rows of unequal length.
        given = np.asarray(None)
    if given.dtype.kind not in "biuf":
        raise InputError("a search vector must be an array of real numbers.")
    if given.ndim not in (1, 2) or given.shape[-1] != box.dimension:
        raise InputError(
            f"expected a vector of {box.dimension:,} values, or a row of them for each member, "
            f"not the shape {given.shape}."
        )
    values = np.array(given, dtype=np.float64, order="C")
    is_inside = (values >= box.lower) & (values <= box.upper)
    if is_inside.all():
        return values
    if not np.isfinite(values).all():
        raise InputError("a search vector holds NaN or infinity.")
    wrapped = box.lower + (values - box.lower) % np.where(box.periodic, box.span, 1.0)
    return np.where(box.periodic & ~is_inside, wrapped, values).clip(box.lower, box.upper)


def fitness_of(vectors: ArrayLike, box: Box, batch: BatchFunction) -> Floats | float:
    """The fitness: a number for one vector, and an array (members,) for rows of them."""
    values = within_box(vectors, box)
    if values.ndim == 1:
        return float(batch(values[None])[0])
    return np.array(batch(values)) if len(values) else np.empty(0)
