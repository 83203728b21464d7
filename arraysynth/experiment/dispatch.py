"""Runs the missing trials of one run or of many, and enters each in its ledger as it ends."""

from collections.abc import Callable, Sequence
from contextlib import closing
from functools import partial

from arraysynth.experiment.executors.work_items import Executor, Failure
from arraysynth.experiment.progress.reporter import ProgressMessage
from arraysynth.experiment.progress.status import Status, StatusTracker
from arraysynth.experiment.records import Trial
from arraysynth.experiment.run_state import RunState, TableParts
from arraysynth.experiment.tasks import Runner, Task
from arraysynth.solvers import Solver


def complete(
    states: Sequence[RunState],
    execute: Executor,
    on_trial: Callable[[], object] = lambda: None,
    on_status: Callable[[Status], object] = lambda status: None,
) -> dict[Task, Failure]:
    """Returns the trials that failed, in the specs' order. They cost the others nothing."""
    return _Dispatcher(states, on_trial, on_status).run(execute)


def failure_lines(failures: dict[Task, Failure]) -> list[str]:
    """One for each algorithm and cause."""
    indices: dict[tuple[str, str], list[int]] = {}
    for task, failure in failures.items():
        indices.setdefault((task.algorithm.title, failure.cause), []).append(task.index)
    return [
        f"{title}, trial {first}{f' and {len(rest)} more' if rest else ''}: {cause}"
        for (title, cause), (first, *rest) in indices.items()
    ]


class _Dispatcher:
    def __init__(
        self,
        states: Sequence[RunState],
        on_trial: Callable[[], object],
        on_status: Callable[[Status], object],
    ) -> None:
        self._state_of = {state.job: state for state in states}
        self._missing = [task for state in states for task in state.missing]
        # Solvers take longest, so they start first.
        tasks = sorted(self._missing, key=lambda task: not isinstance(task.algorithm, Solver))
        self._items = [one for task in tasks for one in self._state_of[task.job].items_of(task)]
        self._tracker = StatusTracker(states, self._items, on_status)
        self._on_trial = on_trial
        self._failures: dict[Task, Failure] = {}

    def run(self, execute: Executor) -> dict[Task, Failure]:
        for task in self._missing:  # An earlier command may have ended after a table's last beam.
            if table := self._state_of[task.job].tables.get(task.algorithm.title):
                self._join_if_complete(table)
        with closing(execute(self._items, self._on_progress)) as results:
            for item, result in results:
                if item.part is None:
                    self._end_trial(item, result)
                else:
                    self._end_beam(item, item.part, result)
                self._tracker.ended(item, result.seconds if isinstance(result, Trial) else None)
        return {task: self._failures[task] for task in self._missing if task in self._failures}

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
            on_progress = partial(self._on_progress, task)
            on_progress(ProgressMessage(f"joining {table.count:,} beams", 0.0))
            parts = [table.parts[index] for index in range(table.count)]
            self._end_trial(task, Runner(task.job).join(solver, parts, on_progress))
            self._tracker.ended(task, None)
