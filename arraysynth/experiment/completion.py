"""Runs the missing trials of one run or of many, and enters each in its ledger as it ends."""

from collections.abc import Callable, Sequence
from contextlib import closing
from functools import partial

from arraysynth.experiment.executors.progress_messages import Bulletin
from arraysynth.experiment.executors.work import Executor, Failure
from arraysynth.experiment.ledger import BeamTable, Ledger
from arraysynth.experiment.records import Trial
from arraysynth.experiment.status import Status, Tracker
from arraysynth.experiment.tasks import Runner, Task
from arraysynth.solvers import Solver


def complete(
    ledgers: Sequence[Ledger],
    execute: Executor,
    on_trial: Callable[[], object] = lambda: None,
    on_status: Callable[[Status], object] = lambda status: None,
) -> dict[Task, Failure]:
    """Returns the trials that failed, in the specs' order. They cost the others nothing."""
    return _Completion(ledgers, on_trial, on_status).run(execute)


def failure_lines(failures: dict[Task, Failure]) -> list[str]:
    """One for each algorithm and cause."""
    indices: dict[tuple[str, str], list[int]] = {}
    for task, failure in failures.items():
        indices.setdefault((task.algorithm.title, failure.cause), []).append(task.index)
    return [
        f"{title}, trial {first}{f' and {len(rest)} more' if rest else ''}: {cause}"
        for (title, cause), (first, *rest) in indices.items()
    ]


class _Completion:
    def __init__(
        self,
        ledgers: Sequence[Ledger],
        on_trial: Callable[[], object],
        on_status: Callable[[Status], object],
    ) -> None:
        self._ledger_of = {ledger.job: ledger for ledger in ledgers}
        self._missing = [task for ledger in ledgers for task in ledger.missing]
        # Solvers take longest, so they start first.
        tasks = sorted(self._missing, key=lambda task: not isinstance(task.algorithm, Solver))
        self._pieces = [one for task in tasks for one in self._ledger_of[task.job].pieces_of(task)]
        self._tracker = Tracker(ledgers, self._pieces, on_status)
        self._on_trial = on_trial
        self._failures: dict[Task, Failure] = {}

    def run(self, execute: Executor) -> dict[Task, Failure]:
        for task in self._missing:  # An earlier command may have ended after a table's last beam.
            if table := self._ledger_of[task.job].tables.get(task.algorithm.title):
                self._join_if_complete(table)
        with closing(execute(self._pieces, self._hear)) as results:
            for piece, result in results:
                if piece.part is None:
                    self._end_trial(piece, result)
                else:
                    self._end_beam(piece, piece.part, result)
                self._tracker.ended(piece, result.seconds if isinstance(result, Trial) else None)
        return {task: self._failures[task] for task in self._missing if task in self._failures}

    def _hear(self, piece: Task, bulletin: Bulletin) -> None:
        if bulletin.draft:
            self._ledger_of[piece.job].add_draft(piece, bulletin.draft)
        self._tracker.heard(piece, bulletin)

    def _end_trial(self, task: Task, result: Trial | Failure) -> None:
        if isinstance(result, Failure):
            self._failures[task] = result
        else:
            self._ledger_of[task.job].add(task, result)
        self._on_trial()

    def _end_beam(self, piece: Task, part: int, result: Trial | Failure) -> None:
        ledger = self._ledger_of[piece.job]
        table = ledger.tables[piece.algorithm.title]
        if isinstance(result, Trial):
            ledger.add(piece, result)
            self._join_if_complete(table)
        elif table.task not in self._failures:
            name = piece.job.problem.beams[part].name
            self._end_trial(table.task, Failure(f"the beam {name}: {result.cause}"))

    def _join_if_complete(self, table: BeamTable) -> None:
        task, solver = table.task, table.task.algorithm
        if table.is_complete and isinstance(solver, Solver):
            hear = partial(self._hear, task)
            hear(Bulletin(f"joining {table.count:,} beams", 0.0))
            parts = [table.parts[index] for index in range(table.count)]
            self._end_trial(task, Runner(task.job).join(solver, parts, hear))
            self._tracker.ended(task, None)
