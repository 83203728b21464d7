"""The two kinds of power that an objective can ask `Powers` to compute."""

from dataclasses import dataclass

from arraysynth.antenna.field.pattern import Antenna
from arraysynth.arrays import Complexes, Floats
from arraysynth.formulation.cases import Case


@dataclass(frozen=True, eq=False)
class View:
    """|F|² in some directions (count, 3), of the case's antenna or of one derived from it."""

    case: Case
    antenna: Antenna
    directions: Floats


@dataclass(frozen=True, eq=False)
class MatrixRows:
    """|R x|² for each row R of a matrix (rows, channels), with x the channel weights of a beam."""

    case: Case
    rows: Complexes
