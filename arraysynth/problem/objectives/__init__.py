"""What the evolutionary algorithms minimise. A new objective is a file here and a name below."""

from typing import Annotated

from arraysynth.problem.objectives.band_power import BandPower
from arraysynth.problem.objectives.beyond_spec import BeyondSpec
from arraysynth.problem.objectives.margin import Margin
from arraysynth.problem.objectives.mask_excess import MaskExcess
from arraysynth.problem.objectives.shaped_cuts import ShapedCuts
from arraysynth.problem.objectives.weighted import Weighted
from arraysynth.settings import ChosenBy

AnyObjective = Annotated[
    Margin | MaskExcess | BeyondSpec | Weighted | ShapedCuts | BandPower,
    ChosenBy("type", shorthand=True),
]

__all__ = ["AnyObjective", "Margin"]
