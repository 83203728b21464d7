"""Which trials a spec asks for, and what is known of each so far, held in memory."""

from dataclasses import dataclass, field, replace
from pathlib import Path

from arraysynth.experiment.progress.checkpoints import Checkpoint
from arraysynth.experiment.records import Run, Trial, comparable, trial_indices
from arraysynth.experiment.tasks import Job, Task
from arraysynth.formulation.problem import Problem
from arraysynth.solvers import Solver
from arraysynth.spec.spec import Spec


@dataclass(eq=False)
class TableParts:
    """A solver's trial whose beams are solved as separate work items, and then joined.

    `parts` and `checkpoints` are keyed by the beam's index.
    """

    task: Task
    count: int
    parts: dict[int, Trial] = field(default_factory=dict)
    checkpoints: dict[int, Checkpoint] = field(default_factory=dict)  # Finished beams have one too.

    @property
    def is_complete(self) -> bool:
        return len(self.parts) == self.count

    @property
    def worst(self) -> Checkpoint | None:
        """The worst of the finished beams, or, until one has finished, of those in progress."""
        checkpoints = [self.checkpoints[index] for index in self.parts or self.checkpoints]
        return max(checkpoints, key=lambda checkpoint: checkpoint.rank, default=None)

    def add(self, index: int, part: Trial) -> None:
        self.parts[index], self.checkpoints[index] = part, part.as_checkpoint()


class RunState:
    """The trials of one run as they come in. `RunStore` is the same, backed by a folder."""

    def __init__(self, spec: Spec, problem: Problem) -> None:
        self.spec = spec
        self.job = Job(problem, spec.objective, spec.evaluations, spec.seed)
        self.tasks = [
            Task(self.job, algorithm, index)
            for algorithm in spec.algorithms
            for index in trial_indices(spec, algorithm)
        ]
        self.tables = {
            task.algorithm.title: TableParts(task, count)
            for task in self.tasks
            if isinstance(task.algorithm, Solver)
            and (count := task.algorithm.part_count(problem)) > 1
        }
        self._trials: dict[Task, Trial] = {}
        self._best: Trial | None = None
        # Under None is the checkpoint that an earlier command left.
        self._checkpoints: dict[Task | None, Checkpoint] = {}
        self.cut_short = False  # Whether the time limit has stopped or skipped a trial.

    @property
    def missing(self) -> list[Task]:
        return [task for task in self.tasks if task not in self._trials]

    @property
    def finished_count(self) -> int:
        return len(self._trials)

    @property
    def trials(self) -> tuple[Trial, ...]:
        """The trials that have ended, in the spec's order."""
        return comparable([self._trials[task] for task in self.tasks if task in self._trials])

    @property
    def checkpoint(self) -> Checkpoint | None:
        """The best design so far, from a finished trial or from one that is not."""
        finished = [self._best.as_checkpoint()] if self._best else []
        return min([*finished, *self._checkpoints.values()], key=lambda one: one.rank, default=None)

    def items_of(self, task: Task) -> list[Task]:
        """The work items of a missing trial: the trial itself, or its table's missing beams."""
        if (table := self.tables.get(task.algorithm.title)) is None:
            return [task]
        return [replace(task, part=part) for part in range(table.count) if part not in table.parts]

    def add(self, task: Task, trial: Trial) -> None:
        """Record a trial, or one beam of a table, that has ended."""
        if task.part is not None:
            self.tables[task.algorithm.title].add(task.part, trial)
            return
        self._trials[task] = replace(trial, problem=self.job.problem)
        self._checkpoints.pop(task, None)
        self.cut_short |= trial.unfinished
        if self._best is None or trial.verdict.rank < self._best.verdict.rank:
            self._best = trial

    def add_checkpoint(self, task: Task, checkpoint: Checkpoint) -> None:
        """Record a work item's best design so far. It replaces that item's earlier one."""
        if task.part is None:
            self._checkpoints[task] = checkpoint
        else:
            self.tables[task.algorithm.title].checkpoints[task.part] = checkpoint

    def as_run(self) -> Run | None:
        """The results so far, or None if no trial has ended."""
        if not (trials := self.trials):
            return None
        return Run(Path(), self.spec, self.job.problem, "", trials, cut_short=self.cut_short)
