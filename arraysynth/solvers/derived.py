"""Problems and models that differ from a user's in their beams or their hardware."""

from dataclasses import replace

from arraysynth.formulation.hardware.parameterisation import Parameterisation
from arraysynth.formulation.hardware.vary import Vary
from arraysynth.formulation.mask.beam import Beam
from arraysynth.formulation.positions.free_count import FreeCount
from arraysynth.formulation.problem import Problem
from arraysynth.model.model import Model


def derived(
    problem: Problem, vary: Vary | None = None, beams: tuple[Beam, ...] | None = None
) -> Problem:
    vary, beams = vary or problem.variables.vary, beams or problem.beams
    kind = FreeCount if isinstance(problem.variables, FreeCount) else Parameterisation
    variables = kind(vary, problem.placement, beams, problem.settings.frequency)
    if problem.variables.held_amplitudes is not None:
        variables = variables.holding(problem.variables.held_amplitudes)
    return replace(problem, beams=beams, variables=variables)


def on_hardware(model: Model, vary: Vary) -> Model:
    """The same limits, for weights that are limited otherwise."""
    return replace(model, problem=derived(model.problem, vary))
