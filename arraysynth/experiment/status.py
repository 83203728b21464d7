"""Where a long run stands: its stage, its best figure so far, and the time that is left."""

import time
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from arraysynth.experiment.executors.progress_messages import Bulletin
from arraysynth.experiment.ledger import Ledger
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
    running: dict[Task, Bulletin] = field(default_factory=dict)

    @property
    def pieces_done(self) -> float:
        return self.finished + sum(self._shares())

    @property
    def pieces_left(self) -> float:
        return self.waiting - sum(self._shares())

    @property
    def seconds_spent(self) -> float:
        return self.seconds + sum(news.seconds for news in self.running.values())

    def _shares(self) -> list[float]:
        """A solver gives the share of one stage, which says nothing of the whole."""
        return [news.share_done or 0.0 for news in self.running.values() if not news.stage]


class Tracker:
    """Turns what the pieces tell, and their ends, into statuses."""

    def __init__(
        self, ledgers: Sequence[Ledger], pieces: Sequence[Task], show: Callable[[Status], object]
    ) -> None:
        self._ledgers, self._show = ledgers, show
        self._started = self._shown = time.monotonic()
        self._solving: dict[Task, Bulletin] = {}  # The pieces that are not counted.
        self._tallies: dict[str, _Tally] = defaultdict(_Tally)
        # Pieces that come in numbers are counted. A solver's is one of many only in a sweep.
        self._counted = {
            piece
            for piece in pieces
            if len(ledgers) > 1 or piece.part is not None or not isinstance(piece.algorithm, Solver)
        }
        for piece in self._counted:
            self._tallies[piece.algorithm.title].waiting += 1

    def heard(self, piece: Task, bulletin: Bulletin) -> None:
        if piece in self._counted:
            self._tallies[piece.algorithm.title].running[piece] = bulletin
            self._update(piece)
            return
        before = self._solving.get(piece)
        self._solving[piece] = bulletin
        is_news = before is None or before.stage != bulletin.stage or bulletin.draft is not None
        self._update(piece, is_news)

    def ended(self, piece: Task, seconds: float | None) -> None:
        """`seconds` is None for a piece that failed."""
        if piece not in self._counted:
            self._solving.pop(piece, None)
        else:
            tally = self._tallies[piece.algorithm.title]
            tally.running.pop(piece, None)
            tally.waiting -= 1
            if seconds is not None:
                tally.finished, tally.seconds = tally.finished + 1, tally.seconds + seconds
        self._update(piece)

    def _update(self, piece: Task, is_news: bool = False) -> None:
        if is_news or time.monotonic() >= self._shown + _QUIET_SECONDS:
            self._shown = time.monotonic()
            self._show(self._status(piece))

    def _status(self, piece: Task) -> Status:
        if self._solving:
            solver, news = next(iter(self._solving.items()))
            stage = f"{solver.algorithm.title}: {news.stage}"
            return Status(stage, self._best(), news.share_done, news.seconds_left, True)
        tallies = self._tallies.values()
        done, left = sum(t.pieces_done for t in tallies), sum(t.pieces_left for t in tallies)
        share_done = done / (done + left) if done + left else None
        if piece.part is not None:
            return self._table_status(piece, share_done)
        finished = sum(ledger.finished_count for ledger in self._ledgers)
        total = sum(len(ledger.tasks) for ledger in self._ledgers)
        stage = f"{piece.algorithm.title}: {finished:,} of {total:,} trials done"
        return Status(stage, self._best(), share_done, self._seconds_left())

    def _table_status(self, piece: Task, share_done: float | None) -> Status:
        title = piece.algorithm.title
        table = next(one for one in self._ledgers if one.job is piece.job).tables[title]
        stage = f"{title}: {len(table.parts):,} of {table.count:,} beams done"
        for beam, news in self._tallies[title].running.items():
            if news.seconds >= _LONG_BEAM_SECONDS and beam.part is not None:
                stage += f", beam {beam.part + 1:,}: {news.stage}"
                break
        figure = f"worst beam so far: {worst.figure}" if (worst := table.worst) else None
        return Status(stage, figure, share_done, self._seconds_left())

    def _best(self) -> str | None:
        """The points of a sweep are different problems, and have no one best."""
        best = self._ledgers[0].draft if len(self._ledgers) == 1 else None
        return f"best so far: {best.figure}" if best else None

    def _seconds_left(self) -> float | None:
        """The work that is left, at the pace so far. That holds for any number of workers."""
        tallies = self._tallies.values()
        spent, done = sum(t.seconds_spent for t in tallies), sum(t.pieces_done for t in tallies)
        if not (spent and done):
            return None
        work_left = sum(
            t.pieces_left * (t.seconds_spent / t.pieces_done if t.pieces_done else spent / done)
            for t in tallies
        )
        return work_left * (time.monotonic() - self._started) / spent


def _rough(seconds: float) -> str:
    if seconds < 90:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"
