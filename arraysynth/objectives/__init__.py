"""The objectives: what the stochastic algorithms minimise.

A spec's `objective` names one of these.
"""

from arraysynth.objectives.margin import Margin
from arraysynth.objectives.objective import Objective
from arraysynth.objectives.papers.band_power import BandPower
from arraysynth.objectives.papers.beyond_spec import BeyondSpec
from arraysynth.objectives.papers.mask_excess import MaskExcess
from arraysynth.objectives.papers.shaped_cuts import ShapedCuts
from arraysynth.objectives.papers.weighted import Weighted

OBJECTIVES: dict[str, type[Objective]] = {
    "margin": Margin,
    "mask_excess": MaskExcess,
    "beyond_spec": BeyondSpec,
    "weighted": Weighted,
    "shaped_cuts": ShapedCuts,
    "band_power": BandPower,
}

__all__ = ["OBJECTIVES", "Margin", "Objective"]
