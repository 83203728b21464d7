"""Which models go to the first-order method, and which are too large even for it."""

import math

from arraysynth import input_limits
from arraysynth.errors import SpecError
from arraysynth.model.model import Model
from arraysynth.model.operators import transform_terms
from arraysynth.solvers.convex.size import fits
from arraysynth.solvers.first_order.terms import grid

# Measured: between these counts of channels, the methods that hold matrices fall behind.
_ALWAYS_SMALL, _ALWAYS_LARGE = 100, 400
_SHARE_OF_MOST_WORK = 0.01  # Larger cone programs take longer than a descent.


def is_large(model: Model) -> bool:
    channels = model.variables.channels
    if model.variables.moves:
        return False
    if channels > _ALWAYS_LARGE:
        return True
    if channels <= _ALWAYS_SMALL:
        return not fits(model)
    has_a_footprint = any(beam.shape and beam.space for beam in model.problem.beams)
    return has_a_footprint or not fits(model, _SHARE_OF_MOST_WORK)


def has_small_programs(model: Model) -> bool:
    """Whether they are worth solving first, for their exact optimum and their proof."""
    is_shaped = any(beam.shape for beam in model.problem.beams)
    return not is_shaped and fits(model, _SHARE_OF_MOST_WORK)


def check_work(model: Model) -> None:
    problem, antenna = model.problem, model.problem.antenna
    needs_a_matrix = math.isinf(transform_terms(antenna, 0))
    most = input_limits.HELD_FIELDS // antenna.size if needs_a_matrix else input_limits.GRID_ROWS
    rows = sum(len(grid(patch)) for patch in model.patches if patch.regions and not patch.covered)
    if rows <= most:
        return
    # The directions grow with the aperture's area, and so with the count of elements.
    share = (most / rows) ** (0.5 if needs_a_matrix else 1.0)
    remedies = [
        f"use about {float(f'{share * antenna.size:.2g}'):,.0f} elements, as closely spaced"
    ]
    if any(beam.space for beam in problem.beams):
        remedies.append("list cuts, as in 'phi: [0, 45, 90]'")
    if any(problem.is_continuum(index) for index in model.beams):
        remedies.append("leave out the band or the scan")
    if len(model.beams) > 1:
        remedies.append("give fewer beams")
    cause = " The limit is lower since no FFT serves this array." if needs_a_matrix else ""
    raise SpecError(
        f"{antenna.size:,} elements are too many for auto with this mask: it would search "
        f"{rows:,} directions, and the limit is {most:,}.{cause} To make it fit, "
        f"{', or '.join(remedies)}"
    )
