"""What an objective asks `Powers` for."""

from dataclasses import dataclass

import numpy as np

from arraysynth.antenna.field.pattern import Antenna
from arraysynth.antenna.sphere.quadrature import nodes, radiating
from arraysynth.arrays import Complexes, Floats
from arraysynth.errors import InputError
from arraysynth.formulation.cases import Case
from arraysynth.formulation.hardware.parameterisation import Parameterisation
from arraysynth.model.matrices import radiated_matrix, square_root


@dataclass(frozen=True, eq=False)
class View:
    """|F|² in some directions (count, 3), of the case's antenna or of one derived from it."""

    case: Case
    antenna: Antenna
    directions: Floats


@dataclass(frozen=True, eq=False)
class Radiated:
    """Powers whose sum, each times its share, is the mean of |F|² on the sphere.

    A fixed array has one for each row R of `rows`: |R w|². A moving one has a `view`.
    """

    case: Case
    shares: Floats
    rows: Complexes | None = None
    view: View | None = None

    @classmethod
    def of(cls, variables: Parameterisation, case: Case) -> "Radiated":
        if not variables.moves:
            rows = square_root(radiated_matrix(variables, case))
            return cls(case, np.ones(len(rows)), rows=rows)
        if (whole := radiating(case.antenna)) is None:
            raise InputError("the power that this array radiates cannot be worked out.")
        directions, shares = map(np.concatenate, zip(*nodes(whole), strict=True))
        return cls(
            case,
            shares[shares > 0],
            view=View(case, whole.with_isotropic_elements(), directions[shares > 0]),
        )
