"""Stochastic searches. Each sees bounds, a batch function and a random generator, and no more."""

from arraysynth.optimizers.base import Box, Optimizer
from arraysynth.optimizers.de import DifferentialEvolution
from arraysynth.optimizers.evaluator import Outcome, convergence_grid, minimize
from arraysynth.optimizers.jade import Jade

OPTIMIZERS: dict[str, type[Optimizer]] = {
    "de": DifferentialEvolution,
    "jade": Jade,
}

__all__ = ["OPTIMIZERS", "Box", "Optimizer", "Outcome", "convergence_grid", "minimize"]
