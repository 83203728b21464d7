"""Stochastic optimisers. Each sees bounds, a batch fitness function and a random generator.

None of them knows about antennas. Throughout, a population is an array (members, dimension) with a
row for each search vector, its fitness is (members,), and lower fitness is better. The inner loops
are compiled, and draw their random numbers from `random_stream`.
"""

from arraysynth.optimizers.cmaes.ipop_cmaes import Cmaes
from arraysynth.optimizers.differential_evolution.de import DifferentialEvolution
from arraysynth.optimizers.differential_evolution.de_rbm_2sx import DeRbm2sx
from arraysynth.optimizers.differential_evolution.fiade import Fiade
from arraysynth.optimizers.differential_evolution.jade import Jade
from arraysynth.optimizers.differential_evolution.lshade import Lshade
from arraysynth.optimizers.evaluator import SearchResult, convergence_grid, minimize
from arraysynth.optimizers.genetic.ga import GeneticAlgorithm
from arraysynth.optimizers.genetic.memetic import MemeticAlgorithm
from arraysynth.optimizers.optimizer import Box, Optimizer
from arraysynth.optimizers.swarm.clpso import Clpso
from arraysynth.optimizers.swarm.pso import ParticleSwarm
from arraysynth.optimizers.tabu import TabuSearch
from arraysynth.optimizers.weeds.iwo import InvasiveWeeds, ModifiedInvasiveWeeds

OPTIMIZERS: dict[str, type[Optimizer]] = {
    "cmaes": Cmaes,
    "de": DifferentialEvolution,
    "de_rbm_2sx": DeRbm2sx,
    "jade": Jade,
    "lshade": Lshade,
    "fiade": Fiade,
    "pso": ParticleSwarm,
    "clpso": Clpso,
    "iwo": InvasiveWeeds,
    "modified_iwo": ModifiedInvasiveWeeds,
    "ga": GeneticAlgorithm,
    "memetic": MemeticAlgorithm,
    "tabu": TabuSearch,
}

__all__ = ["OPTIMIZERS", "Box", "Optimizer", "SearchResult", "convergence_grid", "minimize"]
