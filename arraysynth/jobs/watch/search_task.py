"""One search of `watch`, as a worker process does it: an ordinary run of `auto` into its folder.

On the way it sends the parent the stage that it has reached, and a report of each better design.
"""

import logging
import math
import time
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from arraysynth.errors import InputError, RunError
from arraysynth.experiment.dispatch import complete, failure_lines
from arraysynth.experiment.executors.execution import open_executor
from arraysynth.experiment.executors.work_items import Failure, Send
from arraysynth.experiment.progress.status import Status
from arraysynth.experiment.run_state import RunState
from arraysynth.experiment.store.atomic_files import write_all
from arraysynth.experiment.store.trial_store import open_store
from arraysynth.formulation.design import Design
from arraysynth.jobs.run import write_results
from arraysynth.jobs.synthesize import synthesize, with_auto_alone
from arraysynth.report.content import PreviousDesign, Report
from arraysynth.report.html.page import report_body
from arraysynth.report.preview.preview import plainly_steered
from arraysynth.spec.loading import load_spec
from arraysynth.verdict.judge import judge

_LEAST_GAP_SECONDS = 0.4  # Between two designs that are shown, so that each can be seen.
_SEARCH_PER_REPORT = 4  # The search gets so many seconds for each that a report has taken.
_WARM_UP_SPEC = {
    "goal": "gain",
    "array": {"type": "linear", "elements": 6},
    "vary": {"amplitude": {}},
    "mask": {"peak": 0, "sidelobes": {"outside": 30, "max_db": -15}},
}


@dataclass(frozen=True, eq=False)
class SearchRequest:
    """`previous` is the design on the page when the spec was saved, to be drawn behind new ones."""

    spec: Path
    folder: Path
    workers: int | None
    picture_suffix: str | None
    previous: PreviousDesign | None


class FolderOpened:
    """The message that the search now holds its folder."""


@dataclass(frozen=True, eq=False)
class FoundDesign:
    """The message with a design's report. After a final one, only pictures are left to draw."""

    html: str
    headline: str
    design: PreviousDesign
    is_final: bool


class SearchJob:
    """What a worker is given once. It then takes any number of requests, one after another."""

    def runner(self) -> "SearchJob":
        """Loads all that a search needs, while the worker is still waiting for its first."""
        import pandas  # noqa: F401

        from arraysynth.report import report_files  # noqa: F401

        logging.getLogger("arraysynth").setLevel(logging.ERROR)  # The parent says what matters.
        synthesize(_WARM_UP_SPEC, workers=1)
        return self

    def warm_up(self, warm_up_for: object) -> None:
        """`runner` has done that."""

    def run(self, request: SearchRequest, *, send: Send) -> str | None:
        """Returns the error that ended the search, if one did."""
        try:
            _search(request, send)
        except (InputError, RunError, OSError) as error:
            return str(error)
        except Exception as error:
            return f"the search failed: {Failure.of(error).cause}"
        return None


def _search(request: SearchRequest, send: Send) -> None:
    loaded = with_auto_alone(load_spec(request.spec))
    loaded.check_runnable()
    with (
        open_executor(request.workers, None) as executor,
        open_store(request.folder, loaded.spec, loaded.problem) as store,
    ):
        send(FolderOpened())
        progress = _DesignSender(store, request.previous, send)
        failures = failure_lines(complete([store], executor, on_status=progress.on_status))
        if failures or (run := write_results(store, failures, None)) is None:
            raise RunError(f"the search failed: {' '.join(failures)}")
        report = Report.of_run(run)
        previous = progress.behind(report.design)
        send(_found(report.with_changes(previous=previous, is_brief=True), is_final=True))

        from arraysynth.report.report_files import ReportFiles

        files = ReportFiles(report)
        if request.picture_suffix:
            write_all(store.path, files.files(request.picture_suffix))
        html = report_body(report.with_changes(previous=previous), files.embedded_pictures())
        send(_found(report, is_final=True, html=html))


def _found(report: Report, is_final: bool, html: str | None = None) -> FoundDesign:
    assert report.verdict
    design = PreviousDesign(report.problem, report.design, report.verdict)
    return FoundDesign(html or report_body(report, {}), report.findings.headline, design, is_final)


class _DesignSender:
    """Sends each status on, and the best design so far as often as the search can afford."""

    def __init__(self, state: RunState, previous: PreviousDesign | None, send: Send) -> None:
        self._state, self._previous, self._send = state, previous, send
        self._sent: list[PreviousDesign] = []  # The last two.
        self._due = time.monotonic()

    def behind(self, design: Design) -> PreviousDesign | None:
        """What a design is compared with: that of the last save, or else the last one found."""
        others = (one for one in reversed(self._sent) if not _are_same(one.design, design))
        return self._previous or next(others, None)

    def on_status(self, status: Status) -> None:
        self._send(str(status))
        started = time.monotonic()
        if started < self._due or not self._state.missing or (design := self._best()) is None:
            return
        if self._sent and _are_same(design, self._sent[-1].design):
            return
        problem = self._state.job.problem
        report = Report.of_design(problem, design, judge(problem, design, with_yield=False))
        headline = f"The best design so far. {report.findings.headline}"
        sentences = ("Its yield has not been simulated.",) if problem.errors else ()
        report = report.with_changes(
            title=self._state.spec.name,
            findings=replace(
                report.findings, headline=headline, meets_spec=None, sentences=sentences
            ),
            previous=self.behind(design),
            is_brief=True,
        )
        found = _found(report, is_final=False)
        self._send(found)
        self._sent = [*self._sent[-1:], found.design]
        spent = time.monotonic() - started
        self._due = time.monotonic() + max(_LEAST_GAP_SECONDS, _SEARCH_PER_REPORT * spent)

    def _best(self) -> Design | None:
        """None until the search has judged a design. A table's other beams are plainly steered."""
        for table in self._state.tables.values():
            found = {i: one for i, one in table.checkpoints.items() if math.isfinite(one.rank[0])}
            if not found:
                return None
            plain = plainly_steered(self._state.job.problem)
            amplitudes, phases_deg = plain.beam_amplitudes.copy(), plain.phases_deg
            for index, one in found.items():
                amplitudes[index] = one.design.beam_amplitudes[0]
                phases_deg[index] = one.design.phases_deg[0]
            return Design(plain.positions, amplitudes, phases_deg)
        best = self._state.checkpoint
        return best.design if best and math.isfinite(best.rank[0]) else None


def _are_same(first: Design, second: Design) -> bool:
    return np.array_equal(first.weights, second.weights) and np.array_equal(
        first.positions, second.positions
    )
