"""Bits and thinning: the continuous optimum is rounded and annealed, and the rest then polished."""

from dataclasses import replace

from arraysynth.formulation.hardware.parameterisation import Excitation, Parameterisation
from arraysynth.formulation.hardware.vary import Amplitude, Phase
from arraysynth.model.model import Model
from arraysynth.model.rows import Rows
from arraysynth.solvers.budget import Budget
from arraysynth.solvers.derived import on_hardware
from arraysynth.solvers.discrete.search import METHOD, discrete_search
from arraysynth.solvers.gradient.coordinates import Coordinates
from arraysynth.solvers.gradient.polish import polished, search_rows
from arraysynth.solvers.gradient.search import gradient_search
from arraysynth.solvers.progress import aside
from arraysynth.solvers.search import Method, Search

# Of the work, this much may go to the continuous optimum, and this much to the polish.
_SHARE_BEFORE = _SHARE_AFTER = 0.25
_ROUGHLY_DB = 0.06  # Rounding costs more than this, so a start need be no nearer its optimum.


def _accepts(model: Model) -> bool:
    return bool(model.limits) and model.variables.is_discrete and not model.variables.plane


def _improve(search: Search) -> None:
    variables = search.model.variables
    before, after = Budget(_SHARE_BEFORE * search.units), Budget(_SHARE_AFTER * search.units)
    with aside("continuous start"):
        seeds = _continuous_optima(search, before)
    has_continuous = _has_continuous(variables)
    during = Budget(max(search.units - before.spent - has_continuous * after.units, 1.0), METHOD)
    found = discrete_search(search, seeds, during)
    if has_continuous:
        rows = search_rows(search.model)
        for rank, candidate in enumerate(found):
            if rank == 0 or after.within(0.7):
                coordinates = Coordinates(variables, held=candidate.feed)
                better = polished(rows, candidate.feed, coordinates, after, after.units / 2)
                search.keep(better, f"{METHOD} and gradient search")
    search.work += before.steps + during.steps + after.steps


ANNEALING = Method(_accepts, _improve)


def _has_continuous(variables: Parameterisation) -> bool:
    amplitudes_move = variables.amplitudes_vary and variables.held_amplitudes is None
    return (
        variables.moves
        or (amplitudes_move and variables.amplitude_levels is None)
        or (bool(variables.free_beams) and variables.phase_step_deg is None)
    )


def _continuous_optima(search: Search, budget: Budget) -> list[Excitation]:
    """Where quantised values move freely in their ranges, and any element may be off."""
    variables = search.model.variables
    if variables.active is not None and not variables.moves:
        return search.seeds
    low, high = variables.amplitude_limits
    amplitude = Amplitude(min=0 if variables.active else low, max=high)
    changes = {
        "thinning": None,
        "amplitude": amplitude.model_copy(update={"per_beam": variables.is_per_beam}),
        "phase": Phase() if variables.phase_step_deg else variables.vary.phase,
    }
    model = on_hardware(search.model, variables.vary.model_copy(update=changes))
    smooth = replace(search, model=model, best=None, local_optima_db=[], ceiling_db=float("inf"))
    first = smooth.offer(search.seeds[0], "")
    rows = Rows.at_extremes(model, first.design, first.worst_cases)
    broken_db, goal_db = rows.model.score(rows.read(first.design))
    is_solved = broken_db < _ROUGHLY_DB and -goal_db > search.enough_db - _ROUGHLY_DB
    if is_solved or not model.variables.dimension:
        return search.seeds
    return gradient_search(smooth, budget) or search.seeds
