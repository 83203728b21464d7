"""Rebuilds a stored run's problem, even if its pattern or S-parameter files are now refused.

An earlier release may have read such a file by a wrong guess. The run's trials, stored verdicts and
weights still open, with a warning. Whatever needs the element's pattern raises the refusal.
"""

import logging
from dataclasses import replace

from arraysynth.antenna.elements.analytic import Analytic, Isotropic
from arraysynth.antenna.elements.pattern_files import FromFile
from arraysynth.antenna.geometry.simulated_array import Simulated
from arraysynth.arrays import Floats
from arraysynth.errors import InputError, SpecError
from arraysynth.formulation.building import build_problem
from arraysynth.formulation.problem import Problem
from arraysynth.formulation.problem_settings import ProblemSettings

_log = logging.getLogger(__name__)


class RefusedElement(Analytic):
    """Stands in for an element whose files are refused."""

    type: str = "refused"
    """No spec can name it."""
    reason: str
    """The refusal."""

    def power_gain(self, directions: Floats) -> Floats:
        raise InputError(self.reason)


def stored_problem(settings: ProblemSettings) -> tuple[Problem, tuple[str, ...]]:
    """Return the problem, and a warning if a file of it is refused."""
    try:
        return build_problem(settings), ()
    except SpecError as error:
        refusal = error
    array = settings.array
    if isinstance(array, Simulated) and array.file is None:  # Its positions need its patterns.
        raise refusal
    if refusal.key[:2] == ("array", "touchstone"):
        change: dict[str, object] = {"touchstone": None}
    elif refusal.key[:2] == ("array", "element") and isinstance(array.element, FromFile):
        is_total = array.element.polarization == "total"
        change = {"element": Isotropic(polarization=None if is_total else "x")}
    else:
        raise refusal
    warning = (
        f"This run's stored figures may be wrong, since a file of it is now refused: {refusal}."
    )
    try:
        problem = build_problem(
            settings.model_copy(update={"array": array.model_copy(update=change)})
        )
    except SpecError:
        raise refusal from None
    if "element" in change:
        antenna = replace(problem.antenna, element=RefusedElement(reason=warning))
        problem = replace(problem, antenna=antenna)
    _log.warning("Warning: %s", warning)
    return problem, (warning,)
