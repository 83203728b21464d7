"""The verdict's assessment of a design, with the last few kept.

A method asks for a design's worst cases, and then offers that design. One search of the band and
the scan serves both.
"""

from collections import OrderedDict
from collections.abc import Hashable

import numpy as np

from arraysynth.formulation.design import Design
from arraysynth.formulation.problem import Problem
from arraysynth.verdict.assessment import (
    Assessment,
    BeamAssessment,
    assess_beam,
    elements_fed,
    joined_assessment,
)

_KEPT = 400  # Beams: enough for a long table, in which most do not change from one try to the next.
# Measured: the work of one case, in a cut and over a surface, and that of each lobe.
_CUT_PRODUCTS, _SURFACE_PRODUCTS, _PRODUCTS_A_LOBE = 5e6, 20e6, 2e4
# The search of a band or a scan costs about as much as so many cases.
_CASES_OF_A_BAND, _CASES_OF_A_SCAN, _CASES_OF_A_CONE = 4, 6, 20
_recent: OrderedDict[Hashable, BeamAssessment] = OrderedDict()


_products = 0.0


def assessment_products() -> float:
    """The work of all assessments so far, as in `Operator.products`.

    Those that were kept are free.
    """
    return _products


def assessment(problem: Problem, design: Design) -> Assessment:
    """As `verdict.assessment.assess`, for hardware whose wiring is fixed."""
    indices = range(len(problem.beams))
    beams = [beam_assessment(problem, design, index) for index in indices]
    return joined_assessment(problem, design, indices, beams)


def beam_assessment(problem: Problem, design: Design, index: int) -> BeamAssessment:
    global _products
    weights, fed = design.weights[index], elements_fed(problem, design)
    weights = np.round(weights / (np.abs(weights).max() or 1.0), 12) + 0.0
    key = problem, index, fed, weights.tobytes(), design.positions.tobytes()
    if key not in _recent:
        _recent[key] = assess_beam(problem, design, index, fed)
        _products += _estimated_products(problem, index)
        if len(_recent) > _KEPT:
            _recent.popitem(last=False)
    return _recent[key]


def _estimated_products(problem: Problem, index: int) -> float:
    beam, antenna = problem.beams[index], problem.antenna
    lobes = (100 / antenna.lobe_deg) ** 2 if beam.sphere else 30 / antenna.lobe_deg * len(beam.cuts)
    by_lobe = _PRODUCTS_A_LOBE * min(antenna.terms_per_direction / 50, 1 + 5 * antenna.is_embedded)
    one_case = (_SURFACE_PRODUCTS if beam.sphere else _CUT_PRODUCTS) + lobes * by_lobe
    cases = (_CASES_OF_A_BAND if problem.has_band else 1) * (
        (_CASES_OF_A_CONE if beam.sphere else _CASES_OF_A_SCAN) if beam.scan_deg else 1
    )
    return one_case * cases


def forget_assessments() -> None:
    """Frees the kept ones, and the problems that they refer to."""
    _recent.clear()
