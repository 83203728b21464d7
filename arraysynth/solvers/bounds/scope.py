"""What a proof has to cover, and how far it need go."""

from dataclasses import replace

import numpy as np

from arraysynth.formulation.cases import Case
from arraysynth.model.model import Model
from arraysynth.solvers.derived import on_hardware
from arraysynth.solvers.search import Candidate

# A proof ends when it has come this near to the design.
CLOSE_DB = 0.05
# Of the work that a search may spend.
SHARE_OF_WORK = 0.75
_MOST_NEW_CASES = 6


def judged_hardware(model: Model) -> Model:
    """The model, on hardware that can make every design which the verdict accepts.

    Rounding to bits parts a shared phase by up to a step, unless all its elements round alike.
    """
    variables = model.variables
    if not (
        variables.phase_step_deg and (variables.vary.symmetric or variables.vary.per == "ring")
    ):
        return model
    positions, beams, working = variables.positions, variables.free_beams, variables.working
    rounding_deg = variables.steering_deg(positions, beams)
    rounding_deg = (rounding_deg - variables.base_phases_deg(positions, beams))[:, working]
    _, first, own = np.unique(variables.channel_of_element[working], True, True)
    if np.abs(rounding_deg - rounding_deg[:, first][:, own]).max(initial=0.0) < 1e-10:
        return model
    unshared = variables.vary.model_copy(update={"symmetric": False, "per": "element"})
    return on_hardware(model, unshared)


def with_cases(model: Model, best: Candidate) -> Model:
    """With the places in a band or a scan where the design is worst."""
    known = {_place(limit.case) for limit in model.limits}
    new = {_place(case): case for case in best.worst_cases if _place(case) not in known}
    cases = list(new.values())[:_MOST_NEW_CASES]
    return replace(model, limits=(*model.limits, *model.limits_in(cases)))


def _place(case: Case) -> tuple[float, ...]:
    return case.index, *np.round([case.frequency_ratio, *case.shift], 4).tolist()
