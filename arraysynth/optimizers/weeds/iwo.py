"""Invasive weed optimisation, plain and modified.

With t the share of the budget that is spent, the seeds' standard deviation is

    σ = (1 − t)ⁿ (σ_initial − σ_final) + σ_final.

The modified form multiplies the first term by |cos(generation)|. Equation numbers are those of
Lalitha Manohar, Praveen Kumar and Subhashini, "Multi objective linear array synthesis using
differential evolution and modified invasive weed optimization techniques".
"""

import math
from typing import ClassVar, Literal

from arraysynth.optimizers.weeds.colony import WeedColony


class InvasiveWeeds(WeedColony):
    """Invasive weed optimization, with a spread that falls smoothly."""

    summary: ClassVar[str] = "Invasive weeds: fitter plants scatter more seeds, ever closer"
    source: ClassVar[str] = (
        "As given by Lalitha Manohar, Praveen Kumar and Subhashini, Multi Objective Linear Array "
        "Synthesis Using Differential Evolution and Modified Invasive Weed Optimization Techniques"
    )

    name: Literal["iwo"] = "iwo"
    """Which algorithm to run."""

    def seed_deviation(self, progress: float, generation: int) -> float:
        envelope: float = (1.0 - progress) ** self.exponent
        return envelope * (self.initial_spread - self.final_spread) + self.final_spread  # (1)


class ModifiedInvasiveWeeds(WeedColony):
    """Invasive weed optimization, with the falling spread multiplied by |cos(generation)|."""

    summary: ClassVar[str] = "Invasive weeds whose spread swings by |cos(generation)| as it falls"
    source: ClassVar[str] = (
        "Lalitha Manohar, Praveen Kumar and Subhashini, Multi Objective Linear Array "
        "Synthesis Using Differential Evolution and Modified Invasive Weed Optimization Techniques"
    )

    name: Literal["modified_iwo"] = "modified_iwo"
    """Which algorithm to run."""

    def seed_deviation(self, progress: float, generation: int) -> float:
        envelope: float = (1.0 - progress) ** self.exponent * abs(math.cos(generation))
        return envelope * (self.initial_spread - self.final_spread) + self.final_spread  # (2)
