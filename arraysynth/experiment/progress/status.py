"""Where a long run stands: its stage, its best figure so far, and the time that is left."""

import time
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from arraysynth.experiment.progress.reporter import ProgressMessage
from arraysynth.experiment.run_state import RunState
from arraysynth.experiment.tasks import Task
from arraysynth.solvers import Solver

_QUIET_SECONDS = 0.2  # Between two that tell of no new stage or design.
_LONG_BEAM_SECONDS = 3.0  # The stages of a quicker beam pass too fast to be read.


@dataclass(frozen=True)
class Status:
    """Where `is_of_stage`, the share and the time are the stage's: more stages may follow."""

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


@dataclass
class _Tally:
    """Of one algorithm's pieces in this command, which take about as long as each other."""

    waiting: int = 0  # Those that are running too.
    finished: int = 0
    seconds: float = 0.0
    running: dict[Task, ProgressMessage] = field(default_factory=dict)

    @property
    def items_done(self) -> float:
        return self.finished + sum(self._shares())

    @property
    def items_left(self) -> float:
        return self.waiting - sum(self._shares())

    @property
    def seconds_spent(self) -> float:
        return self.seconds + sum(update.seconds for update in self.running.values())

    def _shares(self) -> list[float]:
        """A solver gives the share of one stage, which says nothing of the whole."""
        return [update.share_done or 0.0 for update in self.running.values() if not update.stage]


class StatusTracker:
    """Turns what the pieces tell, and their ends, into statuses."""

    def __init__(
        self, states: Sequence[RunState], items: Sequence[Task], show: Callable[[Status], object]
    ) -> None:
        self._states, self._show = states, show
        self._started = self._shown = time.monotonic()
        self._solving: dict[Task, ProgressMessage] = {}  # The pieces that are not counted.
        self._tallies: dict[str, _Tally] = defaultdict(_Tally)
        # Pieces that come in numbers are counted. A solver's is one of many only in a sweep.
        self._counted = {
            item
            for item in items
            if len(states) > 1 or item.part is not None or not isinstance(item.algorithm, Solver)
        }
        for item in self._counted:
            self._tallies[item.algorithm.title].waiting += 1

    def on_progress(self, item: Task, message: ProgressMessage) -> None:
        if item in self._counted:
            self._tallies[item.algorithm.title].running[item] = message
            self._update(item)
            return
        before = self._solving.get(item)
        self._solving[item] = message
        is_news = before is None or before.stage != message.stage or message.checkpoint is not None
        self._update(item, is_news)

    def ended(self, item: Task, seconds: float | None) -> None:
        """`seconds` is None for a piece that failed."""
        if item not in self._counted:
            self._solving.pop(item, None)
        else:
            tally = self._tallies[item.algorithm.title]
            tally.running.pop(item, None)
            tally.waiting -= 1
            if seconds is not None:
                tally.finished, tally.seconds = tally.finished + 1, tally.seconds + seconds
        self._update(item)

    def _update(self, item: Task, is_news: bool = False) -> None:
        if is_news or time.monotonic() >= self._shown + _QUIET_SECONDS:
            self._shown = time.monotonic()
            self._show(self._status(item))

    def _status(self, item: Task) -> Status:
        if self._solving:
            solver, update = next(iter(self._solving.items()))
            stage = f"{solver.algorithm.title}: {update.stage}"
            return Status(stage, self._best(), update.share_done, update.seconds_left, True)
        tallies = self._tallies.values()
        done, left = sum(t.items_done for t in tallies), sum(t.items_left for t in tallies)
        share_done = done / (done + left) if done + left else None
        if item.part is not None:
            return self._table_status(item, share_done)
        finished = sum(state.finished_count for state in self._states)
        total = sum(len(state.tasks) for state in self._states)
        stage = f"{item.algorithm.title}: {finished:,} of {total:,} trials done"
        return Status(stage, self._best(), share_done, self._seconds_left())

    def _table_status(self, item: Task, share_done: float | None) -> Status:
        title = item.algorithm.title
        table = next(one for one in self._states if one.job is item.job).tables[title]
        stage = f"{title}: {len(table.parts):,} of {table.count:,} beams done"
        for beam, update in self._tallies[title].running.items():
            if update.seconds >= _LONG_BEAM_SECONDS and beam.part is not None:
                stage += f", beam {beam.part + 1:,}: {update.stage}"
                break
        figure = f"worst beam so far: {worst.figure}" if (worst := table.worst) else None
        return Status(stage, figure, share_done, self._seconds_left())

    def _best(self) -> str | None:
        """The points of a sweep are different problems, and have no one best."""
        best = self._states[0].checkpoint if len(self._states) == 1 else None
        return f"best so far: {best.figure}" if best else None

    def _seconds_left(self) -> float | None:
        """The work that is left, at the pace so far. That holds for any number of workers."""
        tallies = self._tallies.values()
        spent, done = sum(t.seconds_spent for t in tallies), sum(t.items_done for t in tallies)
        if not (spent and done):
            return None
        work_left = sum(
            t.items_left * (t.seconds_spent / t.items_done if t.items_done else spent / done)
            for t in tallies
        )
        return work_left * (time.monotonic() - self._started) / spent


def _rough(seconds: float) -> str:
    if seconds < 90:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"
