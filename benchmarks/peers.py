"""One trial of each peer's differential evolution. Each gives its final fitness."""

import genoxide
import numpy as np
from fcmaes.decpp import DE_C
from scipy.optimize import Bounds, differential_evolution

from arraysynth.arrays import Floats
from arraysynth.optimizers import Box
from benchmarks.numpy_objectives import Batch

SCALE, CROSSOVER = 0.5, 0.9


def _genoxide(
    function: Batch, box: Box, population: int, budget: int, seed: int, **settings: object
) -> float:
    search = genoxide.De(
        genoxide.Real(list(zip(box.lower.tolist(), box.upper.tolist(), strict=True))),
        population_size=population,
        restarts="never",
        objective="minimize",
        seed=seed,
        **settings,
    )
    return search.run(function, evaluations=budget, batch=True).best_fitness


def genoxide_de(function: Batch, box: Box, population: int, budget: int, seed: int) -> float:
    control = {"f": SCALE, "cr": CROSSOVER}
    return _genoxide(function, box, population, budget, seed, strategy="rand1", control=control)


def genoxide_jade(function: Batch, box: Box, population: int, budget: int, seed: int) -> float:
    settings = {"strategy": {"p": 0.05, "archive": 1.0}, "control": {"c": 0.1}}
    return _genoxide(function, box, population, budget, seed, **settings)


def fcmaes_de(function: Batch, box: Box, population: int, budget: int, seed: int) -> float:
    """Its own variant of DE/best/1, through the interface that hands over whole populations."""
    rng = np.random.default_rng(seed)
    bounds = Bounds(box.lower, box.upper)
    search, best = DE_C(box.dimension, bounds, population, f=SCALE, cr=CROSSOVER, rg=rng), np.inf
    for _ in range(budget // population):
        fitness = function(search.ask())
        search.tell(fitness)
        best = min(best, fitness.min())
    return best


def scipy_de(function: Batch, box: Box, population: int, budget: int, seed: int) -> float:
    def of_columns(vectors: Floats) -> Floats:
        return function(vectors.T)

    rng = np.random.default_rng(seed)
    return differential_evolution(
        of_columns,
        Bounds(box.lower, box.upper),
        strategy="rand1bin",
        maxiter=budget // population - 1,
        init=box.sample(rng, population),
        mutation=SCALE,
        recombination=CROSSOVER,
        tol=0,
        atol=-1,  # so that it spends the whole budget
        polish=False,
        updating="deferred",
        vectorized=True,
        rng=rng,
    ).fun
