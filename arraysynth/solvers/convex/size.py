"""How large a problem's cone programs are, known before they are built."""

from arraysynth import limits
from arraysynth.errors import SpecError
from arraysynth.problem.channels import partners
from arraysynth.problem.problem import Problem
from arraysynth.solvers.fields import sampled

# The first points of a program, for each lobe.
PER_LOBE, PER_LOBE_IF_LARGE = 4.0, 2.0
# Rows times unknowns squared, the work of one step. This much takes some ten minutes in all.
_MOST_TERMS = 1.2e11
# While rows are built, each field value is held several times over.
_MOST_ENTRIES = limits.MATRIX_ENTRIES // 2


def check_size(problem: Problem) -> None:
    if not fits(problem):
        raise SpecError(
            f"{problem.variables.channels:,} independent weights are too many for auto with this "
            "mask. Use fewer elements or cuts, let elements share their values with 'symmetric' "
            "or 'per', leave the phases fixed, or choose another algorithm"
        )


def fits(problem: Problem, share: float = 1.0) -> bool:
    """Whether the programs stay within this share of the most work that is taken on."""
    antenna, variables = problem.antenna, problem.variables
    if variables.line:
        return True
    is_real = not antenna.is_embedded and partners(antenna.positions, (-1, -1, -1)) is not None
    terms, entries = 0.0, 0
    for index, beam in enumerate(problem.beams):
        regions = (*beam.sidelobes, *beam.null_regions, *(beam.view if beam.shape else ()))
        points = len(sampled(regions, antenna, PER_LOBE_IF_LARGE if beam.space else PER_LOBE))
        unknowns: float = variables.channels * (2 if index in variables.free_beams else 1)
        # A real pattern pairs opposite weights, or leaves a shared weight no phase of its own.
        if is_real and (index in variables.free_beams or not variables.is_shared):
            unknowns /= 2
        terms += points * (1 if is_real else 2) * unknowns**2
        entries = max(entries, points * variables.channels)
    return terms <= share * _MOST_TERMS and entries <= _MOST_ENTRIES
