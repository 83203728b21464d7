"""A run's folder while the run is going: it loads the trials that it holds, and stores new ones."""

import logging
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from arraysynth.errors import InputError, RunError
from arraysynth.experiment.progress.checkpoints import Checkpoint
from arraysynth.experiment.records import Run, Trial
from arraysynth.experiment.run_state import RunState, TableParts
from arraysynth.experiment.store import file_names
from arraysynth.experiment.store.atomic_files import write_atomically
from arraysynth.experiment.store.checkpoint_file import (
    read_checkpoint,
    write_beam_checkpoints,
    write_checkpoint,
)
from arraysynth.experiment.store.fingerprint import SpecSnapshot, fingerprint
from arraysynth.experiment.store.lock import FolderLock
from arraysynth.experiment.store.preparation import check_functions, earlier_manifest, set_up
from arraysynth.experiment.store.trial_file import read_trial, trial_json
from arraysynth.experiment.tasks import Task
from arraysynth.formulation.design import Design
from arraysynth.formulation.problem import Problem
from arraysynth.spec.spec import Spec

_log = logging.getLogger(__name__)
# A growing table is rewritten whole, so writing it is held to one part in so many of the time.
_WORK_PER_WRITE = 50


class RunStore(RunState):
    """A `RunState` that starts with what the folder holds, and writes all that is added to it."""

    def __init__(self, lock: FolderLock, snapshot: SpecSnapshot, problem: Problem) -> None:
        super().__init__(snapshot.spec, problem)
        self.folder, self.path = lock.folder, lock.path
        self._manifest = set_up(lock, snapshot)
        self._problem_fingerprint = fingerprint(snapshot.problem_digests())
        self._written: Design | None = None
        self._next_table_write = 0.0
        self._cut_short_before: dict[Path, Trial] = {}  # Such trials run again.
        self._load_stored(self.tasks)
        for task in self.missing:
            if task.algorithm.title in self.tables:
                self._load_stored(self.items_of(task))
        with suppress(InputError):  # A damaged checkpoint is no loss: its trial runs again.
            if earlier := read_checkpoint(self.path, problem, self._manifest):
                self._checkpoints[None], self._written = earlier, earlier.design

    def algorithm_folder(self, title: str) -> str:
        return self._manifest.algorithms[title].folder

    def add(self, task: Task, trial: Trial) -> None:
        path, expected = self._place_of(task)
        earlier = self._cut_short_before.get(path)
        if trial.unfinished and earlier and earlier.verdict.rank < trial.verdict.rank:
            trial = earlier  # A shorter time limit must not lose what a longer one found.
        ends_table = task.part is None and task.algorithm.title in self.tables
        write_atomically(path, trial_json(trial, expected, self.job.problem), durable=ends_table)
        super().add(task, trial)
        if ends_table:
            self._remove(file_names.CHECKPOINT_BEAMS)
            if not trial.unfinished:  # Otherwise the next run needs the beams that did finish.
                shutil.rmtree(path.parents[1] / file_names.PARTS, ignore_errors=True)
        self._save_checkpoints(task)

    def add_checkpoint(self, task: Task, checkpoint: Checkpoint) -> None:
        super().add_checkpoint(task, checkpoint)
        self._save_checkpoints(task)

    def finish_checkpoints(self) -> None:
        """Bring the checkpoint files up to date, or remove them if their trials have finished."""
        if self.missing:
            for table in self._unfinished_tables():
                self._write_table(table)
            return
        # A checkpoint stays if it beats every trial, and its own trial has not run to the end.
        best, trials = self.checkpoint, self._trials.values()
        if best is None or any(
            trial.design is best.design
            or (
                (trial.algorithm, trial.index) == (best.algorithm, best.index)
                and not trial.unfinished
            )
            for trial in trials
        ):
            self._remove(file_names.CHECKPOINT, file_names.CHECKPOINT_TABLE)

    def checkpoint_sentences(self) -> list[str]:
        """Finish the checkpoints, and say which unfinished designs the folder holds and where."""
        self.finish_checkpoints()
        sentences = [
            f"{len(table.parts):,} of {table.count:,} beams are done, and the designs so far are "
            f"in {self.folder / file_names.CHECKPOINT_BEAMS}"
            for table in self._unfinished_tables()
            if (self.path / file_names.CHECKPOINT_BEAMS).is_file()
        ]
        is_in_a_trial = self._best is not None and self._best.design is self._written
        is_worth_telling = self.missing and not (self.cut_short and is_in_a_trial)
        if is_worth_telling and self.checkpoint and self.checkpoint.design is self._written:
            where = self.folder / file_names.CHECKPOINT_TABLE
            sentences.append(f"the best design so far ({self.checkpoint.figure}) is in {where}")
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

    def _save_checkpoints(self, task: Task) -> None:
        if task.part is not None:
            if time.monotonic() >= self._next_table_write:
                self._write_table(self.tables[task.algorithm.title])
            return
        is_last = self.finished_count == len(self.tasks)
        if (
            not is_last
            and (checkpoint := self.checkpoint)
            and checkpoint.design is not self._written
        ):
            with suppress(RunError):  # The work goes on. A trial's own write will report it.
                write_checkpoint(self.path, checkpoint, self.job.problem, self._manifest)
                self._written = checkpoint.design

    def _write_table(self, table: TableParts) -> None:
        started = time.monotonic()
        with suppress(RunError):
            write_beam_checkpoints(self.path, table.checkpoints, self.job.problem)
        self._next_table_write = started + _WORK_PER_WRITE * (time.monotonic() - started)

    def _unfinished_tables(self) -> list[TableParts]:
        """The unfinished table that has come furthest, if any. There is one file, so only one is
        kept.
        """
        begun = [t for t in self.tables.values() if t.checkpoints and t.task not in self._trials]
        return sorted(begun, key=lambda table: len(table.parts))[-1:]

    def _remove(self, *file_names: str) -> None:
        for name in file_names:
            with suppress(OSError):
                (self.path / name).unlink()

    def _place_of(self, task: Task) -> tuple[Path, str]:
        """The file of a trial or a beam, and the fingerprint that it must carry."""
        stored = self._manifest.algorithms[task.algorithm.title]
        if task.part is None:
            return file_names.trial_path(self.path / stored.folder, task.index), stored.fingerprint
        path = file_names.part_path(self.path / stored.folder, task.part)
        return path, f"{stored.fingerprint}, beam {task.part + 1}"

    def _load_stored(self, tasks: list[Task]) -> None:
        problem = self.job.problem
        for task in tasks:
            path, expected = self._place_of(task)
            if not path.is_file():
                continue
            try:
                trial = read_trial(path, task.index, expected, problem, task.part is not None)
            except InputError as error:
                _log.warning("%s That %s runs again.", error, task.kind)
                continue
            if trial.unfinished:
                self._cut_short_before[path] = trial
            else:
                super().add(task, trial)


@contextmanager
def open_store(folder: Path, spec: Spec, problem: Problem) -> Iterator[RunStore]:
    """Gives the folder's store, and holds its lock for the length of the block."""
    snapshot, lock = SpecSnapshot.of(spec), FolderLock(folder, file_names.MANIFEST, "run")
    # A folder that is refused must not even get a lock file.
    check_functions(lock.path, earlier_manifest(lock), snapshot)
    with lock:
        store = RunStore(lock, snapshot, problem)
        try:
            yield store
        finally:
            store.finish_checkpoints()
