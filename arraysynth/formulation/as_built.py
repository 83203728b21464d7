"""The problem as a design builds it, where a search chooses the subarrays or the element count."""

from dataclasses import replace

import numpy as np

from arraysynth.arrays import Bools, Ints
from arraysynth.formulation.design import Design
from arraysynth.formulation.hardware.parameterisation import Parameterisation
from arraysynth.formulation.hardware.subarray_partition import boundaries_of
from arraysynth.formulation.hardware.subarrays import Subarrays
from arraysynth.formulation.problem import Problem

_COLUMN = "subarray"


def as_built(problem: Problem, design: Design) -> tuple[Problem, Design]:
    """The problem and the design for drawing and exporting.

    The problem has the subarrays that the design shows, and unused elements are dropped if
    positions vary. On a lattice they keep their rows, as those of a thinned array do.
    """
    variables, used = problem.variables, used_elements(problem.variables, design)
    if used.all():
        return as_wired(problem, design), design
    design = design.of_elements(used)
    return with_variables(problem, variables.fixed_at(design.positions)), design


def used_elements(variables: Parameterisation, design: Design) -> Bools:
    """Which elements are really there. Unused ones whose positions vary are not."""
    is_fed = np.atleast_2d(design.amplitudes).any(axis=0)
    if variables.omits_unused and is_fed.any():
        return np.asarray(is_fed)
    return np.ones(len(design.positions), dtype=np.bool_)


def as_wired(problem: Problem, design: Design) -> Problem:
    """Under `subarrays: {count}`, the problem with the subarray partition that the design shows.

    If the design needs more subarrays than that, the problem is returned unchanged.
    """
    variables, subarrays = problem.variables, problem.variables.vary.subarrays
    if subarrays is None or subarrays.count is None:
        return problem
    boundaries = boundaries_of(design, subarrays, variables.working, variables.vary.symmetric)
    return divided(problem, boundaries) if len(boundaries) < subarrays.count else problem


def divided(problem: Problem, boundaries: Ints) -> Problem:
    """The problem with a new subarray starting at each of these elements."""
    variables, placement = problem.variables, problem.placement
    assert variables.vary.subarrays is not None
    numbers = np.searchsorted(boundaries, np.arange(len(placement.positions)), side="right")
    subarrays = Subarrays(column=_COLUMN, share=variables.vary.subarrays.share)
    wired = variables.changed(
        vary=variables.vary.model_copy(update={"subarrays": subarrays}),
        placement=replace(placement, columns={_COLUMN: tuple(map(str, numbers + 1))}),
    )
    return with_variables(problem, wired)


def with_variables(problem: Problem, variables: Parameterisation) -> Problem:
    """The same mask and goal, for other hardware of the same elements."""
    placement = variables.placement
    antenna = problem.antenna.moved_to(placement.positions)
    return replace(problem, antenna=antenna, placement=placement, variables=variables)
