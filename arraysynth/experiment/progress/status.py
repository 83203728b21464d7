"""Where a long run stands: its stage, its best figure so far, and the time that is left."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from arraysynth.experiment.progress.reporter import ProgressMessage
from arraysynth.experiment.progress.time_left import Pace, WorkGroup
from arraysynth.experiment.run_state import RunState
from arraysynth.experiment.tasks import Job, Task
from arraysynth.solvers import Solver

_QUIET_SECONDS = 0.2  # The least time between two statuses, unless a stage or a design is new.
_LONG_BEAM_SECONDS = 3.0  # The stages of a quicker beam pass too fast to be read.
# Joining the beams, judging and writing take a few seconds that no estimate counts.
_LEAST_ESTIMATE_SECONDS = 5.0


@dataclass(frozen=True)
class Status:
    """What a progress line says. It prints as that line.

    With `is_of_stage`, `share_done` and `seconds_left` are those of the named stage alone, and
    more stages follow.
    """

    stage: str
    figure: str | None = None
    share_done: float | None = None
    seconds_left: float | None = None
    is_of_stage: bool = False

    def __str__(self) -> str:
        parts = [self.stage, self.figure]
        if self.seconds_left is not None:
            where = " in this stage" if self.is_of_stage else ""
            parts.append(f"about {_rough(self.seconds_left)} left{where}")
        return "; ".join(filter(None, parts))


class StatusTracker:
    """Turns the workers' progress messages, and the ends of their work items, into statuses.

    `ends_at` is the time limit, if there is one, as a reading of `time.time()`.
    """

    def __init__(
        self,
        states: Sequence[RunState],
        items: Sequence[Task],
        show: Callable[[Status], object],
        ends_at: float | None = None,
    ) -> None:
        self._states, self._show, self._ends_at = states, show, ends_at
        self._shown = time.monotonic()
        self._has_shown_a_design = False
        self._pace = Pace()
        self._lone_solvers: dict[Task, ProgressMessage] = {}
        # Items that come in numbers are counted. A lone solver's own stages are shown instead.
        self._group_of: dict[Task, WorkGroup] = {}
        self._groups: dict[tuple[Job, str], WorkGroup] = {}
        for item in items:
            is_stochastic = not isinstance(item.algorithm, Solver)
            if len(states) > 1 or item.part is not None or is_stochastic:
                key = item.job, item.algorithm.title
                self._group_of[item] = self._groups.setdefault(key, WorkGroup(is_stochastic))
                self._group_of[item].waiting += 1

    def on_progress(self, item: Task, message: ProgressMessage) -> None:
        has_design = message.checkpoint is not None
        if group := self._group_of.get(item):
            group.running[item] = message
            is_new = has_design and not self._has_shown_a_design
        else:
            before = self._lone_solvers.get(item)
            self._lone_solvers[item] = message
            is_new = before is None or before.stage != message.stage or has_design
        self._has_shown_a_design |= has_design
        self._update(item, is_new)

    def on_end(self, item: Task, seconds: float | None) -> None:
        """`seconds` is None for an item that failed or was skipped."""
        if group := self._group_of.get(item):
            group.end(item, seconds)
        else:
            self._lone_solvers.pop(item, None)
        self._update(item)

    def _update(self, item: Task, is_new: bool = False) -> None:
        if is_new or time.monotonic() >= self._shown + _QUIET_SECONDS:
            self._shown = time.monotonic()
            self._show(self._status(item))

    def _status(self, item: Task) -> Status:
        if self._lone_solvers:
            solver, message = next(iter(self._lone_solvers.items()))
            stage = f"{solver.algorithm.title}: {message.stage}"
            return Status(stage, self._best_figure(), message.share_done, is_of_stage=True)
        done = sum(group.items_done for group in self._groups.values())
        left = sum(group.items_left for group in self._groups.values())
        if item.part is None:
            finished = sum(state.finished_count for state in self._states)
            total = sum(len(state.tasks) for state in self._states)
            stage, figure = f"{finished:,} of {total:,} trials done", self._best_figure()
        else:
            stage, figure = self._table_progress(item)
        share_done = done / (done + left) if done + left else None
        return Status(f"{item.algorithm.title}: {stage}", figure, share_done, *self._estimate(item))

    def _table_progress(self, item: Task) -> tuple[str, str | None]:
        state = next(state for state in self._states if state.job is item.job)
        table = state.tables[item.algorithm.title]
        stage = f"{len(table.parts):,} of {table.count:,} beams done"
        for beam, message in self._group_of[item].running.items():
            if message.seconds >= _LONG_BEAM_SECONDS and isinstance(beam, Task):
                stage += f", beam {(beam.part or 0) + 1:,}: {message.stage}"
                break
        return stage, f"worst beam so far: {worst.figure}" if (worst := table.worst) else None

    def _best_figure(self) -> str | None:
        """Several runs, such as the points of a sweep, are different problems with no one best."""
        best = self._states[0].checkpoint if len(self._states) == 1 else None
        return f"best so far: {best.figure}" if best else None

    def _estimate(self, item: Task) -> tuple[float | None, bool]:
        """The seconds left, and whether they cover only the algorithm in hand."""
        groups = self._groups.values()
        pace = self._pace.measure(time.monotonic(), sum(group.seconds_spent for group in groups))
        work = [group.work_left_seconds() for group in groups if group.waiting]
        # One algorithm's pace says little about another's, and a table has yet to be joined.
        is_of_stage = None in work or item.part is not None
        if is_of_stage:
            work = [own.work_left_seconds() if (own := self._group_of.get(item)) else None]
        if pace is None or None in work:
            return None, False
        seconds = pace * sum(filter(None, work))
        if self._ends_at is not None:
            seconds = min(seconds, self._ends_at - time.time())
        return (seconds, is_of_stage) if seconds >= _LEAST_ESTIMATE_SECONDS else (None, False)


def _rough(seconds: float) -> str:
    if seconds < 90:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"
