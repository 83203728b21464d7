"""What the evolutionary algorithms minimise. A new objective is a file here and a name below."""

from typing import Annotated

from arraysynth.objectives.margin import Margin
from arraysynth.objectives.papers.band_power import BandPower
from arraysynth.objectives.papers.beyond_spec import BeyondSpec
from arraysynth.objectives.papers.mask_excess import MaskExcess
from arraysynth.objectives.papers.shaped_cuts import ShapedCuts
from arraysynth.objectives.papers.weighted import Weighted
from arraysynth.settings import ChosenBy

AnyObjective = Annotated[
    Margin | MaskExcess | BeyondSpec | Weighted | ShapedCuts | BandPower,
    ChosenBy("type", shorthand=True),
]

__all__ = ["AnyObjective", "Margin"]
