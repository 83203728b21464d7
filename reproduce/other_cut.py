"""Paper 4's designs in a cut for which they were not optimised."""

from functools import cache
from typing import Literal

from arraysynth.formulation.design import Design
from arraysynth.formulation.problem import Problem
from arraysynth.spec.loading import load_spec
from arraysynth.verdict.assessment import BeamAssessment, assess
from reproduce.measures import CONFIGS

OWN_PHI_DEG = (0, 5, 10)
OTHER_PHI_DEG = 15
Figure = Literal["ripple", "margin"]


@cache
def problem_in_cut(spec: str, phi_deg: int) -> Problem:
    return load_spec(CONFIGS / f"{spec}.yaml", {("mask", "phi"): [str(phi_deg)]}).problem


def assessment_in_cut(spec: str, design: Design, phi_deg: int) -> BeamAssessment:
    """With 0 dB at the highest level of this cut alone, so that all cuts are judged alike."""
    return assess(problem_in_cut(spec, phi_deg), design).beams[0]


def is_worse_in_other_cut(spec: str, design: Design, figure: Figure) -> bool:
    """Than in the worst of the optimised cuts."""
    sign = 1 if figure == "ripple" else -1
    *own_db, other_db = (
        sign * getattr(assessment_in_cut(spec, design, phi_deg), f"{figure}_db")
        for phi_deg in (*OWN_PHI_DEG, OTHER_PHI_DEG)
    )
    return bool(other_db > max(own_db))
