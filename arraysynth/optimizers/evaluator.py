"""Runs one optimiser: counts its evaluations, stops it at the budget, and records the best so far.

No algorithm does any of this itself, so all are counted and stopped in exactly the same way.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from arraysynth.arrays import Floats, Ints
from arraysynth.compiled import kernel
from arraysynth.optimizers.optimizer import Box, Optimizer

BatchFunction = Callable[[Floats], Floats]
Watch = Callable[["Evaluator"], None]


@dataclass(frozen=True, eq=False)
class SearchResult:
    """One search's result. `history` is the best fitness at each count of `convergence_grid`."""

    best_vector: Floats
    best_fitness: float
    evaluations: int
    history: Floats
    was_stopped: bool = False  # Whether `should_stop` ended it before its budget.


def minimize(
    optimizer: Optimizer,
    function: BatchFunction,
    box: Box,
    evaluations: int,
    rng: np.random.Generator,
    watch: Watch | None = None,
    should_stop: Callable[[], bool] | None = None,
) -> SearchResult:
    """Spend exactly `evaluations` on `function`, which maps (members, dimension) to (members,).

    The function must not change its argument, and must copy whatever of it that it keeps.
    `watch` sees the evaluator whenever its history grows, until the last batch. `should_stop` is
    asked after each batch, and ends the search early.
    """
    evaluate = Evaluator(function, box.dimension, evaluations, watch, should_stop)
    with suppress(BudgetSpent):
        optimizer.search(evaluate, box, rng)
    # A search that ended early stays at its best for the rest of the budget.
    evaluate.history[convergence_grid(evaluations) > evaluate.spent] = evaluate.best_fitness
    return SearchResult(
        evaluate.best_vector,
        evaluate.best_fitness,
        evaluate.spent,
        evaluate.history,
        evaluate.was_stopped,
    )


def convergence_grid(evaluations: int) -> Ints:
    """Up to 140 increasing counts from 1 to the budget, which suit a linear or a log axis."""
    if evaluations < 1:
        raise ValueError(f"the budget must be at least 1 evaluation, not {evaluations}")
    counts = np.concatenate([np.linspace(1, evaluations, 100), np.geomspace(1, evaluations, 40)])
    return np.unique(np.rint(counts).astype(np.int64))


class BudgetSpent(Exception):
    """Raised by the last evaluation, to leave the search from wherever it has got to."""


class Evaluator:
    """The fitness function as an optimiser sees it. NaN becomes +inf, and the budget cannot be
    passed.

    `history` holds the best fitness so far at each count of `convergence_grid(budget)`.
    """

    def __init__(
        self,
        function: BatchFunction,
        dimension: int,
        budget: int,
        watch: Watch | None = None,
        should_stop: Callable[[], bool] | None = None,
    ) -> None:
        self._function, self._watch, self._should_stop = function, watch, should_stop
        self.was_stopped = False
        self._grid = convergence_grid(budget)
        self._recorded = 0
        self.budget = budget
        self.spent = 0
        self.best_vector: Floats = np.empty(dimension)
        self.best_fitness = np.inf
        self.history: Floats = np.empty(len(self._grid))

    @property
    def progress(self) -> float:
        """The share of the budget that is spent. Every algorithm's schedules run on it."""
        return self.spent / self.budget

    @property
    def has_ended(self) -> bool:
        return self.spent == self.budget or self.was_stopped

    def __call__(self, vectors: Floats) -> Floats:
        """The fitness (members,) of vectors (members, dimension), as a new array.

        A batch that would pass the budget is cut to fit, and BudgetSpent is then raised.
        """
        vectors = vectors[: self.budget - self.spent]
        fitness = np.array(self._function(vectors), dtype=np.float64)
        if fitness.shape != (len(vectors),):
            raise ValueError(f"{len(vectors)} vectors got a fitness of shape {fitness.shape}")
        recorded = self._recorded
        self.best_fitness, self._recorded = _record(
            vectors,
            fitness,
            self.spent,
            self.best_vector,
            self.best_fitness,
            self._grid,
            self.history,
            recorded,
        )
        self.spent += len(vectors)
        if self.spent == self.budget:
            raise BudgetSpent
        if self._should_stop and self._should_stop():
            self.was_stopped = True
            raise BudgetSpent
        if self._watch and self._recorded > recorded:
            self._watch(self)
        return fitness


@kernel
def _record(
    vectors: Floats,
    fitness: Floats,
    spent: int,
    best_vector: Floats,
    best_fitness: float,
    grid: Ints,
    history: Floats,
    recorded: int,
) -> tuple[float, int]:
    """Update the best vector and the history in place. Returns the best fitness and history's
    length.
    """
    # The very first vector stands as the best even if nothing finite is ever found.
    best = 0 if spent == 0 else -1
    for i in range(len(fitness)):
        if np.isnan(fitness[i]):
            fitness[i] = np.inf
        if fitness[i] < best_fitness:
            best, best_fitness = i, fitness[i]
        if spent + i + 1 == grid[recorded]:
            history[recorded] = best_fitness
            recorded += 1
    if best >= 0:
        for j in range(len(best_vector)):
            best_vector[j] = vectors[best, j]
    return best_fitness, recorded
