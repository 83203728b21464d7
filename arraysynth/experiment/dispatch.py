"""Sends the missing trials of one run or of many to an executor, and records each as it ends."""

import math
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from typing import Any

from arraysynth.experiment.executors.work_items import Executor, Failure
from arraysynth.experiment.progress.reporter import ProgressMessage
from arraysynth.experiment.progress.status import Status, StatusTracker
from arraysynth.experiment.records import Trial
from arraysynth.experiment.run_state import RunState, TableParts
from arraysynth.experiment.tasks import Job, Task, TrialRunner
from arraysynth.experiment.time_share import TimeShare
from arraysynth.optimizers import Optimizer
from arraysynth.solvers import Solver


def complete(
    states: Sequence[RunState],
    executor: Executor,
    on_trial: Callable[[], object] = lambda: None,
    on_status: Callable[[Status], object] = lambda status: None,
    ends_at: float | None = None,
) -> dict[Task, Failure]:
    """Run every missing trial, and return those that failed. A failure stops no other trial.

    `ends_at` is the time limit, as a reading of `time.time()`. The solvers share the time among
    them, and the stochastic trials get what they leave.
    """
    return _Dispatcher(states, on_trial, on_status, ends_at).run(executor)


def failure_lines(failures: dict[Task, Failure]) -> list[str]:
    """A line for each algorithm and cause, which counts the trials that failed in that way."""
    indices: dict[tuple[str, str], list[int]] = {}
    for task, failure in failures.items():
        indices.setdefault((task.algorithm.title, failure.cause), []).append(task.index)
    return [
        f"{title}, trial {first}{f' and {len(rest)} more' if rest else ''}: {cause}"
        for (title, cause), (first, *rest) in indices.items()
    ]


@dataclass(frozen=True, eq=False)
class _Assignment:
    """A task and its share of the time limit, as a work item for an executor."""

    task: Task
    time_share: TimeShare | None

    @property
    def job(self) -> Job:
        return self.task.job

    @property
    def arguments(self) -> tuple[Any, ...]:
        return self.task.algorithm, self.task.index, self.task.part, self.time_share

    @property
    def warm_up_for(self) -> Optimizer | None:
        return self.task.algorithm if isinstance(self.task.algorithm, Optimizer) else None


class _Dispatcher:
    def __init__(
        self,
        states: Sequence[RunState],
        on_trial: Callable[[], object],
        on_status: Callable[[Status], object],
        ends_at: float | None,
    ) -> None:
        self._state_of = {state.job: state for state in states}
        self._missing = [task for state in states for task in state.missing]
        # Solvers take longest, so they start first.
        tasks = sorted(self._missing, key=lambda task: not isinstance(task.algorithm, Solver))
        self._items = [item for task in tasks for item in self._state_of[task.job].items_of(task)]
        self._tracker = StatusTracker(states, self._items, on_status, ends_at)
        self._on_trial, self._ends_at = on_trial, ends_at
        self._failures: dict[Task, Failure] = {}

    def run(self, executor: Executor) -> dict[Task, Failure]:
        for task in self._missing:  # An earlier command may have ended after a table's last beam.
            if table := self._state_of[task.job].tables.get(task.algorithm.title):
                self._join_if_complete(table)
        results = executor.run(
            self._assignments(executor.workers),
            lambda assignment, message: self._on_progress(assignment.task, message),
        )
        with closing(results):
            for assignment, result in results:
                item = assignment.task
                if result is None:
                    self._state_of[item.job].cut_short = True
                elif item.part is None:
                    self._end_trial(item, result)
                else:
                    self._end_beam(item, item.part, result)
                self._tracker.on_end(item, result.seconds if isinstance(result, Trial) else None)
        return {task: self._failures[task] for task in self._missing if task in self._failures}

    def _assignments(self, workers: int) -> list[_Assignment]:
        if self._ends_at is None:
            return [_Assignment(item, None) for item in self._items]
        solver_count = sum(isinstance(item.algorithm, Solver) for item in self._items)
        has_a_design = {job for job, state in self._state_of.items() if state.finished_count}
        assignments = []
        for place, item in enumerate(self._items):
            turns = max(1, math.ceil((solver_count - place) / workers))
            # Every run ends with a design, and every beam of a table needs one.
            may_skip = place >= solver_count and item.job in has_a_design
            has_a_design.add(item.job)
            assignments.append(_Assignment(item, TimeShare(self._ends_at, turns, may_skip)))
        return assignments

    def _on_progress(self, item: Task, message: ProgressMessage) -> None:
        if message.checkpoint:
            self._state_of[item.job].add_checkpoint(item, message.checkpoint)
        self._tracker.on_progress(item, message)

    def _end_trial(self, task: Task, result: Trial | Failure) -> None:
        if isinstance(result, Failure):
            self._failures[task] = result
        else:
            self._state_of[task.job].add(task, result)
        self._on_trial()

    def _end_beam(self, item: Task, part: int, result: Trial | Failure) -> None:
        state = self._state_of[item.job]
        table = state.tables[item.algorithm.title]
        if isinstance(result, Trial):
            state.add(item, result)
            self._join_if_complete(table)
        elif table.task not in self._failures:
            name = item.job.problem.beams[part].name
            self._end_trial(table.task, Failure(f"the beam {name}: {result.cause}"))

    def _join_if_complete(self, table: TableParts) -> None:
        task, solver = table.task, table.task.algorithm
        if table.is_complete and isinstance(solver, Solver):
            send = partial(self._on_progress, task)
            send(ProgressMessage(f"joining {table.count:,} beams", 0.0))
            parts = [table.parts[index] for index in range(table.count)]
            time_share = None if self._ends_at is None else TimeShare(self._ends_at)
            self._end_trial(task, TrialRunner(task.job).join(solver, parts, send, time_share))
            self._tracker.on_end(task, None)
