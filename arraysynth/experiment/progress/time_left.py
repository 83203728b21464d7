"""Estimates the time that a run has left, and gives no estimate where it could be far out.

Work items are grouped by run and algorithm, since those of one group take similar times. For a
group of which n items took a mean time m with standard deviation s, and r items remain,

    work left = r m,    with a standard error of s √(r + r² / n).

An estimate is given only while two standard errors are under half of it, so that it is right to a
factor of two. Work becomes clock time at the pace seen so far, which holds for any number of
workers. One trial of `auto` gets no estimate, because it decides as it goes what to try next.
"""

import math
import statistics
from dataclasses import dataclass, field

from arraysynth.experiment.progress.reporter import ProgressMessage

_LEAST_FINISHED_BEAMS = 5  # Fewer say too little about how much the beams of a table differ.
_LEAST_SHARE = 0.02  # Of a stochastic trial, before its own pace is believed.
_OVERDUE = 2.0  # An item that runs this many times longer than any before it voids the estimate.
_RECENT_ITEMS = 500  # Bounds the cost of an estimate in a run of many thousands of trials.


@dataclass
class WorkGroup:
    """The work items of one algorithm in one run: its trials, or the beams of its table."""

    is_stochastic: bool
    waiting: int = 0  # Not yet finished, so those that are running count too.
    durations: list[float] = field(default_factory=list)  # In seconds, of the finished items.
    finished_seconds: float = 0.0
    running: dict[object, ProgressMessage] = field(default_factory=dict)

    def end(self, item: object, seconds: float | None) -> None:
        """`seconds` is None for an item that failed or was skipped."""
        self.running.pop(item, None)
        self.waiting -= 1
        if seconds is not None:
            self.durations.append(seconds)
            self.finished_seconds += seconds

    @property
    def items_done(self) -> float:
        return len(self.durations) + self._running_shares

    @property
    def items_left(self) -> float:
        return self.waiting - self._running_shares

    @property
    def seconds_spent(self) -> float:
        return self.finished_seconds + sum(message.seconds for message in self.running.values())

    def work_left_seconds(self) -> float | None:
        """The time that one worker would need for the rest, or None if that is too uncertain."""
        recent, left = self.durations[-_RECENT_ITEMS:], self.items_left
        # Stochastic trials all spend the same budget, so even part of one gives the pace.
        if self.items_done < (_LEAST_SHARE if self.is_stochastic else _LEAST_FINISHED_BEAMS):
            return None
        longest_running = max((message.seconds for message in self.running.values()), default=0.0)
        if recent and longest_running > _OVERDUE * max(recent):
            return None
        work_seconds = left * self.seconds_spent / self.items_done
        if len(recent) > 1:
            error = statistics.stdev(recent) * math.sqrt(left + left**2 / len(recent))
            if 2 * error > work_seconds / 2:
                return None
        return work_seconds

    @property
    def _running_shares(self) -> float:
        """A solver reports the share of one stage, which says nothing of the whole item."""
        if not self.is_stochastic:
            return 0.0
        return sum(message.share_done or 0.0 for message in self.running.values())


class Pace:
    """Clock seconds for each second of work: about a half on two workers."""

    _LEAST_SECONDS = 1.0

    def __init__(self) -> None:
        self._first: tuple[float, float] | None = None

    def measure(self, now_seconds: float, work_seconds: float) -> float | None:
        """It counts from the first work reported, which leaves out starting and compiling."""
        if self._first is None:
            self._first = (now_seconds, work_seconds) if work_seconds else None
            return None
        elapsed, worked = now_seconds - self._first[0], work_seconds - self._first[1]
        return elapsed / worked if elapsed >= self._LEAST_SECONDS and worked > 0 else None
