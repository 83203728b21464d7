"""A run's folder while the run is alive: which trials it holds, and where new ones go."""

import logging
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from arraysynth.errors import InputError, RunError
from arraysynth.experiment.checkpoints import Draft
from arraysynth.experiment.ledger import BeamTable, Ledger
from arraysynth.experiment.records import Run, Trial
from arraysynth.experiment.store import file_names
from arraysynth.experiment.store.atomic_files import write_atomically
from arraysynth.experiment.store.checkpoint_file import read_draft, write_beam_drafts, write_draft
from arraysynth.experiment.store.fingerprint import Snapshot, fingerprint
from arraysynth.experiment.store.lock import Claim
from arraysynth.experiment.store.preparation import check_functions, earlier_manifest, set_up
from arraysynth.experiment.store.trial_file import read_trial, trial_json
from arraysynth.experiment.tasks import Task
from arraysynth.formulation.design import Design
from arraysynth.formulation.problem import Problem
from arraysynth.spec.spec import Spec

_log = logging.getLogger(__name__)
# A growing table is written whole each time, so that gets one part in so many of the run's time.
_WORK_PER_WRITE = 50


class Store(Ledger):
    """A ledger that starts with what the folder holds, and writes all that is added to it."""

    def __init__(self, claim: Claim, snapshot: Snapshot, problem: Problem) -> None:
        super().__init__(snapshot.spec, problem)
        self.folder, self.path = claim.folder, claim.path
        self._manifest = set_up(claim, snapshot)
        self._problem_fingerprint = fingerprint(snapshot.problem_digests())
        self._written: Design | None = None
        self._next_table_write = 0.0
        self._take_up(self.tasks)
        for task in self.missing:
            if task.algorithm.title in self.tables:
                self._take_up(self.pieces_of(task))
        with suppress(InputError):  # A draft is no loss: its trial has yet to run.
            if earlier := read_draft(self.path, problem, self._manifest):
                self._drafts[None], self._written = earlier, earlier.design

    def algorithm_folder(self, title: str) -> str:
        return self._manifest.algorithms[title].folder

    def add(self, task: Task, trial: Trial) -> None:
        path, expected = self._place_of(task)
        ends_table = task.part is None and task.algorithm.title in self.tables
        write_atomically(path, trial_json(trial, expected, self.job.problem), durable=ends_table)
        super().add(task, trial)
        if ends_table:
            shutil.rmtree(path.parents[1] / file_names.PARTS, ignore_errors=True)
            self._remove(file_names.DRAFT_BEAMS)
        self._keep_drafts(task)

    def add_draft(self, task: Task, draft: Draft) -> None:
        super().add_draft(task, draft)
        self._keep_drafts(task)

    def settle(self) -> None:
        """Bring the drafts up to date, or remove them if their trials have all finished."""
        if self.missing:
            for table in self._unfinished_tables():
                self._write_table(table)
            return
        asked = {(task.algorithm.title, task.index) for task in self.tasks}
        # One that is still the best, from a trial that the spec has since dropped, stays.
        if self.draft is None or (self.draft.algorithm, self.draft.index) in asked:
            self._remove(file_names.DRAFT, file_names.DRAFT_TABLE)

    def kept(self) -> list[str]:
        """Sentences on the unfinished designs that the folder holds, brought up to date."""
        self.settle()
        sentences = [
            f"{len(table.parts):,} of {table.count:,} beams are done, and the designs so far are "
            f"in {self.folder / file_names.DRAFT_BEAMS}"
            for table in self._unfinished_tables()
            if (self.path / file_names.DRAFT_BEAMS).is_file()
        ]
        if self.missing and self.draft and self.draft.design is self._written:
            where = self.folder / file_names.DRAFT_TABLE
            sentences.append(f"the best design so far ({self.draft.figure}) is in {where}")
        return sentences

    def as_run(self) -> Run | None:
        if (run := super().as_run()) is None:
            return None
        return replace(
            run,
            folder=self.folder,
            spec=Spec.model_validate(self._manifest.spec, context={"folder": self.folder}),
            problem_fingerprint=self._problem_fingerprint,
            versions=self._manifest.versions,
        )

    def _keep_drafts(self, task: Task) -> None:
        if task.part is not None:
            if time.monotonic() >= self._next_table_write:
                self._write_table(self.tables[task.algorithm.title])
            return
        is_last = self.finished_count == len(self.tasks)
        if not is_last and (draft := self.draft) and draft.design is not self._written:
            with suppress(RunError):  # The work goes on. A trial's own write will report it.
                write_draft(self.path, draft, self.job.problem, self._manifest)
                self._written = draft.design

    def _write_table(self, table: BeamTable) -> None:
        started = time.monotonic()
        with suppress(RunError):
            write_beam_drafts(self.path, table.drafts, self.job.problem)
        self._next_table_write = started + _WORK_PER_WRITE * (time.monotonic() - started)

    def _unfinished_tables(self) -> list[BeamTable]:
        """The one that has come furthest, if any has begun: they share one file."""
        begun = [t for t in self.tables.values() if t.drafts and t.task not in self._trials]
        return sorted(begun, key=lambda table: len(table.parts))[-1:]

    def _remove(self, *file_names: str) -> None:
        for name in file_names:
            with suppress(OSError):
                (self.path / name).unlink()

    def _place_of(self, task: Task) -> tuple[Path, str]:
        stored = self._manifest.algorithms[task.algorithm.title]
        if task.part is None:
            return file_names.trial_path(self.path / stored.folder, task.index), stored.fingerprint
        path = file_names.part_path(self.path / stored.folder, task.part)
        return path, f"{stored.fingerprint}, beam {task.part + 1}"

    def _take_up(self, tasks: list[Task]) -> None:
        problem = self.job.problem
        for task in tasks:
            path, expected = self._place_of(task)
            if not path.is_file():
                continue
            try:
                trial = read_trial(path, task.index, expected, problem, task.part is not None)
            except InputError as error:
                _log.warning("%s That %s runs again.", error, task.kind)
            else:
                super().add(task, trial)


@contextmanager
def open_store(folder: Path, spec: Spec, problem: Problem) -> Iterator[Store]:
    """Holds the folder's lock for the length of the block."""
    snapshot, claim = Snapshot.of(spec), Claim(folder, file_names.MANIFEST, "run")
    # A folder that is refused must not even get a lock file.
    check_functions(claim.path, earlier_manifest(claim), snapshot)
    with claim:
        store = Store(claim, snapshot, problem)
        try:
            yield store
        finally:
            store.settle()
