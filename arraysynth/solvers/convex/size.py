"""How large a model's cone programs are, known before they are built."""

from arraysynth import input_limits
from arraysynth.formulation.hardware.channels import partners
from arraysynth.model.model import Model
from arraysynth.model.sampling import sampled

# The first points of a program, for each lobe.
PER_LOBE, PER_LOBE_IF_ROUGH = 4.0, 2.0
# Rows times unknowns squared, the work of one step. This much takes some ten minutes in all.
_MOST_TERMS = 1.2e11
# While rows are built, each field value is held several times over.
_MOST_ENTRIES = input_limits.MATRIX_ENTRIES // 2
_LARGE_UNKNOWNS, _COSTLY_UNKNOWNS = 100, 300


def is_rough(model: Model) -> bool:
    """Such a program is solved less finely, and sheds the points that it does not need.

    It is a large one in space, or one in space whose design has yet to be rounded.
    """
    return any(
        model.variables.is_discrete or _unknowns(model, index) > _LARGE_UNKNOWNS
        for index in model.beams
        if model.problem.beams[index].space
    )


def is_costly(model: Model) -> bool:
    """Each round takes so long that the last hundredths of a decibel are not worth one."""
    return is_rough(model) and any(_unknowns(model, i) > _COSTLY_UNKNOWNS for i in model.beams)


def fits(model: Model, share: float = 1.0) -> bool:
    """Whether the programs stay within this share of the most work that is taken on."""
    variables, points = model.variables, dict.fromkeys(range(len(model.problem.beams)), 0)
    if variables.channels**3 > share * _MOST_TERMS * 8:
        return False
    for patch in model.patches:
        per_lobe = PER_LOBE_IF_ROUGH if patch.case.beam.space else PER_LOBE
        if not patch.covered:
            points[patch.case.index] += len(sampled(patch.regions, patch.antenna, per_lobe))
    parts = 1 if _is_real(model) else 2
    terms = sum(count * parts * _unknowns(model, beam) ** 2 for beam, count in points.items())
    entries = max(points.values(), default=0) * variables.channels
    return terms <= share * _MOST_TERMS and entries <= _MOST_ENTRIES


def _unknowns(model: Model, beam: int) -> float:
    variables = model.variables
    unknowns: float = variables.channels * (2 if variables.is_free[beam] else 1)
    # A real pattern pairs opposite weights, or leaves a shared weight no phase of its own.
    if _is_real(model) and (variables.is_free[beam] or not variables.is_shared):
        unknowns /= 2
    return unknowns


def _is_real(model: Model) -> bool:
    antenna = model.problem.antenna
    return not antenna.is_embedded and partners(antenna.positions, (-1, -1, -1)) is not None
