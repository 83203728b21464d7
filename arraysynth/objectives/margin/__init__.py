"""The default objective: the shared model's limits, on points that stay put during a search."""

from arraysynth.objectives.margin.margin_objective import Margin

__all__ = ["Margin"]
