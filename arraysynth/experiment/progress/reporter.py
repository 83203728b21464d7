"""What a piece of work tells the parent as it runs. Nothing here reaches its numbers."""

from collections.abc import Callable
from dataclasses import dataclass

from arraysynth.arrays import Floats
from arraysynth.experiment.executors.work_items import Send
from arraysynth.experiment.progress.checkpoints import Checkpoint
from arraysynth.experiment.progress.stopwatch import Stopwatch
from arraysynth.formulation.design import Design
from arraysynth.formulation.problem import Problem
from arraysynth.optimizers.evaluator import Evaluator
from arraysynth.solvers.progress import Progress
from arraysynth.verdict.assessment import assess

_QUIET_SECONDS = 0.5  # Between bulletins that bring neither a stage nor a design.
_CHECKPOINT_SECONDS = 2.0  # Between a search's drafts: most trials end before their first.
_WORK_PER_CHECKPOINT = 20  # A search spends at most one part in so many on judging its drafts.


@dataclass(frozen=True, eq=False)
class ProgressMessage:
    """`share_done` and `seconds_left` are of the stage. A stochastic search has no stages."""

    stage: str
    seconds: float
    share_done: float | None = None
    seconds_left: float | None = None
    checkpoint: Checkpoint | None = None


class Reporter:
    def __init__(self, algorithm: str, index: int, stopwatch: Stopwatch, send: Send) -> None:
        self._trial, self._stopwatch, self._send = (algorithm, index), stopwatch, send
        self._stage = ""
        self._sent_seconds = 0.0
        self._next_checkpoint_seconds = _CHECKPOINT_SECONDS
        self._mark = 0.0, 0.0  # The stage's first share, and its time.
        self._share_done: float | None = None
        self._seconds_left: float | None = None

    def on_progress(self, progress: Progress) -> None:
        """For a solver. Within a stage, its last share stands until it gives another."""
        seconds, is_new = self._stopwatch.seconds, progress.stage != self._stage
        if is_new:
            self._stage, self._share_done, self._seconds_left = progress.stage, None, None
        if progress.share_done is not None:
            self._estimate(progress.share_done, seconds)
        checkpoint = None
        if progress.design is not None and progress.assessment is not None:
            checkpoint = Checkpoint.of(*self._trial, progress.design, progress.assessment)
        if checkpoint or is_new or seconds >= self._sent_seconds + _QUIET_SECONDS:
            self._post(
                ProgressMessage(
                    self._stage, seconds, self._share_done, self._seconds_left, checkpoint
                )
            )

    def on_search(
        self, problem: Problem, design_of: Callable[[Floats], Design], search: Evaluator
    ) -> None:
        """For a stochastic search, whose best vector must be judged to be compared with others."""
        seconds = self._stopwatch.seconds
        if seconds < self._sent_seconds + _QUIET_SECONDS:
            return
        checkpoint = None
        if seconds >= self._next_checkpoint_seconds:
            with self._stopwatch.paused() as pause:
                design = design_of(search.best_vector.copy())
                checkpoint = Checkpoint.of(*self._trial, design, assess(problem, design))
            wait_seconds = max(_CHECKPOINT_SECONDS, _WORK_PER_CHECKPOINT * pause.seconds)
            self._next_checkpoint_seconds = seconds + wait_seconds
        seconds_left = seconds * (1 - search.progress) / search.progress
        self._post(ProgressMessage("", seconds, search.progress, seconds_left, checkpoint))

    def _estimate(self, share_done: float, seconds: float) -> None:
        if self._share_done is None or share_done < self._share_done:  # A stage may start again.
            self._mark = share_done, seconds
        gained, spent = share_done - self._mark[0], seconds - self._mark[1]
        self._share_done = share_done
        self._seconds_left = spent * max(1 - share_done, 0.0) / gained if gained > 0 else None

    def _post(self, message: ProgressMessage) -> None:
        self._sent_seconds = message.seconds
        with self._stopwatch.paused():
            self._send(message)
