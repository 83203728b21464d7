"""Problems that `auto` refuses before it starts."""

import math
from dataclasses import replace

import numpy as np

from arraysynth.errors import SpecError
from arraysynth.formulation.goal import Errors
from arraysynth.formulation.problem import Problem
from arraysynth.model.limits import Field, Limit
from arraysynth.model.model import Model
from arraysynth.model.sampling import sampled
from arraysynth.solvers.first_order.size import check_work, is_large
from arraysynth.solvers.parts import beams_are_independent, part_of

# The ceiling takes the errors' field as normal and the peak as unmoved, so it is given this room.
_ROOM = 1.2


def check_size(problem: Problem) -> None:
    part = part_of(problem, 0) if beams_are_independent(problem) else problem
    if is_large(model := Model.of(part)):
        check_work(model)


def check_yield(problem: Problem) -> None:
    """Errors put a random field into every null, and no weights can make it less than a floor."""
    errors, least = problem.errors, problem.min_yield
    if not (errors and least) or replace(errors, dead=0.0) == Errors():
        return
    if least == 1:
        raise SpecError(
            "errors are normal, so some array always fails. Ask for 99.9% or less", ("min_yield",)
        )
    normal = replace(part_of(problem, 0), errors=replace(errors, dead=0.0))
    for limit in Model.of(normal, sigmas=1.0).hard_limits:
        sigmas = _most_sigmas(limit) if limit.kind in ("sidelobes", "null") else math.inf
        # Along its longest axis, the random field has at least half of its variance.
        if (most := math.erf(_ROOM * sigmas)) < least:
            name = f"null {limit.number + 1}" if limit.kind == "null" else "the sidelobe limit"
            raise SpecError(
                f"no design can have a yield of {100 * least:g}%. With these errors, at most "
                f"{100 * most:.2g}% of built arrays keep {name}, whatever the weights. "
                f"For {100 * least:g}% it must lie about {_rise_db(sigmas, least):.0f} dB "
                "higher, or more. 'goal: yield' with no 'min_yield' finds the most there is",
                ("min_yield",),
            )


def _most_sigmas(limit: Limit) -> float:
    """The limit over the errors' field at its deepest point, when ‖w‖ is as small as it can be."""
    over, under = limit.over[0], limit.under[0]
    if not (isinstance(over, Field) and isinstance(under, Field) and under.patch.is_one_spot):
        return math.inf
    antenna = over.patch.antenna
    if antenna.is_embedded:
        return math.inf
    most_field = np.linalg.norm(antenna.manifold(under.patch.spots.directions))
    deepest = over.patch.error_fields(sampled(over.patch.regions, antenna, 0.5)).max()
    return float(most_field / max(deepest, 1e-300))


def _rise_db(sigmas: float, least: float) -> float:
    """For a field that is normal in both its parts, which passes k σ once in exp(k²) arrays."""
    return 20 * math.log10(math.sqrt(-math.log(1 - least)) / sigmas)
