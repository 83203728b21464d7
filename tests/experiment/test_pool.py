"""Workers, on work that is no trial."""

import os
import sys
import time
from pathlib import Path

import pytest

from arraysynth import RunError
from arraysynth.experiment.executors import pool, worker_process
from arraysynth.experiment.executors.execution import parallel_map
from arraysynth.experiment.store import atomic_files

_LOOKS_AT_ITS_INPUT = """
import os, stat, sys

def probe(shared, item):
    print("noise between the replies")
    return shared * item, stat.S_ISFIFO(os.fstat(0).st_mode), sys.stdin.read(), os.getpid()
"""


def test_a_worker_keeps_its_pipes_off_the_standard_streams(tmp_path, monkeypatch):
    """On Windows, loading a library deadlocks while a thread reads from standard input."""
    (tmp_path / "looking.py").write_text(_LOOKS_AT_ITS_INPUT)
    (tmp_path / "sitecustomize.py").write_text("print('noise at the start', end='', flush=True)")
    monkeypatch.syspath_prepend(tmp_path)
    from looking import probe

    found = dict(parallel_map(probe, 10, range(5), workers=2))
    assert [found[index][:3] for index in range(5)] == [(10 * n, False, "") for n in range(5)]
    assert os.getpid() not in {result[3] for result in found.values()}


def test_an_item_that_fails_is_a_run_error():
    with pytest.raises(RunError, match="ZeroDivisionError"):
        list(parallel_map(divmod, 1, [1, 0], workers=1))


@pytest.mark.parametrize(
    ("start", "message"),
    [("import time; time.sleep(600)", "did not start"), ("exit(7)", "started, 3 times.*status 7")],
)
def test_a_worker_that_never_starts_is_an_error(start, message, monkeypatch):
    monkeypatch.setattr(worker_process, "_START", start)
    monkeypatch.setattr(pool, "_START_SECONDS", 0.3 if "sleep" in start else 60)
    with pytest.raises(RunError, match=message):
        list(parallel_map(divmod, 1, [1, 2], workers=2))


def test_a_python_that_cannot_be_run_is_an_error(monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "executable", str(tmp_path / "missing"))
    with pytest.raises(RunError, match="cannot be started"):
        list(parallel_map(divmod, 1, [1, 2], workers=2))


@pytest.mark.parametrize("refusals", [2, 99])
def test_a_file_that_another_program_holds_is_tried_again(refusals, tmp_path, monkeypatch):
    replace, attempts = Path.replace, []

    def as_on_windows(self, target):
        attempts.append(target)
        if len(attempts) <= refusals:
            raise PermissionError(13, "Access is denied")
        replace(self, target)

    (path := tmp_path / "best.csv").write_text("old")
    monkeypatch.setattr(Path, "replace", as_on_windows)
    monkeypatch.setattr(time, "sleep", lambda seconds: None)
    if refusals == 2:
        atomic_files.write_atomically(path, "new")
    else:
        with pytest.raises(RunError, match="Close any program that has it open"):
            atomic_files.write_atomically(path, "new")
    assert [each.read_text() for each in tmp_path.iterdir()] == ["new" if refusals == 2 else "old"]
