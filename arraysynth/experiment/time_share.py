"""How the time limit of a command is shared among its trials and the beams of its tables."""

import math
import time
from dataclasses import dataclass
from numbers import Real

from arraysynth.arguments import wrong_argument


@dataclass(frozen=True)
class TimeShare:
    """One work item's claim on the time that is left when it starts.

    `ends_at` is a reading of `time.time()`, the only clock that a cluster's machines share.
    `turns` counts this item and those that its worker will still have to run after it. The item
    gets an equal share of what is left, so the time that one does not use passes to the later ones.
    """

    ends_at: float
    turns: int = 1
    may_skip: bool = False  # Whether the item is left out if no time is left for it.

    @property
    def is_skipped(self) -> bool:
        return self.may_skip and time.time() >= self.ends_at

    def deadline(self) -> float:
        """For an item that starts now, as a reading of `time.monotonic()`."""
        return time.monotonic() + (self.ends_at - time.time()) / self.turns


def end_of(time_limit: object) -> float | None:
    """The reading of `time.time()` at which a limit of so many seconds, starting now, ends."""
    if time_limit is None:
        return None
    seconds = float(time_limit) if isinstance(time_limit, Real) else math.nan
    if isinstance(time_limit, bool) or not 0 < seconds < math.inf:
        raise wrong_argument("time_limit", "a number of seconds above 0", time_limit)
    return time.time() + seconds
